"""The printed results: one row per table line and method."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from .._core.options import suggest

_QUICK_SIZE = 100


@dataclass(frozen=True)
class Row:
    """`problem` names a function of `problems`, or is None where the data are not available."""

    paper: str
    table: str
    method: str
    options: dict[str, Any]
    problem: str | None
    arguments: dict[str, Any]
    printed: dict[str, Any]
    status: Literal["exact", "close", "not reproducible"]
    tolerance: dict[str, float]
    reason: str = ""

    @property
    def is_reproducible(self) -> bool:
        return self.status != "not reproducible"

    @property
    def is_small(self) -> bool:
        return self.arguments.get("n", 0) <= _QUICK_SIZE

    @property
    def is_quick(self) -> bool:
        return self.is_reproducible and (self.is_small or self.paper == "darvay2022")

    @property
    def case(self) -> str:
        settings = [
            f"{name}={value:.3g}" if isinstance(value, float) else f"{name}={value}"
            for name, value in (self.arguments | self.options).items()
        ]
        return " ".join([self.problem or "(not available)", *settings])


def load(paper: str | None = None) -> list[Row]:
    """The rows of one paper, or of all."""
    text = Path(__file__).with_name("tables.json").read_text(encoding="utf-8")
    rows = [Row(**row) for row in json.loads(text)["rows"]]
    papers = dict.fromkeys(row.paper for row in rows)
    if paper is not None and paper not in papers:
        raise ValueError(f"unknown paper {paper!r}; {suggest(paper, papers)}")
    return [row for row in rows if paper in (None, row.paper)]
