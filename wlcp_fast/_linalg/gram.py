"""The symmetric matrix C + A diag(weight) A', refilled on a fixed pattern."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from .._core.matrix import Matrix
from .._core.types import Vector
from .._kernels import sparse


class Gram:
    """`C` is an upper triangle with its whole diagonal stored, and so is `matrix`.

    Attributes
    ----------
    cost
        The estimated nanoseconds of one `fill`.
    """

    def __init__(self, A: Matrix, C: Matrix) -> None:
        links = A.with_values(np.ones(A.data.size)).to_scipy()
        links_t = A.T.with_values(np.ones(A.data.size)).to_scipy()
        product = Matrix.from_scipy(sp.csr_array(links @ links_t)).with_diagonal(upper=True)
        # In this sum, exactly the entries of C are negative.
        marks = C.with_values(np.full(C.data.size, -np.inf)).to_scipy()
        self.matrix = Matrix.from_scipy(product.to_scipy() + marks)
        self._places_of_c = np.flatnonzero(self.matrix.data < 0)
        self._work = np.zeros(A.shape[0])
        self.cost = float(np.square(np.diff(A.T.indptr) + 2.0).sum()) + 2 * self.matrix.data.size

    def fill(self, c_values: Vector, A: Matrix, transpose: Matrix, weight: Vector) -> Vector:
        """Set and return the values of `matrix`."""
        data = self.matrix.data
        data[:] = 0
        data[self._places_of_c] = c_values
        sparse.add_gram(*A.csr, *transpose.csr, weight, *self.matrix.csr, self._work)
        return data
