"""Find the proof by a linear program, which works for any M."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from ..._analysis.form import Form
from ..._core.matrix import Matrix, where
from ..._core.mixed import MixedLcp
from ..._core.types import Mask, Vector
from ..._runtime.run import Run
from .proof import Solve, conclude, multiplier_range, proof_near


def seek_certificate(run: Run, solve: Solve) -> None:
    """Stop the run with a certificate, if a linear program finds one that can be verified."""
    for status, rows in run.form.suspects():
        search = _Search(run.form, rows)
        if search.problem.n:
            solve(run.nested("certificate", search, tol=1e-14))
        if search.ray is not None:
            conclude(run, status, search.ray, solve)


class _Search(Form):
    """The linear program min over u of max over x of u'(Mx + q), on the suspected rows.

    u is confined to a box, so it always has a solution. Its value is negative exactly when the
    rows cannot be met; otherwise its x meets them.
    """

    is_program, has_own_residual = True, True

    def __init__(self, form: Form, rows: Mask) -> None:
        self._form = form
        self.ray: Vector | None = None
        scaled = form.scaled
        lowest, highest = multiplier_range(scaled)
        self._rows = where(rows & (lowest < highest))
        A = scaled.M.without_zeros().to_scipy()[self._rows]
        self._columns = np.unique(A.indices)
        A = A[:, self._columns]
        k, n = A.shape[0], sum(A.shape)
        problem = MixedLcp(
            Matrix.from_scipy(sp.block_array([[None, A], [-A.T, None]], format="csr")),
            np.concatenate([scaled.q[self._rows], np.zeros(n - k)]),
            np.concatenate([lowest[self._rows], scaled.lb[self._columns]]),
            np.concatenate([highest[self._rows], scaled.ub[self._columns]]),
            np.zeros(n),
        )
        self._pose_program(problem, k)

    def residual(self, point: Vector) -> float:
        if self.ray is None:
            u = np.zeros(self._form.problem.n)
            u[self._rows] = point[: self._rows.size]
            self.ray = proof_near(self._form, u)
        if self.ray is not None:
            return 0.0
        judgement = self.judge(point)
        return max(self.problem.error(point, judgement.s), 1e-6 * min(judgement.residual, 1.0))
