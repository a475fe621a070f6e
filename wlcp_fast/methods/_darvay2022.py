"""Darvay, Illes and Rigo's two methods."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._core.types import Vector
from .._kernels.directions import least_product_after
from .._kernels.vectors import dot, largest
from .._plan.systems import Systems
from .._runtime.run import Run
from ._direction import Aim, Published, as_direction
from ._feasible import FeasibleMethod, check_number, passes_to_shrink
from ._path import Path, mean_gap
from ._point import FEASIBLE, Point, Step, count_pairs
from ._predictor_corrector import PredictorCorrectorLoop, products_after


@dataclass(frozen=True)
class Darvay2022(PredictorCorrectorLoop):
    """The theoretical predictor-corrector method for the P*(kappa) LCP, with phi(t) = t^2.

    A start needs x0*s0 > mu0/2 and delta <= 1/(16 (1 + 4 kappa)). It stops on x @ s <= tol, by
    default 1e-5.

    Parameters
    ----------
    kappa
        M must be P*(kappa); 0 is monotone.
    theta
        "theory", which is 1/(4 (1 + 4 kappa) sqrt(n)), or a constant between 0 and 2.
    check_invariants
        Verify the lemmas at each iteration.
    """

    kappa: float = 0.0
    theta: float | Literal["theory"] = "theory"
    name = "darvay2022"
    default_tol = 1e-5
    direction = "square-II"
    _takes_weights = False
    _pull = 1 / 2

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("kappa", self.kappa, math.inf, or_zero=True)
        check_number("theta", self.theta, 2, "theory")

    @property
    def _tau(self) -> float:
        return 1 / (16 * (1 + 4 * self.kappa))

    def _theta(self, path: Path) -> float:
        return 4 * self._tau / math.sqrt(path.n) if self.theta == "theory" else self.theta

    def _step_length(self, path: Path, target: Vector, t: float, predictor: Step) -> float:
        return self._theta(path)

    def _bound(self, path: Path) -> int | None:
        if self.theta != "theory":
            return None
        gap = 265 / 256 * path.n * path.mu0
        return 1 + passes_to_shrink(gap, path.tol, self._theta(path) / 2)

    def _broken_condition(self, path: Path) -> str | None:
        delta, least_v = path.point.measure(as_direction(self.direction), path.c)
        if not least_v**2 > 1 / 2:
            return f"a start with min(x0*s0)/mu0 > 1/2, not {least_v**2:.4g}"
        if not delta <= self._tau:
            return f"a start with proximity delta <= {self._tau:.4g}, not {delta:.4g}"
        return None

    def _check_neighborhood(self, path: Path, t: float, delta: float) -> None:
        # That xs > mu/2 is the direction's domain, which is always checked.
        if self.theta == "theory":
            path.expect("delta <= tau", delta, self._tau, t * path.mu0)

    def _check_corrector(
        self, path: Path, target: Vector, t: float, delta: float, after: Aim
    ) -> None:
        if delta <= self._tau:
            mu, loss = t * path.mu0, (1 + 4 * self.kappa) * delta**2
            gap = dot(path.point.x, path.point.s)
            path.expect("1 - (1 + 4 kappa) delta^2 <= min(v+)^2", 1 - loss, after.least_v**2, mu)
            path.expect("delta+ <= 10 (1 + 4 kappa) delta^2", after.proximity, 10 * loss, mu)
            path.expect("x's <= mu (n + 9 delta^2)", gap, mu * (path.n + 9 * delta**2))

    def _check_predictor(self, path: Path, t: float, step: Step, theta: float) -> None:
        if self.theta == "theory":
            gap = float(products_after(path, step, theta).sum())
            limit = (1 - theta / 2 + theta**2 / 8) * dot(path.point.x, path.point.s)
            path.expect("next x's <= (1 - theta/2 + theta^2/8) x's", gap, limit)
            path.expect("x's <= 265/256 n mu", gap, 265 / 256 * path.n * t * path.mu0)


# phi: the corrector's direction, and the predictor's pull.
_VARIANTS = {"t^2": ("square-II", 1 / 2), "t": ("identity-II", 1.0)}
# No bound is proved, and steps can shrink without end.
_DEFAULT_LIMIT = 2_000


@dataclass(frozen=True)
class Darvay2022Practical(FeasibleMethod):
    """The practical method for the sufficient LCP: crossing steps, and no need to know kappa.

    It stops on the mean product, x @ s / n <= tol, by default 1e-5.

    Parameters
    ----------
    phi
        The transformation, "t^2" or "t".
    rho
        The share of the way to the boundary that a step goes.
    check_invariants
        The method has no lemmas, so this verifies only that each point is feasible.
    """

    phi: Literal["t^2", "t"] = "t^2"
    rho: float = 0.95
    name = "darvay2022_practical"
    default_tol = 1e-5
    _takes_weights = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.phi not in tuple(_VARIANTS):
            raise ValueError(f"phi must be 't^2' or 't', not {self.phi!r}")
        check_number("rho", self.rho, 1)

    def _follow(self, path: Path) -> None:
        point, rho = path.point, self.rho
        name, pull = _VARIANTS[self.phi]
        direction = Published(name)

        def highest_target(step: Step, length: float) -> float:
            least = least_product_after(point.x, point.s, step.dx, step.ds, length)
            return rho * least / direction._domain**2

        for _ in path.passes(_DEFAULT_LIMIT):
            step = point.predictor(path.w, pull)
            mu_p, mu_a = highest_target(step, 0), highest_target(step, rho * point.reach(step))
            shrink = mu_a / mu_p if mu_p else math.nan
            # The cap keeps v inside the direction's domain.
            target = path.target(mu_p * min(shrink, 1.0) ** 3 / path.mu0)
            corrector, aim = point.centering(direction, target)
            step.add(corrector)
            reach = point.reach(step)
            length = 1.0 if reach == math.inf else rho * reach
            point.advance(step, length)
            path.record("predictor-corrector", aim.proximity, length)

    def _gap(self, x: Vector, s: Vector, w: Vector) -> float:
        return mean_gap(x, s, w)

    def _default_start(self, run: Run, systems: Systems) -> Point:
        """The paper's default, x0 = s0 = e, where that is feasible."""
        problem = run.form.problem
        is_standard = count_pairs(run.form) == problem.n
        if is_standard and largest(problem.slack(problem.ones) - 1) <= FEASIBLE:
            return Point(run.form, systems, np.ones(problem.n))
        return super()._default_start(run, systems)
