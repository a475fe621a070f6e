"""SciPy's `linprog`, on `solve_qp`."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning

from .._api import solve_qp
from .._core import validate
from .._core.options import Options, suggest
from .._core.result import Progress, Status
from .._core.types import MatrixLike, Vector
from .._forms.qp import QpResult

_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
_STATUS = {
    Status.SOLVED: 0,
    Status.ITERATION_LIMIT: 1,
    Status.TIME_LIMIT: 1,
    Status.INTERRUPTED: 1,
    Status.INFEASIBLE: 2,
    Status.UNBOUNDED: 3,
    Status.STALLED: 4,
}
_RENAMED = {"maxiter": "max_iter", "time_limit": "time_limit", "disp": "verbose"}
_TOLERANCES = (
    "tol",
    "primal_feasibility_tolerance",
    "dual_feasibility_tolerance",
    "ipm_optimality_tolerance",
)
# These steer SciPy's own algorithms and leave the problem and its answer alone.
_TUNING = (
    *("presolve", "simplex_dual_edge_weight_strategy", "mip_rel_gap", "mip_max_nodes"),
    *("autoscale", "rr", "rr_method", "sparse", "lstsq", "sym_pos", "cholesky", "pc", "ip"),
    *("permc_spec", "alpha0", "beta", "bland", "maxupdate", "mast", "pivot"),
)


class _Program(NamedTuple):
    c: Vector
    A_ub: sp.csr_array
    b_ub: Vector
    A_eq: sp.csr_array
    b_eq: Vector
    lb: Vector
    ub: Vector

    def at(self, x: Vector) -> OptimizeResult:
        slack, con = self.b_ub - self.A_ub @ x, self.b_eq - self.A_eq @ x
        return OptimizeResult(x=x, fun=float(self.c @ x), slack=slack, con=con)


def linprog(
    c: ArrayLike,
    A_ub: MatrixLike | None = None,
    b_ub: ArrayLike | None = None,
    A_eq: MatrixLike | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: Callable[[OptimizeResult], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> OptimizeResult:
    """Minimise c'x with A_ub x <= b_ub, A_eq x = b_eq and the bounds, which default to x >= 0.

    The arguments and the result are SciPy's. Every `method` runs wlcp_fast's default one, so
    where the optimum is not unique, x need not be a vertex. Of the `options`, "maxiter",
    "time_limit", "disp" and the tolerances (the least counts) are used. Integer variables are
    refused.
    """
    if str(method).lower() not in _METHODS:
        raise ValueError(f"unknown method {method!r}; {suggest(str(method), _METHODS)}")
    if integrality is not None and np.any(integrality):
        raise ValueError("integrality asks for integer variables, which wlcp_fast does not have")
    settings = _translate(options or {})
    c = validate.vector("c", np.squeeze(c) if np.ndim(c) > 2 else c, None)
    lp = _Program(
        c, *_rows("ub", A_ub, b_ub, c.size), *_rows("eq", A_eq, b_eq, c.size), *_box(bounds, c.size)
    )
    is_empty = (lp.lb > lp.ub) | (lp.lb == np.inf) | (lp.ub == -np.inf)
    if is_empty.any():
        return _failure(
            2, f"The problem is infeasible: no x[{is_empty.argmax()}] fits its bounds.", 0
        )

    def report(progress: Progress) -> None:
        state = {"nit": progress.nit, "phase": 1, "status": 0, "success": False, "message": ""}
        assert callback is not None
        callback(OptimizeResult(**lp.at(progress.x), **state))

    settings.update({"x0": x0, "callback": None if callback is None else report})
    result = solve_qp(None, *lp, **settings)
    if result.success:
        return _success(lp, result)
    return _failure(_STATUS[result.status], result.message, result.nit)


def _translate(options: Mapping[str, Any]) -> Options:
    unknown = sorted(set(options) - {*_RENAMED, *_TOLERANCES, *_TUNING})
    if unknown:
        warnings.warn(
            f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=3
        )
    given = {name: value for name, value in options.items() if value is not None}
    settings: Any = {ours: given[name] for name, ours in _RENAMED.items() if name in given}
    settings["tol"] = min((given[name] for name in _TOLERANCES if name in given), default=None)
    return settings


def _rows(kind: str, A: MatrixLike | None, b: Any, n: int) -> tuple[sp.csr_array, Vector]:
    matrix = sp.csr_array((0, n))
    if A is not None:
        matrix = validate.matrix(f"A_{kind}", A, columns=n).to_scipy()
    return matrix, validate.vector(f"b_{kind}", [] if b is None else b, matrix.shape[0])


def _box(bounds: Any, n: int) -> tuple[Vector, Vector]:
    """Pairs (min, max), one for all variables or one for each; None or NaN is no bound."""
    if isinstance(bounds, Bounds):
        bounds = np.column_stack([bounds.lb, bounds.ub])
    try:
        pairs = np.array([] if bounds is None else bounds, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise type(error)(f"bounds must be (min, max) pairs of numbers or None: {error}") from None
    if pairs.size == 0:
        pairs = np.array([0.0, np.inf])
    if pairs.shape not in ((n, 2), (2,), (1, 2), (2, 1)):
        raise ValueError(f"bounds must be one (min, max) pair or {n}, but has shape {pairs.shape}")
    pairs = np.broadcast_to(pairs.reshape(-1, 2), (n, 2))
    lb, ub = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).T
    return lb, ub


def _success(lp: _Program, result: QpResult) -> OptimizeResult:
    """A marginal is a derivative of the objective, and so the negative of a multiplier."""
    point, by_bound = lp.at(result.x), 0.0 - result.z_box
    return OptimizeResult(
        **point,
        ineqlin=OptimizeResult(residual=point.slack, marginals=0.0 - result.z),
        eqlin=OptimizeResult(residual=point.con, marginals=0.0 - result.y),
        lower=OptimizeResult(residual=result.x - lp.lb, marginals=np.maximum(by_bound, 0.0)),
        upper=OptimizeResult(residual=lp.ub - result.x, marginals=np.minimum(by_bound, 0.0)),
        **_verdict(0, result.message, result.nit),
    )


def _failure(status: int, message: str, nit: int) -> OptimizeResult:
    parts = ("ineqlin", "eqlin", "lower", "upper")
    return OptimizeResult(
        **dict.fromkeys(("x", "fun", "slack", "con")),
        **{part: OptimizeResult(residual=None, marginals=None) for part in parts},
        **_verdict(status, message, nit),
    )


def _verdict(status: int, message: str, nit: int) -> dict[str, Any]:
    return {
        "success": status == 0,
        "status": status,
        "message": message,
        "nit": nit,
        "crossover_nit": 0,
    }
