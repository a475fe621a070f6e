"""The sheets of an Excel workbook as grids of cells, through openpyxl."""

from __future__ import annotations

import datetime
import io
import warnings
from collections.abc import Iterator
from typing import Any

from ..._core import extras, memory
from ..._forms.headings import folded, says
from ..array import Hints
from ..file import InputFile
from .cells import Grid, Row, is_number
from .delimited import trimmed

_BYTES_PER_CELL = 150
_VECTORS = ("q", "w", "lb", "ub", "budgets", "supplies")


class Workbook:
    def __init__(self, file: InputFile) -> None:
        openpyxl = extras.require("openpyxl", "excel", "reading an Excel workbook")
        self._file = file
        file.unit = "row"
        # It warns of each feature that it would not write back.
        with file.decoding("Excel"), warnings.catch_warnings(action="ignore"):
            stream = io.BytesIO(file.data)
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
            self._sheets = {sheet.title: sheet for sheet in book.worksheets}
        self.names = list(self._sheets)

    def called(self, role: str) -> str | None:
        """The sheet whose name says `role`."""
        return next((name for name in self._sheets if says(name, role)), None)

    def choose(self, given: str | int | None, role: str, advice: str) -> str:
        """The given sheet; else the one named for `role`, or the only visible one with numbers."""
        names = self.names
        if given is not None:
            found = [name for name in names if name == str(given)]
            found += [name for name in names if folded(name) == folded(given)]
            found += [name for k, name in enumerate(names, 1) if str(k) == str(given)]
            if not found:
                raise self._file.error(f"there is no sheet {given!r}, only {_listed(names)}")
            return found[0]
        if called := self.called(role):
            return called
        visible = [name for name in names if self._sheets[name].sheet_state == "visible"]
        found = [name for name in visible if self._has_numbers(name)]
        others = [name for name in found if not says(name, *_VECTORS)]
        if role not in _VECTORS and others:
            found = others
        if len(found) > 1:
            raise self._file.error(f"the sheets {_listed(found)} all hold numbers; {advice}")
        if not found:
            raise self._file.error(
                "no sheet holds numbers; formulas have none until a spreadsheet program saves them"
            )
        return found[0]

    def grid(self, name: str, hints: Hints) -> Grid:
        grid, cells = Grid([], [], "\t"), 0
        for row in self._rows(name, hints.decimal or "."):
            cells += len(row.cells)
            memory.require(_BYTES_PER_CELL * cells, f"reading {self._file.name}")
            is_remark = row.cells[0].startswith(("# ", "//")) and len(row.cells) == 1
            (grid.comments if is_remark else grid.rows).append(row)
        return grid

    def _has_numbers(self, name: str) -> bool:
        return any(is_number(cell) for row in self._rows(name, ".") for cell in row.cells)

    def _rows(self, name: str, decimal: str) -> Iterator[Row]:
        sheet = self._sheets[name]
        # The size that a sheet declares is often wrong.
        sheet.reset_dimensions()
        with self._file.decoding("Excel"), warnings.catch_warnings(action="ignore"):
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                if line > 2**20:
                    raise ValueError("it has more rows than Excel allows")
                if cells := trimmed([_as_text(value, decimal) for value in values]):
                    yield Row(line, cells)


def _as_text(value: Any, decimal: str) -> str:
    """Numbers get the decimal mark of those that were typed in as text."""
    if isinstance(value, float):
        # With a fourth decimal, 1.234 cannot pass for a thousand and more.
        text = str(int(value)) if value.is_integer() else repr(value)
        return (text + "0" * (text[-4:-3] == "." and "e" not in text)).replace(".", decimal)
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value)


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names))
