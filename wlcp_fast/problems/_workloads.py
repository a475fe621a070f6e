"""The reference workloads: seeded, sparse, about 10^5 complementary pairs at the default size.

`n` is the number of pairs asked for; grids round it.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from .._core.types import Vector
from .._problem import Centering, Lcp, Market
from ._example import check_size


def _second_difference(k: int) -> sp.dia_array:
    return sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(k, k))


def _laplacian(k: int, dim: int) -> sp.csc_array:
    total = line = _second_difference(k)
    for _ in range(dim - 1):
        total = sp.kronsum(total, line)
    return sp.csc_array(total)


def _grid(k: int, dim: int) -> list[Vector]:
    axis = np.arange(1, k + 1) / (k + 1)
    return [g.ravel() for g in np.meshgrid(*[axis] * dim, indexing="ij")]


def _membrane(n: int, dim: int, seed: int) -> tuple[sp.csc_array, Vector]:
    check_size("n", n)
    check_size("dim", dim)
    k = round(n ** (1 / dim))
    phase = np.random.default_rng(seed).uniform(0, np.pi, dim)
    points = _grid(k, dim)
    waves = [np.sin(9 * t + p) for t, p in zip(points, phase, strict=True)]
    height = 0.1 * np.prod(waves, axis=0) - 0.1
    M = _laplacian(k, dim)
    return M, M @ height + 20.0 / (k + 1) ** 2


def obstacle(n: int = 100_000, dim: int = 2, seed: int = 0) -> Lcp:
    """A loaded membrane over a bumpy obstacle; x is the gap. M is symmetric positive definite."""
    return Lcp(*_membrane(n, dim, seed))


def weighted_obstacle(n: int = 100_000, seed: int = 0) -> Lcp:
    """The 2-D obstacle with weights over six decades, a tenth of them zero."""
    M, q = _membrane(n, 2, seed)
    rng = np.random.default_rng(seed + 1)
    w = 10.0 ** rng.uniform(-10, -4, q.size) * (rng.random(q.size) > 0.1)
    return Lcp(M, q, w)


def contact(n: int = 100_000, seed: int = 0) -> Lcp:
    """Frictionless impulses in a 2-D disc packing. M = J W J' is semidefinite and singular."""
    from scipy.spatial import cKDTree  # slow to import, and needed nowhere else

    check_size("n", n, 7)
    rng = np.random.default_rng(seed)
    k = round((n / 3) ** 0.5)
    row, col = np.divmod(np.arange(k * k), k)
    centers = np.c_[col + 0.5 * (row % 2), row * 0.75**0.5] + rng.normal(0, 0.01, (k * k, 2))
    a, b = cKDTree(centers).query_pairs(1.2, output_type="ndarray").T
    order = np.lexsort((b, a))
    a, b = a[order], b[order]
    normal = centers[b] - centers[a]
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    J = sp.csr_array(
        (
            np.c_[-normal, normal].ravel(),
            (np.repeat(np.arange(a.size), 4), np.c_[2 * a, 2 * a + 1, 2 * b, 2 * b + 1].ravel()),
        ),
        shape=(a.size, 2 * k * k),
    )
    inverse_mass = np.repeat(10.0 ** rng.uniform(-1, 1, k * k), 2)
    velocity = (rng.normal(0, 0.3, centers.shape) - (centers - centers.mean(0)) / k).ravel()
    gap = rng.exponential(0.05, a.size) * (rng.random(a.size) < 0.5)
    M = J @ sp.diags_array(inverse_mass) @ J.T
    return Lcp(sp.csc_array((M + M.T) / 2), J @ velocity + gap)


def convection(n: int = 100_000, seed: int = 0) -> Lcp:
    """The 2-D obstacle under a rotating upwinded flow. M is a nonsymmetric M-matrix."""
    M, q = _membrane(n, 2, seed)
    k = round(q.size**0.5)
    u, v = _grid(k, 2)
    back = sp.diags_array([-1.0, 1.0], offsets=[-1, 0], shape=(k, k))
    eye = sp.eye_array(k)
    for speed, step in ((v - 0.5, sp.kron(back, eye)), (0.5 - u, sp.kron(eye, back))):
        M = M + sp.diags_array(np.maximum(speed, 0)) @ step
        M = M + sp.diags_array(np.maximum(-speed, 0)) @ step.T
    return Lcp(sp.csc_array(M), q)


def american_put(n: int = 100_000, dt: float = 1e-3) -> Lcp:
    """The first implicit step of an American put in log-price. M is tridiagonal."""
    check_size("n", n, 2)
    rate, sigma = 0.05, 0.2
    z, h = np.linspace(-3, 3, n, retstep=True)
    diffusion, drift = 0.5 * sigma**2 / h**2, (rate - 0.5 * sigma**2) / (2 * h)
    bands = [-dt * (diffusion - drift), 1 + dt * (2 * diffusion + rate), -dt * (diffusion + drift)]
    M = sp.csc_array(sp.diags_array(bands, offsets=[-1, 0, 1], shape=(n, n)))
    payoff = np.maximum(1 - np.exp(z), 0)
    q = M @ payoff - payoff
    q[0] = q[1]
    return Lcp(M, q)


def network_centering(n: int = 100_000, seed: int = 0) -> Centering:
    """The weighted center of the flows on a 2-D grid network, arcs in both directions."""
    check_size("n", n, 10)
    rng = np.random.default_rng(seed)
    k = round((n / 4) ** 0.5)
    path = sp.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(k - 1, k))
    edges = sp.vstack([sp.kron(path, sp.eye_array(k)), sp.kron(sp.eye_array(k), path)])
    A = sp.csc_array(sp.csr_array(sp.vstack([edges, -edges]).T)[1:])
    arcs = A.shape[1]
    flow = rng.exponential(1.0, arcs)
    return Centering(A, A @ flow, rng.uniform(1, 10, arcs), 10.0 ** rng.uniform(-4, 0, arcs))


def fisher(n: int = 100_000, seed: int = 0) -> Market:
    """n/10 buyers, each valuing up to ten of n/100 goods of Zipf-like popularity."""
    check_size("n", n, 10)
    rng = np.random.default_rng(seed)
    buyers, goods = n // 10, max(n // 100, 10)
    popularity = 1 / np.arange(10, goods + 10)
    wanted = rng.choice(goods, (buyers, 10), p=popularity / popularity.sum())
    wanted[:, 0] = np.arange(buyers) % goods
    values = rng.lognormal(0, 1, wanted.size)
    index = (np.repeat(np.arange(buyers), 10), wanted.ravel())
    return Market(sp.csr_array((values, index), shape=(buyers, goods)), rng.lognormal(0, 1, buyers))
