"""`read`: a problem from a file."""

from __future__ import annotations

from typing import Literal

from numpy.typing import ArrayLike

from .._problem import Problem
from .array import Hints
from .assemble import assemble
from .file import FilePath


def read(
    path: FilePath,
    *,
    q: FilePath | ArrayLike | None = None,
    w: FilePath | ArrayLike | None = None,
    lb: FilePath | ArrayLike | None = None,
    ub: FilePath | ArrayLike | None = None,
    market: bool = False,
    budgets: FilePath | ArrayLike | None = None,
    supplies: FilePath | ArrayLike | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header: bool | None = None,
    labels: bool | None = None,
) -> Problem:
    """Read an `Lcp`, a `Qp` or a `Market`. The format is told from the file's content.

    Parameters
    ----------
    path
        A whole problem (Siconos, MPS, QPS, MATLAB, .npz), or a matrix (Matrix Market, CSV or
        other text, .npy, .npz). Any of them may be gzipped.
    q, w, lb, ub
        Vectors of an LCP, each a file or the values. They replace those in `path`.
    market, budgets, supplies
        With any of these, the matrix holds a Fisher market's utilities, a row for each buyer.
    encoding
        The code page of text that is not Unicode.
    decimal, header, labels
        The decimal mark of a text table, and whether its first row and its first column hold
        names. They are needed only where the table is ambiguous.

    Returns
    -------
    Problem
        Its `note` says what was left out or assumed.

    Raises
    ------
    ValueError
        For a damaged or ambiguous file, with the line and the cause.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    for name, switch in (("market", market), ("header", header), ("labels", labels)):
        if not isinstance(switch, bool | None):
            raise TypeError(f"{name} must be True or False, not {switch!r}")
    vectors = {"q": q, "w": w, "lb": lb, "ub": ub, "budgets": budgets, "supplies": supplies}
    given = {name: source for name, source in vectors.items() if source is not None}
    is_market = market or budgets is not None or supplies is not None
    return assemble(path, given, is_market, encoding, Hints(decimal, header, labels))
