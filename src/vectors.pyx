"""Passes over plain vectors: sums, updates and the natural residual."""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t

from simd cimport from_bits, magnitude_bits, wide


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


cdef wide _natural_error(
    const double[::1] x, const double[::1] s, const double[::1] lb, const double[::1] ub,
    const double[::1] w, const double[::1] x_scale, const double[::1] s_scale, double* result,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef int64_t top = 0
    cdef double above, below, slack, weight, plain, root, total, smooth, error
    for i in range(x.shape[0]):
        above = x_scale[i] * (x[i] - lb[i])
        below = x_scale[i] * (x[i] - ub[i])
        slack = s_scale[i] * s[i]
        weight = x_scale[i] * s_scale[i] * w[i]
        plain = above if slack > above else slack
        plain = below if plain < below else plain
        root = sqrt((above - slack) * (above - slack) + 4 * weight)
        total = above + slack
        # The second form is the first without its cancellation.
        smooth = (2 * (above * slack - weight) if total > 0 else total - root) / (
            total + root if total > 0 else 2.0
        )
        error = smooth if weight > 0 else plain
        # Comparisons drop a NaN or an infinity in x or s; a product with zero brings it back.
        top = max(top, magnitude_bits(error + 0 * (x[i] + slack)))
    result[0] = from_bits(top)


def natural_error(
    const double[::1] x, const double[::1] s, const double[::1] lb, const double[::1] ub,
    const double[::1] w, const double[::1] x_scale, const double[::1] s_scale,
):
    """The largest error of a pair, with a = x_scale*(x - lb), b = s_scale*s:

    abs(clip(b, x_scale*(x - ub), a))                                  where w = 0,
    abs(a + b - sqrt((a - b)**2 + 4*x_scale*s_scale*w)) / 2            where w > 0.

    NaN unless x and s are finite.
    """
    cdef double result
    with nogil:
        _natural_error(x, s, lb, ub, w, x_scale, s_scale, &result)
    return result


cdef wide _drop_noise(
    const double[::1] s, const double[::1] size, double fraction, double[::1] out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(s.shape[0]):
        out[i] = 0.0 if fabs(s[i]) < fraction * size[i] else s[i]


def drop_noise(const double[::1] s, const double[::1] size, double fraction, double[::1] out):
    """out = where(abs(s) < fraction*size, 0, s)"""
    with nogil:
        _drop_noise(s, size, fraction, out)


cdef wide _unscale(
    const double[::1] x, const double[::1] scale, const double[::1] scaled_lb,
    const double[::1] scaled_ub, const double[::1] lb, const double[::1] ub, double[::1] out,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double value, low, high
    for i in range(x.shape[0]):
        value, low, high = scale[i] * x[i], lb[i], ub[i]
        value = low if (x[i] <= scaled_lb[i]) | (value < low) else value
        out[i] = high if (x[i] >= scaled_ub[i]) | (value > high) else value


def unscale(
    const double[::1] x, const double[::1] scale, const double[::1] scaled_lb,
    const double[::1] scaled_ub, const double[::1] lb, const double[::1] ub, double[::1] out,
):
    """out = clip(scale*x, lb, ub), and exactly on a bound where x is on the scaled bound."""
    with nogil:
        _unscale(x, scale, scaled_lb, scaled_ub, lb, ub, out)
