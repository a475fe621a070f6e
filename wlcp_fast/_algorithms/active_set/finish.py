"""Active-set steps, which turn a point near a solution into one with exact zeros."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import numpy as np

from ..._core.types import NOISE, Mask, Vector
from ..._kernels.vectors import largest
from ..._kkt.system import System
from ..._linalg.direct.backend import FactorizationError
from ..._runtime.run import Run
from ..interior.iterate import Iterate
from .loop import ActiveSet, Rules, iterate_active_set

# Below this error in the norm, a point is near enough for these steps.
WORTH_FINISHING = 1e-3
_FEW_CHANGES, _STEPS_FOR_ZEROS_ALONE = 0.05, 3
# Each guess must be clearly better than the last.
_RULES = Rules(steps=8, patience=1, most_changes=_FEW_CHANGES, damping=1e-10)
# Estimated nanoseconds.
_VERY_CHEAP_FACTOR = 1e6
# A step is exact if it leaves this share of the error.
_EXACT = 1e-6


def finish(run: Run, iterate: Iterate, newton: System) -> None:
    """Pin the variables that are settling on a bound, and solve for the others.

    The last factor is nearly that of this system, so it is tried first. A point that does not
    improve on the interior one is dropped by the run.
    """
    model = iterate.model
    x, pinned = iterate.pairs.face(iterate.x)
    if run.is_solved and not iterate.pairs.settling().any() and _has_its_weights(run):
        return
    _offer_refined(
        run, x + ActiveSet(model, newton, _RULES, x, pinned).correction().x, pinned, newton
    )
    if not run.last_shortfall <= run.tol:
        _active_set_steps(run, x, pinned, newton)


def finish_on_last_factor(run: Run, iterate: Iterate, newton: System) -> None:
    """Only that first try, which leaves the factor as it is. So early, it counts only if exact."""
    x, pinned = iterate.pairs.face(iterate.x)
    method = ActiveSet(run.form.scaled_model, newton, _RULES, x, pinned)
    move = method.correction()
    if move.residual <= max(_EXACT * method.unbalance, NOISE * min(largest(x), 1.0)):
        _offer_refined(run, x + move.x, pinned, newton)


def _offer_refined(run: Run, x: Vector, pinned: Mask, newton: System) -> None:
    """With the large rows down to rounding, one more correction reaches the small ones."""
    is_cheap = newton.solves_per_factor and newton.factor_cost <= _VERY_CHEAP_FACTOR
    if is_cheap and not run.form.has_own_residual:
        x = x + ActiveSet(run.form.scaled_model, newton, _RULES, x, pinned).correction().x
    run.offer_scaled(x, exact=True)


def finish_early(run: Run, iterate: Iterate, newton: System) -> None:
    """The same in place of the last interior-point iterations, which nearly degenerate pairs
    slow down."""
    _active_set_steps(run, *iterate.pairs.face(iterate.x), newton)


def polish(run: Run, x: Vector, newton: System) -> None:
    """The same from any point of the scaled problem."""
    model = run.form.scaled_model
    with suppress(FactorizationError):
        _active_set_steps(run, *model.cone.face(x, model.at(x).s), newton)


def warm_active_set(run: Run, system: System, start: Vector) -> None:
    """The same from the caller's point, without weights."""
    form, model = run.form, run.form.scaled_model
    given = start / form.scaled.columns
    x, pinned = model.cone.face(given, model.at(given).s)
    # The solution of a nearby problem has the better guess itself: where M is singular, releasing
    # all that the change pulls on can leave equations that contradict each other.
    is_on_bound = (start == form.problem.lb) | (start == form.problem.ub)
    if np.count_nonzero(pinned != is_on_bound) <= _FEW_CHANGES * model.n:
        x, pinned = given, is_on_bound
    with suppress(FactorizationError):
        _active_set_steps(run, x, pinned, system)


def _has_its_weights(run: Run) -> bool:
    """Where q is large, a small residual still leaves x*s visibly off w."""
    problem, x = run.form.problem, run.best
    if not problem.is_weighted:
        return True
    products = np.where(problem.w > 0, (x - problem.lb) * run.form.slack(x), 0.0)
    return largest(products - problem.w) <= 100 * run.tol * largest(problem.w)


def _active_set_steps(run: Run, x: Vector, pinned: Mask, newton: System) -> None:
    rules = _RULES._replace(most_error=max(1.0, 1e3 * run.least_error))
    if run.is_solved:
        rules = rules._replace(steps=_STEPS_FOR_ZEROS_ALONE)
    method = ActiveSet(run.form.scaled_model, newton, rules, x, pinned)
    iterate_active_set(run, method, partial(run.report, "active set", exact=True))
