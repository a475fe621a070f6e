"""Run one row, and set what it gives against what is printed."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import problems
from .._core.result import Result
from ..methods._registry import BY_NAME
from .rows import Row

# The papers' random problems were drawn ten times.
_DRAWS = 10


class Outcome(NamedTuple):
    """`computed` has the keys of `row.printed`, or none if no run ended in a solution."""

    row: Row
    computed: dict[str, Any]
    remark: str = ""

    @property
    def agrees(self) -> bool:
        return bool(self.computed) and all(map(self._is_within_tolerance, self.row.printed))

    def _is_within_tolerance(self, key: str) -> bool:
        printed, tolerance = self.row.printed[key], self.row.tolerance.get(key, 0)
        error = np.abs(np.subtract(self.computed[key], printed)).max()
        return bool(error <= tolerance * (printed if key == "gap" else 1))


def recompute(row: Row) -> Outcome:
    if row.problem is None or not (row.is_reproducible or row.is_small):
        return Outcome(row, {}, "not run")
    if "mean_iterations" in row.printed:
        counts = [result.nit for result in _draws(row) if result.success]
        return Outcome(row, {"mean_iterations": float(np.mean(counts))} if counts else {})
    # On a few large problems some draws of the weights take a full step out of the orthant.
    for failures, result in enumerate(_draws(row)):
        if result.success:
            figures = _figures(result)
            remark = f"draw {failures + 1}; those before it failed" if failures else ""
            return Outcome(row, {key: figures[key] for key in row.printed}, remark)
    return Outcome(row, {}, result.message)


def _draws(row: Row) -> Iterator[Result]:
    generate = getattr(problems, str(row.problem))
    method = BY_NAME[row.method](**row.options)
    is_random = "seed" in inspect.signature(generate).parameters
    for draw in [{"seed": seed} for seed in range(_DRAWS)] if is_random else [{}]:
        problem = generate(**row.arguments, **draw)
        yield problem.solve(method=method, **problem.start)


def _figures(result: Result) -> dict[str, Any]:
    return {
        "iterations": result.nit,
        "newton_steps": 2 * result.nit,
        # The gap of the method's own s, as printed. Mx + q has only four digits of it at n = 2000.
        "gap": result.history[-1].residual,
        "x": result.x.tolist(),
        "s": result.s.tolist(),
    }
