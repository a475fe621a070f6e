"""Iterative refinement of a whole problem, after Gleixner, Steffy and Wolter (2016).

A method that works in a norm leaves the small rows of a problem with mixed scales unsolved. Seen
from its point, what remains is a problem with the same matrix, whose large rows have no error
left. Scaled up, that is as easy as the first.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._analysis.analysis import Analysis
from .._analysis.form import Form
from .._analysis.scaled import ScaledLcp
from .._analysis.structure import Structure, rebalanced
from .._core.mixed import MixedLcp
from .._core.types import NOISE, Vector
from .._kernels.vectors import largest
from .._runtime.run import Run
from .._runtime.stall import Stall

_ROUNDS, _PATIENCE, _GAIN = 8, 2, 0.1
# A correction that needs more iterations is as hard as the problem was.
_ACCURACY, _ITERATIONS = 1e-10, 60
# The primal or the dual error of a program is negligible below this share of the other.
_NEGLIGIBLE = 1e-2


def refine(run: Run, solve: Callable[[Run], None]) -> None:
    """Correct the nearest point until it passes, or until only rounding is left."""
    x, stall = run.nearest, Stall(_PATIENCE, _GAIN)
    for _ in range(_ROUNDS):
        correction = Correction(run, x)
        stall.note(correction.size)
        if run.is_solved or correction.size == 0 or stall.has_stalled:
            return
        inner = run.nested("refinement", correction, _ACCURACY)
        inner.allow(_ITERATIONS)
        solve(inner)
        if not inner.least_error < _GAIN**2:
            return
        x = correction.corrected(inner.nearest)


class Correction(Form):
    """The problem of the step d from x to a solution. Each d that is judged is offered to `outer`.

    Attributes
    ----------
    size
        The largest error at x that is more than rounding, in the outer scaled problem.
    """

    has_own_residual = True

    def __init__(self, outer: Run, x: Vector) -> None:
        self._outer, self._x, form = outer, x, outer.form
        whole, scaled, judgement = form.problem, form.scaled, form.judge(x)
        s = judgement.s
        is_exact = judgement.violations <= NOISE * judgement.size
        is_exact |= (form.units.q == 0) & (judgement.errors <= NOISE)
        s = np.where(is_exact, _nearest_allowed(whole, x, s), s)
        self.size = scaled.error_of(x, s) if not is_exact.all() else 0.0
        self.problem = MixedLcp(whole.M, s, whole.lb - x, whole.ub - x, whole.w)
        self.analysis, self.is_program = form.analysis, form.is_program
        if form.is_program and self.size > 0:
            by = _balance(self.problem, scaled, form.analysis.structure)
            self.analysis = Analysis(self.problem, rebalanced(whole.M, form.analysis.structure, by))

    def corrected(self, d: Vector) -> Vector:
        whole = self._outer.form.problem
        x = np.where(d == self.problem.lb, whole.lb, self._x + d)
        return whole.clip(np.where(d == self.problem.ub, whole.ub, x))

    def residual(self, point: Vector) -> float:
        self._outer.offer(self.corrected(point), exact=True)
        if self._outer.is_solved:
            return 0.0
        return self.scaled.error_of(point, self.judge(point).s)


def _nearest_allowed(problem: MixedLcp, x: Vector, s: Vector) -> Vector:
    allowed = np.clip(s, np.where(x < problem.ub, 0, -np.inf), np.where(x > problem.lb, 0, np.inf))
    return np.where(problem.w > 0, problem.w / (x - problem.lb), allowed)


def _balance(step: MixedLcp, scaled: ScaledLcp, structure: Structure) -> float:
    """The size of a program's primal step over that of its dual step.

    If only one side has an error, the other may have to move to a new vertex to remove it.
    """
    assert structure.signs is not None
    is_primal = structure.signs > 0
    errors = scaled.rows * step.cone.violations(np.zeros(step.n), step.q)[0]
    gaps, slacks = np.minimum(-step.lb, step.ub) / scaled.columns, scaled.rows * np.abs(step.q)
    slacks[errors > 0] = 0
    primal, dual = largest(errors[~is_primal]), largest(errors[is_primal])
    if primal < _NEGLIGIBLE * dual:
        primal = _median(np.where(is_primal, gaps, slacks)) or dual
    elif dual < _NEGLIGIBLE * primal:
        dual = _median(np.where(is_primal, slacks, gaps)) or primal
    return primal / dual if dual > 0 else 1.0


def _median(sizes: Vector) -> float:
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(np.quantile(sizes, 0.5, method="lower")) if sizes.size else 0.0
