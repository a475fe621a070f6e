"""The default strategy: the cheapest stage that suits the structure first, the sturdiest last."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from .._core.types import Vector
from .._linalg.backends import SMALL
from . import lemke
from .farkas import seek_certificate
from .finish import warm_active_set
from .form import Form
from .interior import cautious_interior_point, interior_point, warm_interior_point
from .pivot_stages import dense_active_set, eliminate_chain, lemke_paths
from .policy import exact_policy_iteration, policy_iteration
from .relax import substitution
from .run import Run
from .semismooth import semismooth_newton
from .windows import window_sweeps

_GOOD_HINT = 0.3
_LARGEST_LEMKE = 4_000


def solve(run: Run) -> None:
    problem = run.form.problem
    hint = run.form.start(run.settings)
    start = None
    if run.offer(problem.origin) > run.tol and hint is not None:
        # A hint that is not much better than no hint at all would only mislead.
        to_beat, hint = _GOOD_HINT * run.best_residual, problem.clip(hint)
        start = hint if run.offer(hint) < to_beat else None
    stages = _stages(run.form, start)
    while not run.is_solved and (stage := next(stages, None)):
        run.check_time()
        stage(run)


def _stages(form: Form, start: Vector | None) -> Iterator[Callable[[Run], None]]:
    """Each is tried only if those before it have not solved the problem."""
    problem, analysis = form.problem, form.analysis
    may_pivot = not problem.is_weighted
    if may_pivot and analysis.backends.request == "auto" and not form.is_monotone:
        if problem.n <= SMALL:
            yield partial(dense_active_set, start=start)
        elif analysis.is_z_matrix and np.isinf(problem.ub).all() and analysis.chain:
            yield eliminate_chain
        elif analysis.is_z_matrix:
            yield partial(policy_iteration, start=start)
    if start is not None:
        if may_pivot:
            yield partial(warm_active_set, start=start)
        yield partial(warm_interior_point, start=start)
    yield interior_point
    if problem.M.diagonal.min() > 0:
        yield substitution
    if may_pivot and analysis.is_z_matrix:
        yield exact_policy_iteration
    yield seek_certificate
    yield cautious_interior_point
    if may_pivot and lemke.order(problem) <= _LARGEST_LEMKE:
        yield lemke_paths
    yield semismooth_newton
    if may_pivot and problem.n > SMALL and not form.is_monotone:
        yield window_sweeps
