"""All that the nonlinear methods ask of the linear solver. No other file here knows its parts."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._analysis.analysis import Analysis
from .._analysis.equilibrate import or_one, ruiz, spread
from .._core.cached import cached_property
from .._core.matrix import Matrix
from .._core.mixed import MixedLcp
from .._core.options import Settings
from .._core.types import Mask, Vector
from .._core.units import ExactUnits, Units
from .._forms.lcp import LcpForm
from .._linalg.direct.backend import FactorizationError
from .._linalg.iterative.krylov import norm
from .._plan.backends import SMALL, backends_for
from .._plan.stage import Stage, execute
from .._plan.stages import stages
from .._plan.systems import Systems
from .._runtime import threads
from .._runtime.ledger import Ledger, Stop
from .._runtime.run import Run
from .merit import plus_diagonal
from .problem import Point, natural_residuals

__all__ = ["FactorizationError", "LinearSolver", "NewtonSystem", "Scaling"]

# A linearisation that resists this many iterations is not worth more: another step is at hand.
_LCP_ITERATIONS = 60
_FAR_BETTER = 1e-3
# A small problem saves nothing by a loose tolerance.
_IF_SMALL = 1e-6
_LARGEST_LEMKE = 300
_WIDEST_SYMMETRIZER = 1e4


class Scaling(NamedTuple):
    """diag(rows) J diag(columns) is well scaled."""

    rows: Vector
    columns: Vector

    @property
    def s_to_x(self) -> Vector:
        """The factors that put each F[i] into the units of x[i]."""
        return self.rows * self.columns


class _Linearized(LcpForm):
    @cached_property
    def units(self) -> Units:
        return ExactUnits(self.problem)


class _Loose(LcpForm):
    """Solved in the norm. Rows that this leaves out come into view in a later linearisation."""

    has_own_residual = True

    def residual(self, point: Vector) -> float:
        return norm(self._errors(point, self.slack(point))) / self._first_error

    @cached_property
    def _first_error(self) -> float:
        return norm(self._errors(self.problem.origin, self.problem.origin_slack)) or 1.0

    def _errors(self, x: Vector, s: Vector) -> Vector:
        scaled = self.scaled
        return np.abs(natural_residuals(scaled, x / scaled.columns, scaled.rows * s))


class LinearSolver:
    """Keeps orderings and symbolic factors from one linearisation to the next.

    The work of all its solves is counted in `info`. Threads are limited only while it works, so F
    runs with the caller's own.
    """

    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        self._backends = backends_for(settings.linear_solver)
        self._backends.ledger, self._threads = ledger, settings.threads
        self._limits = Settings(max_iter=_LCP_ITERATIONS, time_limit=settings.time_limit)
        self._last: tuple[Matrix, Systems] | None = None

    def has_shortcut(self, point: Point) -> bool:
        """Whether the linearisation has a cheaper way to its solution than interior points."""
        problem = point.linearization()
        with threads.limit(self._threads):
            systems = self._systems(problem)
            plan = stages(LcpForm(problem, systems.analysis), systems, None, None)
            # Relaxation is tried on many problems that it does not solve.
            return next(s.name for s in plan if s.name != "relaxation") != "interior point"

    def solve(self, problem: MixedLcp, tol: float, *, is_near: bool = False) -> Vector | None:
        """A solution to a relative `tol`, or a point that is far better than 0, or else None.

        With `is_near`, 0 is taken as a warm start.
        """
        with threads.limit(self._threads):
            systems = self._systems(problem)
            is_small = problem.n <= SMALL
            form = (_Linearized if is_small else _Loose)(problem, systems.analysis)
            run = Run(
                form, self._limits, min(tol, _IF_SMALL) if is_small else tol, self._backends.ledger
            )
            plan = stages(form, systems, problem.origin if is_near and not is_small else None, None)
            try:
                run.offer(problem.origin)
                execute(run, (stage for stage in plan if _is_worth_running(stage, problem.n)))
            except (Stop, ArithmeticError):
                run.check_time()
        if run.has_passed:
            return run.best
        return run.nearest if run.least_error <= _FAR_BETTER else None

    def newton_system(self, point: Point, barrier: Vector | None = None) -> NewtonSystem:
        """`barrier` is an interior point's diagonal, which shows the units of the variables."""
        with threads.limit(self._threads):
            problem = point.linearization()
            systems = self._systems(problem)
            if barrier is not None and not systems.analysis.has_positive_diagonal:
                systems = Systems(_in_units_of(barrier, problem, systems.analysis), self._backends)
            return NewtonSystem(systems, self._threads)

    def _systems(self, problem: MixedLcp) -> Systems:
        """Those of the last matrix are kept, for further work at the same point."""
        if self._last is None or self._last[0] is not problem.M:
            self._last = problem.M, Systems(_analysis(problem), self._backends)
        return self._last[1]


class NewtonSystem:
    """Solves (J + diag(d)) dx = rhs, in the caller's units."""

    def __init__(self, systems: Systems, thread_count: int | None) -> None:
        self._systems, self._threads = systems, thread_count
        structure = systems.analysis.structure
        self.scaling = Scaling(structure.rows, structure.columns)

    def factor(self, d: Vector, pinned: Mask) -> None:
        """The `pinned` variables do not move. Raises `FactorizationError`."""
        self._pinned, scaled = pinned, d * self.scaling.s_to_x
        with threads.limit(self._threads):
            self._system = self._systems.inexact()
            self._system.factor(np.where(pinned, np.inf, scaled))

    def solve(self, rhs: Vector, allowed: Vector) -> Vector:
        """Solve to a residual whose scaled norm is that of `allowed`."""
        rows = np.where(self._pinned, 0.0, self.scaling.rows)
        with threads.limit(self._threads):
            dx = self._system.solve(rows * rhs, norm(rows * allowed))
        return np.where(self._pinned, 0.0, self.scaling.columns * dx)


def _in_units_of(barrier: Vector, problem: MixedLcp, analysis: Analysis) -> Analysis:
    """A saddle-point matrix does not show how large its flows are beside its prices. If that is
    misjudged, the regularisation of its factor swamps the barrier of one of the two."""
    found, M = analysis.structure, plus_diagonal(analysis.M, barrier)
    diagonal = np.abs(M.diagonal) * found.rows * found.columns
    unit = np.where(barrier > 0, np.clip(diagonal, 1e-30, 1e30) ** -0.5, 1.0)
    rows, columns = ruiz(M, unit * found.rows, unit * found.columns, paired=True)
    if found.signs is None:
        # A sum of large variables that hardly acts on others would be left with no pivot.
        columns = columns / np.where(barrier > 0, 1.0, or_one(M.extents(rows, columns)[1]))
    return Analysis(problem, replace(found, rows=rows, columns=columns))


def _is_worth_running(stage: Stage, n: int) -> bool:
    """A long search for the solution of one linearisation would not pay."""
    if stage.name == "lemke":
        return n <= _LARGEST_LEMKE
    return not stage.is_fallback


def _analysis(problem: MixedLcp) -> Analysis:
    """Slopes that vanish can make a saddle-point matrix symmetric in units so unlike that its
    regularisation swamps some rows. Such a matrix is taken as it is."""
    analysis = Analysis(problem)
    if problem.n <= SMALL:
        return analysis
    found = analysis.structure
    if found.signs is None or analysis.is_symmetric:
        return analysis
    if spread(found.rows / found.columns) <= _WIDEST_SYMMETRIZER:
        return analysis
    rows, columns = ruiz(analysis.M, np.ones(problem.n), np.ones(problem.n), paired=True)
    return Analysis(problem, replace(found, rows=rows, columns=columns, signs=None))
