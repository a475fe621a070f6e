"""Products with a CSR matrix A = (indptr, indices, data), and refills on a fixed pattern."""

from libc.math cimport fabs

from simd cimport index_t


cdef inline double _row_times(
    const index_t[::1] indices, const double[::1] data, Py_ssize_t start, Py_ssize_t end,
    const double[::1] x,
) noexcept nogil:
    cdef Py_ssize_t p = start
    cdef double first = 0, second = 0
    # With one sum, each term of a long row would wait for the addition before it.
    if end - start >= 16:
        while p + 4 <= end:
            first += data[p] * x[indices[p]] + data[p + 1] * x[indices[p + 1]]
            second += data[p + 2] * x[indices[p + 2]] + data[p + 3] * x[indices[p + 3]]
            p += 4
        first += second
    while p < end:
        first += data[p] * x[indices[p]]
        p += 1
    return first


def product(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const double[::1] x, const double[::1] plus, double[::1] out,
):
    """out = A @ x + plus, where plus may be None."""
    cdef bint has_plus = plus is not None
    cdef Py_ssize_t i
    cdef double total
    with nogil:
        for i in range(out.shape[0]):
            total = _row_times(indices, data, indptr[i], indptr[i + 1], x)
            out[i] = total + plus[i] if has_plus else total


def shifted_product(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const double[::1] d, const double[::1] x, double[::1] out,
):
    """out = A @ x + d*x"""
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            out[i] = d[i] * x[i] + _row_times(indices, data, indptr[i], indptr[i + 1], x)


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


def gram(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const index_t[::1] t_indptr, const index_t[::1] t_indices, const double[::1] t_data,
    const index_t[::1] c_indptr, const index_t[::1] c_indices, const double[::1] c_data,
    const double[::1] weight, const index_t[::1] out_indptr, const index_t[::1] out_indices,
    double[::1] out_data, double[::1] work,
):
    """out = C + triu(A diag(weight) A'). The t_ arrays hold A'; work is zero and stays so."""
    cdef Py_ssize_t i, k, p, r
    cdef double factor
    with nogil:
        for i in range(indptr.shape[0] - 1):
            for p in range(c_indptr[i], c_indptr[i + 1]):
                work[c_indices[p]] = c_data[p]
            for p in range(indptr[i], indptr[i + 1]):
                k = indices[p]
                factor = data[p] * weight[k]
                # Going back along the sorted column k ends at A[i, k] itself.
                r = t_indptr[k + 1] - 1
                while t_indices[r] > i:
                    work[t_indices[r]] += factor * t_data[r]
                    r -= 1
                work[i] += factor * data[p]
            for p in range(out_indptr[i], out_indptr[i + 1]):
                out_data[p] = work[out_indices[p]]
                work[out_indices[p]] = 0


def invert_pivots(
    const index_t[::1] eliminated, const double[::1] d, const double[::1] h, double shift,
    double[::1] inverse,
):
    """inverse = 1/(d[eliminated] + h + shift);  returns whether all those pivots are positive."""
    cdef Py_ssize_t i
    cdef double pivot
    cdef bint is_positive = True
    with nogil:
        for i in range(inverse.shape[0]):
            pivot = d[eliminated[i]] + h[i] + shift
            is_positive &= pivot > 0
            inverse[i] = 1 / pivot
    return is_positive


def raise_diagonal(
    const index_t[::1] positions, const index_t[::1] kept, const double[::1] d, double shift,
    double[::1] data,
):
    """data[positions] += shift*(data[positions] + 1) + d[kept]"""
    cdef Py_ssize_t i
    with nogil:
        for i in range(positions.shape[0]):
            data[positions[i]] += shift * (data[positions[i]] + 1) + d[kept[i]]


def eliminate(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const index_t[::1] eliminated, const index_t[::1] kept, const double[::1] inverse,
    const double[::1] rhs, double[::1] head, double[::1] out,
):
    """head = inverse*rhs[eliminated];  out = rhs[kept] - A @ head"""
    cdef Py_ssize_t i
    with nogil:
        for i in range(head.shape[0]):
            head[i] = inverse[i] * rhs[eliminated[i]]
        for i in range(out.shape[0]):
            out[i] = rhs[kept[i]] - _row_times(indices, data, indptr[i], indptr[i + 1], head)


def substitute(
    const index_t[::1] indptr, const index_t[::1] indices, const double[::1] data,
    const index_t[::1] eliminated, const index_t[::1] kept, const double[::1] inverse,
    const double[::1] rhs, const double[::1] tail, double[::1] out,
):
    """out[kept] = tail;  out[eliminated] = inverse*(rhs[eliminated] - A @ tail)"""
    cdef Py_ssize_t i
    cdef double total
    with nogil:
        for i in range(tail.shape[0]):
            out[kept[i]] = tail[i]
        for i in range(eliminated.shape[0]):
            total = _row_times(indices, data, indptr[i], indptr[i + 1], tail)
            out[eliminated[i]] = inverse[i] * (rhs[eliminated[i]] - total)
