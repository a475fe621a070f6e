"""Put a problem together from its main file and the vectors that were given with it."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from .._problem import Lcp, Market, Problem
from . import companion, fields, formats
from .array import Array, Hints
from .file import FilePath, InputFile
from .named import NamedLcp, NamedMarket, Names

_LCP_VECTORS, _MARKET_VECTORS = ("q", "w", "lb", "ub"), ("budgets", "supplies")
_NOT_A_TRADER = re.compile(r"(grand )?totals?|sum|budgets?|supply|supplies", re.I)


def assemble(
    path: FilePath, given: dict[str, Any], is_market: bool, encoding: str | None, hints: Hints
) -> Problem:
    file = InputFile(path, encoding)
    has_q = "q" in given
    main_hints = replace(hints, any_shape=is_market)
    content = formats.load(file, main_hints, expects_array=is_market or has_q)
    problem = _main_problem(file, content, is_market, has_q)
    if isinstance(content, Array):
        hints = replace(hints, expects_decimal_comma=content.has_decimal_comma)
    slots = _slots(problem)
    notes, vectors = file.notes, {}
    for name, source in given.items():
        if name not in slots:
            owner = "an LCP" if name in _LCP_VECTORS else "a market"
            raise file.error(f"{name} belongs to {owner}, and this is not one")
        if isinstance(source, str | os.PathLike):
            (size, names), vector_file = slots[name], InputFile(source, encoding)
            source = companion.read(vector_file, name, names, replace(hints, size=size))
            notes += vector_file.notes
        elif name == "q" and isinstance(source, int | float):
            # The solve functions let one number stand for every other vector, but not for q.
            source = np.full(slots[name][0], float(source))
        vectors[name] = source
    return replace(problem, **vectors, note=" ".join(notes))


def _main_problem(
    file: InputFile, content: Problem | fields.Fields | Array, is_market: bool, has_q: bool
) -> Problem:
    if isinstance(content, dict):
        if is_market:
            content = fields.market(file, content)
        elif len(content) == 1 and "utilities" not in content:
            content = Array(fields.pick(file, content, "M"))
        else:
            content = fields.problem(file, content)
    if isinstance(content, Array):
        if not is_market:
            return _lcp(file, content, has_q)
        _check_utilities(file, content)
        return NamedMarket(content.values, buyers=content.row_names, goods=content.column_names)
    if is_market and not isinstance(content, Market):
        raise file.error("this is not a table of utilities; solve it with wlcp solve")
    if isinstance(content, Lcp):
        _check_matrix(file, Array(content.M), has_q or content.q is not None)
    if isinstance(content, Market):
        _check_utilities(file, Array(content.utilities))
    return content


def _slots(problem: Problem) -> dict[str, tuple[int, Names]]:
    """The length and the names of each vector that the problem can take."""
    if isinstance(problem, Lcp):
        return dict.fromkeys(_LCP_VECTORS, (problem.M.shape[0], getattr(problem, "names", None)))
    if isinstance(problem, Market):
        names = getattr(problem, "buyers", None), getattr(problem, "goods", None)
        axes = zip(problem.utilities.shape, names, strict=True)
        return dict(zip(_MARKET_VECTORS, axes, strict=True))
    return {}


def _check_matrix(file: InputFile, M: Array, has_q: bool) -> None:
    shape = M.values.shape
    if not has_q:
        raise file.error(
            f"this holds a {M.shape_in_words} array and no q; give q with --q FILE, "
            "or for a market's utilities use wlcp market (in Python, q= or market=True)"
        )
    if len(shape) != 2 or shape[0] != shape[1]:
        advice = ""
        if M.lines and shape[0] == shape[1] + 1:
            advice = f"; if line {M.lines[0]} is a header, give --header"
        elif M.lines and shape[0] + 1 == shape[1]:
            advice = "; if the first column holds labels, give --labels"
        raise file.error(f"M must be a square matrix, but is {M.shape_in_words}{advice}")


def _lcp(file: InputFile, M: Array, has_q: bool) -> Lcp:
    _check_matrix(file, M, has_q)
    rows, columns = M.row_names, M.column_names
    if rows and columns and rows != columns and sorted(rows) == sorted(columns):
        raise file.error("the rows and the columns have the same names in different orders")
    # The caller's q takes the place of the empty one.
    return NamedLcp(M.values, (), names=rows or columns)


def _check_utilities(file: InputFile, table: Array) -> None:
    if table.values.ndim != 2:
        raise file.error(f"the utilities must be a matrix, not {table.shape_in_words} numbers")
    if table.lines:
        is_bad = (table.values < 0) | np.isinf(table.values)
        for i, j in np.argwhere(is_bad)[:1]:
            cause = f"column {j + 1 + bool(table.row_names)} has {table.values[i, j]:g}"
            raise file.error(f"{cause}; utilities must be finite and not negative", table.lines[i])
        for i, name in enumerate(table.row_names or ()):
            if _NOT_A_TRADER.fullmatch(name):
                raise file.error(_not_a_trader("row", name, "buyer"), table.lines[i])
        for name in filter(_NOT_A_TRADER.fullmatch, table.column_names or ()):
            raise file.error(_not_a_trader("column", name, "good"))


def _not_a_trader(part: str, name: str, role: str) -> str:
    return (
        f"the {part} {name!r} does not look like a {role}; remove it, or rename it if it is one "
        "(budgets and supplies go in files of their own)"
    )
