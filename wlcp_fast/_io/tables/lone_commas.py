"""Whether a line such as 101,20 is one number, or an id and its value."""

from __future__ import annotations

import re

from ..._forms import headings
from ..array import Hints, Wanted
from ..file import InputFile
from . import identifiers
from .cells import is_number

_DECIMAL_COMMA = re.compile(r"\s*[-+\u2212]?[\d.]+,\d+(?:[eEdD][-+]?\d+)?\s*")


def are_in_numbers(file: InputFile, lines: list[str], hints: Hints) -> bool:
    """Whether the commas of `lines` belong to the numbers of a single column."""
    if not all(_DECIMAL_COMMA.fullmatch(line) for line in lines if "," in line):
        return False
    with_comma, wanted = [line.strip() for line in lines if "," in line], hints.vector
    if wanted is None:
        return hints.decimal == ","
    count = sum(is_number(line.strip()) for line in lines)
    before, after = ([line.split(",")[side] for line in with_comma] for side in (0, 1))
    known = max((_known(before, names) for names in wanted.namings), default=0)
    may_be_pairs = count == len(with_comma) and identifiers.are_distinct(before)
    may_be_pairs &= count > 1 or known > 0
    may_be_pairs &= not any(len(word) > 1 and word[0] == "0" for word in after)
    if not may_be_pairs or hints.decimal == ",":
        return count == wanted.size and (count > 1 or hints.decimal != ".")

    uses_commas = wanted.matrix.has_decimal_comma or wanted.matrix.delimiter == ";"
    if known == wanted.size and (hints.decimal or not uses_commas):
        file.note(f"a line such as {with_comma[0]} was taken for an id and its value")
        return False
    if count != wanted.size:
        return False
    are_thousands = all(len(word) == 3 for word in after)
    look_like_ids = identifiers.count_up(before) or identifiers.evidence(before, [after]) > 1
    if hints.decimal or hints.labels:
        return are_thousands and not (look_like_ids or hints.labels)
    if known < wanted.size and (wanted.matrix.has_decimal_comma or uses_commas > look_like_ids):
        return True
    if not (known or look_like_ids) and (are_thousands or _has_words(wanted)):
        file.note(f"a line such as {with_comma[0]} was taken for one number")
        return True
    raise file.error(
        f"{with_comma[0]!r} may be one number, or a row's id and its value; "
        "give --decimal , for the first, or --decimal . for the second",
        next(i for i, line in enumerate(lines, 1) if "," in line),
    )


def _known(ids: list[str], names: tuple[str, ...]) -> int:
    return sum(place is not None for place in headings.places(ids, names))


def _has_words(wanted: Wanted) -> bool:
    """Ids would be of no use beside a matrix that has other names."""
    return bool(wanted.namings) and not any(names[0].isdecimal() for names in wanted.namings)
