"""Constraints written as lower <= Ax <= upper, in the form that `solve_qp` takes."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from .._core.types import Vector


def split(rows: sp.csr_array, lower: Vector, upper: Vector) -> dict[str, Any]:
    """A and b from the rows with equal sides; G and h from upper limits, then from lower ones."""
    is_equation = lower == upper
    has_upper, has_lower = ~is_equation & (upper < np.inf), ~is_equation & (lower > -np.inf)
    return {
        "G": sp.vstack([rows[has_upper], -rows[has_lower]], format="csr"),
        "h": np.concatenate([upper[has_upper], -lower[has_lower]]),
        "A": rows[is_equation],
        "b": upper[is_equation],
    }
