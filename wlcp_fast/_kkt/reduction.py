"""What a reduction of the Newton system offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

from .._core.cached import cached_property
from .._core.matrix import Matrix
from .._core.types import Vector
from .._linalg.direct.backend import Backend, Kind
from .._linalg.direct.backends import Backends

Solve = Callable[[Vector], Vector]

# Regularisations, from the least that is safe to the most that is useful. The second set is for
# a zero on the diagonal that may become a pivot as it is (Vanderbei, SIAM J. Optim. 5, 1995).
SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-7)
STATIC_SHIFTS = (1e-10, 1e-8, 1e-6)


class Reduction(ABC):
    """The algebra that turns M + diag(d) into a matrix that a back end factors.

    It is made for one M, and then serves all with that pattern and the same symmetry.

    Attributes
    ----------
    matrix, kind
        The pattern of the reduced matrix, and what is known of it.
    pivots_rows, has_weak_diagonal
        Whether the back end must exchange rows, whatever fill that makes; and whether zeros on the
        diagonal will make it exchange many.
    assembly_cost
        The estimated nanoseconds of `assemble`.
    is_provisional
        Whether the next reduction is so little dearer that a slight failure is reason to take it.
    max_steps
        How many steps of refinement a solve is worth.
    """

    name: str
    matrix: Matrix
    kind: Kind
    backends: Backends
    shifts: tuple[float, ...] = SHIFTS
    pivots_rows = has_weak_diagonal = False
    assembly_cost = 0.0
    is_provisional = False
    max_steps = 10

    @abstractmethod
    def assemble(self, M: Matrix, d: Vector, shift: float) -> Vector:
        """The values of the reduced matrix of M + diag(d + shift), or `FactorizationError`."""

    @abstractmethod
    def solve(self, rhs: Vector, solve_reduced: Solve) -> Vector:
        """Solve with what was last assembled, into a new array."""

    def _stand_for(self, inner: Reduction) -> None:
        """Take on the reduced matrix of the reduction that finishes this one's work."""
        self.name, self.matrix, self.kind = inner.name, inner.matrix, inner.kind
        self.backends, self.shifts = inner.backends, inner.shifts
        self.assembly_cost, self.is_provisional = inner.assembly_cost, inner.is_provisional

    @cached_property
    def backend(self) -> Backend:
        weak, refined = self.pivots_rows and self.has_weak_diagonal, not self.pivots_rows
        return self.backends.analyze(self.matrix, self.kind, weak_diagonal=weak, refined=refined)

    @property
    def factor_cost(self) -> float:
        return self.assembly_cost + self.backend.factor_cost

    def solves_per_factor(self, M: Matrix) -> float:
        """How many steps of refinement against M cost as much as one factorisation."""
        return self.factor_cost / (self.backend.solve_cost + 3 * M.data.size + 15 * M.shape[0])
