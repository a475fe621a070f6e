"""The primal-dual active-set method: guess which variables are on a bound, solve for the others.

It is Newton's method on the natural residual (Hintermueller, Ito and Kunisch, 2002), and on a
Z-matrix also Howard's policy iteration. It converges from any start on an M-matrix, and from a
near one on a P-matrix.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._core.mixed import MixedLcp
from ..._core.model import Model
from ..._core.types import EPSILON, Mask, Vector
from ..._kkt.system import System
from ..._linalg.iterative.krylov import Outcome, minimize_residual, norm
from ..._runtime.run import Run
from ..._runtime.stall import Stall
from ..relaxation import sweep, sweep_along_front

# What rounding leaves in most rows, and in all, as a share of the magnitudes of their terms.
_USUAL_NOISE, _MOST_NOISE = 4 * EPSILON, 1e-13
# The range of an inexact solve's reduction of its residual.
_LOOSEST, _TIGHTEST = 0.2, 1e-8
# With this share of the diagonal added, a singular block shows its ray at once, without a factor.
_LEAST_DAMPING = 1e-12


class Rules(NamedTuple):
    """How to step, and when to give up.

    Attributes
    ----------
    steps, patience
        The most steps, and the most in a row without progress.
    most_changes, most_error
        The start was not near if a guess changes more than this share of the variables, or a step
        leaves this error.
    sweeps
        Projected Gauss-Seidel sweeps before each guess, which move a free boundary further.
    is_inexact, first_reduction
        Whether to solve roughly while the guess moves, and how roughly at first.
    damping
        Added to the factored diagonal. Where M is singular it keeps a step short.
    """

    steps: int
    patience: int
    most_changes: float = 1.0
    most_error: float = 1e100
    sweeps: int = 0
    is_inexact: bool = False
    first_reduction: float = _LOOSEST
    damping: float = 0.0


def iterate_active_set(run: Run, method: ActiveSet, report: Callable[[Vector], float]) -> None:
    """Step until the problem is solved, or the method's rules say that it will not be."""

    def aim(residual: float) -> None:
        method.remaining = run.tol / min(max(residual, run.tol), 1.0)

    aim(run.least_shortfall)
    for x in method.steps(run.iterations(method.rules.steps)):
        if not report(x) < method.rules.most_error or run.last_shortfall <= run.tol:
            return
        aim(run.last_shortfall)


class ActiveSet:
    """A point of one model, and a guess at the variables that are `pinned` to a bound.

    Without a first guess it pins what s holds on a bound.

    Attributes
    ----------
    changes
        How many variables the last guess pinned or released.
    unbalance
        The norm of the right-hand side of the next step; NaN where there is none.
    remaining
        The reduction that the residual still needs, beyond which no solve is accurate.
    """

    def __init__(
        self, model: Model, system: System, rules: Rules, x: Vector, pinned: Mask | None = None
    ) -> None:
        self.model, self.rules, self._system = model, rules, system
        self.x, self.changes, self.remaining = x, model.n, 0.0
        self._forcing, self._loosest = rules.first_reduction, _LOOSEST
        self._is_factored, self._noise = False, _USUAL_NOISE
        self._stall, self._seen = Stall(rules.patience, gain=0.7), set[int]()
        if pinned is None:
            self._relax(x, (x <= model.lb) | (x >= model.ub))
        else:
            self._linearize(pinned, self._slack())

    def steps(self, passes: Iterable[int]) -> Iterator[Vector]:
        """The point after each step, for as long as there are `passes` and they get somewhere."""
        for _ in passes:
            if math.isnan(self.unbalance):
                return
            self._step()
            yield self.x
            before = self.unbalance
            self._guess()
            if not self._is_gaining(before):
                return

    def correction(self) -> Outcome:
        """The step by Krylov steps on whatever the system has factored last."""
        free, system = 1.0 - self.pinned, self._system
        # With a factor the last digits are nearly free; by Krylov steps they are not.
        enough = 1e-15 * norm(self.x) if system.solves_per_factor else 1e-10
        return minimize_residual(
            lambda v: free * self._point.M.shifted_times(self._d, v),
            lambda r: free * system.approximate(r),
            self._rhs,
            min((1e-6 if system.solves_per_factor else 1e-2) * self.unbalance, enough),
            max_steps=8,
            min_gain=0.1,
        )

    def _step(self) -> None:
        """Solve for the free variables."""
        if self.unbalance == 0:
            return
        if not self._is_factored:
            self._system.factor(
                np.where(self.pinned, math.inf, self._d + self._damping()), self._point
            )
            self._is_factored = True
        self.x = self.x + (self.correction().x if self.rules.damping else self._solve())

    def _guess(self) -> None:
        """Pin what has crossed a bound, and release what s pulls off one."""
        model, before, unbalance = self.model, self.pinned, self.unbalance
        clipped = model.clip(self.x)
        if self.rules.sweeps:
            self._relax(clipped, before)
        else:
            s, has_crossed = self._slack(), clipped != self.x
            pinned, self.x = np.where(before, model.cone.holds(self.x, s), has_crossed), clipped
            self._linearize(pinned, self._slack() if has_crossed.any() else s)
        earlier, self.changes = self.changes, int(np.count_nonzero(self.pinned != before))
        self._is_factored &= model.is_linear and not (self.changes or model.is_weighted)
        self._tighten(earlier, self.unbalance / (unbalance or 1.0))

    def _is_gaining(self, unbalance_before: float) -> bool:
        rules = self.rules
        if self.changes == 0:
            if not self.unbalance < unbalance_before / 2:
                # Large rows are as good as they get. Small ones may still have errors to lose.
                self._noise = _MOST_NOISE
                self._linearize(self.pinned, self._slack())
            return 0 < self.unbalance < unbalance_before / 2
        # After exact steps a repeated guess is a cycle, and only fewer changes are progress.
        guess = hash(np.packbits(self.pinned).tobytes())
        is_cycling = guess in self._seen and not rules.is_inexact
        self._seen.add(guess)
        self._stall.note(self.changes, self.unbalance if rules.is_inexact else math.inf)
        is_far = self.changes > rules.most_changes * self.model.n + 10
        return not (self._stall.has_stalled or is_cycling or is_far)

    def _damping(self) -> Vector | float:
        return self.rules.damping or _LEAST_DAMPING * np.abs(self._point.M.diagonal)

    def _solve(self) -> Vector:
        # The residual was that of the last guess, so after a change it overstates the need.
        enough = self.remaining * (10 if self.changes else 0.1)
        reduction = min(max(self._forcing, enough, _TIGHTEST), self._loosest)
        dx = self._system.solve(self._rhs, self.rules.is_inexact * reduction * self.unbalance)
        dx[self.pinned] = 0
        return dx

    def _tighten(self, earlier_changes: int, contraction: float) -> None:
        """Accuracy pays only as fast as the method converges (Eisenstat and Walker, 1996)."""
        is_first = earlier_changes == self.model.n and self.changes > 0
        settling = 1.0 if is_first else self.changes / max(earlier_changes, 1)
        self._forcing = settling**1.5 / 2
        # Without sweeps the unbalance jumps with each variable that is pinned.
        if self.rules.sweeps:
            self._forcing = min(self._forcing, contraction**2)
        # It may be the lack of accuracy that keeps the guess moving.
        if 0 < earlier_changes <= self.changes and contraction > 0.5:
            self._loosest = max(self._loosest / 5, 10 * _TIGHTEST)

    def _relax(self, x: Vector, was_pinned: Mask) -> None:
        self.x = x.copy()
        if self.rules.sweeps and isinstance(self.model, MixedLcp):
            sweep(self.model, self.x, self.rules.sweeps)
            sweep_along_front(self.model, self.x, (self.x - x) * was_pinned)
        s = self._slack()
        self._linearize(self.model.cone.holds(self.x, s), s)

    def _slack(self) -> Vector:
        """Without the rounding errors of large rows, which would hide the errors of small ones."""
        self._point = point = self.model.at(self.x)
        return point.s * (np.abs(point.s) > self._noise * point.size)

    def _linearize(self, pinned: Mask, s: Vector) -> None:
        self._rhs, self._d = self.model.cone.linearized(self.x, s) or (s * math.nan, s)
        self._rhs[pinned] = 0
        self.pinned, self.unbalance = pinned, norm(self._rhs)
