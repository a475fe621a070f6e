"""Sufficient matrices whose handicap is known."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse as sp

from .._core.types import MatrixLike
from ._example import LcpExample, check_size, through


def sufficient(
    n: int = 10,
    kappa: float = 1.0,
    *,
    weighted: bool = False,
    bandwidth: int | None = None,
    seed: int = 0,
) -> LcpExample:
    """A random problem whose M is P*(kappa), and is not for any smaller kappa.

    The start is x0 = s0 = e, and weights are uniform on (0.1, 0.9). M is dense, or with a
    `bandwidth` sparse and banded.

    M is D A, for a monotone A and a diagonal D between 1 and 1 + 4 kappa, so kappa is enough.
    Its leading block is [[0, 1 + 4 kappa], [-1, 0]], for which nothing less is.
    """
    check_size("n", n, 2)
    if not 0 <= kappa < math.inf:
        raise ValueError(f"kappa must be a number >= 0, not {kappa!r}")
    if bandwidth is not None:
        check_size("bandwidth", bandwidth)
    rng = np.random.default_rng(seed)
    width = n - 1 if bandwidth is None else min(bandwidth, n - 1)

    def random_triangle() -> MatrixLike:
        bands = rng.standard_normal((width + 1, n)) / math.sqrt(width + 1)
        triangle = sp.dia_array((bands, -np.arange(width + 1)), shape=(n, n)).tocsr()
        triangle.data[: triangle.indptr[2]] = 0
        return triangle.toarray() if bandwidth is None else triangle

    B, S = random_triangle(), random_triangle()
    turn = sp.csr_array(([1.0, -1.0], ([0, 1], [1, 0])), shape=(n, n))
    # Products of triangles are very ill-conditioned, which is not what these problems are for.
    floor = sp.diags_array(0.1 * (np.arange(n) >= 2))
    d = (1 + 4 * kappa) ** np.append([1.0, 0.0], rng.random(n - 2))
    M = sp.diags_array(d) @ (B @ B.T + S - S.T + (turn + floor))
    w = rng.uniform(0.1, 0.9, n) if weighted else None
    return through(M if bandwidth is None else sp.csc_array(M), 1, 1, w, float(kappa))
