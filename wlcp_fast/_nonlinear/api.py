"""`solve_mcp` and `McpSolver`"""

from __future__ import annotations

from collections.abc import Mapping
from time import perf_counter
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .._analysis.jacobian import JacobianAnalysis
from .._core import validate
from .._core.mixed import linearization
from .._core.options import Settings, check
from .._core.types import MatrixLike, Vector
from .._driver import drive, new_memory
from .._plan.memory import Memory
from .._plan.method import Auto
from .diagnosis import Names
from .form import McpForm
from .problem import Callables, Function, Jacobian, Mcp, Raised
from .result import McpResult


def solve_mcp(
    F: Function,
    x0: ArrayLike,
    *,
    jac: Jacobian | None = None,
    jac_sparsity: MatrixLike | None = None,
    w: ArrayLike | None = None,
    lb: ArrayLike = 0.0,
    ub: ArrayLike = np.inf,
    **options: Any,
) -> McpResult:
    """Solve the nonlinear complementarity problem: s = F(x), x >= 0, s >= 0, x*s = w.

    Parameters
    ----------
    F
        Takes a vector and returns one of the same size. It is called only within the bounds, and
        may return NaN or infinity where it is undefined. An exception from it reaches the caller.
    x0
        The start, which is moved to within the bounds.
    jac
        Returns the Jacobian of F, dense or sparse. Without it, differences are taken.
    jac_sparsity
        A matrix with an entry wherever the Jacobian can have one. Differences then take a few
        calls of F, and not one for each variable.
    w, lb, ub
        Weights and bounds, as in `solve`.
    **options
        See `Options`; `method`, `s0` and `y0` do not apply.

    Returns
    -------
    McpResult
        A failed solve returns a status, and a message that names the worst rows.
    """
    started, settings = perf_counter(), checked(options)
    functions, start = Callables(F, jac, jac_sparsity), validate.vector("x0", x0, None)
    return solve_model(
        Mcp(functions, start, w, *validate.bounds(lb, ub, start.size)), settings, started
    )


class McpSolver:
    """Solves a sweep of nonlinear problems, each from the solution of the last.

    It keeps the analysis of the Jacobian's pattern, and the groups of its differences. The
    arguments are those of `solve_mcp`. Use one `McpSolver` from one thread at a time.
    """

    def __init__(
        self,
        F: Function,
        *,
        jac: Jacobian | None = None,
        jac_sparsity: MatrixLike | None = None,
        w: ArrayLike | None = None,
        lb: ArrayLike = 0.0,
        ub: ArrayLike = np.inf,
        **options: Any,
    ) -> None:
        x0 = options.pop("x0", None)
        self._options, self._memory = options, new_memory(checked(options))
        self._functions = Callables(F, jac, jac_sparsity)
        self._x0 = None if x0 is None else validate.vector("x0", x0, None)
        sizes = [np.size(v) for v in (x0, lb, ub, w) if v is not None and np.ndim(v)]
        sizes += self._functions.sparsity.shape if self._functions.sparsity else ()
        self._size = sizes[0] if sizes else None
        self._bounds = validate.KeptBounds.of(lb, ub, 1 if self._size is None else self._size)
        self._w = None if w is None else validate.weights(w, np.size(w)).reshape(np.shape(w))

    def solve(
        self,
        x0: ArrayLike | None = None,
        args: Any = (),
        *,
        w: ArrayLike | None = None,
        lb: ArrayLike | None = None,
        ub: ArrayLike | None = None,
        **options: Any,
    ) -> McpResult:
        """Solve s = F(x, *args), where the Jacobian is jac(x, *args).

        Without `x0`, it starts from the last solution. If there is none or that fails, it starts
        from the last `x0` given, or else from 0. New weights and bounds hold for this solve and
        later ones, and the options for this call, over those given to the constructor.
        """
        started, settings = perf_counter(), checked(self._options | options)
        self._memory.check(settings)
        start = self._x0 if x0 is None else validate.vector("x0", x0, None)
        if start is None and self._size is None:
            raise ValueError("the first solve needs x0, as no bound or pattern shows the size of x")
        start = np.zeros(self._size or 0) if start is None else start
        bounds, w = self._bounds.changed(lb, ub, start.size), self._w if w is None else w
        args = args if isinstance(args, tuple) else (args,)
        model = Mcp(self._functions, start, w, bounds.lb, bounds.ub, args)
        self._x0, self._bounds = start, bounds
        self._w = None if w is None else np.array(w, np.float64)
        hint = self._memory.start(bounds.lb, bounds.ub) if x0 is None else None
        return solve_model(model, settings, started, memory=self._memory, hint=hint)


def solve_model(
    model: Mcp,
    settings: Settings,
    started: float,
    names: Names | None = None,
    *,
    memory: Memory | None = None,
    hint: Vector | None = None,
) -> McpResult:
    """`started` is the `perf_counter` from before the input was validated."""
    try:
        # A trial point at which F overflows is expected, and only shortens the step.
        with np.errstate(all="ignore"):
            problem = linearization(model.start)
            analysis = (
                memory.recall(problem, settings.tol, JacobianAnalysis)
                if memory
                else JacobianAnalysis(problem)
            )
            form = McpForm(model, problem, analysis, hint, settings.linear_solver, names or Names())
        return cast(McpResult, drive(form, settings, started, memory))
    except Raised as raised:
        error = raised.args[0]
    finally:
        model.forget_points()
    raise error


def checked(options: Mapping[str, Any]) -> Settings:
    settings = check(options)
    if settings.method != Auto.name:
        raise ValueError(f"method {settings.method!r} is for linear problems; leave it as 'auto'")
    if settings.s0 is not None or settings.y0 is not None:
        raise ValueError("a nonlinear problem starts from x0 alone; leave out s0 and y0")
    return settings
