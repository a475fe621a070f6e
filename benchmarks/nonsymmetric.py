"""More nonsymmetric families, to check that the choice of reduction carries over.

`python -m benchmarks.nonsymmetric [n]` solves each, and prints the path that it took.
"""

from __future__ import annotations

import sys

import numpy as np
import scipy.sparse as sp

from wlcp_fast import Lcp
from wlcp_fast.problems._workloads import _grid, _laplacian

from .field import _assemble, _diagonal, _roads, _spheres


def _beside_multipliers(blocks: np.ndarray, B: sp.sparray) -> sp.csc_array:
    """[[H, -B], [B', 0]], where H has these blocks on its diagonal."""
    count, k, _ = blocks.shape
    H = _assemble(np.arange(count * k).reshape(-1, k), blocks, count * k)
    return sp.block_array([[H, -B], [B.T, None]], format="csc")


def vehicle_classes(n: int, seed: int = 0) -> Lcp:
    """Four classes of traffic, each with a destination of its own, that delay each other."""
    rng, k = np.random.default_rng(seed), 4
    incidence, length, places = _roads(n // (7 * k), rng)
    is_origin = np.ones(k * len(places), bool)
    is_origin[k * rng.choice(len(places), k) + np.arange(k)] = False
    B = sp.kron(incidence, sp.eye_array(k), format="csc")[:, is_origin]
    slope = length * 10 ** rng.uniform(-3, -1, length.size)
    delays = slope[:, None, None] * (np.eye(k) + rng.uniform(0, 0.5, (length.size, k, k)))
    q = np.r_[np.repeat(length, k), -rng.exponential(1, B.shape[1])]
    return Lcp(_beside_multipliers(delays, B), q)


def cournot(n: int, seed: int = 0) -> Lcp:
    """Markets with six sellers each, whose capacities are shared with markets nearby."""
    rng, k, m = np.random.default_rng(seed), 6, n // 7
    firm = (np.arange(m)[:, None] + rng.integers(-30, 30, (m, k))) % m
    slopes = rng.uniform(0.5, 2, (m, 1, 1)) * (np.eye(k) + rng.uniform(0.6, 1, (m, k, 1)))
    B = sp.csr_array((-np.ones(m * k), (np.arange(m * k), firm.ravel())), shape=(m * k, m))
    margin = np.repeat(rng.uniform(3, 10, m), k) - rng.uniform(1, 5, m * k)
    return Lcp(_beside_multipliers(slopes, B), np.r_[-margin, rng.uniform(0.5, 4, m)])


def cavitation(n: int, seed: int = 0) -> Lcp:
    """Oseen flow whose pressure stays nonnegative. Nothing in it is cheap to eliminate."""
    k, phase = round((n / 3) ** 0.5), np.random.default_rng(seed).uniform(0, 3)
    (u, v), eye = _grid(k, 2), sp.eye_array(k)
    forward = sp.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(k, k))
    B = sp.hstack([sp.kron(forward, eye), sp.kron(eye, forward)])
    central = 0.75 * (forward - forward.T)
    A = _laplacian(k, 2) + _diagonal(np.sin(5 * v)) @ sp.kron(central, eye)
    A = A + _diagonal(np.sin(5 * u)) @ sp.kron(eye, central)
    force = np.r_[np.sin(7 * u + phase) * np.cos(5 * v), np.sin(6 * u * v + phase)] / k**2
    M = sp.block_array([[sp.block_diag([A, A]), -B.T], [B, None]], format="csc")
    return Lcp(M, np.r_[-force, 0 * u], lb=np.r_[np.full(force.size, -np.inf), 0 * u])


def gyroscopic(n: int, seed: int = 0, spin: float = 0.1) -> Lcp:
    """Frictionless impulses between spheres whose inverse masses have a skew part."""
    rng = np.random.default_rng(seed)
    rows, normal, inverse_mass, velocity, gap = _spheres(n, rng)
    J, blocks = rows(normal), rng.normal(0, spin, (velocity.size // 3, 3, 3))
    G = _assemble(np.arange(velocity.size).reshape(-1, 3), blocks, velocity.size)
    return Lcp(sp.csc_array(J @ (inverse_mass + G - G.T) @ J.T), J @ velocity + gap)


FAMILIES = {
    family.__name__: family for family in (vehicle_classes, cournot, cavitation, gyroscopic)
}

if __name__ == "__main__":
    for family in FAMILIES.values():
        result = family(int(sys.argv[1]) if sys.argv[1:] else 50_000).solve()
        info = result.info
        print(
            f"{family.__name__:16} {result.status.value:8} {info.times['total']:5.2f} s "
            f"{result.nit:3} iterations {info.solves:4} solves  {info.linear_solver}, {info.system}"
        )
