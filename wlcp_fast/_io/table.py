"""CSV and other text tables: tell the title, the header and the row labels from the numbers."""

from __future__ import annotations

import re

import numpy as np

from . import cells, delimited
from .array import Array, Hints
from .cells import Row, is_number
from .file import InputFile
from .numerals import shortened

# What stands in a value's place, and so must be refused as one and not taken for a name.
_SPOILT_VALUE = re.compile(
    r"n/?a|null|none|[-?.]|#N/A|#[A-Z/0]+[!?]|[$€£(] ?-?[\d.,]+\)?|-?[\d.,]+ ?[%$€£]"
    r"|[\uff0d\uff0e\uff10-\uff19]+",
    re.I,
)
# What people write above a column of row labels.
_CORNER = re.compile(
    r"(?:(?:buyer|agent|bidder|student|user|customer|consumer|person|player|participant"
    r"|respondent|row|variable|good|item)s?[ _]?)?"
    r"(?:id|name|index|label|no\.?|nr\.?|number|#)?|unnamed: 0|.+[ _]id|.*\\.*",
    re.I,
)
# A shorter run of 1, 2, 3, ... is too likely to be data.
_SUSPICIOUS_RUN = 5


def read(file: InputFile, hints: Hints) -> Array:
    rows, comments, delimiter = delimited.split(file, hints)
    numeric = [row.cells for row in rows if any(map(is_number, row.cells))]
    if not numeric:
        raise file.error("no table of numbers was found, nor any other format that is known")
    width = delimited.usual_width(numeric)
    start = _first_data_row(rows, width)
    titles, body = rows[:start], rows[start:]
    header = _take_header(file, titles, body, width, delimiter, hints)
    _check_widths(file, body, width)

    has_labels = _has_labels(file, header, body, delimiter, hints) if width > 1 else False
    names = None
    if header and len(header.cells) >= width - has_labels:
        names = tuple(header.cells[has_labels - width :])
    elif header:
        titles, header = [*titles, header], None
    _check_skipped(file, titles, comments, header, width, has_labels)

    skipped = int(has_labels)
    # Where semicolons separate the cells, 1.234 may well be a thousand and more.
    usual = "," if delimiter == ";" or hints.expects_decimal_comma else "."
    values, has_decimal_comma = cells.values(file, body, skipped, hints.decimal, usual)
    if hints.any_shape and header is None and hints.header is None:
        first_row = Row(body[0].line, body[0].cells[skipped:])
        _check_numbering(file, first_row, values[1:], "header", has_labels)
    if hints.any_shape and not has_labels and hints.labels is None:
        first_column = Row(body[0].line, _first_cells(body))
        _check_numbering(file, first_column, values[:, 1:], "labels", header is not None)
    labels = tuple(_first_cells(body)) if has_labels else None
    return Array(values, labels, names, [row.line for row in body], has_decimal_comma)


def _is_value(cell: str) -> bool:
    return not cell or is_number(cell) or _SPOILT_VALUE.fullmatch(cell) is not None


def _first_data_row(rows: list[Row], width: int) -> int:
    for i, (_, row) in enumerate(rows):
        if all(map(_is_value, row[1:])) and (_is_value(row[0]) or len(row) == width > 1):
            return i
        # Below a header, a row with any number is data, whatever else is in it.
        if i and len(row) == len(rows[i - 1].cells) == width and any(map(is_number, row)):
            return i - any(map(is_number, rows[i - 1].cells))
    return len(rows) - 1


def _first_cells(rows: list[Row]) -> list[str]:
    return [row.cells[0] for row in rows]


def _are_identifiers(words: list[str]) -> bool:
    return all(word.isdecimal() for word in words) and len(set(words)) == len(words)


def _counts_up(words: list[str]) -> bool:
    return any(words == [*map(str, range(first, first + len(words)))] for first in (0, 1))


def _are_names(words: list[str]) -> bool:
    """Among names there may be an odd one such as 007 or Nan."""
    numbers = sum(is_number(word) and not word.isalpha() for word in words)
    return sum(not _is_value(word) for word in words) > numbers


def _take_header(
    file: InputFile,
    titles: list[Row],
    body: list[Row],
    width: int,
    delimiter: str | None,
    hints: Hints,
) -> Row | None:
    """Remove the header, if there is one, from the end of `titles` or the start of `body`."""
    if hints.header is False:
        return None
    above = titles[-1].cells if titles else []
    if len(above) == width:
        is_plain = not any(cell and _is_value(cell) for cell in above)
        if is_plain or hints.header or _CORNER.fullmatch(above[0]):
            return titles.pop()
        return None
    is_text = not any(map(is_number, above))
    if is_text and len(above) > width and delimiter not in (None, " "):
        cause = f"the header has {len(above)} cells, but the rows have {width}"
        raise file.error(f"{cause}; fill every column, or put # before a title", titles[-1].line)
    # R and pandas leave out the cell above the row labels.
    if is_text and len(above) == width - 1 > 1:
        return titles.pop()
    if len(body) > 1 and (hints.header or _is_numbered_header(file, body)):
        _check_widths(file, body[:1], width)
        return body.pop(0)
    return None


def _is_numbered_header(file: InputFile, body: list[Row]) -> bool:
    (corner, *names), labels = body[0].cells, _first_cells(body[1:])
    if corner in labels or not (names and _CORNER.fullmatch(corner) and _are_identifiers(names)):
        return False
    if corner:
        file.note(f"line {body[0].line} was taken for the header; if it is data, give --no-header")
        return True
    return _are_names(labels) or (_counts_up(labels) and (len(labels) > 1 or _counts_up(names)))


def _has_labels(
    file: InputFile, header: Row | None, body: list[Row], delimiter: str | None, hints: Hints
) -> bool:
    if hints.labels is not None:
        return hints.labels
    first = _first_cells(body)
    if _are_names(first):
        if delimiter == " " and len(first) > 1 and len(set(first)) == 1:
            cause = f"every row begins with {shortened(first[0])}"
            raise file.error(f"{cause}; put names with blanks in quotes", body[0].line)
        return True
    if header and len(header.cells) < len(body[0].cells):
        return len(first) > 1 and _counts_up(first)
    if header and not header.cells[0]:
        return True
    if header and _CORNER.fullmatch(header.cells[0]):
        if not all(map(_is_value, first)):
            return True
        if _are_identifiers(first):
            column = shortened(header.cells[0])
            if delimiter == " ":
                cause = f"{column} may head a column of labels or begin a title"
                raise file.error(f"{cause}; give --labels or --no-labels", header.line)
            file.note(f"the column {column} was taken for labels; if it is data, give --no-labels")
            return True
    if not header and len(body) > 1 and not _is_value(first[0]):
        cause = f"{shortened(first[0])} is not a number, unlike the cells below it"
        raise file.error(f"{cause}; if this line is a header, give --header", body[0].line)
    return False


def _check_widths(file: InputFile, rows: list[Row], width: int) -> None:
    for row in rows:
        if len(row.cells) != width:
            if not any(map(is_number, row.cells)):
                text = shortened(" ".join(row.cells).strip())
                raise file.error(f"{text} is not a row of numbers; put # before a remark", row.line)
            cause = f"this row has {len(row.cells)} cells, but most have {width}"
            raise file.error(f"{cause}; every row needs all its values, zeros too", row.line)


def _check_skipped(
    file: InputFile,
    titles: list[Row],
    comments: list[Row],
    header: Row | None,
    width: int,
    has_labels: bool,
) -> None:
    """A first row with a mistake in it must not pass for a title, nor a name for a comment."""
    for row in titles if header is None else []:
        spoilt = [cell for cell in row.cells[has_labels:] if not is_number(cell)]
        numbers = len(row.cells) - has_labels - len(spoilt)
        if numbers > len(spoilt) or (numbers and len(row.cells) == width):
            _check_widths(file, [row], width)
            advice = "if this line is a header, give --header, and if a title, put # before it"
            raise file.error(f"{shortened(spoilt[0])} is not a number; {advice}", row.line)
    for row in comments if has_labels else []:
        if len(row.cells) == width and all(map(is_number, row.cells[1:])):
            cause = f"{shortened(row.cells[0])} may start a comment or be a name"
            raise file.error(f"{cause}; delete the line, or put the name in quotes", row.line)
    if titles:
        first, last = titles[0].line, titles[-1].line
        skipped = f"line {first} was" if first == last else f"lines {first} to {last} were"
        file.note(f"{skipped} skipped as a title")


def _check_numbering(
    file: InputFile, first: Row, others: np.ndarray, flag: str, has_other_names: bool
) -> None:
    """Numbered columns or rows look like data: refuse where they stand out, else say so."""
    (line, words), part = first, "row" if flag == "header" else "column"
    are_years = all(re.fullmatch(r"(19|20)\d\d", word) for word in words)
    if not others.size or len(words) < 2 or not (_counts_up(words) or are_years):
        return
    shown = f"the first {part} reads {', '.join(words[:3])}{', ...' * (len(words) > 3)}"
    are_alike = np.isin(others, np.arange(len(words) + 1)).all()
    if len(words) >= _SUSPICIOUS_RUN and not are_alike:
        raise file.error(f"{shown}, which may be names or data; give --{flag} or --no-{flag}", line)
    if has_other_names or words != ["1", "2"]:
        file.note(f"{shown} and was taken for data; if these are names, give --{flag}")
