"""Find the table in a grid of cells: its body and header, without the titles and remarks."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..._core.cached import cached_property
from ..._forms.headings import says
from ..array import Hints
from ..file import InputFile
from ..numerals import shortened
from . import header as headers
from .cells import Grid, Row, is_number, is_value
from .delimited import usual_width

_UNIT = re.compile(r"-?|[(\[].*[)\]]")


@dataclass(frozen=True)
class Table:
    """The rows of `body`, and the `header` if there is one, are equally long."""

    header: Row | None
    body: list[Row]
    delimiter: str | None

    @cached_property
    def headings(self) -> list[str]:
        return self.header.cells if self.header else [""] * len(self.body[0].cells)

    def column(self, j: int) -> list[str]:
        return [row.cells[j] for row in self.body]

    def title(self, j: int) -> str:
        """A column, for a message."""
        return f"column {j + 1}" + (f" ({shortened(self.headings[j])})" if self.headings[j] else "")


def arrange(file: InputFile, grid: Grid, hints: Hints) -> Table:
    rows = _without_footer(file, _unindented(grid.rows))
    if not any(is_number(cell) for row in rows for cell in row.cells):
        raise file.error("no table of numbers was found, nor any other format that is known")
    rows = _without_units(file, _with_corner(rows))
    numeric = _first_numeric_row(rows)
    first = _with_spoilt_rows(rows, numeric)
    rows = _filled(rows, first, grid.delimiter, hints)
    width = usual_width(row.cells for row in rows if any(map(is_number, row.cells[::-1])))
    start = _first_data_row(rows, width)
    start = min(start, first) if first < numeric else start
    titles, body = rows[:start], rows[start:]
    header = headers.above(file, titles, body, width, grid, hints)
    if header is None:
        _check_widths(file, [row for row in body if row.cells != body[0].cells], width)
        _check_widths(file, body[:1], width)
        if len(body) > 1 and headers.is_first_row(file, body, hints):
            header = body.pop(0)
    if header:
        # Files that were joined have a header each.
        file.left_out += [f"{file.unit} {row.line}" for row in body if row.cells == header.cells]
        body = [row for row in body if row.cells != header.cells]
    if not body:
        raise file.error("there is a header, but no row of numbers below it")
    _check_widths(file, body, width)
    _check_skipped(file, [] if header else titles, grid.comments, body)
    _skip(file, titles, "a title")
    return Table(header, body, grid.delimiter)


def _unindented(rows: list[Row]) -> list[Row]:
    """Drop the empty columns to the left of a table."""
    if all(row.cells[0] for row in rows):
        return rows
    indents = [next(j for j, cell in enumerate(row.cells) if cell) for row in rows]
    pairs = list(zip(rows, indents, strict=True))
    indent = min((own for row, own in pairs if any(map(is_number, row.cells))), default=0)
    # A header over the empty columns shows that they belong to the table.
    widest = max(len(row.cells) for row in rows)
    if any(own < indent and len(row.cells) == widest for row, own in pairs):
        return rows
    return [row._replace(cells=row.cells[indent:]) if own >= indent else row for row, own in pairs]


def _without_footer(file: InputFile, rows: list[Row]) -> list[Row]:
    """Remarks below a table are single cells or prose, set off by a blank line."""
    end = len(rows)
    while end > 1 and _is_prose(rows[end - 1], rows[(end - 1) // 2]):
        end -= 1
    if end == len(rows) or rows[end].line == rows[end - 1].line + 1:
        return rows
    _skip(file, rows[end:], "a remark")
    return rows[:end]


def _is_prose(row: Row, typical: Row) -> bool:
    numbers = sum(map(is_number, row.cells))
    if len(row.cells) == 1:
        return row.cells[0][:1].isalpha() and not is_value(row.cells[0]) and len(row.cells[0]) > 3
    return 2 * numbers < len(row.cells) and not (numbers and len(row.cells) == len(typical.cells))


def _with_corner(rows: list[Row]) -> list[Row]:
    """Where the columns have a name too, pandas puts that of the index in a row of its own."""
    for i in range(1, min(len(rows) - 1, 6)):
        above, (name, *rest) = rows[i - 1], rows[i].cells
        is_header = len(above.cells) >= len(rows[i + 1].cells) > 1
        is_index_name = not rest and says(name, "names", "likely names") and not says(name, "thing")
        if is_header and is_index_name and says(above.cells[0], "names", "counter"):
            corner = above._replace(cells=[name, *above.cells[1:]])
            return [*rows[: i - 1], corner, *rows[i + 1 :]]
    return rows


def _first_numeric_row(rows: list[Row]) -> int:
    return next(i for i, row in enumerate(rows) if any(map(is_number, row.cells)))


def _without_units(file: InputFile, rows: list[Row]) -> list[Row]:
    """Between the names and the numbers there may be a row such as -, kg, (t)."""
    i = _first_numeric_row(rows) - 1
    if i < 1 or len(rows[i - 1].cells) < max(len(rows[i].cells), len(rows[i + 1].cells)):
        return rows
    cells = rows[i].cells
    is_marked = says(cells[0], "unit") or all(map(_UNIT.fullmatch, cells))
    is_uniform = not cells[0] and len(set(cells[1:])) == 1 and _has_roles(rows[i - 1].cells)
    if not (is_marked or is_uniform):
        return rows
    _skip(file, [rows[i]], "units")
    return rows[:i] + rows[i + 1 :]


def _with_spoilt_rows(rows: list[Row], start: int) -> int:
    """A row whose only number is missing or mistyped must not pass for the header."""
    below = [row.cells for row in rows[start : start + 1000]]
    width = len(below[0])
    while start and 1 < len(cells := rows[start - 1].cells) <= width:
        above = rows[start - 2].cells if start > 1 else []
        is_spoilt = len(cells) == width and any(cell and is_value(cell) for cell in cells[1:])
        # In a long table the keys come again. Over a square matrix, so do the names of its rows.
        has_two_keys = not is_value(below[0][min(1, width - 1)])
        recurs = has_two_keys and any(
            row[0] == cells[0] != "" or (row[1:2] == cells[1:2] != [""])
            for row in below
            if row != cells
        )
        is_headed = len(above) >= width and _has_roles(above) and not _has_roles(cells)
        if not (is_spoilt or recurs or is_headed):
            break
        start -= 1
    return start


def _has_roles(cells: list[str]) -> bool:
    return not cells[0] or any(says(cell, "names", "value") for cell in cells[:4])


def _filled(rows: list[Row], start: int, delimiter: str | None, hints: Hints) -> list[Row]:
    """Give the rows their empty last cells back, where a header or `missing` accounts for them."""
    width = max(len(row.cells) for row in rows[start:])
    above = len(rows[start - 1].cells) if start else 0
    if delimiter is None or delimiter == " " or (above != width and hints.missing is None):
        return rows
    width = max(width, above)

    def filled(row: Row) -> Row:
        # A line that is cut short has no empty cells, and must not be given values.
        is_cut = len(row.text) > 0 and row.text.count(delimiter) + 1 < width
        is_remark = hints.missing is None and len(row.cells) == 1 and not is_number(row.cells[0])
        if is_remark or (is_cut and hints.missing is not None):
            return row
        return row._replace(cells=row.cells + [""] * (width - len(row.cells)))

    return rows[:start] + [row if len(row.cells) == width else filled(row) for row in rows[start:]]


def _first_data_row(rows: list[Row], width: int) -> int:
    for i, row in enumerate(each.cells for each in rows):
        if all(map(is_value, row[1:])) and (is_value(row[0]) or len(row) == width > 1):
            is_mixed = (
                i and len(rows[i - 1].cells) == width and any(map(is_number, rows[i - 1].cells))
            )
            return i - bool(is_mixed)
        # Below a header, a row with any number is data, whatever else is in it.
        if i and len(row) == len(rows[i - 1].cells) == width and any(map(is_number, row)):
            return i - any(map(is_number, rows[i - 1].cells))
    return len(rows) - 1


def _check_widths(file: InputFile, rows: list[Row], width: int) -> None:
    for row in rows:
        if len(row.cells) != width:
            if not any(map(is_number, row.cells)):
                text = shortened(" ".join(row.cells).strip())
                raise file.error(f"{text} is not a row of numbers; put # before a remark", row.line)
            cause = f"this row has {len(row.cells)} cells, but most have {width}"
            advice = "every row needs all its values; for empty cells, give --missing 0"
            raise file.error(f"{cause}; {advice}", row.line)


def _check_skipped(
    file: InputFile, titles: list[Row], comments: list[Row], body: list[Row]
) -> None:
    """A first row with a mistake in it must not pass for a title, nor a name for a comment."""
    pattern = [is_number(cell) for cell in body[-1].cells]
    for row in titles:
        cells = row.cells[not pattern[0] :]
        spoilt = [cell for cell in cells if not is_number(cell)]
        numbers = len(cells) - len(spoilt)
        is_alike = numbers and [*map(is_number, row.cells)] == pattern[: len(row.cells)]
        if numbers > len(spoilt) or is_alike or (numbers and len(row.cells) == len(pattern)):
            _check_widths(file, [row], len(pattern))
            raise file.error(
                f"{shortened(row.cells[0])} begins a row of numbers above the table", row.line
            )
    for row in [] if pattern[0] or len(pattern) == 1 else comments:
        if [*map(is_number, row.cells)] == pattern:
            cause = f"{shortened(row.cells[0])} may start a comment or be a name"
            raise file.error(f"{cause}; delete the line, or put the name in quotes", row.line)


def _skip(file: InputFile, rows: list[Row], what: str) -> None:
    if rows:
        first, last = rows[0].line, rows[-1].line
        lines = f"{file.unit} {first}" if first == last else f"{file.unit}s {first} to {last}"
        file.note(f"{lines} {'was' if first == last else 'were'} skipped as {what}")
        file.left_out.append(lines)
