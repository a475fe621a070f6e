"""Solve a square model, with the bounds of the variables that only equations determine.

Such a bound complements nothing: it must hold, and so must the equation. Usually one of the two
can be left to look after itself, so those smaller problems are tried first.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from .._api import solve
from .._core import validate
from .._core.options import check
from .._core.result import Result, Status
from .._core.types import Vector
from .._nonlinear import problem as nonlinear
from .._nonlinear.api import checked, solve_model
from .._nonlinear.diagnosis import Names
from ._pyomo_reader import Range
from ._pyomo_square import SquareModel
from ._pyomo_tape import Functions, Linear

# What was left out of a problem may be violated by this much, relative to its terms.
_LEEWAY = 1e-6
# The iterations for a second try, which is in vain if a bound really is in the way.
_SECOND_TRY = 300


class _Posing(NamedTuple):
    """`repeated` are the equations that get a second row, whose variable appears nowhere."""

    lb: Vector
    ub: Vector
    repeated: np.ndarray


def solve_square(model: SquareModel, options: dict[str, Any], *, warmstart: bool) -> Result:
    """The result's x begins with the model's variables. `ValueError` if it is not square."""
    started, settings = perf_counter(), checked(options)
    n = len(model.rows)
    functions = Functions(model.rows, model.nodes, n)
    x0 = model.start() if warmstart or not functions.is_linear else None
    failure, complaint = None, None
    for count, posing in enumerate(_posings(model, functions.is_linear)):
        if count and not complaint and posing.repeated.size:
            break
        if count and settings.time_limit is not None:
            left = settings.time_limit - (perf_counter() - started)
            options = options | {"time_limit": max(left, 0.0)}
        if complaint and settings.max_iter is None:
            options = options | {"max_iter": _SECOND_TRY}
        result = _solve(model, functions, posing, {"x0": x0} | options)
        if result.success:
            broken = _broken(_bounds_and_equations(model), model, result.x[:n])
            if not broken:
                if broken := _broken(model.left_out, model, result.x[:n]):
                    raise ValueError(broken)
                return result
            complaint, x0 = complaint or broken, result.x[:n]
            continue
        failure = failure or result
        if result.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
            return result
        if not complaint and result.status is not Status.STALLED:
            return result
    if complaint:
        raise ValueError(complaint)
    assert failure is not None
    return failure


def _posings(model: SquareModel, is_linear: bool) -> Iterator[_Posing]:
    has_bound = model.is_equation & (np.isfinite(model.lb) | np.isfinite(model.ub))
    bounded = _Posing(model.lb, model.ub, np.zeros(0, int))
    if not has_bound.any():
        yield bounded
        return
    lb, ub = np.where(has_bound, -np.inf, model.lb), np.where(has_bound, np.inf, model.ub)
    free = bounded._replace(lb=lb, ub=ub)
    # A nonlinear model's bounds often keep it where its functions are defined.
    yield from (free, bounded) if is_linear else (bounded, free)
    yield bounded._replace(repeated=np.flatnonzero(has_bound))


def _solve(
    model: SquareModel, functions: Functions, posing: _Posing, options: dict[str, Any]
) -> Result:
    lb, ub, repeated = posing
    if functions.is_linear and not repeated.size:
        result = solve(functions.matrix, functions.constants, lb=lb, ub=ub, **options)
        return result if result.success else _with_worst_condition(result, model, posing)
    started, settings = perf_counter(), check(options)
    source, free = np.append(np.arange(lb.size), repeated), np.full(repeated.size, np.inf)
    if repeated.size:
        functions = Functions([model.rows[j] for j in source], model.nodes, source.size)
    x0 = np.append(options["x0"], np.zeros(repeated.size))
    bounds = np.append(lb, -free), np.append(ub, free)
    names = Names(lambda i: f"'{model.conditions[source[i]]}'", lambda j: model.name_of(source[j]))
    exact = nonlinear.Callables(functions, functions.jacobian, None, is_exact=True)
    problem = nonlinear.Mcp(
        exact, validate.vector("x0", x0, None), None, *validate.bounds(*bounds, x0.size)
    )
    return solve_model(problem, settings, started, names)


def _with_worst_condition(result: Result, model: SquareModel, posing: _Posing) -> Result:
    x, s, proof = result.x, result.s, result.certificate
    blame = np.clip(s, x - posing.ub, x - posing.lb) if proof is None else proof
    worst = [i for i in np.argsort(-np.abs(blame), kind="stable")[:3] if blame[i]]
    names = ", ".join(dict.fromkeys(f"'{model.conditions[i]}'" for i in worst))
    what = "The worst conditions" if proof is None else "The conditions that weigh most in it"
    return replace(result, message=f"{result.message} {what}: {names}.") if worst else result


def _bounds_and_equations(model: SquareModel) -> list[Range]:
    has_bound = model.is_equation & (np.isfinite(model.lb) | np.isfinite(model.ub))
    ranges = []
    for j in np.flatnonzero(has_bound).tolist():
        ranges.append(Range(model.name_of(j), model.lb[j], Linear({j: 1.0}, 0.0), model.ub[j]))
        ranges.append(Range(model.conditions[j], 0.0, model.rows[j], 0.0))
    return ranges


def _broken(ranges: list[Range], model: SquareModel, x: Vector) -> str | None:
    """A sentence on the first range that does not hold at x."""
    bodies = Functions([each.body for each in ranges], model.nodes, x.size)
    leeways = _LEEWAY * np.maximum(bodies.sizes(x), 1.0)
    for (name, lower, _, upper), value, leeway in zip(ranges, bodies(x), leeways, strict=True):
        if not lower - leeway <= value <= upper + leeway:
            return (
                f"the model is not square: '{name}' must lie in [{lower:g}, {upper:g}], but the "
                f"other conditions and the bounds put it at {value:g}; state a bound that can bind "
                "in a Complementarity"
            )
    return None
