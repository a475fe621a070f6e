"""Sums and updates over plain vectors and dense matrices."""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from simd cimport from_bits, index_t, magnitude_bits, wide


cdef wide _dot(const double[::1] a, const double[::1] b, double* result) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(a.shape[0]):
        total += a[i] * b[i]
    result[0] = total


def dot(const double[::1] a, const double[::1] b):
    """a @ b, on one thread: waking BLAS's threads costs more than the sum."""
    cdef double result
    with nogil:
        _dot(a, b, &result)
    return result


cdef wide _largest(const double[::1] a, double* result) noexcept nogil:
    cdef Py_ssize_t i
    cdef int64_t top = 0
    for i in range(a.shape[0]):
        top = max(top, magnitude_bits(a[i]))
    result[0] = from_bits(top)


def largest(const double[::1] a):
    """max(abs(a)); NaN if a holds one, 0 if a is empty."""
    cdef double result
    with nogil:
        _largest(a, &result)
    return result


cdef wide _add_multiple(double[::1] y, double alpha, const double[::1] x) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(y.shape[0]):
        y[i] += alpha * x[i]


def add_multiple(double[::1] y, double alpha, const double[::1] x):
    """y += alpha * x"""
    with nogil:
        _add_multiple(y, alpha, x)


cdef wide _add_multiples(
    double[::1] y, const index_t[::1] chosen, double alpha, double beta, const double[::1] x
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(y.shape[0]):
        y[i] += (beta if chosen[i] else alpha) * x[i]


def add_multiples(
    double[::1] y, const index_t[::1] chosen, double alpha, double beta, const double[::1] x
):
    """y += where(chosen, beta, alpha) * x"""
    with nogil:
        _add_multiples(y, chosen, alpha, beta, x)


cdef wide _dense_product_and_size(
    const double[:, ::1] A, const double[::1] x, const double[::1] q, double[::1] s,
    double[::1] size,
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double total, magnitude
    for i in range(A.shape[0]):
        total = magnitude = 0
        for j in range(A.shape[1]):
            total += A[i, j] * x[j]
            magnitude += fabs(A[i, j] * x[j])
        s[i], size[i] = total + q[i], magnitude + fabs(q[i])


def dense_product_and_size(
    const double[:, ::1] A, const double[::1] x, const double[::1] q, double[::1] s,
    double[::1] size,
):
    """s = A @ x + q;  size = abs(A) @ abs(x) + abs(q)"""
    with nogil:
        _dense_product_and_size(A, x, q, s, size)


cdef wide _column_extents(const double[:, ::1] A, double[::1] out) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(A.shape[1]):
        out[j] = 0
    for i in range(A.shape[0]):
        for j in range(A.shape[1]):
            out[j] = max(out[j], fabs(A[i, j]))


def column_extents(const double[:, ::1] A, double[::1] out):
    """out = abs(A).max(axis=0)"""
    with nogil:
        _column_extents(A, out)
