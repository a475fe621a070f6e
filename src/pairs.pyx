"""The passes of one interior-point iteration over the complementary pairs.

Each finite bound is a pair: its distance t > 0 and its multiplier z > 0, with t*z -> w.
Pair k belongs to variable owner[k]; sign[k] is 1 for a lower bound and -1 for an upper one.
B is the matrix with B[k, owner[k]] = sign[k].

A direction is kept as the rates dt/t and dz/z. Newton's equation for t*z then says that their
sum is the wanted relative change, and most passes need neither t nor z.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt
from libc.stdint cimport int8_t, int64_t

from simd cimport from_bits, index_t, magnitude_bits, wide


def measure(
    const index_t[::1] owner, const int8_t[::1] sign, const double[::1] bound,
    const double[::1] x, const double[::1] t, const double[::1] z,
    double[::1] row_error, double[::1] lag, double[::1] d,
):
    """With e = sign*(x[owner] - bound) - t, or 0 if that is within 4*eps*(abs(bound) + t):

    row_error -= B'z;  lag = e/t;  d[owner] += z/t;  returns e @ e
    """
    cdef Py_ssize_t k
    cdef double error, inverse, total = 0
    with nogil:
        for k in range(owner.shape[0]):
            error, inverse = sign[k] * (x[owner[k]] - bound[k]) - t[k], 1 / t[k]
            error = error if fabs(error) > 4 * DBL_EPSILON * (fabs(bound[k]) + t[k]) else 0.0
            row_error[owner[k]] -= sign[k] * z[k]
            d[owner[k]] += z[k] * inverse
            lag[k] = error * inverse
            total += error * error
    return total


cdef wide _regularize(
    const double[::1] d, const double[::1] x, const double[::1] size, double weight, double noise,
    double typical, double[::1] out,
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(d.shape[0]):
        out[i] = d[i] + weight + noise * size[i] / (fabs(x[i]) + typical)


def regularize(
    const double[::1] d, const double[::1] x, const double[::1] size, double weight, double noise,
    double typical, double[::1] out,
):
    """out = d + weight + noise*size/(abs(x) + typical)"""
    with nogil:
        _regularize(d, x, size, weight, noise, typical, out)


def condense(
    const index_t[::1] owner, const int8_t[::1] sign, const double[::1] z,
    const double[::1] change, const double[::1] lag, const double[::1] row_error, double[::1] rhs,
):
    """rhs = B'(z*(change - lag)) - row_error"""
    cdef Py_ssize_t k
    with nogil:
        for k in range(rhs.shape[0]):
            rhs[k] = -row_error[k]
        for k in range(owner.shape[0]):
            rhs[owner[k]] += sign[k] * z[k] * (change[k] - lag[k])


cdef inline int64_t _fall(double rate) noexcept nogil:
    return magnitude_bits(0.0 if rate > 0 else rate)


cdef wide _expand(
    const index_t[::1] owner, const int8_t[::1] sign, const double[::1] t, const double[::1] lag,
    const double[::1] dx, double[::1] t_rate, double[::1] z_rate, double* falls,
) noexcept nogil:
    cdef Py_ssize_t block, k, end
    cdef int64_t t_fall = 0, z_fall = 0
    # The gather would keep the arithmetic from vectorising. Blocks keep its results in cache.
    for block in range(0, owner.shape[0], 512):
        end = min(block + 512, owner.shape[0])
        for k in range(block, end):
            t_rate[k] = sign[k] * dx[owner[k]]
        for k in range(block, end):
            t_rate[k] = t_rate[k] / t[k] + lag[k]
            z_rate[k] -= t_rate[k]
            t_fall, z_fall = max(t_fall, _fall(t_rate[k])), max(z_fall, _fall(z_rate[k]))
    falls[0], falls[1] = from_bits(t_fall), from_bits(z_fall)


def expand(
    const index_t[::1] owner, const int8_t[::1] sign, const double[::1] t, const double[::1] lag,
    const double[::1] dx, double[::1] t_rate, double[::1] z_rate,
):
    """t_rate = (B dx)/t + lag;  z_rate -= t_rate, where z_rate came in as the wanted change.

    Returns the steps at which a t and a z first reach 0, as `step_to_boundary` does.
    """
    cdef double falls[2]
    with nogil:
        _expand(owner, sign, t, lag, dx, t_rate, z_rate, falls)
    return 1 / falls[0], 1 / falls[1]


cdef wide _fastest_fall(const double[::1] v, const double[::1] dv, double* result) noexcept nogil:
    cdef Py_ssize_t k
    cdef int64_t top = 0
    for k in range(v.shape[0]):
        top = max(top, _fall(dv[k] / v[k]))
    result[0] = from_bits(top)


def step_to_boundary(const double[::1] v, const double[::1] dv):
    """min(-v/dv over dv < 0): infinite if nothing falls, NaN if dv holds one."""
    cdef double rate
    with nogil:
        _fastest_fall(v, dv, &rate)
    return 1 / rate


cdef wide _gap_after(
    const double[::1] t, const double[::1] z, const double[::1] t_rate, const double[::1] z_rate,
    const double[::1] w, double t_step, double z_step, double* result,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0
    for k in range(t.shape[0]):
        total += fabs(t[k] * z[k] * (1 + t_step * t_rate[k]) * (1 + z_step * z_rate[k]) - w[k])
    result[0] = total


def gap_after(
    const double[::1] t, const double[::1] z, const double[::1] t_rate, const double[::1] z_rate,
    const double[::1] w, double t_step, double z_step,
):
    """sum(abs(t*z*(1 + t_step*t_rate)*(1 + z_step*z_rate) - w))"""
    cdef double result
    with nogil:
        _gap_after(t, z, t_rate, z_rate, w, t_step, z_step, &result)
    return result


cdef wide _proximity(
    const double[::1] t, const double[::1] z, const double[::1] w, double mu, double* result
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0, error
    for k in range(t.shape[0]):
        error = t[k] * z[k] / (w[k] + mu) - 1
        total += error * error
    result[0] = total


def squared_proximity(const double[::1] t, const double[::1] z, const double[::1] w, double mu):
    """sum((t*z/(w + mu) - 1)**2)"""
    cdef double result
    with nogil:
        _proximity(t, z, w, mu, &result)
    return result


cdef wide _aim(
    const double[::1] t, const double[::1] z, const double[::1] t_rate, const double[::1] z_rate,
    const double[::1] w, double mu, double curvature, double knee, double[::1] change,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double bend
    if curvature == 0:
        for k in range(t.shape[0]):
            change[k] = (w[k] + mu) / (t[k] * z[k]) - 1
    else:
        for k in range(t.shape[0]):
            bend = -curvature * t_rate[k] * z_rate[k]
            change[k] = (w[k] + mu) / (t[k] * z[k]) - 1 + min(bend, sqrt(knee * fabs(bend)))


def aim(
    const double[::1] t, const double[::1] z, const double[::1] t_rate, const double[::1] z_rate,
    const double[::1] w, double mu, double curvature, double knee, double[::1] change,
):
    """With the second-order term b = -curvature*t_rate*z_rate:

    change = (w + mu)/(t*z) - 1 + minimum(b, sqrt(knee*abs(b)))

    The curve t*z = w + mu has straight asymptotes. So far out, the way back to it grows with the
    rates and not with their product, and b alone would overshoot.
    """
    with nogil:
        _aim(t, z, t_rate, z_rate, w, mu, curvature, knee, change)


cdef wide _recenter(
    const double[::1] t, const double[::1] z, const double[::1] t_rate, const double[::1] z_rate,
    const double[::1] w, double mu, double t_step, double z_step, double[::1] change,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double product, target, correction
    for k in range(t.shape[0]):
        product = (1 + t_step * t_rate[k]) * (1 + z_step * z_rate[k])
        target = (w[k] + mu) / (t[k] * z[k])
        correction = max(min(max(product, 0.1 * target), 10 * target) - product, -10 * target)
        change[k] = t_rate[k] + z_rate[k] + correction


def recenter(
    const double[::1] t, const double[::1] z, const double[::1] t_rate, const double[::1] z_rate,
    const double[::1] w, double mu, double t_step, double z_step, double[::1] change,
):
    """Gondzio's correction. With p = (1 + t_step*t_rate)*(1 + z_step*z_rate), T = (w + mu)/(t*z):

    change = t_rate + z_rate + maximum(clip(p, T/10, 10*T) - p, -10*T)
    """
    with nogil:
        _recenter(t, z, t_rate, z_rate, w, mu, t_step, z_step, change)


cdef wide _grow(double[::1] v, double step, const double[::1] rate) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(v.shape[0]):
        v[k] *= 1 + step * rate[k]


def grow(double[::1] v, double step, const double[::1] rate):
    """v *= 1 + step*rate"""
    with nogil:
        _grow(v, step, rate)


def lift(double[::1] t, double[::1] z, const double[::1] w, double share):
    """Where t*z < share*w, raise t and z alike until t*z = share*w."""
    cdef Py_ssize_t k
    cdef double lead, larger, smaller
    with nogil:
        for k in range(t.shape[0]):
            if t[k] * z[k] < share * w[k]:
                lead = t[k] - z[k]
                larger = (fabs(lead) + sqrt(lead * lead + 4 * share * w[k])) / 2
                smaller = share * w[k] / larger
                t[k], z[k] = (larger, smaller) if lead > 0 else (smaller, larger)


cdef wide _crossing_step(
    const double[::1] t, const double[::1] z, const double[::1] t_rate, const double[::1] z_rate,
    const double[::1] w, double step, double mu, double share, double[::1] new_t,
    double[::1] new_z, double* result,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0, a, b, need, larger, smaller, kept_a, kept_b, product, t_harm, z_harm
    for k in range(t.shape[0]):
        a, b, product = 1 + step * t_rate[k], 1 + step * z_rate[k], t[k] * z[k] / (w[k] + mu)
        need = min(share / product, 1.0)
        larger = max(max(a, b), sqrt(need))
        smaller = max(min(a, b), need / larger)
        kept_a, kept_b = (smaller if a < b else larger), (larger if a < b else smaller)
        new_t[k], new_z[k] = kept_a * t[k], kept_b * z[k]
        t_harm, z_harm = (kept_a - a) * kept_b * product, (kept_b - b) * kept_a * product
        total += t_harm * t_harm + z_harm * z_harm
    result[0] = total


def crossing_step(
    const double[::1] t, const double[::1] z, const double[::1] t_rate, const double[::1] z_rate,
    const double[::1] w, double step, double mu, double share, double[::1] new_t,
    double[::1] new_z,
):
    """A step that may cross the boundary, with the pairs that come too near it held back.

    The step multiplies t by a = 1 + step*t_rate and z by b = 1 + step*z_rate. With
    need = minimum(share*(w + mu)/(t*z), 1), the larger of a and b is raised to sqrt(need), and
    then the smaller until a*b >= need. Returns what that costs: the sum of the squares of
    (new_t - a*t)*new_z/(w + mu), and of the same with t and z exchanged.
    """
    cdef double result
    with nogil:
        _crossing_step(t, z, t_rate, z_rate, w, step, mu, share, new_t, new_z, &result)
    return result
