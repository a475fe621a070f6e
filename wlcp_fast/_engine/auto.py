"""The default strategy: the cheapest stage that suits the structure first, the sturdiest last."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from .._core.types import Vector
from .._linalg.backends import SMALL
from . import lemke
from .farkas import seek_certificate
from .interior import interior_point
from .pivot_stages import dense_active_set, eliminate_chain, lemke_paths
from .run import Run
from .semismooth import semismooth_newton

_LARGEST_LEMKE = 4_000


def solve(run: Run) -> None:
    problem = run.form.problem
    hint = run.form.start(run.settings)
    start = problem.clip(0.0 if hint is None else hint)
    run.offer(start)
    stages = _stages(run, start)
    while not run.is_solved and (stage := next(stages, None)):
        stage(run)


def _stages(run: Run, start: Vector) -> Iterator[Callable[[Run], None]]:
    form = run.form
    problem, analysis = form.problem, form.analysis
    may_pivot = not problem.is_weighted
    if may_pivot and analysis.backends.request == "auto" and not form.is_monotone:
        if problem.n <= SMALL:
            yield partial(dense_active_set, start=start)
        elif analysis.is_z_matrix and analysis.bandwidth <= 1 and np.isinf(problem.ub).all():
            yield eliminate_chain
    yield interior_point
    yield seek_certificate
    if may_pivot and lemke.order(problem) <= _LARGEST_LEMKE:
        yield lemke_paths
    yield semismooth_newton
