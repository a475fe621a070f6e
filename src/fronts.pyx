"""The leading columns of a Cholesky factor, computed in small dense fronts.

For A = [[H, B'], [B, C]], these are L1 = chol(H) and L2 = B L1^-T, which leave S = C - L2 L2'.

Front f has the columns first[f] to first[f + 1], and below them its border: row f of the pattern
(indptr, rows). Fronts are in postorder. `above[f]` is the front that takes what f leaves on its
border, or -1 if S does. `panels` holds each front's columns from the diagonal down, one after
another, with the diagonal entry inverted.
"""

from libc.math cimport sqrt

from simd cimport index_t, wide

# A front is updated in tiles that fit the registers, and padded to whole tiles.
cdef enum:
    HEIGHT = 8
    WIDTH = 4


def padded(Py_ssize_t size):
    """The side of the square that a front of this size needs as work space."""
    return _padded(size)


cdef inline Py_ssize_t _padded(Py_ssize_t size) noexcept nogil:
    return (size + HEIGHT - 1) // HEIGHT * HEIGHT


cdef inline void _update_tile(
    double* front, Py_ssize_t side, Py_ssize_t i, Py_ssize_t j, Py_ssize_t done
) noexcept nogil:
    """F[i:i + HEIGHT, j:j + WIDTH] -= F[i:i + HEIGHT, :done] @ F[j:j + WIDTH, :done].T"""
    cdef double total[WIDTH][HEIGHT]
    cdef const double* column = front
    cdef Py_ssize_t r, c, _
    for c in range(WIDTH):
        for r in range(HEIGHT):
            total[c][r] = front[(j + c) * side + i + r]
    for _ in range(done):
        for c in range(WIDTH):
            for r in range(HEIGHT):
                total[c][r] -= column[i + r] * column[j + c]
        column += side
    for c in range(WIDTH):
        for r in range(HEIGHT):
            front[(j + c) * side + i + r] = total[c][r]


cdef wide _eliminate(
    double* front, Py_ssize_t size, Py_ssize_t pivots, bint* is_definite
) noexcept nogil:
    """Cholesky's method on the first columns of a lower triangle; the upper one is left as junk."""
    cdef Py_ssize_t side = _padded(size), strip, i, j, c, later, top
    cdef double scale
    cdef double* column
    for strip in range((size + WIDTH - 1) // WIDTH):
        j = strip * WIDTH
        top = j // HEIGHT * HEIGHT
        for i in range(top // HEIGHT, side // HEIGHT):
            _update_tile(front, side, i * HEIGHT, j, min(j, pivots))
        for c in range(j, min(j + WIDTH, pivots)):
            column = front + c * side
            if not column[c] > 0:
                is_definite[0] = False
                return
            scale = 1 / sqrt(column[c])
            for i in range(top, side):
                column[i] *= scale
            column[c] = scale
            for later in range(c + 1, j + WIDTH):
                scale = column[later]
                for i in range(top, side):
                    front[later * side + i] -= scale * column[i]


cdef inline Py_ssize_t _pack(
    const double[::1] front, Py_ssize_t size, Py_ssize_t start, Py_ssize_t stop, double[::1] out,
    Py_ssize_t end,
) noexcept nogil:
    """Append some columns of a front, from the diagonal down, to out[:end]; return the new end."""
    cdef Py_ssize_t side = _padded(size), c, r
    for c in range(start, stop):
        for r in range(size - c):
            out[end + r] = front[c * side + c + r]
        end += size - c
    return end


def factor(
    const index_t[::1] first, const index_t[::1] indptr, const index_t[::1] rows,
    const index_t[::1] above,
    const index_t[::1] a_indptr, const index_t[::1] a_indices, const index_t[::1] source,
    const double[::1] values,
    const index_t[::1] s_indptr, const index_t[::1] s_indices, double[::1] s_data,
    double[::1] panels, double[::1] front, double[::1] stack, index_t[:, ::1] work,
):
    """Fill `panels` and the upper triangle S, and return whether H is positive definite.

    A's upper triangle has the values values[source]. `stack` has room for the borders that wait
    for their fronts, and `work` has 3 rows of A's order.
    """
    cdef index_t[::1] place = work[0], waiting = work[1], local = work[2]
    cdef Py_ssize_t low = first[above.shape[0]], depth = 0, stacked = 0, stored = 0
    cdef Py_ssize_t f, child, pivots, border, size, side, i, c, r, p, at
    cdef bint is_definite = True
    with nogil:
        s_data[:] = 0
        for i in range(s_indptr.shape[0] - 1):
            at = s_indptr[i]
            for p in range(a_indptr[low + i], a_indptr[low + i + 1]):
                while s_indices[at] != a_indices[p] - low:
                    at += 1
                s_data[at] = values[source[p]]

        for f in range(above.shape[0]):
            pivots = first[f + 1] - first[f]
            size = pivots + indptr[f + 1] - indptr[f]
            side = _padded(size)
            for i in range(side * side):
                front[i] = 0
            for c in range(pivots):
                place[first[f] + c] = c
            for r in range(pivots, size):
                place[rows[indptr[f] + r - pivots]] = r
            for c in range(pivots):
                for p in range(a_indptr[first[f] + c], a_indptr[first[f] + c + 1]):
                    front[c * side + place[a_indices[p]]] = values[source[p]]

            while depth and above[waiting[depth - 1]] == f:
                depth -= 1
                child = waiting[depth]
                border = indptr[child + 1] - indptr[child]
                for r in range(border):
                    local[r] = place[rows[indptr[child] + r]]
                stacked -= border * (border + 1) // 2
                at = stacked
                for c in range(border):
                    i = local[c] * side
                    for r in range(c, border):
                        front[i + local[r]] += stack[at + r - c]
                    at += border - c

            _eliminate(&front[0], size, pivots, &is_definite)
            if not is_definite:
                break
            stored = _pack(front, size, 0, pivots, panels, stored)
            if above[f] >= 0:
                stacked = _pack(front, size, pivots, size, stack, stacked)
                waiting[depth] = f
                depth += 1
                continue
            for r in range(pivots, size):
                local[r] = rows[indptr[f] + r - pivots] - low
            for c in range(pivots, size):
                at = s_indptr[local[c]]
                for r in range(c, size):
                    while s_indices[at] != local[r]:
                        at += 1
                    s_data[at] += front[c * side + r]
                    at += 1
    return is_definite


cdef wide _forward(
    const index_t[::1] first, const index_t[::1] indptr, const index_t[::1] rows,
    const double[::1] panels, double[::1] x, double[::1] local,
) noexcept nogil:
    cdef Py_ssize_t f, pivots, size, c, r, at = 0
    cdef double value
    for f in range(first.shape[0] - 1):
        pivots = first[f + 1] - first[f]
        size = pivots + indptr[f + 1] - indptr[f]
        for r in range(size):
            local[r] = 0
        for c in range(pivots):
            value = (x[first[f] + c] + local[c]) * panels[at]
            x[first[f] + c] = value
            for r in range(c + 1, size):
                local[r] -= value * panels[at + r - c]
            at += size - c
        for r in range(pivots, size):
            x[rows[indptr[f] + r - pivots]] += local[r]


def forward(
    const index_t[::1] first, const index_t[::1] indptr, const index_t[::1] rows,
    const double[::1] panels, double[::1] x, double[::1] local,
):
    """x = [[L1, 0], [L2, I]]^-1 x. `local` is work, as long as the largest front."""
    with nogil:
        _forward(first, indptr, rows, panels, x, local)


cdef wide _backward(
    const index_t[::1] first, const index_t[::1] indptr, const index_t[::1] rows,
    const double[::1] panels, double[::1] x, double[::1] local,
) noexcept nogil:
    cdef Py_ssize_t f, pivots, size, c, r, at = panels.shape[0]
    cdef double total
    for f in range(first.shape[0] - 2, -1, -1):
        pivots = first[f + 1] - first[f]
        size = pivots + indptr[f + 1] - indptr[f]
        for r in range(pivots, size):
            local[r] = x[rows[indptr[f] + r - pivots]]
        for c in range(pivots - 1, -1, -1):
            at -= size - c
            total = 0
            for r in range(c + 1, size):
                total += local[r] * panels[at + r - c]
            local[c] = (x[first[f] + c] - total) * panels[at]
            x[first[f] + c] = local[c]


def backward(
    const index_t[::1] first, const index_t[::1] indptr, const index_t[::1] rows,
    const double[::1] panels, double[::1] x, double[::1] local,
):
    """x = [[L1, 0], [L2, I]]^-T x"""
    with nogil:
        _backward(first, indptr, rows, panels, x, local)
