"""The symmetric matrix C + A diag(weight) A', refilled on a fixed pattern."""

from __future__ import annotations

import numpy as np

from .._core.matrix import Matrix, check_size
from .._core.types import Vector
from .._kernels import patterns, sparse


def gram_pattern(A: Matrix, C: Matrix) -> Matrix:
    """The pattern of triu(A A') + C, with ones for values."""
    n = A.shape[0]
    pattern = (*A.csr[:2], *A.T.csr[:2], *C.T.csr[:2], np.empty(n, np.int32))
    indptr = np.zeros(n + 1, np.int32)
    patterns.gram_pattern(*pattern, indptr[1:], np.empty(0, np.int32))
    check_size(int(indptr.sum(dtype=np.int64)), n, n)
    np.cumsum(indptr, out=indptr)
    indices = np.empty(indptr[-1], np.int32)
    patterns.gram_pattern(*pattern, indptr[:-1].copy(), indices)
    return Matrix(indptr, indices, np.ones(indices.size), n)


class Gram:
    """`C` is an upper triangle with its whole diagonal stored, and so is `matrix`.

    Attributes
    ----------
    cost
        The estimated nanoseconds of one `fill`.
    """

    def __init__(self, A: Matrix, C: Matrix) -> None:
        self._C, self.matrix = C, gram_pattern(A, C)
        self._work = np.zeros(A.shape[0])
        self.cost = float(np.square(np.diff(A.T.indptr) + 2.0).sum()) + 2 * self.matrix.data.size

    def fill(self, c_values: Vector, A: Matrix, transpose: Matrix, weight: Vector) -> Vector:
        """Set and return the values of `matrix`."""
        C = (self._C.indptr, self._C.indices, c_values)
        sparse.gram(*A.csr, *transpose.csr, *C, weight, *self.matrix.csr, self._work)
        return self.matrix.data
