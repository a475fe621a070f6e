"""A long table as a sparse matrix: a market's utilities, or the entries of M."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np
import scipy.sparse as sp

from ..._core.types import Vector
from ..._forms.headings import folded, says
from ..array import Array, Hints
from ..file import InputFile
from ..numerals import number, plain_numbers, shortened
from . import cells, values
from .layout import Table
from .long_columns import Long


def read(file: InputFile, table: Table, long: Long, hints: Hints) -> Array:
    table = _without_totals(file, _filled_down(file, table, long), long, hints)
    entries, has_decimal_comma = values.parsed(file, table, [long.value], hints)
    entries = values.checked(file, table, [long.value], entries, hints).ravel()
    build = _market if hints.is_market else _matrix
    array = build(file, table, long, entries, hints)
    used = {*long.rows, *long.columns, long.value}
    for j, heading in enumerate(table.headings):
        if j not in used and not any(says(heading, name) for name in array.vectors):
            file.left_out.append(table.title(j))
    return values.with_style(array, table, has_decimal_comma)


def _market(file: InputFile, table: Table, long: Long, entries: Vector, hints: Hints) -> Array:
    keys = [table.column(long.rows[0]), table.column(long.columns[0])]
    for axis in (0, 1):
        keys[axis] = _respelled(file, keys[axis], keys[1 - axis])
    (buyers, i), (goods, j) = map(_numbered, keys)
    for k in _second_listings(i, j)[:1]:
        line = table.body[int(np.argmax((i == i[k]) & (j == j[k])))].line
        cause = f"{shortened(keys[0][k])} and {shortened(keys[1][k])} are in {file.unit} {line} too"
        raise file.error(f"{cause}; keep one utility for each pair", table.body[k].line)
    matrix = sp.csr_array((entries, (i, j)), shape=(len(buyers), len(goods)))

    firsts = [np.unique(index, return_index=True)[1] for index in (i, j)]
    aliases = [
        tuple(tuple(table.body[k].cells[c] for k in first) for c in columns[1:])
        for first, columns in zip(firsts, long[:2], strict=True)
    ]
    size = values.size_in_words(matrix.shape, hints)
    file.taken += [
        f"a long table of {entries.size:,} entries, for {size}",
        f"buyers from {table.title(long.rows[0])}, goods from {table.title(long.columns[0])}, "
        f"utilities from {table.title(long.value)}",
    ]
    vectors = {}
    for name, index, first in (("budgets", i, firsts[0]), ("supplies", j, firsts[1])):
        for c in (c for c, heading in enumerate(table.headings) if says(heading, name)):
            if not hints.drops(table.headings[c]):
                vectors[name] = _one_for_each(file, table, c, index, len(first), hints)
                file.taken.append(f"{name} from {table.title(c)}")
    return Array(matrix, buyers, goods, (aliases[0], aliases[1]), vectors)


def _matrix(file: InputFile, table: Table, long: Long, entries: Vector, hints: Hints) -> Array:
    keys = table.column(long.rows[0]) + table.column(long.columns[0])
    index, names, counted = plain_numbers(keys), None, "by name"
    if index is None:
        if not cells.are_words(keys):
            k = next(k for k, key in enumerate(keys) if plain_numbers([key]) is None)
            raise _not_an_index(file, table, long, k)
        names, index = _numbered(keys)
    for k in np.flatnonzero(~((index >= 0) & (index < 1e15) & (index == np.floor(index))))[:1]:
        raise _not_an_index(file, table, long, int(k))
    i, j = index.astype(np.int64).reshape(2, -1)
    if names is None and i.size > 1 and i[0] == j[0] >= index.max() and entries[0] == i.size - 1:
        # As in Matrix Market, the first row gives the sizes.
        file.note(f"{file.unit} {table.body[0].line} was taken for the sizes, and not for an entry")
        order, i, j, entries = int(i[0]), i[1:], j[1:], entries[1:]
        base = int(min(i.min(), j.min()) > 0)
        order = max(order, int(max(i.max(), j.max())) + 1 - base)
    else:
        base = int(index.min() > 0)
        order = int(index.max()) + 1 - base
    file.require_size(
        order, order, entries.size, table.body[int(np.argmax(index)) % len(table.body)].line
    )
    if names is None:
        counted = f"counted from {base}"
        names = tuple(map(str, range(1, order + 1))) if base else None
    if _second_listings(i, j).size:
        file.note("entries listed more than once were added up")
    if (i != j).any() and ((i <= j).all() or (i >= j).all()):
        file.note("all entries lie in one triangle; if M is symmetric, list both triangles")
    file.taken += [
        f"a long table of {entries.size:,} entries, for {order:,} x {order:,} numbers",
        f"rows from {table.title(long.rows[0])} and columns from {table.title(long.columns[0])}, "
        f"{counted}",
        f"values from {table.title(long.value)}",
    ]
    matrix = sp.csr_array((entries, (i - base, j - base)), shape=(order, order))
    advice = (
        f"; M's rows were {counted}, so list a 0 on the diagonal for an empty first or last one"
    )
    return Array(matrix, names, names, advice=advice)


def _not_an_index(file: InputFile, table: Table, long: Long, k: int) -> ValueError:
    side, row = divmod(k, len(table.body))
    column = (long.columns if side else long.rows)[0]
    return cells.fault(file, table.body[row], column, "is not a whole number from 0 up")


def _numbered(keys: list[str]) -> tuple[tuple[str, ...], np.ndarray]:
    """The distinct keys, numbers by size and words as they first appear, and each key's place."""
    distinct = list(dict.fromkeys(keys))
    numbers = plain_numbers(distinct)
    if numbers is None or not (np.abs(numbers) < 1e15).all():
        places = {key: k for k, key in enumerate(distinct)}
    else:
        sizes, first, inverse = np.unique(numbers, return_index=True, return_inverse=True)
        places = dict(zip(distinct, inverse.tolist(), strict=True))
        pairs = zip((distinct[k] for k in first), sizes, strict=True)
        distinct = [key if key.isdecimal() else f"{size:.15g}" for key, size in pairs]
    return tuple(distinct), np.array([places[key] for key in keys])


def _respelled(file: InputFile, keys: list[str], partners: list[str]) -> list[str]:
    """Ann and ann are one buyer, unless both are listed with the same good."""
    usual: dict[str, str] = {}
    spelling = {key: usual.setdefault(folded(key), key) for key in dict.fromkeys(keys)}
    if len(usual) == len(spelling):
        return keys
    pairs = Counter(
        (spelling[key], partner) for key, partner in set(zip(keys, partners, strict=True))
    )
    distinct = {key for (key, _), count in pairs.items() if count > 1}
    spelling = {key: key if first in distinct else first for key, first in spelling.items()}
    for key in [key for key in spelling if key != spelling[key] and number(key) is None][:3]:
        file.note(f"{shortened(key)} was taken for {shortened(spelling[key])}")
    return [spelling[key] for key in keys]


def _second_listings(i: np.ndarray, j: np.ndarray) -> np.ndarray:
    order = np.lexsort((j, i))
    return np.sort(order[1:][(np.diff(i[order]) == 0) & (np.diff(j[order]) == 0)])


def _one_for_each(
    file: InputFile, table: Table, column: int, index: np.ndarray, size: int, hints: Hints
) -> Vector:
    """A budget stands in each of its buyer's rows, or in one of them."""
    listed = values.parsed(file, table, [column], hints)[0].ravel()
    vector, is_given = np.full(size, np.nan), ~np.isnan(listed)
    vector[index[is_given][::-1]] = listed[is_given][::-1]
    for k in np.flatnonzero(np.isnan(vector[index]) | (is_given & (vector[index] != listed)))[:1]:
        cause = "differs from the value in an earlier row" if is_given[k] else "has no value"
        raise cells.fault(file, table.body[k], column, cause)
    return vector


def _filled_down(file: InputFile, table: Table, long: Long) -> Table:
    """In the first column of keys, a name may stand for the empty cells below it."""
    outer, inner = sorted((long.rows[0], long.columns[0]))
    body = list(table.body)
    for k, row in enumerate(body):
        if k and not row.cells[outer] and row.cells[inner]:
            file.note(f"an empty cell of {table.title(outer)} was taken to repeat the one above")
            filled = [*row.cells[:outer], body[k - 1].cells[outer], *row.cells[outer + 1 :]]
            body[k] = row._replace(cells=filled)
    return Table(table.header, body, table.delimiter)


def _without_totals(file: InputFile, table: Table, long: Long, hints: Hints) -> Table:
    """Leave out the rows of `drop`, and those that are called totals and are."""
    keys = long.rows[0], long.columns[0]
    names = {name for j in keys for name in set(table.column(j))}
    dropped = {name for name in names if hints.drops(name)}
    totals = {name for name in names - dropped if name[:1].isalpha() and says(name, "total")}
    totals = {
        n for n in totals if not hints.keeps(n) and hints.totals is not False and hints.is_market
    }
    plain = [row for row in table.body if not any(row.cells[j] in totals for j in keys)]
    sums: dict[object, float] = defaultdict(float)
    for row in plain if totals else ():
        for group in (None, *((j, row.cells[j]) for j in keys)):
            sums[group] += cells.value(row.cells[long.value]) or 0
    for row in table.body if totals else ():
        if is_total := [j for j in keys if row.cells[j] in totals]:
            groups = [None, *((j, row.cells[j]) for j in keys if j not in is_total)]
            total, name = cells.value(row.cells[long.value]) or 0, row.cells[is_total[0]]
            if not (hints.totals or any(abs(sums[g] - total) <= 0.01 * total for g in groups)):
                raise file.error(values.doubtful_total("entry", name), row.line)
    for row in plain:
        for j in (j for j in keys if not row.cells[j]):
            raise cells.fault(file, row, j, "is empty, where a name belongs")
    for name in sorted(totals):
        file.note(f"the entries for {shortened(name)} hold totals and were left out")
    file.left_out += [f"the entries for {shortened(name)}" for name in sorted(dropped | totals)]
    body = [row for row in plain if not any(row.cells[j] in dropped for j in keys)]
    if not body:
        raise file.error("no entry is left")
    return Table(table.header, body, table.delimiter)
