"""The triangular solves with a factor of fronts.pyx.

Going up the tree, each front hands an update of the right-hand side to its parent, as it did with
the matrix, so no two threads write to one place.
"""

cimport cython
from libc.stdint cimport int64_t

from parallel cimport import_team, run_tasks
from simd cimport index_t, wide

import_team()

ctypedef fused real:
    float
    double


@cython.final
cdef class Sweeps:
    """One solve of (L D U) out = rhs, or with `is_transposed` of its transpose.

    `x` is work in the factor's order, `updates` as long as all borders, and `local` has for each
    thread a row as long as the largest front. `swaps` is None where no rows were exchanged.
    """

    cdef const index_t[::1] order, first, earliest, rows, relative, swaps, top
    cdef const int64_t[::1] borders, panels
    cdef const index_t[:, ::1] ranges
    cdef const double[::1] rhs
    cdef double[::1] out, x, updates
    cdef double[:, ::1] local
    cdef const unsigned char[::1] lower, upper
    cdef bint is_single, swaps_first, swaps_last

    def __init__(
        self, tree, layout, schedule, lower, upper, swaps, bint is_transposed,
        rhs, out, x, updates, local,
    ):
        self.order, self.rows, self.relative = layout.order, layout.rows, layout.relative
        self.first, self.earliest = tree.first, tree.earliest
        self.borders, self.panels = tree.border_starts, tree.panel_starts
        self.ranges, self.top, self.swaps = schedule.ranges, schedule.top, swaps
        if is_transposed:
            lower, upper = upper, lower
        self.lower, self.upper = lower.view("u1"), upper.view("u1")
        self.is_single = lower.itemsize == sizeof(float)
        self.swaps_first = swaps is not None and not is_transposed
        self.swaps_last = swaps is not None and is_transposed
        self.rhs, self.out, self.x, self.updates, self.local = rhs, out, x, updates, local

    def forward(self):
        """x = (L D)^-1 rhs"""
        cdef Py_ssize_t k
        with nogil:
            run_tasks(_forward_task, <void*> self, self.ranges.shape[0])
            for k in range(self.top.shape[0]):
                self._forward(self.top[k], self.top[k] + 1, 0)

    def backward(self):
        """out = U^-1 x"""
        cdef Py_ssize_t k
        with nogil:
            for k in range(self.top.shape[0] - 1, -1, -1):
                self._backward(self.top[k], self.top[k] + 1, 0)
            run_tasks(_backward_task, <void*> self, self.ranges.shape[0])

    cdef void _forward(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t worker) noexcept nogil:
        if self.is_single:
            _forward(self, <float*> &self.lower[0], start, stop, &self.local[worker, 0])
        else:
            _forward(self, <double*> &self.lower[0], start, stop, &self.local[worker, 0])

    cdef void _backward(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t worker) noexcept nogil:
        if self.is_single:
            _backward(self, <float*> &self.upper[0], start, stop, &self.local[worker, 0])
        else:
            _backward(self, <double*> &self.upper[0], start, stop, &self.local[worker, 0])


cdef void _forward_task(void* job, Py_ssize_t index, Py_ssize_t worker) noexcept nogil:
    cdef const index_t* fronts = &(<Sweeps> job).ranges[index, 0]
    (<Sweeps> job)._forward(fronts[0], fronts[1], worker)


cdef void _backward_task(void* job, Py_ssize_t index, Py_ssize_t worker) noexcept nogil:
    cdef const index_t* fronts = &(<Sweeps> job).ranges[index, 0]
    (<Sweeps> job)._backward(fronts[0], fronts[1], worker)


cdef wide _forward(
    Sweeps self, real* lower, Py_ssize_t start, Py_ssize_t stop, double* local
) noexcept nogil:
    cdef Py_ssize_t f, first, pivots, size, child, c, r, p
    cdef const real* a
    cdef const real* b
    cdef double u, v
    for f in range(start, stop):
        first, pivots = self.first[f], self.first[f + 1] - self.first[f]
        size = pivots + self.borders[f + 1] - self.borders[f]
        for c in range(pivots):
            local[c] = self.rhs[self.order[first + c]]
        for r in range(pivots, size):
            local[r] = 0
        child = f - 1
        while child >= self.earliest[f]:
            for p in range(self.borders[child], self.borders[child + 1]):
                local[self.relative[p]] += self.updates[p]
            child = self.earliest[child] - 1
        for c in range(pivots * self.swaps_first):
            r = self.swaps[first + c]
            local[c], local[r] = local[r], local[c]

        # Two columns at a time, a and b, halve the passes over `local`.
        a, c = lower + self.panels[f], 0
        while c + 1 < pivots:
            b = a + size - c - 1
            u = local[c]
            v = local[c + 1] - u * a[c + 1]
            self.x[first + c], self.x[first + c + 1] = u * a[c], v * b[c + 1]
            for r in range(c + 2, size):
                local[r] -= u * a[r] + v * b[r]
            a, c = b + size - c - 2, c + 2
        if c < pivots:
            u = local[c]
            self.x[first + c] = u * a[c]
            for r in range(c + 1, size):
                local[r] -= u * a[r]
        for r in range(size - pivots):
            self.updates[self.borders[f] + r] = local[pivots + r]


cdef wide _backward(
    Sweeps self, real* upper, Py_ssize_t start, Py_ssize_t stop, double* local
) noexcept nogil:
    cdef Py_ssize_t f, first, pivots, size, c, r
    cdef const real* a
    cdef const real* b
    cdef double u, v
    for f in range(stop - 1, start - 1, -1):
        first, pivots = self.first[f], self.first[f + 1] - self.first[f]
        size = pivots + self.borders[f + 1] - self.borders[f]
        for r in range(size - pivots):
            local[pivots + r] = self.x[self.rows[self.borders[f] + r]]

        b, c = upper + self.panels[f + 1] - size, pivots - 1
        while c >= 1:
            a, u, v = b - (size - c), 0, 0
            for r in range(c + 1, size):
                u += a[r] * local[r]
                v += b[r] * local[r]
            local[c] = self.x[first + c] - v
            local[c - 1] = self.x[first + c - 1] - u - a[c] * local[c]
            b, c = a - (size - c + 1), c - 2
        if c == 0:
            v = 0
            for r in range(1, size):
                v += b[r] * local[r]
            local[0] = self.x[first] - v

        for c in range(pivots * self.swaps_last - 1, -1, -1):
            r = self.swaps[first + c]
            local[c], local[r] = local[r], local[c]
        for c in range(pivots):
            self.x[first + c] = self.out[self.order[first + c]] = local[c]
