"""What the pattern and signs of a square CSR matrix A say about how to solve with it."""

from libc.math cimport fabs, sqrt

from simd cimport index_t


def profile(const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data):
    """(max abs(i - j) over stored entries, whether A is a Z-matrix with a positive diagonal)"""
    cdef Py_ssize_t i, p, bandwidth = 0, positive = 0, positive_diagonal = 0
    cdef Py_ssize_t n = indptr.shape[0] - 1
    with nogil:
        for i in range(n):
            for p in range(indptr[i], indptr[i + 1]):
                bandwidth = max(bandwidth, max(indices[p] - i, i - indices[p]))
                positive += data[p] > 0
                positive_diagonal += (data[p] > 0) & (indices[p] == i)
    return bandwidth, positive == n and positive_diagonal == n


def symmetrize(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const index_t[::1] t_indptr, const index_t[::1] t_indices, const double[::1] t_data,
    const double[::1] diagonal, double[::1] left, index_t[::1] component, index_t[::1] queue,
):
    """Seek `left`, of either sign, that makes diag(left) A symmetric; return whether one exists.

    The t_ arrays hold A'. A breadth-first search sets left[j] = left[i]*A[i, j]/A[j, i] along
    its tree, checks the other entries and numbers the connected components. An entry that is
    rounding noise beside its two diagonal entries connects nothing.
    """
    cdef Py_ssize_t n = left.shape[0], root, head = 0, tail = 0, count = 0, i, j, p, r
    cdef double forward, backward, noise, ratio
    cdef bint symmetric = True
    with nogil:
        component[:] = -1
        left[:] = 0
        for root in range(n):
            if component[root] >= 0:
                continue
            component[root], left[root], queue[tail] = count, 1, root
            tail += 1
            while head < tail:
                i = queue[head]
                head += 1
                p, r = indptr[i], t_indptr[i]
                while p < indptr[i + 1] or r < t_indptr[i + 1]:
                    j = min(
                        indices[p] if p < indptr[i + 1] else n,
                        t_indices[r] if r < t_indptr[i + 1] else n,
                    )
                    forward = backward = 0
                    if p < indptr[i + 1] and indices[p] == j:
                        forward = data[p]
                        p += 1
                    if r < t_indptr[i + 1] and t_indices[r] == j:
                        backward = t_data[r]
                        r += 1
                    if forward == 0 and backward == 0:
                        continue
                    if forward == backward:
                        ratio = 1
                    else:
                        noise = 1e-13 * sqrt(fabs(diagonal[i] * diagonal[j]))
                        if fabs(forward) <= noise and fabs(backward) <= noise:
                            continue
                        ratio = forward / backward if backward != 0 else 0
                        if fabs(forward - backward) <= noise and fabs(ratio - 1) < 1e-2:
                            ratio = 1
                    if component[j] < 0:
                        component[j], left[j], queue[tail] = count, left[i] * ratio, j
                        tail += 1
                    if not fabs(left[i] * ratio - left[j]) < 1e-10 * fabs(left[j]):
                        symmetric = False
            count += 1
    return symmetric


cdef inline index_t _find(index_t[::1] ancestor, index_t node) noexcept nogil:
    while ancestor[node] != node:
        ancestor[node] = ancestor[ancestor[node]]
        node = ancestor[node]
    return node


def column_counts(
    const index_t[::1] indptr, const index_t[::1] indices, const index_t[::1] order,
    index_t[::1] parent, index_t[::1] postorder, index_t[::1] counts, index_t[:, ::1] work,
):
    """counts = the entries per column of the Cholesky factor of A[order][:, order].

    A's pattern is symmetric, and work has 5 rows. Row i of the factor is a subtree of the
    elimination tree, which `parent` and `postorder` receive. Adding 1 at each of its nodes in A,
    and taking 1 off where two that follow each other in postorder meet, and above i, makes the
    sum below a node 1 exactly inside it.
    """
    cdef Py_ssize_t n = order.shape[0], k, p
    cdef index_t i, j, above, roots = 0
    cdef index_t[::1] rank = work[0], ancestor = work[1], size = work[2]
    cdef index_t[::1] start = work[3], previous = work[4]
    with nogil:
        for k in range(n):
            rank[order[k]] = k
        for k in range(n):
            parent[k], ancestor[k], size[k] = -1, k, 1
            for p in range(indptr[order[k]], indptr[order[k] + 1]):
                if rank[indices[p]] < k:
                    j = _find(ancestor, rank[indices[p]])
                    if j != k:
                        parent[j] = ancestor[j] = k
                        size[k] += size[j]

        # Parents come after children, so going backwards hands each subtree its range.
        for k in range(n - 1, -1, -1):
            if parent[k] < 0:
                start[k] = roots
                roots += size[k]
            else:
                start[k] = start[parent[k]]
                start[parent[k]] += size[k]
            postorder[start[k] + size[k] - 1] = k

        for k in range(n):
            counts[k], ancestor[k], previous[k] = 0, k, -1
        for k in range(n):
            j = postorder[k]
            above = parent[j]
            if previous[j] < 0:
                counts[j] += 1
            for p in range(indptr[order[j]], indptr[order[j] + 1]):
                i = rank[indices[p]]
                if i > j:
                    counts[j] += 1
                    if previous[i] >= 0:
                        counts[_find(ancestor, previous[i])] -= 1
                    previous[i] = j
            if above >= 0:
                counts[above] -= 1
                ancestor[j] = above
        for k in range(n):
            if parent[k] >= 0:
                counts[parent[k]] += counts[k]


def group_columns(
    const index_t[::1] parent, const index_t[::1] counts, index_t longest, index_t[::1] head,
    index_t[::1] pivots, index_t[::1] stored,
):
    """head = the last column of each column's front, or -1 in the top of the elimination tree.

    The top has the roots, the columns with more than `longest` entries, and all above those. A
    front joins its parent's if the zeros that this stores cost less than handing its border on.
    `pivots` and `stored` are work: each front's columns and zeros.
    """
    cdef Py_ssize_t n = parent.shape[0], k, above, border, zeros
    with nogil:
        for k in range(n):
            head[k], pivots[k], stored[k] = k, 1, 0
        for k in range(n):
            if parent[k] < 0 or counts[k] > longest:
                head[k] = -1
            if head[k] < 0 and parent[k] >= 0:
                head[parent[k]] = -1
        for k in range(n):
            above, border = parent[k], counts[k] - 1
            if head[k] >= 0 and head[above] >= 0:
                zeros = pivots[k] * (<Py_ssize_t> pivots[above] + counts[above] - 1 - border)
                zeros += stored[k]
                if 16 * zeros <= 200 + border * (border + 12):
                    head[k] = above
                    pivots[above] += pivots[k]
                    stored[above] += zeros
        for k in range(n - 1, -1, -1):
            if head[k] >= 0:
                head[k] = head[head[k]]


def dependency_order(
    const index_t[::1] indptr, const index_t[::1] indices, const index_t[::1] roots,
    index_t[::1] order, index_t[::1] stack, index_t[::1] cursor,
):
    """A depth-first postorder: but for cycles, each row comes after the columns that it holds."""
    cdef Py_ssize_t k, depth, count = 0
    cdef index_t i, j
    with nogil:
        cursor[:] = -1
        for k in range(roots.shape[0]):
            if cursor[roots[k]] >= 0:
                continue
            depth, stack[0], cursor[roots[k]] = 0, roots[k], indptr[roots[k]]
            while depth >= 0:
                i = stack[depth]
                if cursor[i] == indptr[i + 1]:
                    order[count] = i
                    count += 1
                    depth -= 1
                    continue
                j = indices[cursor[i]]
                cursor[i] += 1
                if cursor[j] < 0:
                    depth += 1
                    stack[depth], cursor[j] = j, indptr[j]


def keep_independent(const index_t[::1] indptr, const index_t[::1] indices, index_t[::1] chosen):
    """Unchoose each row that is joined to an earlier chosen one. A is an upper triangle."""
    cdef Py_ssize_t i, p
    with nogil:
        for i in range(chosen.shape[0]):
            if chosen[i]:
                for p in range(indptr[i], indptr[i + 1]):
                    chosen[indices[p]] &= indices[p] == i


def is_independent(
    const index_t[::1] indptr, const index_t[::1] indices, const unsigned char[::1] chosen
):
    """Whether no off-diagonal entry joins two chosen rows."""
    cdef Py_ssize_t i, p
    cdef bint is_joined = False
    with nogil:
        for i in range(chosen.shape[0]):
            if chosen[i]:
                for p in range(indptr[i], indptr[i + 1]):
                    is_joined |= chosen[indices[p]] != 0 and indices[p] != i
    return not is_joined
