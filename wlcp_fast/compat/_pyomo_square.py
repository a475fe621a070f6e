"""Give each of a model's conditions a variable of its own, which makes them an LCP with bounds."""

from __future__ import annotations

import math

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import maximum_bipartite_matching

from .._core.types import Vector
from .._problem import Lcp
from ._pyomo_reader import Conditions, Equation, Linear, Pair, Range

# What was left out of the LCP may be violated by this much, relative to its terms.
_LEEWAY = 1e-6


class SquareModel:
    """The LCP's variables are the model's, and then one for each pair that has no single one.

    Variables' own bounds, and pairs that fixing has made one-sided, do not fit into a square
    system. They are usually redundant, so they are left out and `check` tests them afterwards.
    """

    def __init__(self, conditions: Conditions) -> None:
        self.variables = conditions.variables
        self._rows: dict[int, Linear] = {}
        self._bounds: dict[int, tuple[float, float]] = {}
        self._size = len(self.variables)
        self._equations = list(conditions.equations)
        self._left_out = [
            Range(var.name, _or(var.lb, -math.inf), Linear({j: 1.0}, 0.0), _or(var.ub, math.inf))
            for j, var in enumerate(self.variables)
            if var.has_lb() or var.has_ub()
        ]
        pairs = self._without_constant_sides(conditions.pairs)
        self._check_count(len(pairs))
        # Pairs with no choice of variable take theirs first.
        for pair in sorted(pairs, key=lambda pair: len(_readings(pair))):
            self._place_pair(pair)
        self._place_equations(conditions.number)

    def lcp(self) -> Lcp:
        rows = [self._rows[j] for j in range(self._size)]
        lb, ub = np.full(self._size, -np.inf), np.full(self._size, np.inf)
        for j, (lower, upper) in self._bounds.items():
            lb[j], ub[j] = lower, upper
        return Lcp(_matrix(rows, self._size), [row.constant for row in rows], lb=lb, ub=ub)

    def start(self) -> Vector:
        values = np.array([_or(variable.value, 0.0) for variable in self.variables], float)
        return np.append(np.nan_to_num(values), np.zeros(self._size - values.size))

    def check(self, x: Vector) -> None:
        for name, lower, body, upper in self._left_out:
            terms = [body.constant, *(factor * x[j] for j, factor in body.terms.items())]
            value, leeway = sum(terms), _LEEWAY * max(1.0, *map(abs, terms))
            if not lower - leeway <= value <= upper + leeway:
                raise ValueError(
                    f"the model is not square: '{name}' must lie in [{lower}, {upper}], which "
                    f"complements no variable, and the other conditions put it at {value:g}; state "
                    "a bound that can bind in a Complementarity"
                )

    def _without_constant_sides(self, pairs: list[Pair]) -> list[Pair]:
        kept, implied = [], []
        for pair in pairs:
            constant = next((way for way in _both_ways(pair) if not way.box.body.terms), None)
            if constant is None:
                kept.append(pair)
                continue
            name, lower, body, upper = constant.box
            least = -math.inf if body.constant >= upper else 0.0
            most = math.inf if body.constant <= lower else 0.0
            self._left_out += [constant.box, Range(name, least, constant.slack, most)]
            if least == most:
                implied.append(Equation(constant.slack))
        # Where a price is fixed as the numeraire, its equation follows from the others.
        if len(kept) + len(self._equations) < self._size:
            self._equations += implied
        return kept

    def _check_count(self, pairs: int) -> None:
        if pairs + len(self._equations) != self._size:
            names = ", ".join(variable.name for variable in self.variables[:10])
            raise ValueError(
                f"the model is not square: it has {self._size} unfixed variables "
                f"({names}{', ...' * (self._size > 10)}) for {pairs} complementarity pairs and "
                f"{len(self._equations)} equations"
            )

    def _place_pair(self, pair: Pair) -> None:
        for (_, lower, body, upper), slack in _readings(pair):
            ((j, factor),) = body.terms.items()
            if j not in self._rows:
                ends = (lower - body.constant) / factor, (upper - body.constant) / factor
                self._bounds[j] = min(ends), max(ends)
                self._rows[j] = slack.affine(math.copysign(1.0, factor))
                return
        (_, lower, body, upper), j = pair.box, self._size
        self._size += 1
        self._bounds[j], self._rows[j] = (lower, upper), pair.slack
        self._equations.append(Equation(Linear({**body.terms, j: -1.0}, body.constant)))

    def _place_equations(self, number: dict[int, int]) -> None:
        """Any free variable would do, but one that the equation has keeps M's diagonal full."""
        unplaced = []
        for body, partner in self._equations:
            j = number.get(id(partner))
            if j is None or j in self._rows:
                unplaced.append(body)
            else:
                self._rows[j] = body
        if not unplaced:
            return
        free = np.array([j for j in range(self._size) if j not in self._rows])
        match = maximum_bipartite_matching(_matrix(unplaced, self._size)[:, free], "column")
        match[match < 0] = np.setdiff1d(np.arange(free.size), match)
        for body, j in zip(unplaced, free[match].tolist(), strict=True):
            self._rows[j] = body.affine(math.copysign(1.0, body.terms.get(j, 1.0)))


def _both_ways(pair: Pair) -> list[Pair]:
    """A pair of two inequalities is the same with its sides exchanged."""
    name, lower, body, upper = pair.box
    if (lower, upper) != (0.0, math.inf):
        return [pair]
    return [pair, Pair(Range(name, lower, pair.slack, upper), body)]


def _readings(pair: Pair) -> list[Pair]:
    """The ways to read a pair as bounds on one variable, the plainest first."""
    ways = [way for way in _both_ways(pair) if len(way.box.body.terms) == 1]
    return sorted(
        ways, key=lambda way: (way.box.body.constant != 0, 1 not in way.box.body.terms.values())
    )


def _matrix(rows: list[Linear], columns: int) -> sp.csr_array:
    indptr = np.cumsum([0, *(len(row.terms) for row in rows)], dtype=np.int32)
    indices = np.array([j for row in rows for j in row.terms], np.int32)
    data = np.array([factor for row in rows for factor in row.terms.values()], float)
    return sp.csr_array((data, indices, indptr), shape=(len(rows), columns))


def _or(value: float | None, default: float) -> float:
    return default if value is None else value
