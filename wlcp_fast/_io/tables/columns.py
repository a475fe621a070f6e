"""Which columns hold names or remarks, and not values."""

from __future__ import annotations

import re

from ..._forms import headings
from ..._forms.headings import says
from ..array import Hints
from ..file import InputFile
from ..numerals import shortened
from . import identifiers
from .cells import are_words, is_number, is_value
from .identifiers import SAMPLE, Evidence
from .layout import Table

# Values that are written wrongly, which must be refused and not left out as a remark.
_MEANT_AS_VALUE = re.compile(
    r"(?!\d\d?\.\d\d?\.\d\d)[-+<>~]?[\d.,]+ ?\D{0,6}|true|false|yes|no|y|n|x|", re.I
)


def with_words(table: Table, hints: Hints) -> list[int]:
    """The columns of text. Those that only a closer look shows to be names are not among them."""
    found = []
    for j, heading in enumerate(table.headings):
        if j == 0 and hints.labels is not None:
            found += [0] * (hints.labels and len(table.headings) > 1)
        elif hints.keeps(heading) or len(table.headings) == 1:
            continue
        elif not all(is_number(row.cells[j]) for row in table.body[:3]):
            cells = table.column(j)
            is_label = j == 0 or says(heading, "names")
            if are_words(cells) and (is_label or _are_remarks(cells, bool(table.header))):
                found.append(j)
    return found


def with_names(file: InputFile, table: Table, texts: list[int], hints: Hints) -> list[int]:
    """The columns of text, and those of numbers that are ids."""
    width, found = len(table.headings), list(texts)
    is_unquoted = 0 in texts and table.delimiter == " " and hints.labels is None
    if is_unquoted and len(set(first := table.column(0))) == 1 < len(first):
        cause = f"every row begins with {shortened(first[0])}"
        raise file.error(f"{cause}; put names with blanks in quotes", table.body[0].line)
    for j, heading in enumerate(table.headings):
        is_settled = j in texts or hints.keeps(heading) or hints.drops(heading)
        if is_settled or (j == 0 and hints.labels is not None) or len(found) + 1 >= width:
            continue
        is_leading = all(k in found for k in range(j))
        if _is_index(table, j, is_leading):
            found.append(j)
        elif _is_headed_as_ids(file, table, j, is_leading) or (
            is_leading and _looks_like_ids(file, table, j, found, hints)
        ):
            flag = f"--keep {heading!r}" if j else "--no-labels"
            if not hints.vector:
                file.note(f"{table.title(j)} was taken for labels; if it is data, give {flag}")
            found.append(j)
    return sorted(found)


def is_counter(table: Table, j: int) -> bool:
    """Whether the column only numbers the rows."""
    return (
        bool(table.header)
        and says(table.headings[j], "counter")
        and (identifiers.are_distinct(table.column(j)))
    )


def _are_remarks(cells: list[str], has_header: bool) -> bool:
    sample = [cell for cell in cells if cell][:SAMPLE]
    is_whole_column = has_header or all(cells)
    return is_whole_column and 2 * sum(bool(_MEANT_AS_VALUE.fullmatch(c)) for c in sample) < len(
        sample
    )


def _is_index(table: Table, j: int, is_leading: bool) -> bool:
    """pandas and R write their row names under no heading, or in quotes."""
    if table.header and not table.headings[j] and any(table.headings):
        return j == 0 or (is_leading and identifiers.are_distinct(table.column(j)))
    quoted = (row.text.startswith('"') and row.text.count('"') == 2 for row in table.body)
    return j == 0 and all(quoted) and identifiers.are_distinct(table.column(0))


def _is_headed_as_ids(file: InputFile, table: Table, j: int, is_leading: bool) -> bool:
    heading = table.headings[j]
    is_sure = says(heading, "names") or (j == 0 and "\\" in heading)
    if not is_sure and not (is_leading and says(heading, "likely names")):
        return False
    if j and says(heading, "thing"):
        return False
    cells = [cell for cell in table.column(j) if cell and not says(cell[:20], "total")]
    if not all(map(is_value, cells)):
        return is_sure or identifiers.without_last_word(cells) != cells
    if not all(map(identifiers.is_whole, cells)) or not (is_sure or len(set(cells)) == len(cells)):
        return False
    assert table.header is not None
    is_prose = table.delimiter == " " and '"' not in table.header.text
    if is_prose and j == 0 and not identifiers.evidence(cells, _beside(table, j, [])):
        cause = f"{shortened(heading)} may head a column of labels or begin a title"
        raise file.error(f"{cause}; give --labels or --no-labels", table.header.line)
    return True


def _looks_like_ids(file: InputFile, table: Table, j: int, named: list[int], hints: Hints) -> bool:
    words, heading = table.column(j), table.headings[j]
    if identifiers.without_last_word(words) != words and not is_value(words[-1]):
        # Otherwise the word may be a mistyped value.
        found = identifiers.evidence(words[:-1], [c[:-1] for c in _beside(table, j, named)])
        return found > 0 or says(words[-1], "total")
    if not identifiers.are_distinct(words) or says(heading, "budgets", "supplies", "q"):
        return False
    found = identifiers.evidence(words, _beside(table, j, named))
    values = len(table.headings) - len(named) - 1
    if wanted := hints.vector:
        is_known = any(None not in headings.places(words, names) for names in wanted.namings)
        has_room = len(words) >= wanted.size and not says(heading, wanted.name, "value")
        is_pair = values == 1 and not named and (bool(table.header) or hints.decimal == ".")
        return has_room and (is_known or (is_pair and len(words) > 1) or (found > 0 and not named))
    if not hints.is_market:
        is_square = len(words) == values and not says(table.headings[-1], "q")
        return is_square and ((j == 0 and bool(table.header)) or found > (len(words) < 3))

    stems = {each.rstrip("0123456789") for each in table.headings[j + 1 :]}
    # Over 1001, 1002 or good1, good2, a word of another kind stands for the buyers.
    is_other = values > 1 and len(stems) == 1 and heading.rstrip("0123456789") not in stems
    if found == Evidence.SURE or (is_other and (found or stems == {""})):
        return True
    if found == Evidence.FIRM and not named and heading:
        return True
    shown = f"{table.title(j) if j else 'the first column'} reads {identifiers.shown(words)}"
    flags = (f"--drop {heading!r}", f"--keep {heading!r}") if j else ("--labels", "--no-labels")
    if j and not heading:
        if found >= Evidence.STRONG and not hints.header and hints.labels is None:
            advice = "give the table a header, or --labels to take only the first column as names"
            raise file.error(f"{shown}, which may be names or data; {advice}", table.body[0].line)
        return False
    if found >= Evidence.STRONG:
        advice = f"give {' or '.join(flags)}"
        raise file.error(f"{shown}, which may be names or data; {advice}", table.body[0].line)
    if found and (words != ["1", "2"] or (table.header and not j)):
        file.note(f"{shown} and was taken for data; if these are names, give {flags[0]}")
    return False


def _beside(table: Table, j: int, named: list[int]) -> list[list[str]]:
    others = [k for k in range(j + 1, len(table.headings)) if k not in named]
    return [table.column(k) for k in others[:SAMPLE]]
