"""Run the methods on a nonlinear problem, and judge the best point from F."""

from __future__ import annotations

from time import perf_counter

import numpy as np

from .._core.matrix import Matrix
from .._core.mixed import MixedLcp
from .._core.options import Settings
from .._core.result import Status
from .._plan.method import Auto
from .._runtime import log
from .._runtime.ledger import Ledger, Stop
from . import diagnosis, plan
from .diagnosis import Names
from .problem import Mcp, Point
from .result import McpResult
from .search import Search
from .starts import defined_start


def drive(
    problem: Mcp, settings: Settings, started: float, names: Names | None = None
) -> McpResult:
    """`started` is the `perf_counter` from before the input was validated."""
    _check(settings)
    ledger = Ledger(started, settings.time_limit)
    names, info = names or Names(), ledger.info
    tol = Auto.default_tol if settings.tol is None else settings.tol
    info.times["setup"] = perf_counter() - started
    # A trial point at which F overflows is expected, and only shortens the step.
    with np.errstate(all="ignore"):
        point, history, status, errors = defined_start(problem), [], Status.STALLED, None
        if point.is_defined:
            search = Search(point, settings, tol, ledger)
            status = _search(search, settings)
            point, history = search.best, search.run.history
            info.stages = tuple(search.run.stages)
            errors = search.verdict.errors(point)
        errors = point.errors if errors is None else errors
        residual = float(errors.max(initial=0))
        if residual <= tol or status is Status.SOLVED:
            status = Status.SOLVED if residual <= tol else Status.STALLED
        message = diagnosis.message(status, len(history), point, errors, tol, names)
        if point.is_defined and status in (
            Status.STALLED,
            Status.ITERATION_LIMIT,
            Status.TIME_LIMIT,
        ):
            message = " ".join(
                filter(None, [message, _check_jacobian([point, search.start], names)])
            )
        linearization = point.linearization() if status is Status.SOLVED else _no_model(problem)

    total = perf_counter() - started
    info.times["other"] = max(total - sum(info.times.values()), 0.0)
    info.times["total"] = total
    result = McpResult(
        x=point.x.copy(),
        s=point.s,
        y=np.zeros(0),
        status=status,
        message=message,
        nit=len(history),
        residual=residual,
        certificate=None,
        info=info,
        history=history,
        nfev=problem.nfev,
        njev=problem.njev,
        _problem=linearization,
        _point=point.x,
        _layout="dense" if linearization.M.is_full else "csr",
        _linear_solver=settings.linear_solver,
    )
    if settings.verbose:
        log.print_summary(result)
    return result


def _check(settings: Settings) -> None:
    if settings.method != Auto.name:
        raise ValueError(f"method {settings.method!r} is for linear problems; leave it as 'auto'")
    if settings.s0 is not None or settings.y0 is not None:
        raise ValueError("a nonlinear problem starts from x0 alone; leave out s0 and y0")


def _search(search: Search, settings: Settings) -> Status:
    if settings.verbose:
        stages = [*plan.main_stages(search), *plan.fallbacks(search)]
        lines = [f"{k}. {stage.name}: {stage.reason}" for k, stage in enumerate(stages, 1)]
        size = (
            f"{search.problem.n:,} variables, {search.start.J.data.size:,} entries in the Jacobian"
        )
        log.print_header("\n".join([f"Nonlinear problem: {size}", *lines]), Auto.name, search.tol)
    try:
        plan.solve(search)
    except Stop as stop:
        return stop.status
    return Status.STALLED


def _check_jacobian(points: list[Point], names: Names) -> str | None:
    problem = points[0].problem
    if problem.may_be_wrong:
        for point in points:
            if sentence := diagnosis.wrong_derivative(point, names):
                return sentence
    return None


def _no_model(problem: Mcp) -> MixedLcp:
    n = problem.n
    return MixedLcp(Matrix.zeros(n, n), np.zeros(n), problem.lb, problem.ub, problem.w)
