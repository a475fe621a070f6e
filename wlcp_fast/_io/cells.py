"""The numbers in a table's cells, with a decimal point or comma and grouped thousands."""

from __future__ import annotations

import re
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


def values(file: InputFile, rows: list[Row], delimiter: str | None, decimal: str | None) -> Vector:
    """The numbers of rows of equal length. One decimal mark holds for the whole table."""
    cells, width = [cell for row in rows for cell in row.cells], len(rows[0].cells)
    plain = plain_numbers(cells) if decimal != "," else None
    # Where semicolons separate the cells, 1.234 may well be a thousand and more.
    if plain is None or delimiter == ";":
        readings = {mark: _reading(cells, mark) for mark in decimal or ".,"}
        plain = np.array(_chosen(file, rows, cells, readings, delimiter))
    if np.isnan(plain).any():
        raise _error(file, rows, int(np.argmax(np.isnan(plain))), "is a missing value")
    return plain.reshape(len(rows), width)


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


def _chosen(
    file: InputFile,
    rows: list[Row],
    cells: list[str],
    readings: dict[str, list[float]],
    delimiter: str | None,
) -> list[float]:
    complete = [mark for mark, reading in readings.items() if len(reading) == len(cells)]
    if not complete:
        mark = max(readings, key=lambda mark: len(readings[mark]))
        k = len(readings[mark])
        if is_number(cells[k]):
            cause = f"does not fit the decimal {_MARK_NAMES[mark]} of the rest; use one mark"
        else:
            cause = "is not a number" if cells[k] else "is empty; write 0 if that is meant"
        raise _error(file, rows, k, cause)

    if len(complete) == 1:
        mark, other = complete[0], "," if complete[0] == "." else "."
        grouped = next((cell for cell in cells if other in cell), None)
        if grouped and len(readings) > 1:
            file.note(f"the {_MARK_NAMES[other]} in {grouped} was taken to separate thousands")
        return readings[mark]

    marked = [k for k, cell in enumerate(cells) if "." in cell or "," in cell]
    usual = "," if delimiter == ";" else "."
    for k in marked:
        if usual not in cells[k]:
            meanings = f"{readings['.'][k]:.15g} or {readings[','][k]:.15g}"
            raise _error(file, rows, k, f"may mean {meanings}; give --decimal . or --decimal ,")
    return readings[usual]


def _error(file: InputFile, rows: list[Row], index: int, cause: str) -> ValueError:
    i, j = divmod(index, len(rows[0].cells))
    cell = rows[i].cells[j]
    shown = f", {shortened(cell)}," if cell else ""
    return file.error(f"value {j + 1}{shown} {cause}", rows[i].line)
