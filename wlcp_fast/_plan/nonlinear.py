"""The stages of "auto" for a nonlinear model. Its facts are those of the Jacobian at its start."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from .._algorithms.active_set.finish import warm_active_set
from .._algorithms.interior.path import curved_interior_point, warm_interior_point
from .._algorithms.interior.steps import StepRules
from .._algorithms.interior.stored import StoredIterates
from .._algorithms.semismooth.newton import Newton, row_weights
from .._analysis.form import Form
from .._core.model import Point
from .._core.types import Vector
from .._linalg.iterative.krylov import norm
from .._runtime.run import Run
from .jacobians import JacobianSystem, Linearizations
from .memory import Memory, Setbacks
from .stage import Kind, Stage
from .stages import main_stages
from .step_rules import step_rules
from .systems import Systems

# From this order, a factor a step instead of a whole linear problem a step is worth the risk.
_LARGE = 500
# A start is warm if its relative error, and the share of variables that F pulls off a bound, are
# below these.
_WARM_ERROR, _WARM_RELEASES = 0.1, 0.02
# How many times the estimated distance to a solution the first interior point is from its bounds.
_MARGIN, _WIDE_MARGIN = 10.0, 300.0
_ESCAPES = 5
# The fallbacks get this many iterations times entries of the Jacobian, within these iterations.
_FALLBACK_WORK, _FEWEST_ITERATIONS, _MOST_ITERATIONS = 1e7, 60, 1_000


def stages(
    form: Form, systems: Systems, hint: Vector | None, memory: Memory | None
) -> Iterator[Stage]:
    """`hint` is the solution of a like model. It is tried before the model's own start."""
    model, start = form.model, form.model.start
    if not start.is_defined:
        return
    has_bounds = model.cone.pairs().size > 0
    is_for_interior = has_bounds and model.n >= _LARGE and _suits_interior_point(form, systems)

    def newton(run: Run) -> Newton:
        return Newton(run, Linearizations(run, systems), partial(JacobianSystem, run, systems))

    if is_for_interior:
        yield from _interior_stages(form, systems, hint, memory)
    if hint is not None:
        reason = "the last solution may be near"
        yield _stage(
            "warm newton", reason, lambda run: newton(run).while_it_gains(model.near(hint))
        )
    reason = "a few linearised problems solve most nonlinear ones"
    yield _stage("newton", reason, lambda run: newton(run).from_point(start))

    if has_bounds and not is_for_interior:
        reason = "it keeps away from the bounds, and minds no singular Jacobian"
        yield _fallback("interior point", reason, partial(_interior_point, systems, None))
    reason = "short steps downhill may reach a solution that Newton's jump over"
    yield _fallback("least squares", reason, lambda run: newton(run).from_point(start, memory=0))
    reason = "a proximal term leads out of a local minimum of the residual"
    yield _fallback(
        "proximal", reason, lambda run: newton(run).from_point(model.near(run.best), _ESCAPES)
    )
    reason = "another start may lead to a solution"
    yield _fallback("restarts", reason, lambda run: newton(run).from_random_points())


def _suits_interior_point(form: Form, systems: Systems) -> bool:
    """Without a shortcut, each of Newton's steps would be a dear interior-point solve of its own.

    But a path needs a P0-matrix, which has no negative diagonal entry.
    """
    if form.model.start.M.diagonal[form.model.cone.pairs().owner].min() < 0:
        return False
    return not any(stage._kind is Kind.SHORTCUT for stage in main_stages(form, systems))


def _interior_stages(
    form: Form, systems: Systems, hint: Vector | None, memory: Memory | None
) -> Iterator[Stage]:
    setbacks, stored = (memory.setbacks, memory.iterates) if memory else (Setbacks(), None)
    near = form.model.start if hint is None else form.model.near(hint)

    def system(run: Run) -> JacobianSystem:
        return JacobianSystem(run, systems)

    if near.is_defined and _is_warm(near):
        reason = "the start may have nearly the right active set"
        stage = _stage(
            "warm active set", reason, lambda run: warm_active_set(run, system(run), near.x)
        )
        yield from setbacks.unless_waiting(stage)
    if hint is not None and stored and not stored.is_empty:
        yield _stage(
            "warm interior point",
            "the last solve's path may be picked up; short steps end the try",
            lambda run: warm_interior_point(
                run, partial(system, run), step_rules(form), None, stored
            ),
        )
    reason = "the problem is large, and a step takes only one factor"
    yield _stage("interior point", reason, partial(_interior_point, systems, stored))
    yield _stage(
        "cautious interior point",
        "the solution may lie farther out than the first try began",
        lambda run: curved_interior_point(run, system(run), StepRules(), _WIDE_MARGIN),
    )


def _interior_point(systems: Systems, stored: StoredIterates | None, run: Run) -> None:
    rules = step_rules(run.form)
    margin = (
        max(_MARGIN, run.form.model.n ** (1 / 3)) if rules.least_crossing_step == 0 else _MARGIN
    )
    curved_interior_point(run, JacobianSystem(run, systems), rules, margin, stored)


def _stage(name: str, reason: str, algorithm: Callable[[Run], None]) -> Stage:
    return Stage(name, reason, algorithm, lambda cost: cost.inexact_solves(20), _sets_threads=False)


def _fallback(name: str, reason: str, algorithm: Callable[[Run], None]) -> Stage:
    """All of them together share one budget. None mends a point that fails by rounding alone."""

    def within_budget(run: Run) -> None:
        affordable = _FALLBACK_WORK / (run.form.problem.M.data.size + run.form.model.n)
        run.allow(int(np.clip(affordable, _FEWEST_ITERATIONS, _MOST_ITERATIONS)))
        algorithm(run)

    stage = _stage(name, reason, within_budget)
    stage._kind, stage._applies = Kind.FALLBACK, lambda run: not run.form.is_at_rounding(run.best)
    return stage


def _is_warm(point: Point) -> bool:
    model, x = point.model, point.x
    is_released = ((x == model.lb) | (x == model.ub)) & ~model.cone.holds(x, point.s)
    error = model.cone.natural_residuals(x, row_weights(point) * point.s)
    is_near = is_released.mean() <= _WARM_RELEASES and norm(error) <= _WARM_ERROR * norm(x)
    return bool(is_near and not model.is_weighted)
