"""The matrix that centering, markets and QPs share."""

from __future__ import annotations

from .._core.matrix import Matrix


def saddle_matrix(P: Matrix | None, A: Matrix) -> Matrix:
    """[[P, A'], [-A, 0]]"""
    A = A.without_zeros()
    curvature = Matrix.zeros(A.shape[1], A.shape[1]) if P is None else P.without_zeros()
    return curvature.beside(A.T).above(A.with_values(-A.data))
