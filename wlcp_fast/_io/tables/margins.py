"""The rows and columns of a wide table that are not part of its matrix: totals, and vectors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._core.types import Mask, Vector
from ..._forms import totals
from ..._forms.headings import says
from ..array import Hints
from ..file import InputFile
from ..numerals import shortened
from .values import doubtful_total

# How surprising a line of sums has to be for a note, for a question, and to be left out.
_NOTABLE, _SUSPICIOUS, _CERTAIN = 1.5, 2.3, 5.0


class Axis(NamedTuple):
    """The rows or the columns: `part` is the file's word for one, and `lines` has each one's."""

    part: str
    names: list[str]
    lines: list[int | None]

    def title(self, k: int) -> str:
        end = "last" if k else "first"
        return (
            f"the {self.part} {shortened(self.names[k])}"
            if self.names[k]
            else f"the {end} {self.part}"
        )


def find(
    file: InputFile, values: Vector, axes: tuple[Axis, Axis], hints: Hints
) -> tuple[list[Mask], dict[str, tuple[int, int]]]:
    """The rows and the columns that are the matrix, and the axis and place of each vector."""
    vectors = _vectors(file, values.shape, axes, hints)
    is_plain = [np.ones(size, bool) for size in values.shape]
    for name, (axis, k) in vectors.items():
        is_plain[axis][k] = False
        file.taken.append(f"{name} from {axes[axis].title(k)}")
    if hints.totals is not False:
        found = _named_totals(file, values, axes, is_plain, hints)
        for axis, k in found:
            is_plain[axis][k] = False
        open_axes = {0, 1} - {axis for axis, _ in found}
        found += _unnamed_totals(file, values, axes, is_plain, open_axes, hints)
        for axis, k in found:
            is_plain[axis][k] = False
            title = axes[axis].title(k)
            file.left_out.append(title)
            file.note(f"{title} holds totals and was left out; if it is data, give --no-totals")
    return is_plain, vectors


def _vectors(
    file: InputFile, shape: tuple[int, ...], axes: tuple[Axis, Axis], hints: Hints
) -> dict[str, tuple[int, int]]:
    """A market has its supplies in a row and its budgets in a column; an LCP has q in a column."""
    wanted = {"supplies": 0, "budgets": 1} if hints.is_market else {}
    if not (hints.is_market or hints.vector) and shape[1] > shape[0]:
        wanted = dict.fromkeys(("q", "w", "lb", "ub"), 1)
    found: dict[str, tuple[int, int]] = {}
    variables = set(axes[0].names)
    for axis, own in enumerate(axes if wanted else ()):
        for k, name in enumerate(own.names):
            # A variable may be called q too.
            is_variable = not hints.is_market and (name in variables or k < shape[0])
            if not name[:1].isalpha() or name[-1].isdecimal() or hints.keeps(name) or is_variable:
                continue
            vector = next((vector for vector in wanted if says(name, vector)), None)
            if vector and wanted[vector] == axis and vector not in found:
                found[vector] = axis, k
            elif hints.is_market and (cause := _doubt(name, axis, k in (0, shape[axis] - 1))):
                advice = f"give --drop {name!r} or --keep {name!r}"
                raise file.error(f"{own.title(k)} {cause} {advice}", own.lines[k])
    return found


def _doubt(name: str, axis: int, is_outermost: bool) -> str | None:
    """Why a row may be no buyer, or a column no good."""
    vector = ("supplies", "budgets")[axis]
    if says(name, "supplies", "budgets"):
        return "is out of place; if there is a row for each good give --transpose, and if not"
    if is_outermost and says(name, f"likely {vector}"):
        return f"may hold the {vector}; if so call it {vector}, and if not"
    return "does not look like a good;" if axis and says(name, "fact") else None


def _named_totals(
    file: InputFile, values: Vector, axes: tuple[Axis, Axis], is_plain: list[Mask], hints: Hints
) -> list[tuple[int, int]]:
    known = {name for names in hints.vector.namings for name in names} if hints.vector else ()
    is_called = [
        plain
        & [name not in known and not hints.keeps(name) and _is_total(name) for name in own.names]
        for own, plain in zip(axes, is_plain, strict=True)
    ]
    found = []
    for axis, own in enumerate(axes):
        core = np.moveaxis(values, axis, 0)[:, is_plain[1 - axis] & ~is_called[1 - axis]]
        for k in np.flatnonzero(is_called[axis]).tolist():
            if hints.totals or totals.sums_up(core, k, is_plain[axis] & ~is_called[axis]):
                found.append((axis, k))
            elif hints.is_market and (own.names[k].isalpha() or k == len(own.names) - 1):
                raise file.error(doubtful_total(own.part, own.names[k]), own.lines[k])
    if not (hints.is_market or hints.vector or hints.totals) and values.shape[0] == values.shape[1]:
        # In a square matrix, a variable may be called sum and be one.
        return found if len(found) == 2 * sum(axis for axis, _ in found) else []
    return found


def _is_total(name: str) -> bool:
    return bool(name) and not name[0].isdecimal() and says(name, "total")


def _unnamed_totals(
    file: InputFile,
    values: Vector,
    axes: tuple[Axis, Axis],
    is_plain: list[Mask],
    open_axes: set[int],
    hints: Hints,
) -> list[tuple[int, int]]:
    """A first or last line that is the sum of the others, whatever it is called."""
    core, sums = values[np.ix_(*is_plain)], {}
    for axis in open_axes:
        places = np.flatnonzero(is_plain[axis]).tolist()
        for end in (len(places) - 1, 0) if len(places) > 2 else ():
            surprise = totals.surprise(np.moveaxis(core, axis, 0), end)
            if surprise and not hints.keeps(axes[axis].names[places[end]]):
                sums[axis, places[end]] = surprise
                break
    if hints.vector:
        return [place for place in sums if core.size - 1 == hints.vector.size > 2]
    if hints.totals or not sums:
        return list(sums)
    names, surprise = [axes[axis].names[k] for axis, k in sums], sum(sums.values())
    if not hints.is_market and core.shape[0] != core.shape[1]:
        return [(axis, k) for axis, k in sums if core.shape[axis] == core.shape[1 - axis] + 1]
    is_twin = len(names) == 2 and names[0] == names[1] != ""
    # A row without a name among named ones, or a second margin beside a named one, is no trader.
    is_odd = len(open_axes) == 1 or any(
        any(axes[a].names) and not axes[a].names[k] for a, k in sums
    )
    if hints.is_market and (is_twin or surprise >= _CERTAIN or (is_odd and surprise >= _NOTABLE)):
        return list(sums)
    (axis, k), titles = next(iter(sums)), " and ".join(axes[a].title(k) for a, k in sums)
    cause = f"{titles} {'are the sums' if len(sums) > 1 else 'is the sum'} of the others"
    if hints.is_market and surprise >= _SUSPICIOUS:
        raise file.error(f"{cause}; give --totals or --no-totals", axes[axis].lines[k])
    if (hints.is_market and surprise >= _NOTABLE) or len(sums) == 2:
        file.note(f"{cause}, yet taken for data; to leave totals out, give --totals")
    return []
