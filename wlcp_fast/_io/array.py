"""What a file of a single matrix or vector holds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from .._core import validate
from .._core.types import MatrixLike
from .named import Names


@dataclass(frozen=True, eq=False)
class Array:
    """The values, and for a text table its names and the line of each row."""

    values: MatrixLike
    row_names: Names = None
    column_names: Names = None
    lines: list[int] | None = None
    has_decimal_comma: bool = False

    @property
    def shape_in_words(self) -> str:
        return " x ".join(f"{size:,}" for size in self.values.shape) or "1"

    @property
    def is_line(self) -> bool:
        return sum(size > 1 for size in self.values.shape) <= 1


@dataclass(frozen=True)
class Hints:
    """What is known of a text table beforehand. None leaves a thing to be detected.

    `size` is the length that a vector must have. With `any_shape`, no later check of the shape
    would show that numbered rows or columns had been taken for data. A vector
    `expects_decimal_comma` if its matrix had one.
    """

    decimal: str | None = None
    header: bool | None = None
    labels: bool | None = None
    size: int | None = None
    any_shape: bool = False
    expects_decimal_comma: bool = False


def checked_csr(matrix: sp.sparray) -> sp.csr_array:
    """A decoded sparse matrix as floats."""
    if hasattr(matrix, "indptr"):
        validate.check_compressed(matrix)
    # First the values: adding up duplicates in a small integer type could wrap round.
    matrix.data = matrix.data.astype(np.float64)
    return sp.csr_array(matrix if matrix.ndim == 2 else matrix.tocoo().reshape(-1, 1))
