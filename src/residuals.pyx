"""The passes that judge a point."""

from libc.float cimport DBL_EPSILON, DBL_MAX
from libc.math cimport INFINITY, NAN, fabs, sqrt
from libc.stdint cimport int64_t

from simd cimport from_bits, magnitude_bits, wide


cdef inline double _clip(double value, double low, double high) noexcept nogil:
    return max(min(value, high), low)


cdef inline double _weighted_error(double a, double b, double weight) noexcept nogil:
    """(a + b - sqrt((a - b)**2 + 4*weight))/2, in a form without its cancellation."""
    cdef double total = a + b, root = sqrt((a - b) * (a - b) + 4 * weight)
    return (2 * (a * b - weight) if total > 0 else total - root) / (
        total + root if total > 0 else 2.0
    )


cdef wide _natural_error(
    const double[::1] x, const double[::1] s, const double[::1] lb, const double[::1] ub,
    const double[::1] w, const double[::1] x_scale, const double[::1] s_scale, double* result,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef int64_t top = 0, inputs = 0
    cdef double above, below, slack, weight, error
    if w is None:
        for i in range(x.shape[0]):
            above, below = x_scale[i] * (x[i] - lb[i]), x_scale[i] * (x[i] - ub[i])
            slack = s_scale[i] * s[i]
            top = max(top, magnitude_bits(_clip(slack, below, above)))
            inputs = max(inputs, magnitude_bits(x[i] + slack))
    else:
        for i in range(x.shape[0]):
            above, below = x_scale[i] * (x[i] - lb[i]), x_scale[i] * (x[i] - ub[i])
            slack, weight = s_scale[i] * s[i], x_scale[i] * s_scale[i] * w[i]
            error = _weighted_error(above, slack, weight)
            top = max(top, magnitude_bits(error if weight > 0 else _clip(slack, below, above)))
            inputs = max(inputs, magnitude_bits(x[i] + slack))
    # Comparisons drop a NaN or an infinity in x or s, so those are watched on their own.
    result[0] = from_bits(top) if from_bits(inputs) < INFINITY else NAN


def natural_error(
    const double[::1] x, const double[::1] s, const double[::1] lb, const double[::1] ub,
    const double[::1] w, const double[::1] x_scale, const double[::1] s_scale,
):
    """The largest error of a pair, with a = x_scale*(x - lb), b = s_scale*s:

    abs(clip(b, x_scale*(x - ub), a))                                  where w = 0,
    abs(a + b - sqrt((a - b)**2 + 4*x_scale*s_scale*w)) / 2            where w > 0.

    w may be None. The result is NaN unless x and s are finite.
    """
    cdef double result
    with nogil:
        _natural_error(x, s, lb, ub, w, x_scale, s_scale, &result)
    return result


cdef wide _center_error(
    const double[::1] x, const double[::1] s, const double[::1] w, double x_scale, double s_scale,
    double* result,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef int64_t top = 0, inputs = 0
    cdef double a, b, weight, error
    for i in range(x.shape[0]):
        a, b, weight = x_scale * x[i], s_scale * s[i], x_scale * s_scale * w[i]
        error = _weighted_error(a, b, weight)
        top = max(top, magnitude_bits(error if weight > 0 else min(a, b)))
        inputs = max(inputs, magnitude_bits(x[i] + b))
    result[0] = from_bits(top) if from_bits(inputs) < INFINITY else NAN


def center_error(
    const double[::1] x, const double[::1] s, const double[::1] w, double x_scale, double s_scale
):
    """`natural_error` with lb = 0, ub = inf, and one scale for all x and one for all s."""
    cdef double result
    with nogil:
        _center_error(x, s, w, x_scale, s_scale, &result)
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


cdef wide _optimality(
    const double[::1] x, const double[::1] s, const double[::1] size, const double[::1] q,
    const double[::1] lb, const double[::1] ub, const double[::1] rows, const double[::1] columns,
    double unit, double* result,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef int64_t plain = 0, activity = 0, relative = 0
    cdef double gap = 0, drift = 0, above, below, distance, clean, error, doubt, scale
    cdef double violation, noise
    for i in range(x.shape[0]):
        above, below = x[i] - lb[i], ub[i] - x[i]
        distance = above if s[i] > 0 else below
        # Factors of 0 or 1 vectorise where several selections on one condition do not.
        violation = 1.0 if distance > max(fabs(x[i]), columns[i]) else 0.0
        noise = 1.0 if fabs(s[i]) < 64 * DBL_EPSILON * size[i] else 0.0
        error, clean, doubt = violation * fabs(s[i]), (1 - noise) * s[i], noise * DBL_EPSILON * size[i]
        scale = min(max(rows[i] * size[i], unit), 100 * max(rows[i] * fabs(q[i]), unit))
        plain = max(plain, magnitude_bits(error))
        activity = max(activity, magnitude_bits(s[i] - q[i]))
        relative = max(relative, magnitude_bits(rows[i] * (error + doubt) / scale))
        gap += fabs(clean) * min(distance, (1 - violation) * DBL_MAX)
        drift += clean * violation * x[i]
    result[0], result[1] = from_bits(plain), from_bits(activity)
    result[2], result[3] = from_bits(relative), gap + fabs(drift)


def optimality(
    const double[::1] x, const double[::1] s, const double[::1] size, const double[::1] q,
    const double[::1] lb, const double[::1] ub, const double[::1] rows, const double[::1] columns,
    double unit,
):
    """Count each s as a violation or as a share of the duality gap.

    distance = where(s > 0, x - lb, ub - x)
    v = distance > maximum(abs(x), columns)         the bound is absent or far: a violation
    noise = abs(s) < 64*eps*size;  c = where(noise, 0, s)
    scale = clip(rows*size, unit, 100*maximum(rows*abs(q), unit))

    Returns max(v*abs(s)), max(abs(s - q)), max(rows*(v*abs(s) + noise*eps*size)/scale) and
    abs(c[~v]) @ distance[~v] + abs(c[v] @ x[v]). The cap on scale, and the rounding error
    counted against it, keep a point that has run away from passing for a solution.
    """
    cdef double result[4]
    with nogil:
        _optimality(x, s, size, q, lb, ub, rows, columns, unit, result)
    return result[0], result[1], result[2], result[3]
