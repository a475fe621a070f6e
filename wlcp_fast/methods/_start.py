"""The strictly feasible start that the published methods need: check one, or compute one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from time import perf_counter

import numpy as np

from .._analysis.form import Form
from .._core import validate
from .._core.result import Status
from .._core.types import Mask, Vector
from .._kernels import directions
from .._kernels.vectors import largest
from .._plan.method import Auto
from .._plan.systems import Systems
from .._runtime.ledger import Ledger, Stop
from .._runtime.run import Run
from ._direction import Published
from ._point import FEASIBLE, Point, count_pairs

_HINT = "leave out x0 to have a start computed"
# The default method is asked for this relative error in the products, and must reach the next.
_WANTED_ERROR, _WORST_ERROR = 1e-3, 0.25
_POLISHING_STEPS = 8


def given_start(run: Run, systems: Systems) -> Point | None:
    """The caller's start, if there is one. Raises `ValueError` unless it is strictly feasible."""
    form, settings = run.form, run.settings
    n, variables = count_pairs(form), form.start(settings)
    if variables is None:
        if settings.s0 is not None or settings.y0 is not None:
            raise ValueError("s0 and y0 make no start without x0")
        return None
    if form.split(variables)[0].size != n:
        raise ValueError(f"x0 makes no start for a program, as it lacks the multipliers; {_HINT}")

    slack, size = form.problem.M.times_with_size(variables, form.problem.q)
    x, s = variables[:n], slack[:n]
    rule = f"a start must be strictly feasible, with x0 > 0 and s0 > 0; {_HINT}"
    validate.require("x0", x, x > 0, rule)
    if settings.s0 is not None:
        s = validate.vector("s0", settings.s0, n, scalar=True)
        agrees = np.abs(s - slack[:n]) <= FEASIBLE * size[:n]
        implied = f"a start must be feasible, and the equations give {slack[np.argmin(agrees)]}"
        validate.require("s0", s, agrees, implied)
    validate.require("s0", s, s > 0, rule)
    holds = np.abs(slack[n:]) <= FEASIBLE * size[n:]
    if not holds.all():
        row = int(np.argmin(holds))
        raise ValueError(
            f"a start must be feasible, but it misses equation {row} by {slack[n + row]:.3g}; "
            + _HINT
        )
    return Point(form, systems, variables, s)


def computed_start(run: Run, systems: Systems) -> Point:
    """The point with x*s = mu*e. Raises `Stop` if there is none to be found."""
    form = _CenterForm(run.form, _level(run))
    with _booked_as_setup(run.ledger):
        search = run.silent(form, _WANTED_ERROR)
        Auto()._solve(search, systems)
        point = (
            _polished(form, systems, search.best) if search.best_residual <= _WORST_ERROR else None
        )
    if point is None:
        raise Stop(
            Status.STALLED,
            "no strictly feasible start was found, so the problem seems to have no interior; "
            'method="auto" needs none',
        )
    return point


def _level(run: Run) -> float:
    """A product that is typical of the data, above the weights, and well short of the goal."""
    n, scaled = count_pairs(run.form), run.form.scaled
    typical = math.exp(np.log(scaled.columns[:n] / scaled.rows[:n]).mean())
    return max(typical, 2 * largest(run.form.problem.w), 100 * run.tol)


def _polished(form: _CenterForm, systems: Systems, variables: Vector) -> Point | None:
    """Take Newton steps to the center, for as long as they converge."""
    point, classical = Point(form, systems, variables), Published("classical")
    error = math.inf
    for _ in range(_POLISHING_STEPS):
        previous, error = error, point.measure(classical, point.w).proximity
        if point.violation <= FEASIBLE and not 1e-9 < error < previous / 2:
            break
        step = point.centering(classical, point.w)[0]
        reach = point.reach(step)
        if not reach > 0:
            return None
        point.advance(step, min(1.0, 0.9 * reach))
    return (
        Point(form.original, systems, point.variables, point.s)
        if point.violation <= FEASIBLE
        else None
    )


@contextmanager
def _booked_as_setup(ledger: Ledger) -> Iterator[None]:
    """Keep the work out of the counts, so that they can be set against the paper's iterations."""
    info = ledger.info
    counts, times, started = (info.factorizations, info.solves), dict(info.times), perf_counter()
    try:
        yield
    finally:
        ledger.work.clear()
        info.factorizations, info.solves = counts
        info.times.update(times, setup=times["setup"] + perf_counter() - started)


class _CenterForm(Form):
    """Another form with all its weights set to `level`."""

    def __init__(self, original: Form, level: float) -> None:
        self.original, self.pairs, self._level = original, count_pairs(original), level
        w = np.where(np.arange(original.problem.n) < self.pairs, level, 0.0)
        self.problem = replace(original.problem, w=w)
        self.analysis, self.is_program = original.analysis, original.is_program

    def residual(self, point: Vector) -> float:
        """The largest relative error of a product or an equation."""
        n = self.pairs
        slack, size = self.problem.M.times_with_size(point, self.problem.q)
        error = largest(np.maximum(point[:n], 0) * slack[:n] / self._level - 1)
        return max(error, directions.violation(slack, size, n))

    def suspects(self) -> list[tuple[Status, Mask]]:
        return self.original.suspects()

    def certificate(self, status: Status, ray: Vector) -> Vector | None:
        return self.original.certificate(status, ray)
