"""A smoothed semismooth Newton method: the sparse fallback for problems that are not monotone."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._core.mixed import MixedLcp
from .._core.types import Vector
from .._kkt.system import RIGID, NewtonSystem
from .._linalg.direct.backend import FactorizationError
from .._linalg.iterative.krylov import norm
from .._runtime.run import Run
from .._runtime.stall import Stall
from .active_set.finish import polish

_STEPS = 100
_PATIENCE = 13
_BACKTRACKS = 25
# The line search compares with the largest of this many errors (Grippo et al., 1986).
_MEMORY = 5
# The smoothing, as a share of the typical row's error.
_SMOOTHING, _SMOOTHING_IF_RANDOM = 1e-2, 0.3
_START_DECADES = (-1, 1.5)
# A row that depends on s by less than this holds its x on a bound.
_HELD = 1e-4
_WORTH_POLISHING = 1e-3


class _Equation(NamedTuple):
    """The residual of each pair, and its derivatives in x and in s."""

    value: Vector
    by_x: Vector
    by_s: Vector


def semismooth_newton(run: Run, newton: NewtonSystem) -> None:
    """Descend from the nearest point so far, from the origin, and then from a random point."""
    problem = run.form.scaled
    starts = [
        (run.nearest / problem.columns, _SMOOTHING),
        (problem.clip(0.0), _SMOOTHING),
        _random_start(problem, np.random.default_rng(0)),
    ]
    for x, smoothing in starts:
        if not run.is_solved:
            _try_from(run, newton, x, smoothing)


def newton_restarts(
    run: Run, newton: NewtonSystem, count: int, step_cost: float
) -> Iterator[float]:
    """Descend from random points, and yield the estimated nanoseconds of each try."""
    random = np.random.default_rng(1)
    for _ in range(count):
        before = len(run.history)
        _try_from(run, newton, *_random_start(run.form.scaled, random))
        yield (len(run.history) - before + 1) * step_cost


def _random_start(problem: MixedLcp, random: np.random.Generator) -> tuple[Vector, float]:
    size = 10 ** random.uniform(*_START_DECADES)
    return problem.clip(size * random.standard_normal(problem.n)), _SMOOTHING_IF_RANDOM


def _try_from(run: Run, newton: NewtonSystem, x: Vector, relative_smoothing: float) -> None:
    with suppress(FactorizationError):
        _descend(run, newton, x, relative_smoothing)


def _descend(run: Run, newton: NewtonSystem, x: Vector, relative_smoothing: float) -> None:
    problem = run.form.scaled
    recent: deque[float] = deque(maxlen=_MEMORY)
    smoothing, least, stall = np.inf, np.inf, Stall(_PATIENCE, gain=0.95)
    for _ in run.iterations(_STEPS):
        s = problem.slack(x)
        error = norm(_equation(problem, x, s, 0.0).value)
        least = min(least, error)
        stall.note(error)
        if stall.has_stalled:
            break
        smoothing = min(smoothing, relative_smoothing * error / problem.n**0.5) + 1e-150
        equation = _equation(problem, x, s, smoothing)
        recent.append(norm(equation.value))

        by_s = np.maximum(equation.by_s, 1 / RIGID)
        newton.factor(equation.by_x / by_s + 1e-8 * min(error, 1.0))
        rhs = -equation.value / by_s
        # Rows that hold x on a bound are huge in rhs. Solving them first leaves the rest in view.
        held = np.where(by_s < _HELD, -equation.value / np.maximum(equation.by_x, _HELD), 0.0)
        rhs = np.where(by_s < _HELD, 0.0, rhs) - problem.M.times(held)
        dx = held + newton.solve(rhs, 1e-6 * norm(rhs))

        ds, step = problem.M.times(dx), 1.0
        for _ in range(_BACKTRACKS):
            trial = _equation(problem, x + step * dx, s + step * ds, smoothing)
            if norm(trial.value) <= (1 - 1e-4 * step) * max(recent):
                break
            step /= 2
        else:
            break
        x = x + step * dx
        run.report("semismooth newton", x, step=step)
        if run.is_solved:
            break
    if run.is_solved or least < _WORTH_POLISHING:
        polish(run, x, newton)


def _equation(problem: MixedLcp, x: Vector, s: Vector, smoothing: float) -> _Equation:
    """phi(x - lb, -phi(ub - x, -s)), which vanishes exactly at a solution without smoothing."""
    inner = fischer_burmeister(problem.ub - x, -s, smoothing**2)
    outer = fischer_burmeister(x - problem.lb, -inner.value, problem.w + smoothing**2)
    return _Equation(outer.value, outer.by_x + outer.by_s * inner.by_x, outer.by_s * inner.by_s)


def fischer_burmeister(a: Vector, b: Vector, product: Vector | float) -> _Equation:
    """a + b - sqrt(a^2 + b^2 + 2*product): zero where a, b >= 0 and a*b = product; b at a = inf."""
    is_open = np.isinf(a)
    a = np.where(is_open, 0.0, a)
    root = np.sqrt(a * a + b * b + 2 * product) + 1e-300
    total = a + b
    value = np.where(total > 0, 2 * (a * b - product) / (np.abs(total) + root), total - root)
    return _Equation(
        np.where(is_open, b, value),
        np.where(is_open, 0.0, 1 - a / root),
        np.where(is_open, 1.0, 1 - b / root),
    )
