"""Smoothed Newton steps: the sparse fallback for linear problems that are not monotone."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, repeat

import numpy as np

from ..._core.model import Point
from ..._core.types import Vector
from ..._kkt.system import RIGID, System
from ..._linalg.direct.backend import FactorizationError
from ..._linalg.iterative.krylov import norm
from ..._runtime.run import Run
from ..._runtime.stall import Stall
from ..active_set.finish import WORTH_FINISHING, polish
from .loop import LineSearch, Step, descend
from .merit import Merit

_PATIENCE, _PROGRESS, _HALVINGS = 13, 0.95, 25
# The smoothing, as a share of the typical row's error.
_SMOOTHING, _SMOOTHING_IF_RANDOM = 1e-2, 0.3
_START_DECADES = (-1, 1.5)
# A row that depends on s by less than this holds its x on a bound.
_HELD = 1e-4


def newton_restarts(
    run: Run, make_system: Callable[[], System], count: int, step_cost: float
) -> Iterator[float]:
    """Descend from the nearest point so far, from the origin, and then from random points. Yields
    the estimated nanoseconds of each try."""
    problem, random = run.form.scaled, np.random.default_rng(0)
    known = [(x, _SMOOTHING) for x in (run.nearest / problem.columns, problem.origin)]
    sizes = 10 ** random.uniform(*_START_DECADES, count + 1)
    drawn = (problem.clip(size * random.standard_normal(problem.n)) for size in sizes)
    for x, smoothing in chain(known, zip(drawn, repeat(_SMOOTHING_IF_RANDOM))):
        before = len(run.history)
        _try_from(run, make_system(), x, smoothing)
        yield (len(run.history) - before + 1) * step_cost


def _try_from(run: Run, system: System, x: Vector, relative_smoothing: float) -> None:
    def report(_: Point, step: Step) -> bool:
        return run.report(step.name, step.point.x, step=step.length) < math.inf

    merit, steppers = Merit(), [_SmoothedNewton(system, relative_smoothing)]
    with suppress(FactorizationError):
        start = run.form.scaled.at(x)
        best = descend(run, start, merit, steppers, report, Stall(_PATIENCE, _PROGRESS))
        if run.is_solved or merit(best) < WORTH_FINISHING:
            polish(run, best.x, system)


class _SmoothedNewton:
    """Its smoothing falls with the error."""

    def __init__(self, system: System, relative_smoothing: float) -> None:
        self._system, self._share, self._smoothing = system, relative_smoothing, math.inf
        self._search = LineSearch(_HALVINGS)

    def __call__(self, point: Point) -> Step | None:
        error = Merit()(point)
        self._smoothing = min(self._smoothing, self._share * error / point.x.size**0.5) + 1e-150
        merit = Merit(smoothing=self._smoothing)
        value, by_x, by_s = merit.equation(point)
        self._search.recent.append(norm(value))
        by_s = np.maximum(by_s, 1 / RIGID)
        self._system.factor(by_x / by_s + 1e-8 * min(error, 1.0), point)
        # Rows that hold x on a bound are huge in rhs. Solving them first leaves the rest in view.
        held = np.where(by_s < _HELD, -value / np.maximum(by_x, _HELD), 0.0)
        rhs = np.where(by_s < _HELD, 0.0, -value / by_s) - point.M.times(held)
        dx = held + self._system.solve(rhs, 1e-6 * norm(rhs))
        return self._search.along("semismooth newton", point, dx, merit)
