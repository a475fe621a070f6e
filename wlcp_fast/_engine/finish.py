"""Turn a nearly converged interior point into one with exact zeros."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from .._core.mixed import MixedLcp
from .._core.types import Mask, Vector
from .._linalg.backend import FactorizationError
from .._linalg.krylov import minimize_residual, norm
from .._newton.reduction import PINNED
from .._newton.system import System
from .iterate import Iterate
from .run import Run

# Where M is singular on the free variables, this keeps the step near the interior point.
_DAMPING = 1e-10
_MAX_STEPS = 8
_CHEAP_FACTOR = 2e7


def finish(run: Run, iterate: Iterate, newton: System) -> None:
    """Pin the variables that are settling on a bound, and solve for the others.

    The last factor is nearly that of this system, so it is tried first. A point that does not
    improve on the interior one is dropped by the run.
    """
    problem, pairs = run.form.scaled, iterate.pairs
    settling = (iterate.t < iterate.z) & (pairs.w == 0)
    if run.is_solved and not settling.any():
        return
    start, pinned = iterate.x.copy(), pairs.is_fixed.copy()
    weighted = pairs.w > 0
    start[pairs.owner[weighted]] = (pairs.bound + iterate.t)[weighted]
    start[pairs.owner[settling]], pinned[pairs.owner[settling]] = pairs.bound[settling], True

    x = _solve_free(problem, start, pinned, newton, refactor=False)
    if run.offer(problem.to_caller(x), exact=True) <= run.tol:
        return
    if run.is_solved and newton.factor_cost > _CHEAP_FACTOR:
        return
    _active_set_steps(run, start, pinned)


def polish(run: Run, x: Vector) -> None:
    """The same for any point of the scaled problem that is near a solution."""
    problem = run.form.scaled
    target = x - problem.slack(x)
    pinned = ((target <= problem.lb) | (target >= problem.ub)) & (problem.w == 0)
    if (x > problem.lb)[problem.w > 0].all():
        with suppress(FactorizationError):
            _active_set_steps(run, np.where(pinned, problem.clip(target), x), pinned)


def _active_set_steps(run: Run, x: Vector, pinned: Mask) -> None:
    problem, newton = run.form.scaled, run.form.analysis.newton
    fewest = problem.n + 1
    for _ in run.iterations(3 if run.is_solved else _MAX_STEPS):
        x = _solve_free(problem, x, pinned, newton, refactor=True)
        if run.report("active set", x, exact=True) <= run.tol:
            return
        guess = next_pinned(problem, x, pinned)
        changes = int(np.count_nonzero(guess != pinned))
        if changes >= fewest or (x <= problem.lb)[problem.w > 0].any():
            return
        x, pinned, fewest = problem.clip(x), guess, changes


def next_pinned(problem: MixedLcp, x: Vector, pinned: Mask) -> Mask:
    """Pin what has crossed a bound, and release what s pulls off one."""
    s = problem.slack(x)
    stays = ((x <= problem.lb) & (s >= 0)) | ((x >= problem.ub) & (s <= 0))
    return np.where(pinned, stays, (x < problem.lb) | (x > problem.ub))


def _solve_free(
    problem: MixedLcp, x: Vector, pinned: Mask, newton: System, *, refactor: bool
) -> Vector:
    """A Newton step on s = w/(x - lb), which is s = 0 without a weight, for the free x."""
    free = 1.0 - pinned
    rhs, d = -problem.slack(x), np.zeros(x.size)
    if problem.is_weighted:
        gap = np.where(problem.w > 0, x - problem.lb, 1.0)
        rhs, d = rhs + problem.w / gap, problem.w / gap**2
    if refactor:
        newton.factor(np.where(pinned, PINNED, d + _DAMPING))
    rhs *= free
    outcome = minimize_residual(
        lambda v: free * problem.M.shifted_times(d, v),
        lambda r: free * newton.approximate(r),
        rhs,
        min(1e-3 * norm(rhs), 1e-15 * norm(x)),
        max_steps=8,
        min_gain=0.1,
    )
    return x + outcome.x
