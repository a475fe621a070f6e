"""The one test of whether an iteration still gets anywhere."""

from __future__ import annotations

import math


class Stall:
    """An iteration has stalled after `patience` passes in a row without progress.

    Progress is any of the measures falling below `gain` times its last value that counted, so
    that slow gains add up.
    """

    def __init__(self, patience: int, gain: float = 0.8) -> None:
        self._patience, self._gain = patience, gain
        self._records: dict[int, float] = {}
        self._idle = 0

    def note(self, *measures: float, is_progress: bool = False) -> None:
        """Count one pass. `is_progress` vouches for it, whatever the measures say."""
        for place, measure in enumerate(measures):
            if measure < self._gain * self._records.get(place, math.inf):
                self._records[place], is_progress = measure, True
        self._idle = 0 if is_progress else self._idle + 1

    @property
    def has_stalled(self) -> bool:
        return self._idle >= self._patience
