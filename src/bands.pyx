"""LDL' of a definite matrix with a narrow band, where LAPACK's calls per column would dominate.

bands[i, k] is entry (i, i + k); it is followed by as many rows of zeros as the band is wide.
"""


cdef inline bint _factor(double[:, ::1] bands, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t i, j, k
    cdef double inverse, multiplier
    for i in range(bands.shape[0] - width):
        if not bands[i, 0] > 0:
            return False
        inverse = 1 / bands[i, 0]
        for j in range(1, width + 1):
            multiplier = bands[i, j] * inverse
            for k in range(j, width + 1):
                bands[i + j, k - j] -= multiplier * bands[i, k]
            bands[i, j] = multiplier
        bands[i, 0] = inverse
    return True


def factor(double[:, ::1] bands):
    """Overwrite the bands with 1/D and L'; return whether the matrix is positive definite."""
    cdef Py_ssize_t width = bands.shape[1] - 1
    cdef bint is_definite
    with nogil:
        # A constant width lets the compiler unroll the commonest cases.
        if width == 1:
            is_definite = _factor(bands, 1)
        elif width == 2:
            is_definite = _factor(bands, 2)
        else:
            is_definite = _factor(bands, width)
    return is_definite


cdef inline void _solve(const double[:, ::1] bands, Py_ssize_t width, double[::1] x) noexcept nogil:
    cdef Py_ssize_t n = bands.shape[0] - width, i, k
    cdef double value, latest = x[0]
    # The nearest term goes last and stays in a register: all else is off the critical path.
    for i in range(n):
        value = latest
        latest = x[i + 1] - bands[i, 1] * value
        for k in range(2, width + 1):
            x[i + k] -= bands[i, k] * value
        x[i] = value * bands[i, 0]
    latest = 0
    for i in range(n - 1, -1, -1):
        value = x[i]
        for k in range(width, 1, -1):
            value -= bands[i, k] * x[i + k]
        latest = value - bands[i, 1] * latest
        x[i] = latest


def solve(const double[:, ::1] bands, double[::1] x):
    """x = solve(L D L', x). Like the bands, x ends in zeros; the width is at least 1."""
    cdef Py_ssize_t width = bands.shape[1] - 1
    with nogil:
        if width == 1:
            _solve(bands, 1, x)
        elif width == 2:
            _solve(bands, 2, x)
        else:
            _solve(bands, width, x)
