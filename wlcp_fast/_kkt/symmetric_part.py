"""Factor the symmetric part of a nonsymmetric matrix, and leave the skew part to Krylov steps.

After Concus and Golub (1976) and Widlund (1978). If the symmetric part H is definite and K is the
skew part, the preconditioned eigenvalues are 1 + i*eig(H^-1 K).
"""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse as sp

from .._core.matrix import Matrix
from .._core.types import Vector
from .._linalg.direct.backend import Kind
from .reduction import Reduction, Solve


class SymmetricPart(Reduction):
    """(S + S')/2 for the matrix S of the reduction `exact`, at half the work of S's own LU."""

    kind = Kind.DEFINITE
    # A part that needs more than this is indefinite, and the LU takes over.
    shifts = (1e-13,)
    is_provisional = True

    def __init__(self, exact: Reduction) -> None:
        self.exact, self.backends = exact, exact.backends
        self.name = f"symmetric part of the {exact.name} matrix"
        # Complex entries carry the places of S[i, j] and S[j, i], counted from 1; 0 is absent.
        places = exact.matrix.with_values(np.arange(1.0, exact.matrix.data.size + 1)).to_scipy()
        both = Matrix.from_scipy(sp.triu(places + 1j * places.T, format="csr"))
        self._places = both.data.real.astype(np.int32), both.data.imag.astype(np.int32)
        self.matrix = both.with_values(np.ones(both.data.size))
        self.assembly_cost = exact.assembly_cost + 6 * both.data.size

    def assemble(self, M: Matrix, d: Vector, shift: float) -> Vector:
        above, below = self._halves(M, d, shift)
        return above + below

    def solve(self, rhs: Vector, solve_reduced: Solve) -> Vector:
        return self.exact.solve(rhs, solve_reduced)

    def skewness(self, M: Matrix, d: Vector) -> float:
        """The typical norm of a row of K, scaled so that H has a unit diagonal."""
        (above, below), pattern = self._halves(M, d, 0.0), self.matrix
        diagonal = 2 * above[pattern.indptr[:-1]]
        if not diagonal.min() > 0:
            return math.inf
        scale = 1 / np.sqrt(diagonal)
        skew = pattern.with_values(above - below).scaled(scale, scale).data
        return math.sqrt(2 * (skew @ skew) / scale.size)

    def _halves(self, M: Matrix, d: Vector, shift: float) -> tuple[Vector, Vector]:
        halves = np.append(0.0, self.exact.assemble(M, d, shift) / 2)
        return halves.take(self._places[0]), halves.take(self._places[1])
