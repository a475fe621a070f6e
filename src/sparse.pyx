"""Products with a CSR matrix A = (indptr, indices, data), and refills on a fixed pattern."""

from libc.math cimport fabs

from simd cimport index_t


def product(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const double[::1] x, const double[::1] plus, double[::1] out,
):
    """out = A @ x + plus, where plus may be None."""
    cdef bint has_plus = plus is not None
    cdef Py_ssize_t i, p
    cdef double total
    with nogil:
        for i in range(out.shape[0]):
            total = 0
            for p in range(indptr[i], indptr[i + 1]):
                total += data[p] * x[indices[p]]
            out[i] = total + plus[i] if has_plus else total


def shifted_product(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const double[::1] d, const double[::1] x, double[::1] out,
):
    """out = A @ x + d*x"""
    cdef Py_ssize_t i, p
    cdef double total
    with nogil:
        for i in range(out.shape[0]):
            total = d[i] * x[i]
            for p in range(indptr[i], indptr[i + 1]):
                total += data[p] * x[indices[p]]
            out[i] = total


def product_and_size(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const double[::1] x, const double[::1] q, double[::1] s, double[::1] size,
):
    """s = A @ x + q;  size = abs(A) @ abs(x) + abs(q), which bounds the rounding error of s."""
    cdef Py_ssize_t i, p
    cdef double total, magnitude, term
    with nogil:
        for i in range(s.shape[0]):
            total = magnitude = 0
            for p in range(indptr[i], indptr[i + 1]):
                term = data[p] * x[indices[p]]
                total += term
                magnitude += fabs(term)
            s[i] = total + q[i]
            size[i] = magnitude + fabs(q[i])


def extents(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const double[::1] rows, const double[::1] columns, double[::1] row_max, double[::1] column_max,
):
    """The largest magnitude in each row and each column of diag(rows) A diag(columns)."""
    cdef Py_ssize_t i, j, p
    cdef double top, value
    with nogil:
        column_max[:] = 0
        for i in range(rows.shape[0]):
            top = 0
            for p in range(indptr[i], indptr[i + 1]):
                j = indices[p]
                value = fabs(rows[i] * data[p] * columns[j])
                top = max(top, value)
                column_max[j] = max(column_max[j], value)
            row_max[i] = top


def scale(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const double[::1] rows, const double[::1] columns, double[::1] out,
):
    """out = the values of diag(rows) A diag(columns)"""
    cdef Py_ssize_t i, p
    with nogil:
        for i in range(rows.shape[0]):
            for p in range(indptr[i], indptr[i + 1]):
                out[p] = rows[i] * data[p] * columns[indices[p]]


def locate_diagonal(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    index_t[::1] positions, double[::1] values,
):
    """positions[i] = where A[i, i] is in data, or -1;  values[i] = A[i, i]"""
    cdef Py_ssize_t i, p
    with nogil:
        for i in range(values.shape[0]):
            positions[i], values[i] = -1, 0
            for p in range(indptr[i], indptr[i + 1]):
                if indices[p] == i:
                    positions[i], values[i] = p, data[p]
                    break


def refill_diagonal(
    const index_t[::1] positions, const double[::1] base, const double[::1] d, double[::1] data
):
    """data[positions] = base + d"""
    cdef Py_ssize_t i
    with nogil:
        for i in range(positions.shape[0]):
            data[positions[i]] = base[i] + d[i]


def with_diagonal(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data, bint upper,
    index_t[::1] out_indptr, index_t[::1] out_indices, double[::1] out_data,
):
    """out = triu(A) if upper else A, with every diagonal entry stored. A's rows are sorted."""
    cdef Py_ssize_t i, p, end, count = 0
    with nogil:
        out_indptr[0] = 0
        for i in range(indptr.shape[0] - 1):
            p, end = indptr[i], indptr[i + 1]
            while p < end and indices[p] < i:
                if not upper:
                    out_indices[count], out_data[count] = indices[p], data[p]
                    count += 1
                p += 1
            if p == end or indices[p] != i:
                out_indices[count], out_data[count] = i, 0
                count += 1
            while p < end:
                out_indices[count], out_data[count] = indices[p], data[p]
                count += 1
                p += 1
            out_indptr[i + 1] = count


def submatrix(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const index_t[::1] rows, const index_t[::1] new_column,
    index_t[::1] out_indptr, index_t[::1] out_indices, double[::1] out_data,
):
    """out = A[rows], with column j renamed new_column[j], or left out where that is -1."""
    cdef Py_ssize_t i, p, count = 0
    with nogil:
        out_indptr[0] = 0
        for i in range(rows.shape[0]):
            for p in range(indptr[rows[i]], indptr[rows[i] + 1]):
                if new_column[indices[p]] >= 0:
                    out_indices[count], out_data[count] = new_column[indices[p]], data[p]
                    count += 1
            out_indptr[i + 1] = count


def add_gram(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const index_t[::1] t_indptr, const index_t[::1] t_indices, const double[::1] t_data,
    const double[::1] weight, const index_t[::1] out_indptr, const index_t[::1] out_indices,
    double[::1] out_data, double[::1] work,
):
    """out += triu(A diag(weight) A'). The t_ arrays hold A', sorted; work is zero and stays so."""
    cdef Py_ssize_t i, k, p, r
    cdef double factor
    with nogil:
        for i in range(indptr.shape[0] - 1):
            for p in range(indptr[i], indptr[i + 1]):
                k = indices[p]
                factor = data[p] * weight[k]
                r = t_indptr[k + 1] - 1
                while r >= t_indptr[k] and t_indices[r] >= i:
                    work[t_indices[r]] += factor * t_data[r]
                    r -= 1
            for p in range(out_indptr[i], out_indptr[i + 1]):
                out_data[p] += work[out_indices[p]]
                work[out_indices[p]] = 0


def eliminate(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const index_t[::1] eliminated, const index_t[::1] kept, const double[::1] inverse,
    const double[::1] rhs, double[::1] head, double[::1] out,
):
    """head = inverse*rhs[eliminated];  out = rhs[kept] - A @ head"""
    cdef Py_ssize_t i, p
    cdef double total
    with nogil:
        for i in range(head.shape[0]):
            head[i] = inverse[i] * rhs[eliminated[i]]
        for i in range(out.shape[0]):
            total = rhs[kept[i]]
            for p in range(indptr[i], indptr[i + 1]):
                total -= data[p] * head[indices[p]]
            out[i] = total


def substitute(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const index_t[::1] eliminated, const index_t[::1] kept, const double[::1] inverse,
    const double[::1] rhs, const double[::1] tail, double[::1] out,
):
    """out[kept] = tail;  out[eliminated] = inverse*(rhs[eliminated] - A @ tail)"""
    cdef Py_ssize_t i, p
    cdef double total
    with nogil:
        for i in range(tail.shape[0]):
            out[kept[i]] = tail[i]
        for i in range(eliminated.shape[0]):
            total = rhs[eliminated[i]]
            for p in range(indptr[i], indptr[i + 1]):
                total -= data[p] * tail[indices[p]]
            out[eliminated[i]] = inverse[i] * total
