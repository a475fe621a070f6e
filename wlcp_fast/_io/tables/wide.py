"""A table that is laid out as its matrix or vector is."""

from __future__ import annotations

import numpy as np

from ..._forms.headings import says
from ..array import Array, Hints, Wanted
from ..file import InputFile
from ..numerals import shortened
from . import columns, margins, values
from .cells import are_words
from .layout import Table


def read(file: InputFile, table: Table, texts: list[int], hints: Hints) -> Array:
    named = columns.with_names(file, table, texts, hints)
    # Distinct before repeated names, words before ids, and ids before a count of the rows.
    labels = [j for j in named if not hints.drops(table.headings[j]) and _can_name(table, j, named)]
    labels.sort(key=lambda j: _rank(table, j))
    table = _without_dropped_rows(file, table, labels, hints)
    data = [j for j, each in enumerate(table.headings) if j not in named and not hints.drops(each)]
    # An empty column without a heading is there for the looks.
    data = [j for j in data if not table.header or table.headings[j] or any(table.column(j))]
    if hints.vector and len(table.body) > 1:
        data = _columns_of(table, data, hints.vector)
    if not data or not table.body:
        raise file.error("no numbers are left once the names are set aside")
    numbers, has_decimal_comma = values.parsed(file, table, data, hints)
    used = {*data, *labels[:1]}
    _leave_out(file, table, [j for j in range(len(table.headings)) if j not in used], hints)

    header_line = table.header.line if table.header else None
    row_names = table.column(labels[0]) if labels else [""] * len(table.body)
    axes = (
        margins.Axis("row", row_names, [row.line for row in table.body]),
        margins.Axis("column", [table.headings[j] for j in data], [header_line] * len(data)),
    )
    flip = -1 if _is_transposed(file, table, labels, hints) else 1
    oriented = numbers.T if flip < 0 else numbers
    is_plain, places = margins.find(file, oriented, (axes[::flip][0], axes[::flip][1]), hints)
    vectors = {}
    for name, (axis, k) in places.items():
        masks = [
            np.arange(mask.size) == k if a == axis else mask for a, mask in enumerate(is_plain)
        ]
        vectors[name] = _part(file, table, data, numbers, masks[::flip], Hints()).ravel()
    in_rows, in_columns = is_plain[::flip]
    matrix = _part(file, table, data, numbers, [in_rows, in_columns], hints)

    by_row = [tuple(np.array(table.column(j), object)[in_rows]) for j in labels]
    by_column = [tuple(np.array(axes[1].names, object)[in_columns])] if table.header else []
    if by_row and hints.is_market:
        _check_repeats(file, by_row[0], table.body[0].line, hints)
    first, second = (by_row, by_column)[::flip]
    matrix = matrix.T.copy() if flip < 0 else matrix
    file.taken[:0] = _account(file, table, labels, matrix.shape, flip < 0, hints)
    names = [each[0] if each else None for each in (first, second)]
    aliases = tuple(first[1:]), tuple(second[1:])
    array = Array(matrix, names[0], names[1], aliases, vectors, _advice(file, table, matrix.shape))
    return values.with_style(array, table, has_decimal_comma)


def _can_name(table: Table, j: int, named: list[int]) -> bool:
    return any(table.column(j)) and (j == named[0] or all(table.column(j)[:-1]))


def _rank(table: Table, j: int) -> tuple[bool, ...]:
    cells, heading = table.column(j), table.headings[j]
    is_remark = j > 0 and not says(heading, "names", "likely names")
    repeats = len(set(cells)) < len(cells)
    return repeats, columns.is_counter(table, j), is_remark, not are_words(cells)


def _without_dropped_rows(file: InputFile, table: Table, labels: list[int], hints: Hints) -> Table:
    dropped = {
        row.line: row.cells[j] for row in table.body for j in labels if hints.drops(row.cells[j])
    }
    file.left_out += [f"the row {shortened(name)}" for name in dropped.values()]
    return Table(table.header, [r for r in table.body if r.line not in dropped], table.delimiter)


def _columns_of(table: Table, data: list[int], wanted: Wanted) -> list[int]:
    """A table of facts about the buyers may have the budgets among its columns."""
    likely = [f"likely {wanted.name}"] * (wanted.name in ("budgets", "supplies"))
    for role in (wanted.name, *likely):
        if found := [j for j in data if says(table.headings[j], role)]:
            return found
    return data


def _leave_out(file: InputFile, table: Table, unused: list[int], hints: Hints) -> None:
    for j in unused:
        file.left_out.append(table.title(j))
        is_meant = hints.vector or hints.drops(table.headings[j]) or columns.is_counter(table, j)
        if not is_meant and are_words(table.column(j)):
            file.note(f"{table.title(j)} holds text and was left out")


def _is_transposed(file: InputFile, table: Table, labels: list[int], hints: Hints) -> bool:
    if hints.transpose is not None or not (hints.is_market and labels):
        return bool(hints.transpose)
    rows, slash, across = table.headings[labels[0]].replace("/", "\\").partition("\\")
    if not says(rows, "good"):
        return False
    if slash and says(across, "buyer"):
        return True
    cause = f"{shortened(rows)} heads the rows' names, as if there were a row for each good"
    advice = "give --transpose if so, --no-transpose if not, or --no-labels if it is one good"
    raise file.error(f"{cause}; {advice}", table.header.line if table.header else None)


def _part(
    file: InputFile,
    table: Table,
    data: list[int],
    numbers: np.ndarray,
    masks: list[np.ndarray],
    hints: Hints,
) -> np.ndarray:
    rows, places = (np.flatnonzero(mask).tolist() for mask in masks)
    if not (rows and places):
        raise file.error("no numbers are left once the margins are set aside")
    part = Table(table.header, [table.body[i] for i in rows], table.delimiter)
    return values.checked(file, part, [data[j] for j in places], numbers[np.ix_(*masks)], hints)


def _check_repeats(file: InputFile, names: tuple[str, ...], line: int, hints: Hints) -> None:
    distinct = len(set(names))
    if 2 * distinct <= len(names) and hints.long is None:
        cause = f"{len(names):,} rows have only {distinct:,} different names, as in a long table"
        advice = "give --long, with --drop for its other columns, or --no-long"
        raise file.error(f"{cause}; {advice}", line)
    if distinct < len(names):
        file.note("some rows have the same name, and were kept apart")


def _account(
    file: InputFile,
    table: Table,
    labels: list[int],
    shape: tuple[int, ...],
    is_transposed: bool,
    hints: Hints,
) -> list[str]:
    size = values.size_in_words(shape, hints) + ", transposed" * is_transposed
    return [
        f"{hints.vector.name} from {size}" if hints.vector else size,
        f"header in {file.unit} {table.header.line}" if table.header else "no header",
        f"row names in {table.title(labels[0])}" if labels else "no row names",
    ]


def _advice(file: InputFile, table: Table, shape: tuple[int, ...]) -> str:
    """What could explain a wrong shape."""
    advice = []
    if not table.header and (shape[0] == shape[1] + 1 or min(shape) == 1):
        advice.append(f"if {file.unit} {table.body[0].line} is a header, give --header")
    if shape[0] + 1 == shape[1] or shape[1] == 2 < shape[0]:
        advice.append("if the first column holds labels, give --labels")
    if shape[1] == 3:
        advice.append("if the matrix has a row for each entry, give --long")
    return "".join(f"; {each}" for each in advice)
