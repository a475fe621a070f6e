"""The result of an LCP, with its derivatives."""

from __future__ import annotations

from dataclasses import dataclass

from .._core.mixed import MixedLcp
from .._core.result import Result


@dataclass(kw_only=True, eq=False, repr=False)
class LcpResult(Result):
    """A `Result` that can be differentiated with respect to the problem's data."""

    _problem: MixedLcp
    _linear_solver: str
