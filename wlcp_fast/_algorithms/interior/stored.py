"""The iterates of earlier solves, as starts for the next one.

A solution is a poor start for an interior-point method: it is on the boundary, and a small
change in q can move it far. An iterate from earlier on the path absorbs that change
(Yildirim and Wright, 2002).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._analysis.scaled import ScaledLcp
from ..._core.cones.cone import Pairs
from ..._core.types import Indices, Vector
from ..._kernels.vectors import dot
from .iterate import Iterate

_MOST_KEPT = 16
# An iterate is resumed if its gap is this many times the change: at first, and at most. A first
# step below or above the next two raises or lowers that.
_FIRST_CAUTION, _MOST_CAUTION = 0.3, 100.0
_POOR_STEP, _GOOD_STEP = 0.7, 0.9


class _Kept(NamedTuple):
    """An iterate in the caller's units, which unlike the engine's do not depend on q."""

    owner: Indices
    distances: Vector
    w: Vector
    x: Vector
    s: Vector
    t: Vector
    z: Vector


class StoredIterates:
    """The path of the last solve, and how much change its iterates have been seen to absorb."""

    def __init__(self) -> None:
        self._kept: list[_Kept] = []
        self._caution = _FIRST_CAUTION
        self._resumed = 0

    def add(self, problem: ScaledLcp, iterate: Iterate) -> None:
        if len(self._kept) < _MOST_KEPT:
            owner, original = iterate.pairs.owner, problem.original
            x = iterate.x * problem.columns
            t, z = iterate.pairs.t * problem.columns[owner], iterate.pairs.z / problem.rows[owner]
            distances = iterate.pairs.distances(iterate.x) * problem.columns[owner]
            self._kept.append(_Kept(owner, distances, original.w, x, original.slack(x), t, z))

    def resume(self, problem: ScaledLcp, pairs: Pairs) -> Iterate | None:
        """The latest iterate whose mu is large beside the change since; later ones are dropped."""
        if self._kept and (
            self._kept[0].x.size != problem.n
            or not np.array_equal(self._kept[0].owner, pairs.owner)
        ):
            self.clear()
        while self._kept:
            kept = self._kept[-1]
            t, z = kept.t / problem.columns[pairs.owner], kept.z * problem.rows[pairs.owner]
            iterate = Iterate(problem, kept.x / problem.columns, pairs.at(t, z))
            push = np.abs(iterate.point.s - problem.rows * kept.s)[pairs.owner]
            change = (
                dot(push, t) + np.abs(problem.w - kept.w * problem.rows / problem.columns).sum()
            )
            change += dot(
                np.abs(pairs.distances(iterate.x) - kept.distances / problem.columns[pairs.owner]),
                z,
            )
            if iterate.mu * pairs.size >= self._caution * change:
                self._resumed = len(self._kept) - 1
                return iterate
            self._kept.pop()
        return None

    def learn(self, first_step: float) -> None:
        """How much change an iterate absorbs depends on the problem; its first step shows it."""
        if first_step < _POOR_STEP:
            self._caution = min(10 * self._caution, _MOST_CAUTION)
        elif first_step >= _GOOD_STEP:
            self._caution /= 3

    def step_back(self) -> None:
        """Drop the resumed iterate and what came of it."""
        self.learn(0.0)
        del self._kept[self._resumed :]

    @property
    def is_empty(self) -> bool:
        return not self._kept

    def clear(self) -> None:
        self._kept.clear()
