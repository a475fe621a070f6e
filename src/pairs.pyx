"""The passes of one interior-point iteration over the complementary pairs.

Each finite bound is a pair: its distance t > 0 and its multiplier z > 0, with t*z -> w.
Pair k belongs to variable owner[k]; sign[k] is 1 for a lower bound and -1 for an upper one.
B is the matrix with B[k, owner[k]] = sign[k].
"""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t

from simd cimport from_bits, index_t, magnitude_bits, wide


def residuals(
    const index_t[::1] owner, const double[::1] sign, const double[::1] bound,
    const double[::1] x, const double[::1] t, const double[::1] z,
    double[::1] row_error, double[::1] bound_error,
):
    """row_error -= B'z;  bound_error = sign*(x[owner] - bound) - t"""
    cdef Py_ssize_t k
    with nogil:
        for k in range(owner.shape[0]):
            row_error[owner[k]] -= sign[k] * z[k]
            bound_error[k] = sign[k] * (x[owner[k]] - bound[k]) - t[k]


def add_barrier(const index_t[::1] owner, const double[::1] t, const double[::1] z, double[::1] d):
    """d[owner] += z/t"""
    cdef Py_ssize_t k
    with nogil:
        for k in range(owner.shape[0]):
            d[owner[k]] += z[k] / t[k]


def condense(
    const index_t[::1] owner, const double[::1] sign, const double[::1] t, const double[::1] z,
    const double[::1] change, const double[::1] bound_error, const double[::1] row_error,
    double[::1] rhs,
):
    """rhs = B'((change - z*bound_error)/t) - row_error"""
    cdef Py_ssize_t k
    with nogil:
        for k in range(rhs.shape[0]):
            rhs[k] = -row_error[k]
        for k in range(owner.shape[0]):
            rhs[owner[k]] += sign[k] * (change[k] - z[k] * bound_error[k]) / t[k]


cdef wide _expand(
    const index_t[::1] owner, const double[::1] sign, const double[::1] t, const double[::1] z,
    const double[::1] change, const double[::1] bound_error, const double[::1] dx,
    double[::1] dt, double[::1] dz,
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(owner.shape[0]):
        dt[k] = dx[owner[k]]
    for k in range(owner.shape[0]):
        dt[k] = sign[k] * dt[k] + bound_error[k]
        dz[k] = (change[k] - z[k] * dt[k]) / t[k]


def expand(
    const index_t[::1] owner, const double[::1] sign, const double[::1] t, const double[::1] z,
    const double[::1] change, const double[::1] bound_error, const double[::1] dx,
    double[::1] dt, double[::1] dz,
):
    """dt = B dx + bound_error;  dz = (change - z*dt)/t"""
    with nogil:
        _expand(owner, sign, t, z, change, bound_error, dx, dt, dz)


cdef wide _fastest_fall(const double[::1] v, const double[::1] dv, double* result) noexcept nogil:
    cdef Py_ssize_t k
    cdef int64_t top = 0
    cdef double rate
    for k in range(v.shape[0]):
        rate = dv[k] / v[k]
        top = max(top, magnitude_bits(0.0 if rate > 0 else rate))
    result[0] = from_bits(top)


def step_to_boundary(const double[::1] v, const double[::1] dv):
    """min(-v/dv over dv < 0): infinite if nothing falls, NaN if dv holds one."""
    cdef double rate
    with nogil:
        _fastest_fall(v, dv, &rate)
    return 1 / rate


cdef wide _gap_after(
    const double[::1] t, const double[::1] z, const double[::1] dt, const double[::1] dz,
    const double[::1] w, double t_step, double z_step, double* result,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0
    for k in range(t.shape[0]):
        total += fabs((t[k] + t_step * dt[k]) * (z[k] + z_step * dz[k]) - w[k])
    result[0] = total


def gap_after(
    const double[::1] t, const double[::1] z, const double[::1] dt, const double[::1] dz,
    const double[::1] w, double t_step, double z_step,
):
    """sum(abs((t + t_step*dt)*(z + z_step*dz) - w))"""
    cdef double result
    with nogil:
        _gap_after(t, z, dt, dz, w, t_step, z_step, &result)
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
    const double[::1] t, const double[::1] z, const double[::1] dt, const double[::1] dz,
    const double[::1] w, double mu, double curvature, double[::1] change,
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(t.shape[0]):
        change[k] = w[k] + mu - t[k] * z[k] - curvature * dt[k] * dz[k]


def aim(
    const double[::1] t, const double[::1] z, const double[::1] dt, const double[::1] dz,
    const double[::1] w, double mu, double curvature, double[::1] change,
):
    """change = w + mu - t*z - curvature*dt*dz"""
    with nogil:
        _aim(t, z, dt, dz, w, mu, curvature, change)


cdef wide _recenter(
    const double[::1] t, const double[::1] z, const double[::1] dt, const double[::1] dz,
    const double[::1] w, double mu, double t_step, double z_step, const double[::1] change,
    double[::1] out,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double product, low, high
    for k in range(t.shape[0]):
        product = (t[k] + t_step * dt[k]) * (z[k] + z_step * dz[k])
        low, high = 0.1 * (w[k] + mu), 10 * (w[k] + mu)
        out[k] = change[k] + max(min(max(product, low), high) - product, -high)


def recenter(
    const double[::1] t, const double[::1] z, const double[::1] dt, const double[::1] dz,
    const double[::1] w, double mu, double t_step, double z_step, const double[::1] change,
    double[::1] out,
):
    """Gondzio's correction. With p = (t + t_step*dt)*(z + z_step*dz) and T = w + mu:

    out = change + maximum(clip(p, T/10, 10*T) - p, -10*T)
    """
    with nogil:
        _recenter(t, z, dt, dz, w, mu, t_step, z_step, change, out)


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


cdef wide _leap(
    const double[::1] t, const double[::1] z, const double[::1] dt, const double[::1] dz,
    const double[::1] w, double step, double mu, double share, double[::1] new_t,
    double[::1] new_z, double* result,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0, a, b, need, larger, smaller, kept_a, kept_b, product, t_harm, z_harm
    for k in range(t.shape[0]):
        a, b, product = 1 + step * dt[k] / t[k], 1 + step * dz[k] / z[k], t[k] * z[k] / (w[k] + mu)
        need = min(share / product, 1.0)
        larger = max(max(a, b), sqrt(need))
        smaller = max(min(a, b), need / larger)
        kept_a, kept_b = (smaller if a < b else larger), (larger if a < b else smaller)
        new_t[k], new_z[k] = kept_a * t[k], kept_b * z[k]
        t_harm, z_harm = (kept_a - a) * kept_b * product, (kept_b - b) * kept_a * product
        total += t_harm * t_harm + z_harm * z_harm
    result[0] = total


def leap(
    const double[::1] t, const double[::1] z, const double[::1] dt, const double[::1] dz,
    const double[::1] w, double step, double mu, double share, double[::1] new_t,
    double[::1] new_z,
):
    """A step that may cross the boundary, with the pairs that come too near it held back.

    The step multiplies t by a = 1 + step*dt/t and z by b = 1 + step*dz/z. With
    need = minimum(share*(w + mu)/(t*z), 1), the larger of a and b is raised to sqrt(need), and
    then the smaller until a*b >= need. Returns what that costs: the sum of the squares of
    (new_t - t - step*dt)*new_z/(w + mu), and of the same with t and z exchanged.
    """
    cdef double result
    with nogil:
        _leap(t, z, dt, dz, w, step, mu, share, new_t, new_z, &result)
    return result
