"""Policy iteration for Z-matrices: guess the free set, solve on it, and repeat.

On an M-matrix this converges from any start, but a free boundary moves only a few cells per
step. So the start comes from the same problem on a coarser aggregate of the variables.
"""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import numpy as np

from .._core.matrix import where
from .._core.mixed import MixedLcp
from .._core.types import EPSILON, Indices, Mask, Vector
from .._linalg.backend import FactorizationError
from .._linalg.krylov import norm
from .._linalg.multigrid import coarsen
from .._newton.analysis import Analysis
from .._newton.arrangement import Arrangement
from .._newton.iterative import FREE_STEPS, Iterative
from .._newton.screened import block_system
from .._newton.system import System
from .relax import sweep
from .run import Run

import os


def _p(name, default):
    return float(os.environ.get(name, default))


_COARSEST = 500
_WORTH_MULTIGRID = 1_000


def policy_iteration(run: Run, start: Vector | None = None, *, exact: bool = False) -> None:
    """Iterate from the caller's point `start`, or from a coarse solution.

    With `exact`, it goes on from the best point with factored solves, for as many steps as an
    M-matrix can need.
    """
    scaled, analysis = run.form.scaled, run.form.analysis
    run.check_time()
    arrangement = analysis.arrangement
    problem = arrangement.problem(scaled)
    start = run.best if exact else start
    # The interior-point method is the better second try only where it is sure to converge.
    steps = 2 * problem.n + 10 if exact else 30 if analysis.is_symmetric else 150
    with suppress(FactorizationError):
        if start is None:
            x = _coarse_start(problem, analysis)
        else:
            x = arrangement.point(start / scaled.columns)
        policy, idle = _Policy(problem, analysis, may_iterate=not exact), 0
        for _ in run.iterations(steps):
            best = run.best_residual
            policy.step(x, remaining=run.tol / best)
            point = arrangement.restore(x)
            residual = run.report("policy iteration", _snapped(point, scaled))
            idle = 0 if policy.changes or residual < best / 2 else idle + 1
            if run.is_solved or idle > 1 or not residual < 1e100 or policy.is_cycling:
                return


def _snapped(x: Vector, problem: MixedLcp) -> Vector:
    """Put back on its bound what rescaling has moved off it by a rounding error."""
    for bound in (problem.lb, problem.ub):
        x = np.where(np.abs(x - bound) <= 2 * EPSILON * np.abs(x), bound, x)
    return x


class _Policy:
    """The free set of one problem, and the linear system on it."""

    def __init__(
        self, problem: MixedLcp, analysis: Analysis, *, may_iterate: bool = True
    ) -> None:
        self._problem, self._analysis = problem, analysis
        self._may_iterate = may_iterate and analysis.backends.request == "auto"
        self._is_free: Mask = np.zeros(problem.n, bool)
        self._system: System | None = None
        self._seen: set[int] = set()
        self._roughness = 0.1
        self.changes, self.is_cycling = 0, False

    def step(self, x: Vector, remaining: float = 0.0) -> None:
        """Improve x in place. `remaining` is the reduction of the residual still needed."""
        problem = self._problem
        sweep(problem, x, int(_p("SW", 2)))
        s = problem.slack(x)
        is_free = ((x > problem.lb) | (s < 0)) & ((x < problem.ub) | (s > 0))
        is_free &= problem.lb < problem.ub
        before, self.changes = self.changes, int(np.count_nonzero(is_free != self._is_free))
        if 0 < before <= self.changes:
            self._roughness = max(self._roughness / 5, 1e-7)
        free = where(is_free)
        if free.size == 0:
            return
        if self.changes or self._system is None:
            key = hash(np.packbits(is_free).tobytes())
            self.is_cycling = key in self._seen and not self._may_iterate
            self._seen.add(key)
            self._is_free, self._system = is_free, self._system_on(free)
            self._system.factor(np.zeros(free.size))
        # While the free set is still moving, an accurate solve on it would be wasted.
        accuracy = self._roughness * min(_p("AC",100) * self.changes / free.size, 1)
        accuracy = max(accuracy, min(0.1 * remaining, self._roughness), 1e-8)
        rhs = -s[free]
        x[free] += self._system.solve(rhs, accuracy * norm(rhs) if self._may_iterate else 0.0)
        np.clip(x, problem.lb, problem.ub, out=x)
        if _p("DBG", 0):
            print(
                "   ",
                problem.n,
                free.size,
                self.changes,
                accuracy,
                self._analysis.backends.info.solves,
            )

    def _system_on(self, free: Indices) -> System:
        analysis, block = self._analysis, self._problem.M.block(free, free)
        factored = partial(block_system, block, analysis.is_symmetric, analysis.backends)
        if not self._may_iterate or free.size < _WORTH_MULTIGRID:
            return factored()
        # The free sets are alike, so a budget of steps that one has earned holds for the next.
        steps = self._system.steps if isinstance(self._system, Iterative) else FREE_STEPS
        kind = {"symmetric": analysis.is_symmetric, "coarsened": True}
        return Iterative(Arrangement(block), factored, analysis.backends, steps=steps, **kind)


def _coarse_start(problem: MixedLcp, analysis: Analysis) -> Vector:
    """Coarsen the distance from a bound, whose own bound is then 0 on every level."""
    origin = np.where(np.isfinite(problem.lb), problem.lb, np.minimum(problem.ub, 0.0))
    bounds = problem.lb - origin, problem.ub - origin
    shifted = MixedLcp(problem.M, problem.slack(origin), *bounds, problem.w)
    return problem.clip(origin + _from_coarser(shifted, analysis))


def _from_coarser(problem: MixedLcp, analysis: Analysis) -> Vector:
    if problem.n <= _COARSEST:
        return problem.clip(0.0)
    group, M = coarsen(problem.M)
    n = M.shape[0]
    if n > 0.7 * problem.n or not M.diagonal.min() > 0:
        return problem.clip(0.0)
    members = np.bincount(group, minlength=n)
    q, lb, ub = (np.bincount(group, v, n) for v in (problem.q, problem.lb, problem.ub))
    coarse = MixedLcp(M, q, lb / members, ub / members, np.zeros(n))

    x = _from_coarser(coarse, analysis)
    policy = _Policy(coarse, analysis)
    for _ in range(int(_p("CS", 20))):
        policy.step(x)
        if policy.changes <= _p("CC", 0.002) * n:
            break
    x = problem.clip(x[group])
    sweep(problem, x, int(_p("PS", 4)))
    return x
