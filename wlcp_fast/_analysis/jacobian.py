"""The facts of a nonlinear model's matrices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._core.cached import cached_property
from .._core.matrix import Matrix
from .._core.types import Vector
from .analysis import Analysis
from .equilibrate import or_one, ruiz, spread
from .structure import Structure

_WIDEST_SYMMETRIZER = 1e4


class JacobianAnalysis(Analysis):
    @cached_property
    def structure(self) -> Structure:
        """Slopes that vanish can make a saddle-point matrix symmetric in units so unlike that its
        regularisation swamps some rows. Such a matrix is taken as it is."""
        found, ones = self._find_structure(), np.ones(self.M.shape[0])
        if self._given_structure or found.signs is None or found.signs.min(initial=1) > 0:
            return found
        if spread(found.rows / found.columns) <= _WIDEST_SYMMETRIZER:
            return found
        return Structure(*ruiz(self.M, ones, ones, paired=True), None, found.component)


def in_units_of(barrier: Vector, J: Matrix, found: Structure) -> Structure:
    """A saddle-point matrix does not show how large its flows are beside its prices. If that is
    misjudged, the regularisation of its factor swamps the barrier of one of the two."""
    M = J.plus_diagonal(barrier)
    diagonal = np.abs(M.diagonal) * found.rows * found.columns
    unit = np.where(barrier > 0, np.clip(diagonal, 1e-30, 1e30) ** -0.5, 1.0)
    rows, columns = ruiz(M, unit * found.rows, unit * found.columns, paired=True)
    if found.signs is None:
        # A sum of large variables that hardly acts on others would be left with no pivot.
        columns = columns / np.where(barrier > 0, 1.0, or_one(M.extents(rows, columns)[1]))
    return replace(found, rows=rows, columns=columns)
