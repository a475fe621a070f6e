"""Cheap guesses at which variables are off their bounds."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..._kkt.system import NewtonSystem
from ..._linalg.direct.backend import FactorizationError
from ..._linalg.iterative.krylov import norm
from ..._runtime.run import Run
from ..active_set.finish import WORTH_FINISHING, polish
from .balanced import BalancedLcp

# In the scaled problem: a shift that lets a singular M be factored, and what rounding leaves of 0.
_SHIFT, _NOISE = 1e-12, 1e-10


def dense_guesses(run: Run) -> None:
    """All of them, so that Mx + q = 0; those that q pulls off; and those with M[i, i]*q[i] < 0."""
    lcp = BalancedLcp(run)
    supports = [~lcp.is_multiplier, lcp.q < 0, lcp.M.diagonal() * lcp.q < 0] if lcp.n else []
    for count in run.iterations(len(supports)):
        lcp.report_support("guess", supports[count])
        if run.is_solved:
            return


def equation_guess(run: Run, system: NewtonSystem) -> None:
    """Mx + q = 0, by one factorisation."""
    problem = run.form.scaled
    with suppress(FactorizationError):
        for _ in run.iterations(1):
            system.factor(np.full(problem.n, _SHIFT))
            x = system.solve(-problem.q, 1e-15 * norm(problem.q))
            x = np.where(np.abs(x - problem.lb) < _NOISE, problem.lb, x)
            if run.report("guess", x) < WORTH_FINISHING and not run.is_solved:
                polish(run, x, system)
