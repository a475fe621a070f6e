"""Some entries of a matrix, kept up with its values."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._core.cached import cached_property
from .._core.matrix import Matrix
from .._core.types import Vector


class Part:
    """`matrix` is `pick(M)`, where `pick` goes by the pattern alone and at most changes signs.

    Other values on M's pattern are gathered by an index map, which is made when they first come.
    """

    def __init__(self, M: Matrix, pick: Callable[[Matrix], Matrix]) -> None:
        self._M, self._pick, self.matrix = M, pick, pick(M)

    def of(self, M: Matrix) -> Matrix:
        if M is not self._M and M.data.size:
            source, signs = self._map
            self._M, self.matrix = M, self.matrix.with_values(M.data.take(source) * signs)
        return self.matrix

    @cached_property
    def _map(self) -> tuple[np.ndarray, Vector]:
        numbers = self._pick(self._M.with_values(np.arange(1.0, self._M.data.size + 1))).data
        return np.abs(numbers).astype(np.intp) - 1, np.sign(numbers)
