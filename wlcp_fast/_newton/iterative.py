"""Solve without factoring, for as long as that is cheaper."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import perf_counter

from .._core.types import Vector
from .._kernels import sparse
from .._linalg.backend import FactorizationError
from .._linalg.backends import Backends
from .._linalg.krylov import Outcome, minimize_residual, norm
from .._linalg.multigrid import Multigrid
from .arrangement import Arrangement
from .system import System

# Steps that are cheaper than even the symbolic analysis of a factorisation.
FREE_STEPS = 12
_MOST_STEPS = 2_000
# Each region that drift traps a walk in is a small eigenvalue, and takes a direction or two.
_WINDOW = 80
# A factorisation serves about this many solves.
_SOLVES_PER_ITERATION = 2.5


class Iterative:
    """A `System` for a matrix with a positive diagonal: Krylov steps, preconditioned by multigrid
    if `coarsened` and by Gauss-Seidel otherwise.

    A solve that needs more than a few steps gets as many as a factorisation would cost. If those
    are not enough either, the `factored` system takes over for good.
    """

    def __init__(
        self,
        arrangement: Arrangement,
        factored: Callable[[], System],
        backends: Backends,
        *,
        symmetric: bool,
        coarsened: bool,
        steps: int = FREE_STEPS,
    ) -> None:
        self._arrangement, self._make_factored, self._backends = arrangement, factored, backends
        self._symmetric, self._coarsened = symmetric, coarsened
        self._factored: System | None = None
        self._successor: System | None = None
        self.steps = steps

    @property
    def factor_cost(self) -> float:
        return self._successor.factor_cost if self._successor else 5 * self._multigrid.cost

    @property
    def solves_per_factor(self) -> float:
        return self._successor.solves_per_factor if self._successor else 0.0

    def factor(self, d: Vector) -> None:
        if self._successor is not None:
            self._successor.factor(d)
            return
        self._d, start = d, perf_counter()
        A = self._arrangement.matrix
        if d.any():
            values = A.data.copy()
            added = self._arrangement.diagonal(d)
            sparse.refill_diagonal(A.diagonal_positions, A.diagonal, added, values)
            A = A.with_values(values)
        try:
            self._multigrid = Multigrid(A, symmetric=self._symmetric, coarsened=self._coarsened)
        except FactorizationError:
            self._hand_over()
        self._backends.info.times["factor"] += perf_counter() - start

    def solve(self, rhs: Vector, tol: float = 0.0) -> Vector:
        if self._successor is not None:
            return self._successor.solve(rhs, tol)
        tol = max(tol, 1e-13 * norm(rhs))
        outcome = self._iterate(rhs, tol, self.steps)
        if outcome.residual <= tol:
            return outcome.x
        budget = self._affordable_steps()
        # Conjugate gradients keep their pace, whereas the nonsymmetric method speeds up late.
        is_hopeless = self._symmetric and _steps_needed(outcome, norm(rhs), tol) > budget
        if self.steps < budget and not is_hopeless:
            self.steps = budget
            outcome = self._iterate(rhs, tol, budget)
            if outcome.residual <= tol:
                return outcome.x
        return self._hand_over().solve(rhs, tol)

    def approximate(self, rhs: Vector) -> Vector:
        if self._successor is not None:
            return self._successor.approximate(rhs)
        return self._iterate(rhs, 1e-2 * norm(rhs), self.steps).x

    def _iterate(self, rhs: Vector, tol: float, steps: int) -> Outcome:
        start, info, size = perf_counter(), self._backends.info, norm(rhs)
        rhs = self._arrangement.rhs(rhs)
        ratio = norm(rhs) / size if size else 1.0
        outcome = minimize_residual(
            self._multigrid.A.times,
            self._multigrid.apply,
            rhs,
            tol * ratio,
            max_steps=steps,
            min_gain=math.inf,
            window=1 if self._symmetric else _WINDOW,
            definite=self._symmetric,
        )
        info.linear_solver = "multigrid" if self._coarsened else "conjugate gradients"
        info.system = "symmetric" if self._symmetric else "nonsymmetric"
        info.solves += outcome.steps
        info.times["solve"] += perf_counter() - start
        return Outcome(self._arrangement.restore(outcome.x), outcome.residual / ratio, outcome.steps)

    def _affordable_steps(self) -> int:
        self._factored = self._factored or self._make_factored()
        step_cost = self._multigrid.cost + self._multigrid.A.data.size
        steps = self._factored.factor_cost / (_SOLVES_PER_ITERATION * step_cost)
        return int(min(steps, _MOST_STEPS))

    def _hand_over(self) -> System:
        self._successor = self._factored or self._make_factored()
        self._successor.factor(self._d)
        return self._successor


def _steps_needed(outcome: Outcome, size: float, tol: float) -> float:
    """An optimistic forecast from the rate so far; the first steps may gain nothing."""
    gain = math.log(size / outcome.residual) if outcome.residual < size / 2 else 0.7
    return outcome.steps * math.log(size / tol) / gain
