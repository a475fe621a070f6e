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
from .._core.types import Indices, Mask, Vector
from .._linalg.backend import FactorizationError
from .._linalg.krylov import norm
from .._linalg.multigrid import coarsen
from .._newton.analysis import Analysis
from .._newton.iterative import Iterative
from .._newton.screened import block_system
from .._newton.system import System
from .relax import sweep
from .run import Run

import os


def _p(name, default):
    return float(os.environ.get(name, default))


_COARSEST = 500
_WORTH_MULTIGRID = 1_000


def policy_iteration(run: Run, start: Vector | None, steps: int | None) -> None:
    """Take at most `steps` steps from the caller's point `start`, or from a coarse solution."""
    form = run.form
    problem, analysis = form.scaled, form.analysis
    run.check_time()
    with suppress(FactorizationError):
        x = _coarse_start(problem, analysis) if start is None else start / problem.columns
        policy = _Policy(problem, analysis, analysis.smooth, may_iterate=steps is not None)
        idle = 0
        for _ in run.iterations(steps or 2 * problem.n + 10):
            best = run.best_residual
            policy.step(x, remaining=run.tol / best)
            residual = run.report("policy iteration", x)
            idle = 0 if policy.changes or residual < best / 2 else idle + 1
            if run.is_solved or idle > 1 or not residual < 1e100 or policy.is_cycling:
                return


class _Policy:
    """The free set of one problem, and the linear system on it."""

    def __init__(
        self, problem: MixedLcp, analysis: Analysis, smooth: Vector, *, may_iterate: bool = True
    ) -> None:
        self._problem, self._analysis, self._smooth = problem, analysis, smooth
        self._may_iterate = may_iterate and analysis.backends.request == "auto"
        self._is_free: Mask = np.zeros(problem.n, bool)
        self._seen: set[int] = set()
        self.changes, self.is_cycling = 0, False

    def step(self, x: Vector, remaining: float = 0.0) -> None:
        """Improve x in place. `remaining` is the reduction of the residual still needed."""
        problem = self._problem
        sweep(problem, x, int(_p("SW", 2)))
        s = problem.slack(x)
        is_free = ((x > problem.lb) | (s < 0)) & ((x < problem.ub) | (s > 0))
        is_free &= problem.lb < problem.ub
        self.changes = int(np.count_nonzero(is_free != self._is_free))
        free = where(is_free)
        if free.size == 0:
            return
        if self.changes:
            key = hash(np.packbits(is_free).tobytes())
            self.is_cycling = key in self._seen and not self._may_iterate
            self._seen.add(key)
            self._is_free, self._system = is_free, self._system_on(free)
            self._system.factor(np.zeros(free.size))
        # While the free set is still moving, an accurate solve on it would be wasted.
        accuracy = np.clip(
            _p("AC", 10) * self.changes / free.size, max(0.1 * remaining, 1e-8), _p("AM", 0.1)
        )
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
        smooth = self._smooth[free]
        return Iterative(block, analysis.is_symmetric, smooth, factored, analysis.backends)


def _coarse_start(problem: MixedLcp, analysis: Analysis) -> Vector:
    """Coarsening is done on x = origin + smooth*u, where u is bounded by 0 and nearly constant."""
    origin = np.where(np.isfinite(problem.lb), problem.lb, np.minimum(problem.ub, 0.0))
    smooth = analysis.smooth
    fine = MixedLcp(
        problem.M.scaled(smooth, smooth),
        smooth * problem.slack(origin),
        (problem.lb - origin) / smooth,
        (problem.ub - origin) / smooth,
        problem.w,
    )
    return origin + smooth * _from_coarser(fine, analysis)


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
    policy = _Policy(coarse, analysis, coarse.ones)
    for _ in range(int(_p("CS", 20))):
        policy.step(x)
        if policy.changes <= _p("CC", 0.002) * n:
            break
    x = problem.clip(x[group])
    sweep(problem, x, int(_p("PS", 4)))
    return x
