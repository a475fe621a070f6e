"""Which row, if any, names the columns."""

from __future__ import annotations

from ..._forms import headings
from ..._forms.headings import says
from ..array import Hints, Wanted
from ..file import InputFile
from ..numerals import shortened
from . import identifiers
from .cells import Grid, Row, are_words, is_number, is_value
from .identifiers import SAMPLE, Evidence

_KEY_ROLES = ("names", "buyer", "row", "column")


def above(
    file: InputFile, titles: list[Row], body: list[Row], width: int, grid: Grid, hints: Hints
) -> Row | None:
    """Take a header of words out of `titles`, or a short one out of `body`."""
    if hints.header is False:
        return None
    if len(body) > 1 and len(body[0].cells) == width - 1 and _heads_an_index(body[0], body[1:]):
        return _with_empty_corner(body.pop(0))
    if not titles:
        return _commented(grid, body[0])
    last = titles[-1]
    if len(last.cells) == width:
        return titles.pop()
    # The last column may have no heading, if it holds the totals or the names.
    if len(last.cells) == width - 1 > 1 and _ends_empty(last, body[0], grid.delimiter):
        is_header = says(last.cells[0], "names", "counter") or not is_value(body[0].cells[-1])
        if is_header or not is_value(body[0].cells[0]):
            return titles.pop()._replace(cells=[*last.cells, ""])
        return None
    if any(map(is_number, last.cells)):
        return None
    if len(last.cells) > width and grid.delimiter not in (None, " "):
        cause = f"the header has {len(last.cells)} cells, but the rows have {width}"
        raise file.error(f"{cause}; fill every column, or put # before a title", last.line)
    if len(last.cells) == width - 1 and _lacks_a_corner(file, last, body, hints):
        return _with_empty_corner(titles.pop())
    return None


def is_first_row(file: InputFile, body: list[Row], hints: Hints) -> bool:
    """Whether the first row of `body`, which has numbers in it, is a header all the same."""
    first, corner = body[0], body[0].cells[0]
    below = [row.cells for row in body[1 : 1 + SAMPLE] if row.cells != first.cells]
    if hints.header is not None or not below:
        return bool(hints.header)
    labels = identifiers.without_last_word([cells[0] for cells in below])
    numeric = [j for j in range(len(first.cells)) if not are_words([cells[j] for cells in below])]
    words = [first.cells[j] for j in numeric if not is_value(first.cells[j])]
    over = [j for j in numeric if is_number(first.cells[j])]
    numbers = [first.cells[j] for j in over]
    found = identifiers.evidence(numbers, [[cells[j] for j in over] for cells in below])

    if says(first.cells[-1], "total", "budgets") and len(first.cells) - 1 in numeric:
        is_header = True
    elif first.text.count('"') == 2 * len(first.cells) > 2 and _has_bare_numbers(body[1]):
        # Quotes may also be there for the sake of a comma.
        is_header = bool(words) or identifiers.are_distinct(numbers)
    elif corner in labels and not is_number(corner):
        is_header = False
    elif words and words != [corner]:
        proper = sum(word[0].isalpha() and len(word) > 1 for word in words)
        is_named = says(corner, "names", "likely names", "counter")
        is_header = is_named or 2 * proper > len(numeric) or (proper > 0 and found >= Evidence.FIRM)
    elif len(set(numbers)) < len(numbers) or hints.long:
        is_header = False
    elif not corner:
        has_index = identifiers.are_distinct(labels) and (
            (identifiers.count_up(labels) and len(labels) > 1)
            or identifiers.count_up(numbers)
            or found >= Evidence.STRONG
            or numbers == labels
        )
        return bool(numbers) and (are_words(labels) or has_index)
    elif hints.vector:
        is_header = _heads_a_vector(first, below, numbers, hints.vector)
    elif says(corner, "names") or "\\" in corner:
        is_header = not any(says(label, "names", "likely names") for label in labels)
    elif not hints.is_market:
        is_square = len(body) - 1 == len(numbers)
        is_header = is_square and (not is_value(corner) or found > (len(numbers) < 3))
    else:
        is_header = _heads_goods(file, first, labels, numbers, found)

    if is_header:
        file.note(
            f"{file.unit} {first.line} was taken for the header; if it is data, give --no-header"
        )
    elif words:
        cause = f"{shortened(words[0])} is not a number, unlike the cells below it"
        advice = f"if this {file.unit} is a header, give --header, and if a title, put # before it"
        raise file.error(f"{cause}; {advice}", first.line)
    return is_header


def _heads_goods(
    file: InputFile, first: Row, labels: list[str], numbers: list[str], found: Evidence
) -> bool:
    corner = first.cells[0]
    # Firm 1 above Firm 2, or Household above Firm, is one buyer among the others.
    stems = {label.rstrip("0123456789") for label in labels}
    is_word = not is_value(corner) and corner.rstrip("0123456789") not in stems
    is_heading = is_word and len(corner) > 1 and not are_words(labels)
    if says(corner, "likely names") and not any(says(each, "likely names") for each in labels):
        is_heading = True
    if found == Evidence.SURE or (is_word and found == Evidence.FIRM) or (is_heading and found):
        return True
    shown = f"the first row reads {identifiers.shown(numbers)}"
    if found >= Evidence.STRONG or (is_heading and are_words(labels) and len(numbers) > 1):
        advice = "give --header or --no-header"
        raise file.error(f"{shown}, which may be names or data; {advice}", first.line)
    if found and (is_word or numbers != ["1", "2"]):
        file.note(f"{shown} and was taken for data; if these are names, give --header")
    return False


def _heads_a_vector(first: Row, below: list[list[str]], numbers: list[str], wanted: Wanted) -> bool:
    if len(below) == 1 and len(numbers) >= wanted.size > 1:
        if len(numbers) == 2 == len(first.cells) and _are_known([numbers[0], below[0][0]], wanted):
            return False
        return _are_known(numbers, wanted) or (wanted.size > 2 and identifiers.count_up(numbers))
    # pandas heads a series that has no name with 0.
    if len(below) < min(wanted.size, SAMPLE) or numbers != ["0"]:
        return False
    return says(first.cells[0], "names") or (
        all("." in cells[-1] for cells in below)
        and (any(cells[-1].endswith(".0") for cells in below))
    )


def _are_known(words: list[str], wanted: Wanted) -> bool:
    return any(None not in headings.places(words, names) for names in wanted.namings)


def _ends_empty(words: Row, first: Row, delimiter: str | None) -> bool:
    """Whether the cell that a short header lacks is its last one."""
    if delimiter is None or delimiter == " ":
        return False
    return words.text.count(delimiter) == first.text.count(delimiter)


def _lacks_a_corner(file: InputFile, words: Row, body: list[Row], hints: Hints) -> bool:
    """R and pandas leave out the cell above the row names. But a title may have as many words."""
    labels, count = [row.cells[0] for row in body], len(words.cells)
    if hints.labels is not None or _heads_an_index(words, body):
        return hints.labels is not False and (count > 1 or hints.labels is None)
    if count < 2:
        return False
    if are_words(labels) or (len(labels) > 1 and identifiers.count_up(labels)):
        return True
    if not identifiers.are_distinct(labels) or body[0].line > words.line + 1:
        return False
    if not hints.is_market:
        return len(body) == count
    if count == 2 and labels != sorted(labels, key=float):
        return False
    cause = f"these {count} words may be a title, or the header of all columns but the first"
    raise file.error(f"{cause}; give --labels or --no-labels", words.line)


def _heads_an_index(row: Row, body: list[Row]) -> bool:
    """R puts all names in quotes, and a printed frame leaves blanks above its index."""
    if any(len(each.cells) != len(row.cells) + 1 for each in body[:SAMPLE]):
        return False
    if row.text.count('"') == 2 * len(row.cells):
        return all(each.text.startswith('"') for each in body[:SAMPLE])
    is_indented = row.text.startswith("  ") and not any(
        e.text.startswith(" ") for e in body[:SAMPLE]
    )
    return (
        is_indented
        and len(row.cells) > 1
        and (are_words(row.cells) or identifiers.count_up(row.cells))
    )


def _commented(grid: Grid, first: Row) -> Row | None:
    """NumPy's savetxt writes its header as a comment."""
    for row in grid.comments:
        if row.line == first.line - 1:
            cells = [row.cells[0].lstrip("#%/ "), *row.cells[1:]]
            cells = cells[not cells[0] :]
            keys = cells[: 2 if grid.delimiter == " " else 1]
            if len(cells) == len(first.cells) > 1 and all(says(key, *_KEY_ROLES) for key in keys):
                return row._replace(cells=cells)
    return None


def _has_bare_numbers(row: Row) -> bool:
    """A program that leaves numbers bare puts quotes round text only."""
    return (
        is_number(row.cells[-1])
        and not any(mark in row.text[-1:] + row.cells[-1] for mark in '",')
        and row.text.count('"') <= 2
    )


def _with_empty_corner(row: Row) -> Row:
    return row._replace(cells=["", *row.cells])
