"""The reductions of one pattern, with their index maps, orderings and factors."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice

from .._core.matrix import Matrix
from .._linalg.direct.backends import Backends
from .active_block import ActiveBlock
from .reduction import Reduction

# Lists the exact reductions of a matrix, from the cheapest to the most robust.
Reductions = Callable[[Matrix], Iterator[Reduction]]


class Workspace:
    """It serves any values on the pattern of M, and holds nothing that a solve has learnt.

    Attributes
    ----------
    blocks, symmetric_part
        The inexact reductions that have been made lately.
    """

    def __init__(self, M: Matrix, reductions: Reductions, backends: Backends) -> None:
        self._M, self._reductions, self._backends = M, reductions, backends
        self._made: list[Reduction | None] = []
        self._unmade: Iterator[Reduction] | None = None
        self.blocks: list[ActiveBlock] = []
        self.symmetric_part: Reduction | None = None

    def for_pattern_of(self, M: Matrix) -> Workspace:
        if M.has_pattern_of(self._M):
            return self
        return Workspace(M, self._reductions, self._backends)

    def exact(self, rung: int) -> Reduction | None:
        """Each is made when first asked for. None follows the last."""
        if rung == len(self._made):
            # A generator does not survive an exception, such as a lack of memory.
            unmade, self._unmade = self._unmade, None
            unmade = unmade or islice(self._reductions(self._M), rung, None)
            with self._backends.ledger.analysing():
                self._made.append(next(unmade, None))
            self._unmade = unmade
        return self._made[rung]
