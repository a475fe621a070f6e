"""The infeasible primal-dual predictor-corrector method, after Mehrotra and Gondzio."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from .._core.types import Mask, Vector
from .._linalg.backend import FactorizationError
from .._newton.system import System
from .finish import finish
from .form import Form
from .iterate import Direction, Iterate, Pairs
from .run import Run
from .start import cold_start, restart, warm_start

import os


def _p(name, default):
    return float(os.environ.get(name, default))


_MAX_ITERATIONS = 300


def interior_point(run: Run, start: Vector | None = None, *, cautious: bool = False) -> None:
    """Follow the path t*z = w + mu to mu = 0, from the caller's point `start` if there is one.

    `cautious` forgoes what saves time on most problems and misleads on a few: rough solves,
    separate primal and dual steps, and restarts.
    """
    form, problem = run.form, run.form.scaled
    run.check_time()
    newton = form.analysis.newton if cautious else form.analysis.inexact_system()
    pairs = Pairs(problem, None if cautious else _dual_variables(form))
    with suppress(FactorizationError):
        if cautious:
            form.analysis.newton.reset()
            iterate, watch = cold_start(problem, pairs, newton, 1.0), _Watch(30, restarts=0)
        elif _p("SOR",0) and start is None:
            from .relax import sweep
            x = problem.clip(0.0); sweep(problem, x, int(_p("SOR",0)), _p("OM",1.5))
            iterate, watch = warm_start(problem, pairs, x), _Watch(12, 0)
        elif start is None:
            margin = max(1.0, _p("K", 1) * pairs.size**0.25)
            iterate, watch = cold_start(problem, pairs, newton, margin), _Watch(12, restarts=3)
        else:
            iterate, watch = warm_start(problem, pairs, start / problem.columns), _Watch(3, 0)
        finish(run, _follow_path(run, iterate, newton, watch), newton)


def _follow_path(run: Run, iterate: Iterate, newton: System, watch: _Watch) -> Iterate:
    direction, spare = (Direction.zeros(iterate.x.size, iterate.t.size) for _ in range(2))
    for _ in run.iterations(_MAX_ITERATIONS):
        newton.factor(iterate.barrier())
        # An inexact solve leaves its residual in the linear equations. This much does no harm.
        tol = _p("LT", 1e-2) * max(iterate.infeasibility, _p("LM", 1e-2) * iterate.mu, 1e-12)

        # The predictor shows how far mu can fall.
        iterate.aim(spare, 0.0, spare, 0.0)
        iterate.solve(spare, newton, _p("LP", 1) * tol)
        if watch.is_too_small(iterate, spare):
            iterate = restart(iterate, spare)
            run.report("interior point", iterate.x, step=0.0)
            continue
        shrink = min(iterate.mu_after(spare) / iterate.mu, 1.0) if iterate.mu > 0 else 0.0
        mu = iterate.mu * shrink**3

        # The corrector trusts the predictor's curvature, unless that shortens the step.
        iterate.aim(direction, mu, spare, 1.0)
        iterate.solve(direction, newton, tol)
        if direction.step < 0.5 * spare.step:
            iterate.aim(direction, mu, spare, spare.step**2)
            iterate.solve(direction, newton, tol)

        # Further correctors lengthen the step, as long as a solve is cheap beside a factor.
        for _ in range(int(min(_p("GZ", 3), newton.solves_per_factor / _p("GD", 2)))):
            if direction.step >= _p("GS", 0.9):
                break
            iterate.recenter(spare, mu, direction, _p("FUR", 0.3))
            iterate.solve(spare, newton, tol)
            gain = sum(spare.steps()) - sum(direction.steps())
            if gain > 0:
                direction, spare = spare, direction
            if not gain > 0.04:
                break

        if not direction.step > 0:
            break
        steps = direction.steps(fraction=min(max(_p("FR", 0.99), 1 - shrink), 1 - 1e-4))
        iterate.advance(direction, *steps)
        step, proximity = min(steps), iterate.proximity()
        residual = run.report("interior point", iterate.x, proximity=proximity, step=step)
        if _p("DBG", 0):
            print(
                f"      mu {iterate.mu:.1e} inf {iterate.infeasibility:.1e} x {abs(iterate.x).max():.1e} steps {steps[0]:.3f} {steps[1]:.3f} res {residual:.1e}",
                (i := run.form.analysis.backends.info).system,
                i.linear_solver,
                i.solves,
            )
        if run.is_solved or watch.has_stalled(iterate, residual, step):
            break
    return iterate


def _dual_variables(form: Form) -> Mask | None:
    """The multipliers of an LP or a separable QP, which may take a step length of their own."""
    signs, M = form.analysis.structure.signs, form.analysis.M
    if signs is None or not form.is_monotone:
        return None
    same_side = signs[M.indices] == np.repeat(signs, np.diff(M.indptr))
    is_separable = np.count_nonzero(same_side) == np.count_nonzero(M.diagonal)
    return np.asarray(signs < 0) if is_separable else None


class _Watch:
    """Notices when the iteration gets nowhere."""

    def __init__(self, patience: int, restarts: int) -> None:
        self._patience, self._restarts = patience, restarts
        self._forget()

    def _forget(self) -> None:
        self._merit = self._residual = math.inf
        self._idle = self._short_steps = 0
        self._infeasibility_left = 1.0

    def is_too_small(self, iterate: Iterate, predictor: Direction) -> bool:
        """Whether steps stay short while much of the start's infeasibility is left."""
        is_short = predictor.step < _p("SH", 0.1) and self._infeasibility_left > _p("IL", 1e-7)
        self._short_steps = self._short_steps + 1 if is_short else 0
        if self._short_steps < 2 or self._restarts == 0:
            return False
        self._restarts -= 1
        self._forget()
        return True

    def has_stalled(self, iterate: Iterate, residual: float, step: float) -> bool:
        """Whether neither the iterate's own errors nor the caller's residual still fall."""
        merit = iterate.mu + iterate.infeasibility
        self._infeasibility_left *= 1 - step
        self._idle = 0 if step > 0.1 and self._infeasibility_left > 1e-12 else self._idle + 1
        if merit < 0.8 * self._merit:
            self._merit, self._idle = merit, 0
        if residual < 0.8 * self._residual:
            self._residual, self._idle = residual, 0
        has_diverged = not merit <= 1e20 * self._merit
        return self._idle >= self._patience or has_diverged or 0 < iterate.mu < 1e-60
