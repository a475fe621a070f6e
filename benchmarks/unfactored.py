"""Families beyond the workloads, to check that the stages without a factor carry over.

    python -m benchmarks.unfactored [NAME ...] [--size N] [--seed S]

prints the stages that each takes, with their iterations and seconds. The last few are there
because those stages fail on them, which must cost little.
"""

from __future__ import annotations

import argparse
from functools import reduce

import numpy as np
import scipy.sparse as sp
from scipy.spatial import Delaunay

import wlcp_fast as wf
from wlcp_fast.problems._workloads import _grid, _laplacian, _second_difference

from . import cases
from .field import _assemble, _diagonal, network_game


def _random_links(rows: int, n: int, values: np.ndarray, rng: np.random.Generator) -> sp.csr_array:
    index = np.repeat(np.arange(rows), values.size // rows), rng.integers(0, n, values.size)
    return sp.csr_array((values, index), shape=(rows, n))


def _along(line: sp.sparray, axis: int, dim: int) -> sp.sparray:
    return reduce(sp.kron, [line if a == axis else sp.eye_array(line.shape[0]) for a in range(dim)])


def _central_difference(k: int) -> sp.dia_array:
    return sp.diags_array([-0.5, 0.5], offsets=[-1, 1], shape=(k, k))


def basket(n: int, seed: int = 0) -> wf.Lcp:
    """A step of an American put on three correlated assets, in log-prices."""
    k, rho = round(n ** (1 / 3)), np.random.default_rng(seed).uniform(0.3, 0.6)
    slopes = [_along(_central_difference(k), axis, 3) for axis in range(3)]
    mixed = slopes[0] @ slopes[1] + slopes[0] @ slopes[2] + slopes[1] @ slopes[2]
    step = 0.005 * k**2 * (_laplacian(k, 3) - 2 * rho * mixed) - 0.02 * k * sum(slopes)
    payoff = np.maximum(1 - np.mean(np.exp(2 * np.array(_grid(k, 3)) - 1), axis=0), 0)
    return wf.Lcp(sp.csc_array(1.01 * sp.eye_array(k**3) + step), -payoff, lb=payoff)


def torsion(n: int, seed: int = 0) -> wf.Lcp:
    """An elastic-plastic bar in biquadratic elements, with bounds on both sides."""
    m = round(n**0.5 / 2)
    cells = 2 * np.arange(m)[:, None] + np.arange(3)
    stiffness, mass = (
        _assemble(cells, np.array(element), 2 * m + 1)[1:-1, 1:-1]
        for element in (
            [[7.0, -8, 1], [-8, 16, -8], [1, -8, 7]],
            [[4.0, 2, -1], [2, 16, 2], [-1, 2, 4]],
        )
    )
    u, v = _grid(2 * m - 1, 2)
    distance = np.minimum.reduce([u, v, 1 - u, 1 - v])
    twist = np.random.default_rng(seed).uniform(8, 15) * np.sin(4 * u + v)
    load = sp.kron(mass, mass) @ twist / (10 * m**2)
    M = sp.csc_array(sp.kron(stiffness, mass) + sp.kron(mass, stiffness))
    return wf.Lcp(M, -load, lb=-distance, ub=distance)


def punch(n: int, seed: int = 0, lame: float = 2.0) -> wf.Lcp:
    """An elastic layer of shuffled triangles, numbered by direction, under a round punch."""
    rng = np.random.default_rng(seed)
    k = round((n / 2) ** 0.5)
    inner = np.pad(np.ones((k - 2, k - 2)), 1).reshape(-1, 1)
    points = np.indices((k, k)).reshape(2, -1).T + inner * rng.uniform(-0.3, 0.3, (k * k, 2))
    points = rng.permutation(points)
    cells = Delaunay(points).simplices
    corners = np.concatenate([np.ones((len(cells), 3, 1)), points[cells]], axis=2)
    grad = np.linalg.inv(corners)[:, 1:]
    blocks = lame * np.einsum("eia,ejb->eiajb", grad, grad) + np.einsum(
        "eja,eib->eiajb", grad, grad
    )
    blocks += np.einsum("eka,ekb,ij->eiajb", grad, grad, np.eye(2))
    blocks = blocks.reshape(-1, 6, 6) * abs(np.linalg.det(corners))[:, None, None]
    K = _assemble(np.c_[cells, cells + k * k], blocks, 2 * k * k)
    ub = np.where(points[:, 1] == k - 1, (points[:, 0] / k - 0.4) ** 2 - 0.05, np.inf)
    moves = np.tile(points[:, 1] > 0, 2)
    K, ub = K[moves][:, moves], np.r_[np.full(k * k, np.inf), ub][moves]
    return wf.Lcp(sp.csc_array((K + K.T) / 2), np.full(ub.size, 1e-4), lb=-np.inf, ub=ub)


def seepage(n: int, seed: int = 0) -> wf.Lcp:
    """A water table in bilinear elements, in ground whose lenses differ by four decades."""
    rng = np.random.default_rng(seed)
    k = round(n**0.5)
    node = np.arange((k + 1) ** 2).reshape(k + 1, k + 1)
    cells = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, :-1], node[1:, 1:]], -1)
    slope, mass = np.array([[1.0, -1], [-1, 1]]), np.array([[2.0, 1], [1, 2]])
    lenses = 10.0 ** rng.uniform(-2, 2, (12, 12))[np.ix_(*[np.arange(k) * 12 // k] * 2)]
    blocks = lenses.reshape(-1, 1, 1) * (10 * np.kron(slope, mass) + np.kron(mass, slope))
    inner = node[1:-1, 1:-1].ravel()
    M = _assemble(cells.reshape(-1, 4), blocks, node.size)[inner][:, inner]
    u, v = _grid(k - 1, 2)
    return wf.Lcp(sp.csc_array(M), (0.2 + np.sin(7 * u) * np.cos(5 * v)) / k**2)


def plume(n: int, seed: int = 0) -> wf.Lcp:
    """A concentration that may not fall below 0, in a fast flow by central differences."""
    k = round(n**0.5)
    u, v = _grid(k, 2)
    slopes = [_along(_central_difference(k), axis, 2) for axis in range(2)]
    flow = _diagonal(3 + 0 * u) @ slopes[0] + _diagonal(3 * np.sin(6 * u)) @ slopes[1]
    sinks = 0.3 + np.sin(11 * u + np.random.default_rng(seed).random()) * np.sin(8 * v)
    return wf.Lcp(sp.csc_array(_laplacian(k, 2) + flow), sinks)


def whirl(n: int, seed: int = 0) -> wf.Lcp:
    """The same in a vortex with little diffusion, by upwind differences: an M-matrix."""
    k = round(n**0.5)
    u, v = _grid(k, 2)
    backward = sp.eye_array(k) - sp.eye_array(k, k=-1)
    M = 0.0
    for axis, speed in enumerate((v - 0.5, 0.5 - u)):
        for sign, slope in ((1, backward), (-1, backward.T)):
            M = M + _diagonal(5e-4 + np.maximum(sign * speed, 0)) @ _along(slope, axis, 2)
    sinks = np.sin(10 * u + np.random.default_rng(seed).random()) * np.cos(6 * v) - 0.2
    return wf.Lcp(sp.csc_array(M), sinks / k)


def stopping(n: int, seed: int = 0) -> wf.Lcp:
    """When to stop a random Markov chain that is hardly discounted. Its factor is all fill."""
    rng = np.random.default_rng(seed)
    walk = _random_links(n, n, rng.dirichlet(np.ones(5), n).ravel(), rng)
    M = sp.csc_array(sp.eye_array(n) - 0.9999 * walk)
    return wf.Lcp(M, rng.uniform(0, 0.01, n), lb=rng.normal(size=n))


def regression(n: int, seed: int = 0) -> wf.Lcp:
    """Nonnegative least squares with scattered, positive features. All fill."""
    rng = np.random.default_rng(seed)
    A = _random_links(3 * n // 2, n, rng.lognormal(0, 0.5, 3 * n // 2 * 4), rng)
    b = A @ np.maximum(rng.normal(1, 1, n), 0) + rng.normal(0, 0.1, A.shape[0])
    return wf.Lcp(sp.csc_array(A.T @ A + 0.01 * sp.eye_array(n)), -A.T @ b)


def rivals(n: int, seed: int = 0) -> wf.Lcp:
    """A monotone game whose zero-sum part is so large that sweeps diverge. All fill."""
    rng = np.random.default_rng(seed)
    gains = _random_links(n, n, rng.normal(0, 0.7, 4 * n), rng)
    return wf.Lcp(sp.csc_array(sp.eye_array(n) + gains - gains.T), rng.normal(-0.3, 1, n))


def weighted_rivals(n: int, seed: int = 0) -> wf.Lcp:
    problem = rivals(n, seed)
    return wf.Lcp(problem.M, problem.q, 10.0 ** np.random.default_rng(seed).uniform(-6, 0, n))


def weighted_game(n: int, seed: int = 0) -> wf.Lcp:
    problem = network_game(n, seed)
    return wf.Lcp(problem.M, problem.q, 10.0 ** np.random.default_rng(seed).uniform(-6, 0, n))


def rubber(n: int, seed: int = 0) -> wf.Lcp:
    """The punch on a nearly incompressible layer, which multigrid on aggregates cannot solve."""
    return punch(n, seed, lame=500.0)


def spline(n: int, seed: int = 0) -> wf.Lcp:
    """A smoothing surface through scattered data that must stay between 0 and 1."""
    rng = np.random.default_rng(seed)
    k = round(n**0.5)
    bends = [_along(_second_difference(k), axis, 2) for axis in range(2)]
    u, v = _grid(k, 2)
    seen = 1.0 * (rng.random(k * k) < 0.01)
    M = _diagonal(seen) + 10 * sum(bend.T @ bend for bend in bends)
    return wf.Lcp(sp.csc_array(M), -seen * (0.5 + np.sin(9 * u) * np.sin(7 * v)), ub=1.0)


FAMILIES = {
    family.__name__: family
    for family in (
        *(basket, torsion, punch, seepage, plume, whirl, stopping, regression),
        *(rivals, weighted_rivals, weighted_game, rubber, spline),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(FAMILIES))
    parser.add_argument("--size", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for name in arguments.names:
        problem = FAMILIES[name](arguments.size, arguments.seed)
        result = problem.solve()
        error = cases.error(problem, cases.answer(problem, result))
        print(f"{name}: {result.status}, error {error:.0e}, {result.info.times['total']:.2f} s")
        for stage in result.info.stages:
            print(f"    {stage.name}: {stage.iterations} iterations, {stage.seconds:.2f} s")


if __name__ == "__main__":
    main()
