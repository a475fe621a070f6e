"""Interior-point steps with a proximal term, for a path that folds back.

If M is not monotone, the Newton matrix may turn singular before mu reaches 0, and every step is
then blocked. A step for M + rho*I about the present point (Rockafellar, 1976) is not: it drifts to
another branch of the path, and leaves the infeasibility rho*dx. So mu falls only as fast as that
does, and rho falls with mu, which keeps the last steps Newton's.
"""

from __future__ import annotations

import math

import numpy as np

from ..._core.types import Mask
from ..._kkt.system import System
from ..._runtime.run import Run
from ..._runtime.stall import Stall
from .iterate import Iterate
from .steps import Steps, report

_MAX_ITERATIONS, _PATIENCE = 200, 25
# rho/sqrt(mu) grows after a step below the first of these, and shrinks after one above the second.
_SHORT_STEP, _GOOD_STEP = 0.2, 0.6
_GROWTH, _DECAY, _LARGEST_RHO = 3.0, 0.5, 0.1
# While a typical row is off by more than this times sqrt(mu), mu keeps this share of itself.
_LAG, _HELD = 3e-3, 0.85


def proximal_steps(run: Run, iterate: Iterate, system: System, is_damped: Mask) -> None:
    """Move `iterate` on, with the term on the variables that are marked."""
    steps, stall, weight = Steps(system, iterate), Stall(_PATIENCE), 1.0
    for _ in run.iterations(_MAX_ITERATIONS):
        scale = math.sqrt(iterate.mu)
        weight = min(weight, _LARGEST_RHO / scale)
        steps.predict(iterate, damping=np.where(is_damped, weight * scale, 0.0))
        is_lagging = iterate.infeasibility > _LAG * scale * math.sqrt(is_damped.size)
        step = steps.correct(iterate, least_share=_HELD * is_lagging)
        error = report(run, "proximal", iterate, step)
        stall.note(iterate.mu, error)
        if run.is_solved or stall.has_stalled or not (step > 0 and iterate.mu > 1e-30):
            return
        weight *= _GROWTH if step < _SHORT_STEP else _DECAY if step > _GOOD_STEP else 1.0
