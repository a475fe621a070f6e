"""A primal-dual point, and the arithmetic of one interior-point iteration on it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._core.matrix import where
from .._core.mixed import MixedLcp
from .._core.types import Indices, Mask, Vector
from .._kernels import pairs as kernels
from .._kernels.vectors import add_multiple
from .._linalg.krylov import norm
from .._newton.reduction import PINNED
from .._newton.system import System

# A leap leaves each product at least this share of the mean, or else where it was.
_LEAST_SHARE = 0.8
_LEAPS = (1.0, 0.95, 0.9, 0.8, 0.7, 0.5, 0.3, 0.1, 0.0)


class Pairs:
    """One complementary pair (t, z) per finite bound; see src/pairs.pyx.

    In a linear program the primal and the dual unknowns may take steps of different lengths.
    The variables marked `is_dual` have a dual t and a primal z; their pairs come last.
    """

    def __init__(self, problem: MixedLcp, is_dual: Mask | None) -> None:
        self.is_fixed = problem.lb == problem.ub
        self.is_dual = is_dual
        has_lower = np.isfinite(problem.lb) & ~self.is_fixed
        has_upper = np.isfinite(problem.ub) & ~self.is_fixed
        sides = [np.True_] if is_dual is None else [~is_dual, is_dual]
        groups = [where(has & side) for side in sides for has in (has_lower, has_upper)]
        self.owner: Indices = np.concatenate(groups)
        self.sign = np.repeat([1.0, -1.0] * len(sides), [group.size for group in groups])
        self.bound = np.where(self.sign > 0, problem.lb[self.owner], problem.ub[self.owner])
        self.w = problem.w[self.owner]
        self.size = self.owner.size
        split = groups[0].size + groups[1].size
        self.primal, self.dual = slice(0, split), slice(split, self.size)


@dataclass
class Direction:
    """A Newton direction for a wanted `change` of t*z, and its longest primal and dual steps."""

    change: Vector
    dx: Vector
    dt: Vector
    dz: Vector
    reach: tuple[float, float] = (1.0, 1.0)

    @classmethod
    def zeros(cls, n: int, pairs: int) -> Direction:
        return cls(np.zeros(pairs), np.zeros(n), np.zeros(pairs), np.zeros(pairs))

    @property
    def step(self) -> float:
        return min(*self.reach, 1.0)

    def steps(self, fraction: float = 1.0) -> tuple[float, float]:
        return min(1.0, fraction * self.reach[0]), min(1.0, fraction * self.reach[1])


class Iterate:
    """x, with distances t > 0 and multipliers z > 0 that need not agree with it yet."""

    def __init__(self, problem: MixedLcp, pairs: Pairs, x: Vector, t: Vector, z: Vector) -> None:
        self.problem, self.pairs = problem, pairs
        self.x, self.t, self.z = x, t, z
        self._fixed = where(pairs.is_fixed)
        self._bound_error, self._rhs = np.empty(pairs.size), np.empty(problem.n)
        self._settle()

    def _settle(self) -> None:
        """Lift weighted pairs that lag so far that they would block every step; then measure."""
        pairs = self.pairs
        if self.problem.is_weighted:
            kernels.lift(self.t, self.z, pairs.w, 0.01)
        self._row_error = self.problem.slack(self.x)
        self._row_error[self._fixed] = 0
        kernels.residuals(
            pairs.owner, pairs.sign, pairs.bound, self.x, self.t, self.z,
            self._row_error, self._bound_error,
        )  # fmt: skip
        self.infeasibility = math.hypot(norm(self._row_error), norm(self._bound_error))
        gap = kernels.gap_after(self.t, self.z, self.t, self.z, pairs.w, 0, 0)
        self.mu = gap / max(pairs.size, 1)

    def proximity(self) -> float:
        """The root mean square of t*z/(w + mu) - 1."""
        total = kernels.squared_proximity(self.t, self.z, self.pairs.w, self.mu)
        return math.sqrt(total / max(self.pairs.size, 1))

    def settling(self) -> Mask:
        """The pairs that seem to be heading for t = 0."""
        return (self.t < self.z) & (self.pairs.w == 0)

    def barrier(self) -> Vector:
        """The diagonal d of the Newton matrix M + diag(d)."""
        d = np.zeros(self.problem.n)
        kernels.add_barrier(self.pairs.owner, self.t, self.z, d)
        d[self._fixed] = PINNED
        return d

    def aim(self, out: Direction, mu: float, bend: Direction, curvature: float) -> None:
        """Want t*z = w + mu, allowing for `curvature` times the second-order term of `bend`."""
        kernels.aim(self.t, self.z, bend.dt, bend.dz, self.pairs.w, mu, curvature, out.change)

    def recenter(self, out: Direction, mu: float, base: Direction, further: float) -> None:
        """Want what `base` does, and no outlying products at a step `further` than its own."""
        primal, dual = (min(1.0, step + further) for step in base.steps())
        for part, steps in ((self.pairs.primal, (primal, dual)), (self.pairs.dual, (dual, primal))):
            kernels.recenter(
                self.t[part], self.z[part], base.dt[part], base.dz[part], self.pairs.w[part],
                mu, *steps, base.change[part], out.change[part],
            )  # fmt: skip

    def solve(self, out: Direction, newton: System, tol: float) -> None:
        """Complete a direction whose `change` is set."""
        pairs = self.pairs
        shared = (pairs.owner, pairs.sign, self.t, self.z, out.change, self._bound_error)
        kernels.condense(*shared, self._row_error, self._rhs)
        out.dx = newton.solve(self._rhs, tol)
        out.dx[self._fixed] = 0
        kernels.expand(*shared, out.dx, out.dt, out.dz)

        def reach(t_part: slice, z_part: slice) -> float:
            return min(
                kernels.step_to_boundary(self.t[t_part], out.dt[t_part]),
                kernels.step_to_boundary(self.z[z_part], out.dz[z_part]),
            )

        primal, dual = reach(pairs.primal, pairs.dual), reach(pairs.dual, pairs.primal)
        out.reach = (min(primal, dual),) * 2 if pairs.is_dual is None else (primal, dual)

    def leap(self, direction: Direction, mu: float) -> float:
        """Step past the few pairs that block the way, and return the step length.

        Holding those pairs back adds to the infeasibility, which the next step removes.
        """
        t, z, w = np.empty(self.t.size), np.empty(self.t.size), self.pairs.w
        arrays = (self.t, self.z, direction.dt, direction.dz, w)
        for step in _LEAPS:
            step = max(step, 0.99 * direction.step)
            reached = max(kernels.gap_after(*arrays, step, step) / t.size, mu, 1e-100)
            harm = kernels.leap(*arrays, step, reached, _LEAST_SHARE, t, z)
            if harm <= t.size or step < direction.step:
                break
        add_multiple(self.x, step, direction.dx)
        self.t, self.z = t, z
        self._settle()
        return step

    def mu_after(self, direction: Direction) -> float:
        primal, dual = direction.steps()
        gap = 0.0
        for part, steps in ((self.pairs.primal, (primal, dual)), (self.pairs.dual, (dual, primal))):
            t, z, dt, dz = self.t[part], self.z[part], direction.dt[part], direction.dz[part]
            gap += kernels.gap_after(t, z, dt, dz, self.pairs.w[part], *steps)
        return gap / max(self.pairs.size, 1)

    def advance(self, direction: Direction, primal: float, dual: float) -> None:
        if self.pairs.is_dual is None:
            add_multiple(self.x, primal, direction.dx)
        else:
            self.x += np.where(self.pairs.is_dual, dual, primal) * direction.dx
        for part, steps in ((self.pairs.primal, (primal, dual)), (self.pairs.dual, (dual, primal))):
            add_multiple(self.t[part], steps[0], direction.dt[part])
            add_multiple(self.z[part], steps[1], direction.dz[part])
        self._settle()
