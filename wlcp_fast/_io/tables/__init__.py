"""Tables as people keep them, in text files and workbooks.

`delimited` or `workbook` gives a grid of cells. `layout` and `header` find the table in it.
`long_columns` tells whether it has a row for each entry, and then `long` reads it. Otherwise
`wide` does, with `columns` for the names and `margins` for the totals. Wherever numbers may be
names, `identifiers` weighs the evidence.
"""

from __future__ import annotations

from ..._forms.headings import folded
from ..array import Array, Hints
from ..file import InputFile
from . import columns, layout, long, long_columns, wide
from .cells import Grid


def read(file: InputFile, grid: Grid, hints: Hints) -> Array:
    table = layout.arrange(file, grid, hints)
    if not hints.vector and (hints.drop or hints.keep):
        names = {*table.headings, *(cell for row in table.body for cell in row.cells[:5])}
        known = set(map(folded, names))
        for name in (name for name in hints.drop + hints.keep if folded(name) not in known):
            raise file.error(f"no row or column is named {name!r}")
    texts = columns.with_words(table, hints)
    if found := long_columns.find(file, table, texts, hints):
        return long.read(file, table, found, hints)
    return wide.read(file, table, texts, hints)
