"""The numbers in a table's cells, with a decimal point or comma and grouped thousands."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._core.types import Vector
from .file import InputFile
from .numerals import number, plain_numbers, shortened

# Blanks and apostrophes group thousands whatever the decimal mark is.
_GROUPED = {
    decimal: re.compile(
        rf"[-+\u2212]?[1-9]\d{{0,2}}([{other}'\u2019 \xa0\u2009\u202f])\d{{3}}(?:\1\d{{3}})*"
        rf"(?:[{decimal}]\d*)?"
    )
    for decimal, other in (".,", ",.")
}
_MARK_NAMES = {".": "point", ",": "comma"}


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_number(cell: str) -> bool:
    return _value(cell, ".") is not None or _value(cell, ",") is not None


def values(
    file: InputFile, rows: list[Row], skipped: int, given: str | None, usual: str
) -> tuple[Vector, bool]:
    """The numbers of equally long rows after `skipped` columns, and whether a comma is decimal.

    All have one decimal mark. Where either would do, it is the `given` one, or else the `usual`
    one if the other does not occur.
    """
    cells = [cell for row in rows for cell in row.cells[skipped:]]
    width = len(rows[0].cells) - skipped

    def error(index: int, cause: str) -> ValueError:
        i, j = divmod(index, width)
        cell = f"{shortened(cells[index])} in column" if cells[index] else "column"
        return file.error(f"{cell} {skipped + j + 1} {cause}", rows[i].line)

    plain, mark = plain_numbers(cells) if (given or usual) == "." else None, "."
    if plain is None:
        # The given mark is for several files, and says nothing about one that lacks it.
        marks = given if given and any(given in cell for cell in cells) else ".,"
        readings = {mark: _reading(cells, mark) for mark in marks}
        mark = _decimal_mark(cells, readings, given, usual, error)
        other = "," if mark == "." else "."
        if mark != given and (grouped := next((c for c in cells if other in c), None)):
            file.note(f"the {_MARK_NAMES[other]} in {grouped} was taken to separate thousands")
        plain = np.array(readings[mark])
    if np.isnan(plain).any():
        raise error(int(np.argmax(np.isnan(plain))), "is a missing value")
    return plain.reshape(len(rows), width), mark == "," and any("," in cell for cell in cells)


def _value(cell: str, decimal: str) -> float | None:
    if grouped := _GROUPED[decimal].fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    if decimal == ",":
        return None if "." in cell else number(cell.replace(",", "."))
    return number(cell)


def _reading(cells: list[str], decimal: str) -> list[float]:
    """The values up to the first cell that is no number with this decimal mark."""
    reading = []
    for cell in cells:
        if (value := _value(cell, decimal)) is None:
            break
        reading.append(value)
    return reading


def _decimal_mark(
    cells: list[str],
    readings: dict[str, list[float]],
    given: str | None,
    usual: str,
    error: Callable[[int, str], ValueError],
) -> str:
    complete = [mark for mark, reading in readings.items() if len(reading) == len(cells)]
    if len(complete) == 1:
        return complete[0]
    if complete and given:
        return given
    if complete:
        for k, cell in enumerate(cells):
            if ("." in cell or "," in cell) and usual not in cell:
                meanings = f"{readings['.'][k]:.15g} or {readings[','][k]:.15g}"
                raise error(k, f"may mean {meanings}; give --decimal . or --decimal ,")
        return usual
    mark = max(readings, key=lambda mark: len(readings[mark]))
    k = len(readings[mark])
    if is_number(cells[k]):
        raise error(k, f"does not fit a table with the decimal {_MARK_NAMES[mark]}")
    if not cells[k]:
        raise error(k, "is empty; write 0 if that is meant")
    is_word = cells[k][0].isalpha() and not any(map(str.isdigit, cells[k]))
    raise error(
        k, "is not a number" + "; only the header and the first column hold names" * is_word
    )
