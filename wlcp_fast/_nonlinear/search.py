"""One nonlinear solve in progress: its limits, its history and its best point."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .._analysis.form import Form
from .._core.options import Settings
from .._core.result import Status
from .._core.types import Vector
from .._runtime.ledger import Ledger, Stop
from .._runtime.run import Run
from .linear import LinearSolver
from .problem import Point
from .verdict import ABSOLUTE, Verdict

_LAST_TRIES = 3


class _Start(Form):
    """What a `Run` needs of a form. It judges no point here."""

    def __init__(self, start: Point) -> None:
        self.problem = start.linearization()

    def split(self, point: Vector) -> tuple[Vector, Vector, Vector]:
        return point.copy(), np.zeros(0), np.zeros(0)


class Search:
    """A method reports each point here. One that is a solution ends the solve, by `Stop`.

    Attributes
    ----------
    best
        The solution, or else the point with the least natural residual so far.
    """

    def __init__(self, start: Point, settings: Settings, tol: float, ledger: Ledger) -> None:
        self.problem, self.start, self.best, self.tol = start.problem, start, start, tol
        self.run = Run(_Start(start), settings, tol, ledger)
        self.linear = LinearSolver(settings, ledger)
        self.verdict = Verdict(start)
        self._last_iteration, self._is_solved = math.inf, False

    def allow(self, iterations: int) -> None:
        """End after this many more iterations at the latest."""
        self._last_iteration = min(len(self.run.history) + iterations, self._last_iteration)

    def iterations(self, at_most: int) -> Iterator[int]:
        for count in self.run.iterations(at_most):
            if len(self.run.history) >= self._last_iteration:
                raise Stop(Status.STALLED)
            yield count

    def offer(self, point: Point) -> None:
        """A point that passes only by the allowance for rounding may yet be improved on."""
        is_better = point.error <= self.best.error
        if not (point.is_defined and self.verdict.passes(point, self.tol)):
            self.best = point if is_better and not self._is_solved else self.best
            return
        if is_better or not self._is_solved:
            self.best, self._is_solved = point, True
        if point.error <= ABSOLUTE * self.tol:
            raise Stop(Status.SOLVED)
        self.allow(_LAST_TRIES)

    def report(self, stage: str, point: Point, step: float = math.nan) -> None:
        """Offer the point, and count an iteration."""
        try:
            self.offer(point)
        except Stop:
            self.run.record(stage, point.x, point.error, step=step)
            raise
        self.run.record(stage, point.x, point.error, step=step)
