"""The infeasible primal-dual predictor-corrector method, after Mehrotra and Gondzio."""

from __future__ import annotations

import math
import os

import numpy as np

from .._core.types import Mask
from .._linalg.backend import FactorizationError
from .._newton.system import NewtonSystem
from .finish import finish
from .form import Form
from .iterate import Direction, Iterate, Pairs
from .run import Run
from .start import cold_start, restart


def _p(name, default):
    return float(os.environ.get(name, default))


_MAX_ITERATIONS = 300
_PATIENCE = 15


def interior_point(run: Run) -> None:
    problem, newton = run.form.scaled, run.form.analysis.newton
    run.check_time()
    newton.reset()
    try:
        iterate = cold_start(problem, Pairs(problem, _dual_variables(run.form)), newton)
        _follow_path(run, iterate, newton)
    except FactorizationError:
        return


def _follow_path(run: Run, iterate: Iterate, newton: NewtonSystem) -> None:
    direction, spare = (Direction.zeros(iterate.x.size, iterate.t.size) for _ in range(2))
    progress = _Progress()
    short = 0; restarts = 0
    for _ in run.iterations(_MAX_ITERATIONS):
        newton.factor(iterate.barrier()); t0, z0 = iterate.t.copy(), iterate.z.copy()
        tol = _linear_tolerance(iterate)

        iterate.aim(spare, 0.0, spare, 0.0)
        iterate.solve(spare, newton, tol)
        short = short + 1 if min(spare.steps()) < _p("SH", 0.03) and iterate.infeasibility > _p("IN",1) * iterate.mu else 0
        if short >= _p("RS", 2) and restarts < _p("NR", 3):
            iterate = restart(iterate, spare); short = 0; restarts += 1; progress = _Progress()
            run.report("restart", iterate.x)
            if _p("DBG",0): print("restart")
            continue
        shrink = iterate.mu_after(spare) / iterate.mu if iterate.mu > 0 else 0.0
        mu = iterate.mu * min(shrink, 1.0) ** 3

        iterate.aim(direction, mu, spare, 1.0)
        iterate.solve(direction, newton, tol)
        if min(direction.steps()) < _p("BAD", 0.5) * min(spare.steps()):
            iterate.aim(direction, mu, spare, min(spare.steps()) ** 2)
            iterate.solve(direction, newton, tol)

        for _ in range(_extra_correctors(newton)):
            if min(direction.steps()) >= 0.9:
                break
            iterate.recenter(spare, mu, direction, _p("FUR", 0.3))
            iterate.solve(spare, newton, tol)
            gain = sum(spare.steps()) - sum(direction.steps())
            if gain > 0:
                direction, spare = spare, direction
            if not gain > 0.04:
                break

        steps = direction.steps(min(max(_p("FR", 0.99), 1 - shrink), 1 - _p("FM", 1e-4)))
        if not min(direction.reach) > 0:
            break
        bold = _p("BO", 0)
        if bold: steps = tuple(min(1.0, a + bold * (a if _p("BM",1) else 1)) for a in direction.steps())
        iterate.advance(direction, *steps)
        if _p("BE", 0):
            t, z = iterate.t, iterate.z
            m = max(np.mean(np.abs(t*z - iterate.pairs.w)), mu)
            low = _p("BE", 0) * (iterate.pairs.w + m*_p("BZ",1))
            k = np.flatnonzero((t*z < low) | (t <= 0))
            if _p("BS",0):
                r = np.sqrt(z0[k]/t0[k])
            else: r = 1.0
            df = t[k]*r - z[k]/r; big = (abs(df) + np.sqrt(df*df + 4*low[k]))/2
            t[k], z[k] = np.where(df>0, big, low[k]/big)/r, np.where(df>0, low[k]/big, big)*r
            iterate._measure()
            if _p("DBG",0): print('reset',k.size)
        residual = run.report(
            "interior point", iterate.x, proximity=iterate.proximity(), step=min(steps)
        )
        if _p("DBG", 0):
            print(
                f"      mu {iterate.mu:.1e} inf {iterate.infeasibility:.1e} x {abs(iterate.x).max():.1e} steps {steps[0]:.3f} {steps[1]:.3f}",
                newton._reduction.name,
                newton._shift_level,
                newton._backends.info.solves,
                getattr(run.form, "dbg", ""),
            )
        if run.is_solved or progress.has_stalled(iterate, residual, min(steps)):
            break
    finish(run, iterate, newton)


def _linear_tolerance(iterate: Iterate) -> float:
    """An inexact solve leaves its residual in the linear equations. This much does no harm."""
    return _p("LT", 1e-2) * max(iterate.infeasibility, _p("LM", 1e-2) * iterate.mu, 1e-12)


def _extra_correctors(newton: NewtonSystem) -> int:
    return int(min(_p("GZ", 3), max(1, newton.solves_per_factor / 2)))


def _dual_variables(form: Form) -> Mask | None:
    """One side of a saddle-point matrix that has no diagonal blocks, as in a linear program."""
    signs = form.analysis.structure.signs
    if (
        signs is None
        or signs.min() > 0
        or (form.problem.M.diagonal.any() and not _p("SEP", 0))
        or not (form.is_monotone)
    ):
        return None
    return np.asarray(signs < 0)


class _Progress:
    """Notices when neither the iterate's own errors nor the caller's residual still fall."""

    def __init__(self) -> None:
        self._merit = self._residual = math.inf
        self._idle, self._left = 0, 1.0

    def has_stalled(self, iterate: Iterate, residual: float, step: float) -> bool:
        merit = iterate.mu + iterate.infeasibility
        self._idle += 1
        self._left *= 1 - step
        if step > 0.1 and self._left > 1e-12:
            self._idle = 0
        if merit < 0.8 * self._merit:
            self._merit, self._idle = merit, 0
        if residual < 0.8 * self._residual:
            self._residual, self._idle = residual, 0
        return (
            self._idle >= _PATIENCE
            or not merit < 1e20 * self._merit + 1e-300
            or 0 < iterate.mu < 1e-60
        )
