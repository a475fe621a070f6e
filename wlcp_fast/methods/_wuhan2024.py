"""A reconstruction of the method of Wuhan Univ. J. Nat. Sci. 29 (2024) 29-37."""

from __future__ import annotations

import math

from .._core.types import Vector
from .._kernels.directions import root_distance
from ._direction import Aim
from ._feasible import passes_to_shrink
from ._full_newton import TheoryOrConstant
from ._path import Path

_TAU = 1 / 4


class Wuhan2024(TheoryOrConstant):
    """A full-Newton method for the monotone weighted LCP, from the kernel 2(t - 1 - ln t).

    This is a reconstruction: the paper's formulas were not available, so the kernel, the
    proximity, theta and the bound are ours. It stops on norm(x*s - w) <= tol, by default 1e-5.

    Parameters
    ----------
    theta
        "theory", or a constant between 0 and 1.
    check_invariants
        Verify the lemmas at each iteration.
    """

    name = "wuhan2024"
    default_tol = 1e-5
    direction = "linear-growth"
    _updates_first = False

    def _theory_theta(self, path: Path) -> float:
        return path.least / (4 * (path.least + path.length))

    def _bound(self, path: Path) -> int | None:
        if self.theta != "theory":
            return None
        gap = path.least / 4 + path.length
        return 1 + passes_to_shrink(gap, path.tol, self._theory_theta(path))

    def _proximity(self, path: Path, target: Vector, t: float, aim: Aim) -> float:
        level = t * path.least
        distance = root_distance(path.point.x, path.point.s, target)
        return distance / math.sqrt(level) if level else math.inf

    def _check_step(self, path: Path, target: Vector, t: float, delta: float, after: Aim) -> None:
        point, level = path.point, t * path.least
        if self.theta == "theory":
            path.expect("delta <= 1/4", delta, _TAU, level)
        if delta <= _TAU:
            next_delta = self._proximity(path, target, t, after)
            gap_limit = level / 4 + t * path.length
            path.expect("8/9 <= min(v+)^2", 8 / 9, after.least_v**2, level)
            path.expect("delta+ <= 2 delta^2", next_delta, 2 * delta**2, level)
            path.expect("|xs - T| <= 0.22 t min(c)", point.distance(target), 0.22 * level)
            path.expect("|xs - w| <= t (min(c)/4 + |c - w|)", point.distance(path.w), gap_limit)
