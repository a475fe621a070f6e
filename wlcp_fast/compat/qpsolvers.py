"""Makes `solver="wlcp_fast"` work in qpsolvers, after a call of `register`."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._api import solve_qp
from .._core import extras

__all__ = ["register"]

_NAME = "wlcp_fast"


def register() -> None:
    """Add "wlcp_fast" to qpsolvers' solvers. Calling it again does nothing.

    Further keywords of a qpsolvers call are `wlcp_fast.Options`, and a solution's
    `extras["result"]` is the `QpResult`.
    """
    solvers = extras.require("qpsolvers.solvers", "qpsolvers", "wlcp_fast.compat.qpsolvers")
    solvers.solve_function[_NAME] = _solve_problem
    for names in (solvers.available_solvers, solvers.sparse_solvers):
        if _NAME not in names:
            names.append(_NAME)


def _solve_problem(
    problem: Any, initvals: ArrayLike | None = None, verbose: bool = False, **options: Any
) -> Any:
    from qpsolvers import Solution

    solution = Solution(problem)
    lb, ub = problem.lb, problem.ub
    # To qpsolvers, crossed bounds make an infeasible problem and not an invalid one.
    if lb is not None and ub is not None and np.any(np.greater(lb, ub)):
        solution.found, solution.extras = False, {"status": "infeasible"}
        return solution

    result = solve_qp(*problem.unpack(), **{"x0": initvals, "verbose": verbose, **options})
    solution.found, solution.obj = result.success, result.fun
    solution.x, solution.y, solution.z = result.x, result.y, result.z
    solution.z_box = np.empty(0) if lb is None and ub is None else result.z_box
    solution.build_time = result.info.times["setup"]
    solution.solve_time = result.info.times["total"] - solution.build_time
    solution.extras = {"status": result.status, "result": result}
    return solution
