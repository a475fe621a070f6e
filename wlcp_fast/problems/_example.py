"""Problems that come with a strictly feasible start."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from .._core.options import Options
from .._core.types import MatrixLike, Vector
from .._problem import Centering, GeneralLcp, Lcp


@dataclass(frozen=True, eq=False, kw_only=True)
class LcpExample(Lcp):
    """`start` holds the options x0 and s0. M is P*(kappa); `kappa` is None if none is known."""

    start: Options
    kappa: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class CenteringExample(Centering):
    """`start` holds the options x0, s0 and y0."""

    start: Options


@dataclass(frozen=True, eq=False, kw_only=True)
class GeneralExample(GeneralLcp):
    """`start` holds the options x0, s0 and y0."""

    start: Options


def through(
    M: MatrixLike, x0: float, s0: float, w: Vector | None, kappa: float | None
) -> LcpExample:
    """The problem whose q makes these multiples of the vector of ones a feasible start."""
    x, s = np.full(M.shape[0], float(x0)), np.full(M.shape[0], float(s0))
    return LcpExample(M, s - M @ x, w, start={"x0": x, "s0": s}, kappa=kappa)


def check_size(name: str, value: int, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
