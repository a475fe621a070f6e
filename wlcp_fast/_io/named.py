"""Problems that keep what only a file has: names, and the sense of an objective."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import TypeAlias, Unpack

from .._core.options import Options
from .._forms.market import MarketResult
from .._forms.qp import QpResult
from .._problem import Lcp, Market, Qp

Names: TypeAlias = tuple[str, ...] | None


@dataclass(frozen=True, eq=False)
class NamedLcp(Lcp):
    """An `Lcp` with the `names` of its variables."""

    names: Names = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False)
class NamedQp(Qp):
    """A `Qp` with the `names` of its variables.

    With `maximize`, the data are those of minimising the file's objective with its sign changed,
    and `solve` changes the sign of `fun` back.
    """

    names: Names = field(default=None, kw_only=True)
    maximize: bool = field(default=False, kw_only=True)

    def solve(self, **options: Unpack[Options]) -> QpResult:
        try:
            result = super().solve(**options)
        except ValueError as error:
            if self.maximize and "not convex" in str(error):
                raise ValueError("the objective is to be maximised, but is not concave") from None
            raise
        if self.maximize:
            result.fun = 0.0 - result.fun
        return result


@dataclass(frozen=True, eq=False)
class NamedMarket(Market):
    """A `Market` with the names of its `buyers` and `goods`, which its messages use."""

    buyers: Names = field(default=None, kw_only=True)
    goods: Names = field(default=None, kw_only=True)

    def solve(self, **options: Unpack[Options]) -> MarketResult:
        try:
            result = super().solve(**options)
        except ValueError as error:
            error.args = (self._with_names(str(error)),)
            raise
        result.message = self._with_names(result.message)
        return result

    def _with_names(self, message: str) -> str:
        def renamed(found: re.Match[str]) -> str:
            opening, indices = found.groups()
            numbers = [int(index) for index in indices.split(", ")]
            axes = [self.goods if opening.startswith(("good", "supplies")) else self.buyers]
            axes = [self.buyers, self.goods] if opening == "utilities[" else axes * len(numbers)
            pairs = zip(axes, numbers, strict=False)
            return opening + ", ".join(repr(names[i]) if names else str(i) for names, i in pairs)

        pattern = r"\b(buyers? |goods? |utilities\[|budgets\[|supplies\[)(\d+(?:, \d+)*)"
        return re.sub(pattern, renamed, message)
