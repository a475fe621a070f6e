"""The iterates of earlier solves, as starts for the next one.

A solution is a poor start for an interior-point method: it is on the boundary, and a small
change in q can move it far. An iterate from earlier on the path absorbs that change
(Yildirim and Wright, 2002).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._analysis.form import Form
from ..._core.cones.cone import Pairs
from ..._core.types import Indices, Vector
from ..._kernels.vectors import dot
from .curved import CurvedIterate
from .iterate import Iterate

_MOST_KEPT = 16
# An iterate is resumed if its gap is this many times the change: at first, and at most. A first
# step below or above the next two raises or lowers that.
_FIRST_CAUTION, _MOST_CAUTION = 0.3, 100.0
_POOR_STEP, _GOOD_STEP = 0.7, 0.9


class _Kept(NamedTuple):
    """An iterate in the caller's units, which unlike the engine's do not depend on q."""

    w: Vector
    x: Vector
    s: Vector
    t: Vector
    z: Vector
    # Of the pairs. A `Solver` that 211b399 pickled lacks them.
    owner: Indices = np.zeros(0, np.int32)
    distances: Vector = np.zeros(0)


class StoredIterates:
    """The path of the last solve, and how much change its iterates have been seen to absorb."""

    def __init__(self) -> None:
        self._kept: list[_Kept] = []
        self._caution = _FIRST_CAUTION
        self._resumed = 0

    def add(self, form: Form, iterate: Iterate) -> None:
        if len(self._kept) < _MOST_KEPT:
            rows, columns, pairs = form.scaled.rows, form.scaled.columns, iterate.pairs
            x, s, unit = iterate.x * columns, iterate.point.s / rows, columns[pairs.owner]
            t, z, distances = (
                pairs.t * unit,
                pairs.z / rows[pairs.owner],
                pairs.distances(iterate.x) * unit,
            )
            self._kept.append(_Kept(form.model.w, x, s, t, z, pairs.owner, distances))

    def resume(self, form: Form, pairs: Pairs) -> Iterate | None:
        """The latest iterate whose mu is large beside the change since; later ones are dropped."""
        model, rows, columns = form.scaled_model, form.scaled.rows, form.scaled.columns
        unit = columns[pairs.owner]
        while self._kept:
            kept = self._kept[-1]
            if kept.x.size == model.n and np.array_equal(kept.owner, pairs.owner):
                x, t, z = kept.x / columns, kept.t / unit, kept.z * rows[pairs.owner]
                iterate = (Iterate if model.is_linear else CurvedIterate)(model, x, pairs.at(t, z))
                change = (
                    dot(np.abs(pairs.part(iterate.point.s - rows * kept.s)), t)
                    + dot(np.abs(pairs.distances(x) - kept.distances / unit), z)
                    + np.abs(model.w - kept.w * rows / columns).sum()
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
