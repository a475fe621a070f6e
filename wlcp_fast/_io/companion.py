"""A vector that goes with a matrix, such as q or the budgets, from a file of its own."""

from __future__ import annotations

import math
from dataclasses import replace

import scipy.sparse as sp

from .._core.types import Vector
from .._problem import Problem
from . import fields, formats
from .array import Array, Hints
from .file import InputFile
from .named import Names
from .numerals import shortened


def read(file: InputFile, name: str, names: Names, hints: Hints) -> Vector:
    """The vector `name` of `hints.size` entries; if it has names too, in the order of `names`."""
    # The header and labels of the matrix's file count here only where the vector needs them.
    attempts = [replace(hints, header=None, labels=None), replace(hints, header=None), hints]
    errors, notes = [], len(file.notes)
    for attempt in dict.fromkeys(attempts):
        del file.notes[notes:]
        try:
            array = _fitting(file, name, attempt)
        except ValueError as error:
            errors.append(error)
        else:
            values = array.values.toarray() if sp.issparse(array.values) else array.values
            is_column = values.ndim == 2 and values.shape[1] == 1
            own_names = array.row_names if is_column else array.column_names
            return _in_order(file, values.ravel(), own_names, names)
    raise errors[0]


def _fitting(file: InputFile, name: str, hints: Hints) -> Array:
    content = formats.load(file, hints, expects_array=True)
    if isinstance(content, Problem):
        raise file.error(f"this is a whole problem, not the vector {name}")
    array = content if isinstance(content, Array) else Array(fields.pick(file, content, name))
    shape = array.values.shape
    if not array.is_line or math.prod(shape) != hints.size:
        advice = f", from line {array.lines[0]} on" if array.lines else ""
        if array.lines and shape[0] - 1 == hints.size:
            advice = f"; if line {array.lines[0]} is a header, delete it or make it a word"
        elif array.lines and shape == (hints.size, 2):
            advice = "; if the first column holds labels, give it the header name"
        wanted = f"{name} must be one row or column of {hints.size:,} numbers"
        raise file.error(f"{wanted}, but the file holds {array.shape_in_words}{advice}")
    return array


def _in_order(file: InputFile, values: Vector, own: Names, wanted: Names) -> Vector:
    if own is None or wanted is None or own == wanted:
        return values
    places = {name: i for i, name in enumerate(own)}
    missing = [name for name in wanted if name not in places]
    if len(missing) == len(wanted):
        file.note("its names are not those of the matrix, so its values were taken in order")
        return values
    if missing:
        raise file.error(f"there is no value for {shortened(missing[0])}; check the names")
    if len(set(wanted)) < len(wanted):
        raise file.error("names repeat, so the values must be in the order of the matrix")
    return values[[places[name] for name in wanted]]
