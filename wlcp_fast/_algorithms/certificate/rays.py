"""Find the proof in the steps of a method that is running away.

Where there is no solution, proximal steps tend to a ray (Banjac, Goulart, Stellato and Boyd, 2019).
If M is monotone, that ray is the certificate. Otherwise it may still show which rows take part.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..._core.cached import cached_property
from ..._core.types import Mask, Vector
from ..._kernels.vectors import dot, largest
from ..._kkt.system import System
from ..._linalg.direct.backend import FactorizationError
from ..._linalg.iterative.krylov import minimize_residual, norm
from ..._runtime.run import Run
from .proof import Solve, conclude, multiplier_range, proof_near

# A step is tried as a ray if it misses by this share. The next try must miss this many times less,
# or wait.
_NEARLY_A_RAY, _NEARER = 1e-3, 30
# A slope within this many times the miss is taken to be 0 on the ray. The slopes that miss count
# the next many times against it.
_LEVEL, _DOUBT = 10, 3
_DAMPING, _PROJECTIONS = 1e-10, 5


class RayWatch:
    """`make_adjoint` makes a system of the scaled M', or of a matrix with the same null vectors."""

    def __init__(self, run: Run, make_adjoint: Callable[[], System], solve: Solve) -> None:
        self._run, self._make_adjoint, self._solve = run, make_adjoint, solve
        self._suspects = run.form.suspects()
        self._least_miss = [_NEARLY_A_RAY] * len(self._suspects)

    def look(self, x: Vector, step: Vector) -> None:
        """End the solve if the `step` that led to x, both scaled, can be made a proof."""
        form = self._run.form
        if not self._suspects:
            return
        # A ray outgrows the rest of a step.
        sides = [step * rows for _, rows in self._suspects]
        k = int(np.argmax([largest(side) for side in sides]))
        (status, rows), problem, u = self._suspects[k], form.scaled, self._allowed(sides[k])
        slope = -problem.M.times(u)
        end = np.where(slope > 0, problem.ub, problem.lb)
        is_endless = np.isinf(end)
        miss = largest(slope * is_endless)
        self._least_miss[k] = min(2 * self._least_miss[k], _NEARLY_A_RAY)
        if not (miss < self._least_miss[k] and u.any()):
            return
        # The slopes that miss must not be what makes the value negative. But where x is itself on
        # the ray, only their sum is small.
        gains = slope * np.where(is_endless, x, end)
        doubt = _DOUBT * np.abs(gains).sum(where=is_endless & ~rows)
        is_adjoint = form.analysis.signs is not None
        if dot(u, problem.q) + gains.sum() + doubt < 0 or not is_adjoint:
            self._least_miss[k] = miss / _NEARER
            with suppress(FactorizationError):
                if (ray := self._proof(u, slope, miss, rows)) is not None:
                    conclude(self._run, status, ray, self._solve)

    def _proof(self, u: Vector, slope: Vector, miss: float, rows: Mask) -> Vector | None:
        """Each entry of a ray, or else its slope, is 0. Pin what leaves its range, and level the
        slopes that turn the wrong way, until both hold to rounding."""
        form, (lowest, highest) = self._run.form, self._range
        is_free = (np.abs(slope) <= _LEVEL * miss) & ((lowest < highest) & (u != 0) | ~rows)
        for left in range(_PROJECTIONS, -1, -1):
            ray = proof_near(form, u)
            if ray is not None or not (left and u.any()):
                return ray
            target = u + slope
            is_free |= ((target > 0) | (lowest < 0)) & ((target < 0) | (highest > 0))
            projected = self._null_vector_near(u * is_free, is_free) * rows
            u = self._allowed(projected)
            is_free &= (u != 0) | (projected == 0)
            slope = form.scaled.M.T.times(u)
        return None

    def _null_vector_near(self, u: Vector, is_free: Mask) -> Vector:
        form, system = self._run.form, self._adjoint
        M = form.scaled.M if form.analysis.signs is not None else form.scaled.M.T
        system.factor(np.where(is_free, _DAMPING, math.inf))
        move = minimize_residual(
            lambda v: is_free * M.times(v),
            lambda r: is_free * system.solve(r, 1e-3 * norm(r)),
            is_free * M.times(u),
            1e-16 * norm(u),
            max_steps=12,
            min_gain=0.5,
        ).x
        # An inexact solve may add any multiple of the null vector itself.
        return (u - move) * math.copysign(1.0, dot(u - move, u))

    def _allowed(self, u: Vector) -> Vector:
        """With the signs that a ray may have, and a largest entry of 1."""
        (lowest, highest), size = self._range, largest(u)
        u = np.minimum(np.maximum(u, size * lowest), size * highest)
        return u / (largest(u) or 1.0)

    @cached_property
    def _range(self) -> tuple[Vector, Vector]:
        return multiplier_range(self._run.form.problem)

    @cached_property
    def _adjoint(self) -> System:
        return self._make_adjoint()
