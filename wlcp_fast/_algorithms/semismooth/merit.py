"""The Fischer-Burmeister merit function of a model, or of its proximal perturbation."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ..._core.cones.cone import Equation
from ..._core.model import Point
from ..._core.types import Vector
from ..._linalg.iterative.krylov import norm


@dataclass(eq=False)
class Merit:
    """The norm of the `equation` for G = weights*s + pull*(x - center).

    Without smoothing, it vanishes exactly where x solves the problem of G.
    """

    weights: Vector | float = 1.0
    pull: float = 0.0
    center: Vector | float = 0.0
    smoothing: float = 0.0
    _last: tuple[Point, float] | None = field(default=None, init=False)

    def __call__(self, point: Point) -> float:
        if self._last is None or self._last[0] is not point:
            value = norm(self.equation(point).value) if point.is_defined else math.inf
            self._last = point, value if value < math.inf else math.inf
        return self._last[1]

    def equation(self, point: Point) -> Equation:
        return point.model.cone.smoothed(point.x, self.slack(point), self.smoothing, self.weights)

    def slack(self, point: Point) -> Vector:
        """G"""
        return self.weights * point.s + self.pull * (point.x - self.center)
