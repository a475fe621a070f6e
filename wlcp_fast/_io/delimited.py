"""Split a text table into rows of cells, finding out what separates them."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable

from .array import Hints
from .cells import Row, is_number
from .file import InputFile

# In order of preference. A blank stands for any run of blanks.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 20
_DIGIT = re.compile(r"\d")
_DECLARATION = re.compile(r'\s*"?sep=(.)"?[,;\t ]*', re.I)
# Neither a spreadsheet's #N/A or #DIV/0!, nor a column headed #, starts a comment.
_COMMENT = re.compile(r"\s*(?:#(?![,;\t|]|N/A|[A-Z/0]+[!?])|%|//)")
_BLANK_SEPARATED = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|([^ \t]+)')
_DECIMAL_COMMA = re.compile(r"\s*[-+\u2212]?[\d.]+,\d+(?:[eEdD][-+]?\d+)?\s*")


def split(file: InputFile, hints: Hints) -> tuple[list[Row], list[Row], str | None]:
    """The rows that hold anything, the comment lines, and the delimiter; None for one column."""
    lines = file.text.split("\n")
    declared = _DECLARATION.fullmatch(lines[0])
    if declared:
        lines[0] = ""
    comments = {i: line for i, line in enumerate(lines) if _COMMENT.match(line)}
    for i in comments:
        lines[i] = ""
    delimiter = declared[1] if declared else _delimiter(file, lines, hints)
    remarks = [Row(i + 1, _cells(line, delimiter)) for i, line in comments.items()]
    return _unindented(_rows(file, lines, delimiter)), remarks, delimiter


def usual_width(rows: Iterable[list[str]]) -> int:
    """The commonest length; of two as common, the later, since titles come first."""
    return Counter([len(cells) for cells in rows][::-1]).most_common(1)[0][0]


def _delimiter(file: InputFile, lines: list[str], hints: Hints) -> str | None:
    sample = [line for line in lines if _DIGIT.search(line)][-_SAMPLE_LINES:]
    candidates = [each for each in _DELIMITERS if any(each in line for line in sample)]
    if tabbed := [line for line in sample if "\t" in line]:
        # With as many tabs in every line, two in a row mean an empty cell and not alignment.
        is_regular = len({line.count("\t") for line in tabbed}) == 1
        candidates = [each for each in candidates if each != " "]
        if not is_regular or len(tabbed) < len(sample) - 1 or " " in "".join(tabbed):
            candidates.append(" ")
    if "," in candidates and _commas_are_decimal(file, lines, hints):
        candidates.remove(",")
    scores = {each: _score([_cells(line, each) for line in sample]) for each in candidates}
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best is not None and scores[best] >= 0 else None


def _score(rows: list[list[str]]) -> int:
    """How many rows are numbers of the usual count, after a name perhaps; -1 for one column."""
    width = usual_width(rows)
    if width < 2:
        return -1
    return sum(
        len(cells) == width
        and all(is_number(cell) or not cell for cell in cells[1:50])
        # "1 2" is no name, but a sign that blanks separate the cells.
        and (is_number(cells[0]) or not re.fullmatch(r"[-+\d.eE]+\s[-+\d.eE\s]+", cells[0]))
        for cells in rows
    )


def _commas_are_decimal(file: InputFile, lines: list[str], hints: Hints) -> bool:
    """In a vector's file, a line such as 1,5 is one number if there is a line for each entry."""
    with_comma = [line for line in lines if "," in line]
    if hints.decimal == "." or not all(map(_DECIMAL_COMMA.fullmatch, with_comma)):
        return False
    if hints.size is None:
        return hints.decimal == ","
    if sum(is_number(line.strip()) for line in lines) != hints.size:
        return False
    if hints.decimal or hints.expects_decimal_comma:
        return True
    before = [line.partition(",")[0].strip() for line in with_comma]
    if hints.size > 1 and any(before == [*map(str, range(k, k + hints.size))] for k in (0, 1)):
        if hints.labels:
            return False
        raise file.error(
            f"{with_comma[0].strip()!r} may be one number, or a row's number and its value; "
            "give --decimal , for the first, or add the header name,value for the second",
            lines.index(with_comma[0]) + 1,
        )
    return True


def _cells(line: str, delimiter: str | None) -> list[str]:
    """The cells of one line taken alone."""
    if delimiter is None:
        return _trimmed([line.strip().rstrip(",;").removeprefix('"').removesuffix('"')])
    if delimiter == " ":
        if '"' not in line and line.isascii():
            return line.split()
        found = _BLANK_SEPARATED.findall(line)
        return _trimmed([bare or quoted.replace('""', '"') for quoted, bare in found])
    try:
        return _trimmed(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
    except csv.Error:
        return [line]


def _rows(file: InputFile, lines: list[str], delimiter: str | None) -> list[Row]:
    if delimiter in (None, " "):
        rows = [Row(i, _cells(line, delimiter)) for i, line in enumerate(lines, 1)]
        return [row for row in rows if row.cells]
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
    reader = csv.reader(
        (padding.sub('"', line) + "\n" for line in lines),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
    )
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append(Row(line, _trimmed(cells)))
            line = reader.line_num + 1
    except csv.Error as error:
        raise file.error(
            f"a quotation mark is out of place or not closed ({error})", line
        ) from None
    return [row for row in rows if row.cells]


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _unindented(rows: list[Row]) -> list[Row]:
    """Drop the empty columns to the left of a table."""
    indents = [next(j for j, cell in enumerate(row.cells) if cell) for row in rows]
    pairs = list(zip(rows, indents, strict=True))
    indent = min((own for row, own in pairs if is_number(row.cells[-1])), default=0)
    return [Row(row.line, row.cells[indent:]) if own >= indent > 0 else row for row, own in pairs]
