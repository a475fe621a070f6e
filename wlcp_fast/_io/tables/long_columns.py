"""Whether a table is long, with a row for each entry, and which of its columns is which."""

from __future__ import annotations

from typing import NamedTuple

from ..._forms.headings import says
from ..array import Hints
from ..file import InputFile
from ..numerals import number
from . import columns, identifiers
from .identifiers import Evidence
from .layout import Table

_ROLES = (("buyer", "row"), ("good", "column"))


class Long(NamedTuple):
    """For each axis the columns that name it, the best first; and the column of the values."""

    rows: list[int]
    columns: list[int]
    value: int


def find(file: InputFile, table: Table, texts: list[int], hints: Hints) -> Long | None:
    if hints.long is False or hints.vector:
        return None
    usable = [
        j
        for j, heading in enumerate(table.headings)
        if not (hints.drops(heading) or says(heading, "budgets", "supplies"))
    ]
    if len(usable) > 3 and columns.is_counter(table, usable[0]):
        usable.pop(0)
    found = _by_headings(file, table, usable, texts, hints) or _by_cells(
        file, table, usable, texts, hints
    )
    if found is None and hints.long:
        raise file.error(
            "a long table needs two columns of names or whole numbers, and one of values; "
            "leave others out with --drop"
        )
    return found


def _by_headings(
    file: InputFile, table: Table, usable: list[int], texts: list[int], hints: Hints
) -> Long | None:
    keys = [[j for j in usable if says(table.headings[j], *roles)] for roles in _ROLES]
    if not all(keys):
        return None
    for axis in keys:
        axis.sort(key=lambda j: (-len(set(table.column(j))), j not in texts))
    numbers = [j for j in usable if j not in texts + keys[0] + keys[1]]
    numbers = [j for j in numbers if not says(table.headings[j], "names", "fact")]
    headed = [j for j in numbers if says(table.headings[j], "value")]
    is_bare = keys[1][0] not in texts and says(table.headings[keys[1][0]], "thing", "column")
    if is_bare and not (headed or hints.long):
        # These may be the names of goods or variables.
        is_square = len(table.body) == len(usable) and table.headings[-1] not in ("x", "X")
        if (is_square and not hints.is_market) or not (
            _repeats(table, keys[0][0]) and _is_key(table, keys[1][0], texts)
        ):
            return None
    if len(values := headed or numbers) > 1:
        if not (headed or hints.long or _repeats(table, keys[0][0])):
            return None
        choices = " or ".join(map(table.title, values[:3]))
        raise file.error(f"the values may be in {choices}; leave the others out with --drop")
    return Long(keys[0], keys[1], values[0]) if values else None


def _by_cells(
    file: InputFile, table: Table, usable: list[int], texts: list[int], hints: Hints
) -> Long | None:
    numbers = [j for j in usable if j not in texts]
    headed = [j for j in numbers if says(table.headings[j], "value")]
    if len(usable) < 3 or not numbers:
        return None
    if len(usable) > 3 and len(headed) != 1 and len(numbers) != 1:
        return None
    value = (headed or numbers)[-1]
    keys = [j for j in usable if j != value and _is_key(table, j, texts)]
    if len(keys) > 2:
        keys = [j for j in keys if not says(table.headings[j], "fact") and _repeats(table, j)]
        if len(keys) != 2 or len(numbers) > 3:
            return None
    if len(keys) < 2:
        return None
    if says(table.headings[keys[0]], *_ROLES[1]) or says(table.headings[keys[1]], *_ROLES[0]):
        keys.reverse()
    judge = _as_market if hints.is_market else _as_matrix
    found = Evidence.SURE if hints.long else judge(table, keys, texts, value)
    rows = "a row for each " + ("buyer and good" if hints.is_market else "entry")
    if found == Evidence.STRONG:
        cause = f"this may be a long table, with {rows}, or a matrix"
        raise file.error(f"{cause}; give --long or --no-long", table.body[0].line)
    if found == Evidence.WEAK:
        file.note(f"the table was taken for a matrix; if it has {rows}, give --long")
    if found == Evidence.SURE and not (hints.long or headed):
        file.note(f"the table was taken to have {rows}; if it is a matrix, give --no-long")
    return Long(keys[:1], keys[1:], value) if found == Evidence.SURE else None


def _as_market(table: Table, keys: list[int], texts: list[int], value: int) -> Evidence:
    first, second = map(table.column, keys)
    count, sizes = len(first), (len(set(first)), len(set(second)))
    repeats = [size < count for size in sizes]
    is_headed = says(table.headings[value], "value")
    are_named = [j in texts or says(table.headings[j], "names", "likely names") for j in keys]
    if all(j in texts for j in keys):
        return Evidence.SURE if any(repeats) or is_headed else Evidence.NONE
    is_distinct = len(set(zip(first, second, strict=True))) == count
    if any(named and repeat for named, repeat in zip(are_named, repeats, strict=True)):
        if is_headed or all(are_named) or (is_distinct and all(repeats)):
            return Evidence.SURE
        return Evidence.STRONG if is_distinct else Evidence.NONE
    if any(are_named) or not (is_distinct and all(repeats)):
        return Evidence.NONE
    if is_headed:
        return Evidence.SURE
    pairs = [(float(a), float(b)) for a, b in zip(first, second, strict=True)]
    is_sorted = count > 3 and pairs in (sorted(pairs), sorted(pairs, key=lambda pair: pair[::-1]))
    # Of pairs drawn at random, about this many would be drawn twice.
    collisions = count * (count - 1) / (2 * sizes[0] * sizes[1])
    if count > 5 and is_sorted and count == sizes[0] * sizes[1]:
        return Evidence.SURE
    third = table.column(value)
    are_apart = all(
        identifiers.evidence(sorted(set(ids)), [third]) >= Evidence.STRONG
        for ids in (first, second)
    )
    is_odd = are_apart or (count > 3 and not any(map(identifiers.is_whole, third)))
    if is_sorted or is_odd or collisions > 3:
        return Evidence.STRONG
    return Evidence.WEAK if count > 3 else Evidence.NONE


def _as_matrix(table: Table, keys: list[int], texts: list[int], value: int) -> Evidence:
    """A list of entries is not square. If it nearly is, it may be a matrix with names."""
    first, second = map(table.column, keys)
    if all(j in texts for j in keys) or says(table.headings[value], "value"):
        return Evidence.SURE
    if any(j in texts for j in keys):
        return Evidence.NONE
    diagonal = {a for a, b in zip(first, second, strict=True) if a == b}
    is_likely = diagonal == {*first, *second} and len(set(zip(first, second, strict=True))) == len(
        first
    )
    if len(first) == 3:
        return Evidence.WEAK if is_likely else Evidence.NONE
    return Evidence.SURE if len(first) > 4 or is_likely else Evidence.NONE


def _is_key(table: Table, j: int, texts: list[int]) -> bool:
    return j in texts or all(map(_is_whole_number, set(table.column(j))))


def _is_whole_number(cell: str) -> bool:
    """NumPy and MATLAB write 1.000000e+00."""
    found = number(cell)
    return found is not None and 0 <= found < 1e15 and found.is_integer()


def _repeats(table: Table, j: int) -> bool:
    return len(set(table.column(j))) < len(table.body)
