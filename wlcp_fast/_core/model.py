"""What the engine solves: a map s(x), linear or not, that is to be complementary to a set."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from .cached import cached_property
from .cones.box import Box
from .cones.cone import Cone
from .matrix import Matrix
from .types import Vector


class Model(ABC):
    """A linear model is one whose matrix is the same at all points.

    One that is not `is_linear` is defined only within its set, and perhaps not all over it.
    """

    lb: Vector
    ub: Vector
    w: Vector
    is_linear = True

    @abstractmethod
    def at(self, x: Vector) -> Point: ...

    @abstractmethod
    def matrix_at(self, point: Point) -> Matrix:
        """The derivative of s in x."""

    def near(self, x: Vector) -> Point:
        """`at`, but a hair inside the set where the model is undefined on its boundary."""
        return self.at(x)

    @property
    def n(self) -> int:
        return self.lb.size

    @cached_property
    def cone(self) -> Cone:
        return Box(self.lb, self.ub, self.w)

    @property
    def is_weighted(self) -> bool:
        return self.cone.is_weighted

    @cached_property
    def origin(self) -> Vector:
        """Where to look without a hint: the x nearest to 0, or the caller's. Do not change it."""
        return self.clip(0.0)

    @property
    def start(self) -> Point:
        """The origin, or if the model is undefined there, perhaps another point."""
        return self.at(self.origin)

    def clip(self, x: Vector | float) -> Vector:
        return self.cone.project(x)


class Point:
    """An x with its s. The rest is computed when first asked for."""

    def __init__(self, model: Model, x: Vector, s: Vector) -> None:
        self.model, self.x, self.s = model, x, s

    @cached_property
    def is_defined(self) -> bool:
        return bool(np.isfinite(self.s).all())

    @cached_property
    def M(self) -> Matrix:
        return self.model.matrix_at(self)

    @cached_property
    def q(self) -> Vector:
        """Mx + q is the model's linearisation here."""
        return self.M.times(-self.x, self.s)

    @cached_property
    def size(self) -> Vector:
        """The sum of the magnitudes of each row's terms."""
        return self.M.times_with_size(self.x, self.q)[1]

    @cached_property
    def errors(self) -> Vector:
        """Each row's natural residual; infinite where the model is undefined."""
        errors = np.abs(self.model.cone.natural_residuals(self.x, self.s))
        return np.where(np.isfinite(self.s), errors, np.inf)

    @cached_property
    def error(self) -> float:
        return float(self.errors.max(initial=0))
