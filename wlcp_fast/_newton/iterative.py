"""Solve without factoring, for as long as that is cheaper."""

from __future__ import annotations

import math
from collections.abc import Callable
from time import perf_counter

import numpy as np

from .._core.matrix import Matrix
from .._core.types import Vector
from .._linalg.backend import FactorizationError
from .._linalg.backends import Backends
from .._linalg.krylov import Outcome, minimize_residual, norm
from .._linalg.multigrid import Multigrid
from .system import System

# Steps that are cheaper than even the symbolic analysis of a factorisation.
_FREE_STEPS = 12
_MOST_STEPS = 2_000
# A factorisation serves about this many solves.
_SOLVES_PER_ITERATION = 2.5


class Iterative:
    """A `System` for M with a positive diagonal: Krylov steps, with multigrid if `smooth` is
    given (see `Analysis.smooth`) and with Gauss-Seidel otherwise.

    A solve that needs more than a few steps gets as many as a factorisation would cost. If those
    are not enough either, the `factored` system takes over for good.
    """

    def __init__(
        self,
        M: Matrix,
        symmetric: bool,
        smooth: Vector | None,
        factored: Callable[[], System],
        backends: Backends,
    ) -> None:
        self._symmetric, self._make_factored, self._backends = symmetric, factored, backends
        self._coarsened = smooth is not None
        # Multigrid takes constants to be smooth, so it is given diag(smooth) M diag(smooth).
        self._scale = None if smooth is None or smooth.min() > 0.9 * smooth.max() else smooth
        self._matrix = (
            M if self._scale is None else M.scaled(self._scale, self._scale)
        ).with_diagonal()
        self._diagonal = self._matrix.diagonal
        self._factored: System | None = None
        self._successor: System | None = None
        self._steps = _FREE_STEPS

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
        values = self._matrix.data.copy()
        added = d if self._scale is None else d * self._scale**2
        values[self._matrix.diagonal_positions] = self._diagonal + added
        try:
            self._multigrid = Multigrid(
                self._matrix.with_values(values),
                symmetric=self._symmetric,
                coarsened=self._coarsened,
            )
        except FactorizationError:
            self._hand_over()
        self._backends.info.times["factor"] += perf_counter() - start

    def solve(self, rhs: Vector, tol: float = 0.0) -> Vector:
        if self._successor is not None:
            return self._successor.solve(rhs, tol)
        tol = max(tol, 1e-13 * norm(rhs))
        outcome = self._iterate(rhs, tol, self._steps)
        if outcome.residual <= tol:
            return outcome.x
        budget = self._affordable_steps()
        if self._steps_needed(outcome, norm(rhs), tol) <= budget and self._steps < budget:
            self._steps = budget
            outcome = self._iterate(rhs, tol, budget)
            if outcome.residual <= tol:
                return outcome.x
        return self._hand_over().solve(rhs, tol)

    def approximate(self, rhs: Vector) -> Vector:
        if self._successor is not None:
            return self._successor.approximate(rhs)
        return self._iterate(rhs, 1e-2 * norm(rhs), self._steps).x

    def _iterate(self, rhs: Vector, tol: float, steps: int) -> Outcome:
        start, scale, info = perf_counter(), self._scale, self._backends.info
        size = norm(rhs)
        if scale is not None:
            rhs = scale * rhs
        ratio = norm(rhs) / size if size else 1.0
        outcome = minimize_residual(
            self._multigrid.A.times,
            self._multigrid.apply,
            rhs,
            tol * ratio,
            max_steps=steps,
            min_gain=np.inf if self._symmetric else 0.99,
            window=1 if self._symmetric else 4,
            definite=self._symmetric,
        )
        info.linear_solver = "multigrid" if self._coarsened else "conjugate gradients"
        info.system = "symmetric" if self._symmetric else "nonsymmetric"
        info.solves += outcome.steps
        info.times["solve"] += perf_counter() - start
        x = outcome.x if scale is None else scale * outcome.x
        return Outcome(x, outcome.residual / ratio, outcome.steps)

    @staticmethod
    def _steps_needed(outcome: Outcome, size: float, tol: float) -> float:
        """An optimistic forecast from the rate so far; the first steps may gain nothing."""
        gain = math.log(size / outcome.residual) if outcome.residual < size / 2 else 0.7
        return outcome.steps * math.log(size / tol) / gain

    def _affordable_steps(self) -> int:
        self._factored = self._factored or self._make_factored()
        step_cost = self._multigrid.cost + self._matrix.data.size
        steps = self._factored.factor_cost / (_SOLVES_PER_ITERATION * step_cost)
        return int(min(steps, _MOST_STEPS))

    def _hand_over(self) -> System:
        self._successor = self._factored or self._make_factored()
        self._successor.factor(self._d)
        return self._successor
