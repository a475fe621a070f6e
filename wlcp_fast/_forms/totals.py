"""Rows of a table that only sum up its other rows. For columns, pass the transpose."""

from __future__ import annotations

import numpy as np

from .._core.types import Mask, Vector

# A total is often shown with fewer digits than it has, or than its terms have.
_SHOWN_ROUNDING = 0.01


def sums_up(values: Vector, row: int, is_plain: Mask) -> bool:
    """Whether `row` is the sum or the mean of the plain rows, or of the group next to it.

    NaN stands for an empty cell. Means are what pandas puts in the margins of a pivot table.
    """
    breaks = np.flatnonzero(~is_plain)
    start = breaks[breaks < row].max(initial=-1) + 1
    end = breaks[breaks > row].min(initial=len(values))
    is_filled = ~np.isnan(values[row])
    total = values[row, is_filled]
    for group in (values[is_plain], values[start:row], values[row + 1 : end]):
        terms = np.nan_to_num(group[:, is_filled])
        with np.errstate(all="ignore"):
            for count in (1, len(terms), np.maximum(np.count_nonzero(terms, axis=0), 1)):
                if len(terms) and np.allclose(terms.sum(0) / count, total, _SHOWN_ROUNDING, 0):
                    return True
    return False


def surprise(values: Vector, row: int) -> float:
    """0 unless `row` is the sum of all other rows; else about -log10 of the chance of that.

    A sum of k terms comes out right by chance about as often as k - 1 numbers of its size do.
    """
    is_filled = ~np.isnan(values[row])
    total, terms = values[row, is_filled], np.nan_to_num(np.delete(values, row, 0)[:, is_filled])
    with np.errstate(all="ignore"):
        if not np.allclose(terms.sum(axis=0), total, 1e-6, 0):
            return 0.0
        digits = np.log10(np.abs(total) + 2) + (total % 1 != 0)
        return float(digits @ np.maximum(np.count_nonzero(terms, axis=0) - 1, 0))
