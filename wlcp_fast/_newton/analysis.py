"""Everything that depends on M and not on q, worked out when first needed and then kept."""

from __future__ import annotations

from functools import cached_property
from time import perf_counter

import numpy as np

from .._core.matrix import Matrix
from .._core.mixed import MixedLcp
from .._core.types import Vector
from .._kernels import graph
from .._kernels.vectors import largest
from .._linalg.backends import Backends
from .choose import reductions
from .structure import Structure, detect
from .system import NewtonSystem


class Analysis:
    """A form that knows its matrix's structure passes it in; otherwise it is detected."""

    def __init__(
        self, problem: MixedLcp, backends: Backends, structure: Structure | None = None
    ) -> None:
        M = problem.M
        self.M = M if M.is_full else M.without_zeros()
        self.backends = backends
        self._lb, self._ub, self._given_structure = problem.lb, problem.ub, structure

    @cached_property
    def _profile(self) -> tuple[int, bool]:
        return graph.profile(*self.M.csr)

    @property
    def bandwidth(self) -> int:
        return self._profile[0]

    @property
    def is_z_matrix(self) -> bool:
        """Whether the diagonal is positive and nothing else is."""
        return self._profile[1]

    @cached_property
    def units(self) -> Vector:
        """Each column's largest magnitude, which puts x into the units of s."""
        units = self.M.extents()[1]
        units[units == 0] = largest(units) or 1.0
        return units

    @cached_property
    def structure(self) -> Structure:
        start = perf_counter()
        structure = self._given_structure or detect(self.M)
        self.backends.info.times["analysis"] += perf_counter() - start
        if structure.signs is not None:
            self.backends.advise_on_cholmod(self.M, self.bandwidth)
        return structure

    @cached_property
    def scaled_matrix(self) -> Matrix:
        return self.M.scaled(self.structure.rows, self.structure.columns)

    @cached_property
    def newton(self) -> NewtonSystem:
        """The Newton system of the scaled matrix."""
        M = self.scaled_matrix
        is_free = np.isinf(self._lb) & np.isinf(self._ub)
        ladder = reductions(M, self.structure, is_free, self.backends)
        return NewtonSystem(M, ladder, self.backends)
