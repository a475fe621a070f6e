"""All that lasts from one solve to the next."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._algorithms.extrapolation import RecentSolutions
from .._algorithms.interior.stored import StoredIterates
from .._analysis.analysis import Analysis
from .._core.mixed import MixedLcp
from .._core.options import LINEAR_SOLVERS, Settings
from .._core.result import Result, Status
from .._core.types import Vector
from .backends import backends_for
from .systems import Systems

# Each failure in a row makes the wait this many times as long, up to so many solves.
_BACKING_OFF, _LONGEST_WAIT = 4, 64
# The active blocks whose analyses a sequence keeps.
_BLOCKS_KEPT = 3


class Setbacks:
    """What has lately been tried in vain at one `tol`, by name. Each is tried again in time.

    Attributes
    ----------
    prefers_factor
        Whether factors did most of the last solve's work, so that Krylov steps are not worth a try.
    """

    def __init__(self, tol: float | None = None) -> None:
        self.tol, self.prefers_factor = tol, False
        self._solves = 0
        self._waits: dict[str, tuple[int, int]] = {}

    def is_waiting(self, name: str) -> bool:
        return name in self._waits and self._solves < self._waits[name][0]

    def note(self, outcomes: dict[str, bool]) -> None:
        """Count a solve, given whether each try in it has worked."""
        for name, has_worked in outcomes.items():
            if has_worked:
                self._waits.pop(name, None)
            elif not self.is_waiting(name):
                wait = min(_BACKING_OFF * self._waits.get(name, (0, 1))[1], _LONGEST_WAIT)
                self._waits[name] = self._solves + wait, wait
        self._solves += 1


class Memory:
    """A solve calls `recall` first and `keep` last.

    There is one rule for dropping: unless the last solve came to its end without a stall, all is
    dropped but the last solution. An exception, wherever it falls, thus leaves nothing half done.
    """

    def __init__(self, linear_solver: str) -> None:
        self.linear_solver = linear_solver
        self._solution: tuple[Vector, Vector, Vector] | None = None
        self._drop()

    def _drop(self) -> None:
        self.systems: Systems | None = None
        self.iterates, self.recent, self.setbacks = StoredIterates(), RecentSolutions(), Setbacks()
        self._problem: MixedLcp | None = None
        self._is_sound = True

    def __getstate__(self) -> dict[str, Any]:
        """Factors do not pickle, and the rule drops what is missing."""
        return {
            "linear_solver": self.linear_solver,
            "_solution": self._solution,
            "_is_sound": False,
        }

    def check(self, settings: Settings) -> None:
        if settings.linear_solver != self.linear_solver:
            raise ValueError("linear_solver can only be set when the Solver is made")

    def start(self, lb: Vector, ub: Vector) -> Vector | None:
        """The last solution, if it has this size. What was on a bound moves with that bound."""
        if self._solution is None or self._solution[0].size != lb.size:
            return None
        x, *bounds = self._solution
        for old, new in zip(bounds, (lb, ub), strict=True):
            x = x if old is new else np.where((x == old) & np.isfinite(new), new, x)
        return x

    def recall(
        self, problem: MixedLcp, tol: float | None, kind: type[Analysis] = Analysis
    ) -> Analysis:
        """The analysis of `problem`, with all of the last one that still holds."""
        if not self._is_sound:
            self._drop()
        self._is_sound = False
        last, self._problem = self._problem, problem
        if tol != self.setbacks.tol:
            self.setbacks = Setbacks(tol)
        if self.systems is None or last is None:
            backends = backends_for(self.linear_solver)
            self.systems = Systems(kind(problem), backends, _BLOCKS_KEPT)
        elif not (problem.M is last.M and problem.lb is last.lb and problem.ub is last.ub):
            self.recent = RecentSolutions()
            self.systems.follow(self.systems.analysis.following(problem))
        return self.systems.analysis

    def keep(self, result: Result) -> None:
        if result.success and (problem := self._problem) is not None:
            self.set_solution(result.x.copy(), problem.lb, problem.ub)
            self.recent.add(problem.q, result.x)
            if stages := result.info.stages:
                self.setbacks.note({stage.name: stage is stages[-1] for stage in stages})
                self.setbacks.prefers_factor = result.info.linear_solver in LINEAR_SOLVERS
        self._is_sound = result.status is not Status.STALLED

    def set_solution(self, x: Vector, lb: Vector, ub: Vector) -> None:
        self._solution = x, lb, ub
