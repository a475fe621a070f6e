"""The LCP of a tridiagonal Z-matrix, by elimination."""

from __future__ import annotations

import numpy as np

from ..._core.mixed import MixedLcp
from ..._core.types import Vector
from ..._kernels import pivoting
from ..._linalg.direct.costs import Work, band_size
from ..._linalg.iterative.arrangement import Arrangement
from ..._runtime.run import Run


def eliminate_chain(run: Run) -> None:
    """Solve a tridiagonal Z-matrix problem without upper bounds, exactly and in O(n)."""
    M, pattern = run.form.analysis.M, run.form.analysis.sparsity
    chain = Arrangement(M, order=pattern.narrow_order if pattern.bandwidth > 1 else None)
    for _ in run.iterations(1):
        if (x := _eliminated(chain.problem(run.form.problem))) is not None:
            x = chain.restore(x)
            run.ledger.count_factorization(
                "banded", "tridiagonal", Work("banded lu", band_size(x.size, 1)).factor_cost
            )
            run.record("elimination", x, run.offer(x))


def _eliminated(problem: MixedLcp) -> Vector | None:
    """The solution, or None if a pivot is not positive."""
    n, M = problem.n, problem.M.to_scipy()
    origin = np.where(np.isfinite(problem.lb), problem.lb, 0.0)
    below, above = np.append(0.0, M.diagonal(-1)), np.append(M.diagonal(1), 0.0)
    x, links = np.empty(n), np.empty((3, n), np.int32)
    q, floor = problem.slack(origin), problem.lb - origin
    if not pivoting.eliminate_chain(below, M.diagonal(), above, q, floor, x, *links):
        return None
    x += origin
    return x
