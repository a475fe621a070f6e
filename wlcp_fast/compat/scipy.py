"""Stand-ins for `scipy.optimize.linprog` and `nnls`, which take sparse matrices."""

from ._linprog import linprog
from ._nnls import nnls

__all__ = ["linprog", "nnls"]
