"""The matrix that centering, markets and QPs share."""

from __future__ import annotations

import scipy.sparse as sp

from .._core.matrix import Matrix


def saddle_matrix(P: Matrix | None, A: Matrix) -> Matrix:
    """[[P, A'], [-A, 0]]"""
    m, n = A.shape
    A = A.without_zeros()
    curvature = sp.csr_array((n, n)) if P is None else P.without_zeros().to_scipy()
    top = sp.hstack([curvature, A.T.to_scipy()], format="csr")
    bottom = Matrix(A.indptr, A.indices, -A.data, n + m).to_scipy()
    return Matrix.from_scipy(sp.vstack([top, bottom], format="csr"))
