"""The sentences that say how a nonlinear solve ended: the worst rows, and a wrong derivative."""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from .._core.matrix import Matrix
from .._core.model import Point
from .._core.result import Status
from .._core.types import EPSILON, Vector
from .._core.verdict import ABSOLUTE
from .._kernels.vectors import largest
from .differences import step_sizes
from .problem import Mcp
from .verdict import FAR_OUT

_ROWS_NAMED = 3
# A derivative is wrong if it is off by this share of the terms that it is compared with.
_DISAGREEMENT = 1e-3


class Names(NamedTuple):
    """What a message calls each row and each variable."""

    row: Callable[[int], str] = "F[{}]".format
    variable: Callable[[int], str] = "x[{}]".format


def cause_of_stall(point: Point, residual: float) -> str:
    if largest(point.x) > FAR_OUT * max(largest(point.model.origin), 1.0):
        return "x has run off towards infinity, so there may be no solution"
    if residual <= 1e-6:
        return "rounding or noise in F stops further progress; try a larger tol"
    return "no method found a solution, and there may be none; try another x0"


def details(
    sentence: str,
    problem: Mcp,
    point: Point,
    errors: Vector,
    status: Status,
    tol: float,
    names: Names,
) -> str:
    """The message of a failed solve, given the sentence on how it ended."""
    if not point.is_defined:
        i = int(np.argmin(np.isfinite(point.s)))
        return f"{names.row(i)} is {point.s[i]} at x0; start from a point where F is defined."
    sentences = [sentence, _worst_rows(point, errors, tol, names)]
    if problem.functions.may_be_wrong and status is not Status.INTERRUPTED:
        faults = (_wrong_derivative(problem, at, names) for at in (point, problem.start))
        sentences += islice(filter(None, faults), 1)
    return " ".join(sentences)


def _worst_rows(point: Point, errors: Vector, tol: float, names: Names) -> str:
    failing = np.flatnonzero(errors > tol)
    # Far from a solution all relative errors are near 1, and the absolute ones tell more.
    is_far = point.error > ABSOLUTE * tol
    worst = failing[np.argsort(-(point.errors if is_far else errors)[failing], kind="stable")]
    rows = ", ".join(
        f"{names.row(i)} = {point.s[i]:.3g} at {names.variable(i)} = {point.x[i]:.6g}"
        for i in worst[:_ROWS_NAMED].tolist()
    )
    if worst.size > _ROWS_NAMED:
        return f"The worst of {worst.size:,} failing rows are {rows}."
    return f"The worst row{' is' if worst.size == 1 else 's are'} {rows}."


def _wrong_derivative(problem: Mcp, point: Point, names: Names) -> str | None:
    """A sentence on an entry of the Jacobian that differences of F contradict, if there is one.

    All variables move at once, and the set of them is halved for as long as a row disagrees. So
    this takes about 2 log2(n) calls of F, and also finds an entry that the pattern lacks.
    """
    x = point.x
    move = 30 * step_sizes(x) * np.random.default_rng(0).uniform(0.5, 1, problem.n)
    move = np.where(problem.ub - x >= np.minimum(move, x - problem.lb), move, -move)
    columns = np.flatnonzero(problem.lb < problem.ub)
    excess = _compare(problem, point, move, columns).excess
    if not excess.max(initial=0) > 1:
        return None
    i = int(np.argmax(excess))
    while columns.size > 1:
        halves = np.array_split(columns, 2)
        columns = max(halves, key=lambda half: _compare(problem, point, move, half).gap[i])
    j, last = int(columns[0]), _compare(problem, point, move, columns)
    if not last.excess[i] > 1:
        return None
    given, found = _entry(point.M, i, j), last.change[i] / last.move[j]
    what = f"the derivative of {names.row(i)} in {names.variable(j)}"
    if problem.functions.jac is not None:
        return (
            f"The Jacobian seems wrong: jac(x)[{i}, {j}], {what}, is {given:.6g}, "
            f"but differences give {found:.6g}."
        )
    return None if given else f"jac_sparsity lacks the entry [{i}, {j}]: {what} is {found:.6g}."


class _Comparison(NamedTuple):
    """`gap` is how far F's `change` is from what J foretells; an `excess` above 1 is too far."""

    move: Vector
    change: Vector
    gap: Vector
    excess: Vector


def _compare(problem: Mcp, point: Point, move: Vector, columns: np.ndarray) -> _Comparison:
    """A second move of half the length shows how much of the gap is curvature."""
    chosen = np.zeros(point.x.size)
    chosen[columns] = move[columns]
    far = problem.probe(point.x + chosen)
    near = problem.probe((point.x + far.x) / 2)
    move, change = far.x - point.x, far.s - point.s
    foretold, terms = point.M.times_with_size(move, np.zeros(problem.n))
    rounding = 100 * EPSILON * point.M.times_with_size(point.x, point.s)[1]
    curvature = 20 * np.abs(change - 2 * (near.s - point.s))
    gap = np.nan_to_num(np.abs(change - foretold), posinf=0)
    allowed = _DISAGREEMENT * terms + rounding + curvature + 100 * EPSILON * np.abs(change)
    return _Comparison(move, change, gap, np.nan_to_num(gap / allowed, posinf=0))


def _entry(J: Matrix, i: int, j: int) -> float:
    return float(J.to_scipy()[i, j])
