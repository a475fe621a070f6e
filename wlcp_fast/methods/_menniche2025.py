"""Menniche, Zaoui and Benterki's method."""

from __future__ import annotations

import math

from .._core.types import Vector
from .._kernels.vectors import dot
from ._direction import Aim, as_direction
from ._feasible import passes_to_shrink
from ._full_newton import TheoryOrConstant
from ._path import Path

_TAU = 1 / 4


class Menniche2025(TheoryOrConstant):
    """A full-Newton method for the monotone LCP, with phi(t) = t^(5/3).

    A start needs delta <= 1/4. It stops on x @ s <= tol, by default 1e-4.

    Parameters
    ----------
    theta
        "theory", which is 1/(9 sqrt(n)), or a constant between 0 and 1.
    check_invariants
        Verify the lemmas at each iteration.
    """

    name = "menniche2025"
    default_tol = 1e-4
    direction = "power-5/3"
    _takes_weights = False

    def _theory_theta(self, path: Path) -> float:
        return 1 / (9 * math.sqrt(path.n))

    def _bound(self, path: Path) -> int | None:
        if self.theta != "theory" or path.n < 2:
            return None
        return passes_to_shrink(2 * path.n * path.mu0, path.tol, self._theory_theta(path))

    def _broken_condition(self, path: Path) -> str | None:
        delta = path.point.measure(as_direction(self.direction), path.c).proximity
        return None if delta <= _TAU else f"a start with proximity delta <= 1/4, not {delta:.4g}"

    def _check_step(self, path: Path, target: Vector, t: float, delta: float, after: Aim) -> None:
        mu = t * path.mu0
        # The first update comes before any step, so it may take an off-center start outside.
        if self.theta == "theory" and path.nit > 0 and path.n >= 2:
            path.expect("delta <= 1/4", delta, _TAU, mu)
        if delta < 10 / 3:
            gap = dot(path.point.x, path.point.s)
            path.expect("1 - 0.09 delta^2 <= min(v+)^2", 1 - 0.09 * delta**2, after.least_v**2, mu)
            path.expect("x's <= mu (n + 2 delta^2)", gap, mu * (path.n + 2 * delta**2))
        if delta <= _TAU:
            path.expect("delta+ <= delta^2", after.proximity, delta**2, mu)
