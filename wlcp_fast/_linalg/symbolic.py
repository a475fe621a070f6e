"""The size of a Cholesky factor, counted without computing it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .._core.matrix import Matrix
from .._kernels import graph


class FactorSize(NamedTuple):
    entries: float
    flops: float


def symmetric_pattern(pattern: Matrix) -> Matrix:
    """The pattern of A + A', with positive values."""
    ones = pattern.with_values(np.ones(pattern.data.size)).to_scipy()
    return Matrix.from_scipy(sp.csr_array(ones + ones.T))


def factor_size(symmetric: Matrix, order: np.ndarray) -> FactorSize:
    n = order.size
    counts, work = np.empty(n, np.int32), np.empty((7, n), np.int32)
    graph.column_counts(symmetric.indptr, symmetric.indices, order.astype(np.int32), counts, work)
    lengths = counts.astype(np.float64)
    return FactorSize(float(lengths.sum()), float(np.square(lengths).sum()))
