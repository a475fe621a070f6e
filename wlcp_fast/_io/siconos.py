"""The LCP, mixed LCP, relay and contact files of Siconos, told apart by their first numbers."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from .._core.types import MatrixLike
from .._problem import Lcp
from .file import InputFile
from .numerals import NumberStream, number

_DENSE, _BLOCKS, _SPARSE = _STORAGES = (0, 1, 2)
_FIRST_NUMBERS = re.compile(r"^[ \t]*\d+(?:\s+\d+(?=\s|\Z)){3,11}", re.M | re.A)
_LONE_NUMBER = re.compile(r"[ \t]*\d+[ \t]*\n")
_BANNER = re.compile(r"CSparse Version.*(\n\s*)\d+-by-\d+, nzmax.*")
_COLUMN = re.compile(r"col\s+(\d+)\s*:\s*locations\s+(\d+)\s+to\s+(-?\d+)")
_TITLE = re.compile(r"(?:[^\S\n]*(?:[^\s\d.+-].*)?\n){0,20}")

_Parser = Callable[[InputFile, NumberStream], Lcp]


def recognizes(text: str, *, only_usual_layout: bool) -> bool:
    """In the usual layout, the first number is alone on its line."""
    if only_usual_layout and not _LONE_NUMBER.match(text, _title_end(text)):
        return False
    return _parser(text) is not None


def read(file: InputFile) -> Lcp:
    parser = _parser(file.text)
    assert parser is not None
    start = _title_end(file.text)
    text = file.text[start:]
    if _BANNER.search(text, 0, 2000):
        # Leave the numbers of the sparse listing, each on its line.
        text = _COLUMN.sub(r"\1 \2 \3", _BANNER.sub(r"\1", text, 1)).replace(":", " ")
    return parser(file, NumberStream(file, text, 1 + file.text.count("\n", 0, start)))


def _title_end(text: str) -> int:
    title = _TITLE.match(text)
    return title.end() if title else 0


def _parser(text: str) -> _Parser | None:
    found = _FIRST_NUMBERS.match(text, _title_end(text))
    if not found:
        return None
    head = [int(word[:30]) for word in found.group().split()]
    match head:
        case [1, 1, free, paired, 0, split, n, 0, 1, *_] if (split, n) == (free, free + paired):
            return _mixed_lcp
        case [2 | 3 as d, contacts, storage, rows, columns, *_] if rows == columns == d * contacts:
            # 2 1 2 2 2 also begins an LCP in two blocks, which has no banner.
            if storage in (_DENSE, _BLOCKS) or _BANNER.search(text, 0, found.end() + 500):
                return _contact
    n, storage, rows, columns = head[:4]
    return _lcp_or_relay if storage in _STORAGES and n == rows == columns else None


def _lcp_or_relay(file: InputFile, stream: NumberStream) -> Lcp:
    n = int(stream.take_whole(1, "the sizes")[0])
    M = _matrix(file, stream, n)
    q = stream.take(n, "q").copy()
    if stream.left == 0:
        _finish(stream)
        return Lcp(M, q)
    if stream.left != 2 * n:
        stream.require_no_text()
        cause = f"q is followed by {stream.left:,} more numbers"
        wanted = f"an LCP has none, and a relay problem has {2 * n:,} bounds"
        raise stream.error(f"{cause}; {wanted}", stream.position)
    lb, ub = stream.take(n, "lb").copy(), stream.take(n, "ub").copy()
    _finish(stream)
    return Lcp(M, q, lb=lb, ub=ub)


def _mixed_lcp(file: InputFile, stream: NumberStream) -> Lcp:
    free, paired = map(int, stream.take_whole(9, "the sizes")[2:4])
    M = _matrix(file, stream, free + paired)
    q = stream.take(free + paired, "q").copy()
    # The same data follow in blocks. They are not used, but show that nothing was lost above.
    if stream.left:
        A, B, C, D = (
            stream.take(rows * columns, "the copy of M in blocks").reshape(rows, columns)
            for rows, columns in ((free, free), (paired, paired), (free, paired), (paired, free))
        )
        copy = np.column_stack([np.block([[A, C], [D, B]]), stream.take(q.size, "the copy of q")])
        first = np.column_stack([M.toarray() if sp.issparse(M) else M, q])
        if not np.allclose(copy, first, rtol=1e-6, atol=1e-6):
            file.note("the copy of M and q in blocks differs from M and q, which are used")
    return Lcp(M, q, lb=np.repeat([-np.inf, 0.0], [free, paired]))


def _contact(file: InputFile, stream: NumberStream) -> Lcp:
    d, contacts = map(int, stream.take_whole(2, "the sizes"))
    W = _matrix(file, stream, d * contacts)
    q = stream.take(d * contacts, "q")
    stream.take(contacts, "the friction coefficients")
    # Some files end with a flag.
    if stream.left > 1:
        cause = f"the friction coefficients are followed by {stream.left:,} more numbers"
        raise stream.error(f"{cause}; the sizes do not fit the data", stream.position)
    _finish(stream)
    file.note(
        f"only the frictionless part of this {d}-D contact problem is solved, "
        f"for the {contacts:,} normal forces"
    )
    return Lcp(W[::d, ::d].copy(), q[::d].copy())


def _finish(stream: NumberStream) -> None:
    """Prose may follow the data; a mistyped number must not pass for its start."""
    words = stream.trailing_text().split()
    numbers = sum(number(word) is not None for word in words[1:])
    if words and (re.match(r"[-+.\u2212]*\d", words[0]) or 2 * numbers > len(words)):
        stream.require_no_text()


def _matrix(file: InputFile, stream: NumberStream, n: int) -> MatrixLike:
    storage, rows, columns = stream.take_whole(3, "the storage and sizes of the matrix")
    if storage not in _STORAGES:
        raise stream.error(f"the storage is {storage}, not 0 (dense), 1 (blocks) or 2 (sparse)")
    file.require_size(n, n, n * n if storage == _DENSE else 0)
    if storage == _DENSE and (rows, columns) == (n, n):
        rows, columns = stream.take_whole(2, "the sizes of the matrix")
    if (rows, columns) != (n, n):
        raise stream.error(f"the matrix is {rows} x {columns}, but the problem has order {n}")
    if storage == _DENSE:
        return stream.take(n * n, "the matrix").reshape(n, n).T.copy()
    return _block_matrix(stream, n) if storage == _BLOCKS else _sparse_matrix(stream, n)


def _block_matrix(stream: NumberStream, n: int) -> sp.csr_array:
    blocks, block_rows, block_columns = map(int, stream.take_whole(3, "the block counts"))
    row_edges, column_edges = _edges(stream, block_rows, n), _edges(stream, block_columns, n)
    pointer_count, index_count = map(int, stream.take_whole(2, "the lengths of the block index"))
    pointers = stream.take_whole(pointer_count, "the block-row pointers")
    block_column = stream.take_whole(index_count, "the block columns")
    if not (
        0 < pointer_count <= block_rows + 1
        and (pointers[0], pointers[-1], index_count) == (0, blocks, blocks)
        and (np.diff(pointers) >= 0).all()
        and (block_column < block_columns).all()
    ):
        raise stream.error(f"the block index does not describe {blocks:,} blocks of this matrix")

    block_row = np.repeat(np.arange(pointer_count - 1), np.diff(pointers))
    height = np.diff(row_edges)[block_row]
    size = height * np.diff(column_edges)[block_column]
    first = stream.position
    listing = stream.take(int(size.sum(dtype=float)) + blocks, "the blocks")
    starts = np.cumsum(size + 1) - (size + 1)
    is_misplaced = listing[starts] != np.arange(blocks)
    if is_misplaced.any():
        k = int(np.argmax(is_misplaced))
        cause = f"block {k} should begin here with its number; an entry is missing or extra"
        raise stream.error(cause, first + int(starts[k]))

    block = np.repeat(np.arange(blocks), size)
    within = np.arange(block.size) - (starts - np.arange(blocks))[block]
    column, row = np.divmod(within, height[block])
    places = (row_edges[block_row][block] + row, column_edges[block_column][block] + column)
    return sp.csr_array((np.delete(listing, starts), places), shape=(n, n))


def _edges(stream: NumberStream, count: int, n: int) -> np.ndarray:
    edges = np.append(0, stream.take_whole(count, "the ends of the blocks"))
    if edges[-1] != n or (np.diff(edges) <= 0).any():
        raise stream.error(f"the ends of the blocks must increase up to the order {n}")
    return edges


def _sparse_matrix(stream: NumberStream, n: int) -> sp.csr_array:
    if stream.take(1, "the kind of sparse storage")[0] != 2:
        raise stream.error("of the sparse storages, only the listing by columns can be read")
    pointers, pairs = [0], [np.empty(0)]
    for j in range(n):
        column, first, last = stream.take(3, f"the heading of column {j}").tolist()
        if (column, first) != (j, pointers[-1]) or not (last >= first - 1 and last.is_integer()):
            wanted = f"'col {j} : locations {pointers[-1]} to ...'"
            raise stream.error(f"{wanted} should be here; an entry is missing or extra")
        pairs.append(stream.take(2 * int(last - first + 1), f"column {j}"))
        pointers.append(int(last) + 1)
    rows, values = np.concatenate(pairs).reshape(-1, 2).T
    is_row = (rows >= 0) & (rows < n) & (rows == np.floor(rows))
    if not is_row.all():
        k = int(np.argmin(is_row))
        position = stream.position - 2 * (rows.size - k)
        position -= 3 * (n - int(np.searchsorted(pointers, k, side="right")))
        raise stream.error(f"{rows[k]:g} is not a row from 0 to {n - 1}", position)
    return sp.csc_array((values, rows.astype(np.int64), pointers), shape=(n, n)).tocsr()
