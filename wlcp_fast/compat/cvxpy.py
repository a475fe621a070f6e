"""A CVXPY solver for LPs and QPs: `problem.solve(solver=WlcpFast())`."""

from __future__ import annotations

from typing import Any, Unpack

from .._api import solve_qp
from .._core import extras
from .._core.options import Options, check
from .._core.result import Status
from .._core.types import Vector
from .._forms.qp import QpResult

extras.require("cvxpy", "cvxpy", "wlcp_fast.compat.cvxpy")

from cvxpy import settings  # noqa: E402
from cvxpy.reductions.solution import Solution, failure_solution  # noqa: E402
from cvxpy.reductions.solvers import utilities  # noqa: E402
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver  # noqa: E402

__all__ = ["WlcpFast"]

_STATUS = {
    Status.SOLVED: settings.OPTIMAL,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
    Status.ITERATION_LIMIT: settings.USER_LIMIT,
    Status.TIME_LIMIT: settings.USER_LIMIT,
    Status.INTERRUPTED: settings.USER_LIMIT,
    Status.STALLED: settings.SOLVER_ERROR,
}
# A solve that stalls below this residual is reported as "optimal_inaccurate".
_INACCURATE = 1e-5
# CVXPY reads these itself, and passes them on as well.
_CVXPY_OPTIONS = ("use_quad_obj",)


class WlcpFast(QpSolver):
    """Takes `wlcp_fast.Options` here or, with precedence, as keywords of `problem.solve`.

    Afterwards `problem.solver_stats.extra_stats` is the `QpResult`. If the problem is infeasible,
    the constraints' dual values are the certificate.
    """

    def __init__(self, **options: Unpack[Options]) -> None:
        super().__init__()
        check(options)
        self._options = options

    def name(self) -> str:
        return "WLCP_FAST"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: dict[str, Any]) -> str:
        return "@misc{wlcp_fast, title = {wlcp-fast: a solver for sparse weighted LCPs}}"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> QpResult:
        given = {name: value for name, value in solver_opts.items() if name not in _CVXPY_OPTIONS}
        options: dict[str, Any] = {"verbose": verbose, **self._options, **given}
        P, q, b = data[settings.P], data[settings.Q], data[settings.B]
        cache = {} if solver_cache is None else solver_cache
        if warm_start and self.name() in cache and options.get("method", "auto") == "auto":
            x, y = cache[self.name()]
            if (x.size, y.size) == (q.size, b.size):
                options = {"x0": x, "y0": y, **options}
        # CVXPY's G is the right-hand side of Fx <= G.
        constraints = data[settings.F], data[settings.G], data[settings.A], b
        result = solve_qp((P + P.T) / 2, q, *constraints, **options)
        if result.success:
            cache[self.name()] = result.x.copy(), result.y.copy()
        return result

    def invert(self, solution: QpResult, inverse_data: Any) -> Solution:
        status = _STATUS[solution.status]
        if solution.status == Status.STALLED and solution.residual <= _INACCURATE:
            status = settings.OPTIMAL_INACCURATE
        times = solution.info.times
        stats = {
            settings.SETUP_TIME: times["setup"],
            settings.SOLVE_TIME: times["total"] - times["setup"],
            settings.NUM_ITERS: solution.nit,
            settings.EXTRA_STATS: solution,
        }
        if status in settings.SOLUTION_PRESENT:
            value = solution.fun + inverse_data[settings.OFFSET]
            duals = self._duals(solution.y, solution.z, inverse_data)
            return Solution(status, value, {inverse_data[self.VAR_ID]: solution.x}, duals, stats)
        failure = failure_solution(status, stats)
        if solution.status == Status.INFEASIBLE and solution.certificate is not None:
            ray, equations = solution.certificate, solution.y.size
            failure.dual_vars = self._duals(ray[:equations], ray[equations:], inverse_data)
        return failure

    def _duals(self, y: Vector, z: Vector, inverse_data: Any) -> dict[int, Any]:
        duals: dict[int, Any] = {}
        for values, kind in ((y, self.EQ_CONSTR), (z, self.NEQ_CONSTR)):
            constraints = inverse_data[kind]
            duals |= utilities.get_dual_values(values, utilities.extract_dual_value, constraints)
        return duals
