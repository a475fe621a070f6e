"""Starting points for the interior-point method."""

from __future__ import annotations

import numpy as np

from .._core.mixed import MixedLcp
from .._core.types import Vector
from .._kernels.vectors import dot, largest
from .._linalg.krylov import norm
from .._newton.reduction import PINNED
from .._newton.system import NewtonSystem
from .iterate import Direction, Iterate, Pairs

# A bound this many times farther away than anything else would swamp the averages below.
_FAR = 1e3


def cold_start(problem: MixedLcp, pairs: Pairs, newton: NewtonSystem) -> Iterate:
    """Mehrotra's start: a regularised least-squares point, shifted well inside the bounds."""
    origin = problem.clip(0.0)
    d = np.zeros(problem.n)
    d[pairs.owner], d[pairs.is_fixed] = 1.0, PINNED
    rhs = -problem.slack(origin)
    newton.factor(d)
    move = np.where(pairs.is_fixed, 0.0, newton.solve(rhs, 1e-3 * norm(rhs)))
    x = origin + move
    t, z = pairs.sign * (x[pairs.owner] - pairs.bound), -pairs.sign * move[pairs.owner]
    return _inside(problem, pairs, x, t, z, largest(move) or 1.0, _p("K", 1))


def restart(iterate: Iterate, predictor: Direction) -> Iterate:
    x, t, z = iterate.x + predictor.dx, iterate.t + predictor.dt, iterate.z + predictor.dz
    return _inside(iterate.problem, iterate.pairs, x, t, z, largest(x), _p("K2", 1))


def _inside(problem, pairs, x, t, z, size, k) -> Iterate:
    if pairs.size == 0:
        return Iterate(problem, pairs, x, t, z)
    is_far = t > _FAR * max(size, 1.0)
    near = ~is_far
    mu = size**2
    if near.any():
        t[near], z[near] = _shift_inside(t[near], z[near], size)
        t[near] *= k; z[near] *= k
        mu = dot(t[near], z[near]) / np.count_nonzero(near)
    z[is_far] = mu / t[is_far]
    if problem.is_weighted:
        lift = np.sqrt(np.maximum(pairs.w / (t * z), 1.0))
        t, z = t * lift, z * lift
    return Iterate(problem, pairs, x, t, z)


import os
def _p(name, default): return float(os.environ.get(name, default))

def _shift_inside(t: Vector, z: Vector, size: float) -> tuple[Vector, Vector]:
    t = t + max(-1.5 * t.min(), _p('FL',1e-2) * size)
    z = z + max(-1.5 * z.min(), _p('FL',1e-2) * size)
    half_gap = dot(t, z) / 2
    return t + half_gap / z.sum(), z + half_gap / t.sum()
