"""What every method is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from .._core.types import Vector
from .._engine.form import Form
from .._engine.run import Run


class Method(ABC):
    """The base of the methods in this package. It is for type checks, not for subclassing."""

    name: ClassVar[str]
    default_tol: ClassVar[float] = 1e-8

    @abstractmethod
    def _solve(self, run: Run) -> None:
        """Offer points to the run until one is a solution, or raise `Stop` with the reason."""

    def _residual(self, form: Form, point: Vector) -> float:
        """The figure that `tol` bounds, recomputed from the caller's data."""
        return form.residual(point)
