"""A stand-in for `lemkelcp.lemkelcp`, which also takes sparse matrices."""

from __future__ import annotations

from numpy.typing import ArrayLike

from .._core.types import MatrixLike, Vector
from ._pivot_codes import solve_plain

__all__ = ["lemkelcp"]


def lemkelcp(M: MatrixLike, q: ArrayLike, maxIter: int = 100) -> tuple[Vector | None, int, str]:
    """Find z >= 0 with Mz + q >= 0 and z'(Mz + q) = 0.

    Up to 200 variables this follows Lemke's path, for at most `maxIter` pivots. Larger problems
    go to the default method, for at most `maxIter` iterations.

    Returns
    -------
    tuple
        (z, 0, "Solution Found"), (None, 1, "Secondary ray found") or
        (None, 2, "Max Iterations Exceeded").
    """
    outcome = solve_plain(M, q, maxIter)
    if outcome.end == "solved":
        return outcome.z, 0, "Solution Found"
    if outcome.end == "ray":
        return None, 1, "Secondary ray found"
    return None, 2, "Max Iterations Exceeded"
