"""Solve around a diagonal block."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core.matrix import Matrix
from .._core.types import Indices, Vector
from .._kernels import sparse


class Elimination(NamedTuple):
    """The matrix [[diag(1/inverse), right], [below, C]], on the variables `dropped` and `kept`."""

    dropped: Indices
    kept: Indices
    inverse: Vector
    right: Matrix
    below: Matrix

    def solve(self, rhs: Vector, solve_kept: Callable[[Vector], Vector]) -> Vector:
        """`solve_kept` solves with the Schur complement C - below diag(inverse) right."""
        dropped, kept, inverse, right, below = self
        reduced, out = np.empty(kept.size), np.empty(rhs.size)
        sparse.eliminate(*below.csr, dropped, kept, inverse, rhs, out[: dropped.size], reduced)
        sparse.substitute(*right.csr, dropped, kept, inverse, rhs, solve_kept(reduced), out)
        return out
