"""Kheirfam, Aniversario and Nasrollahi's method."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._core.types import EPSILON, Vector
from .._kernels.directions import error_moments
from .._kernels.vectors import dot
from ._direction import Aim
from ._feasible import check_number, passes_to_shrink
from ._path import Path
from ._point import Step
from ._predictor_corrector import PredictorCorrectorLoop, products_after

_ROOT_8 = math.sqrt(8)


@dataclass(frozen=True)
class Kheirfam2026(PredictorCorrectorLoop):
    """A predictor-corrector method for the monotone weighted LCP in any form.

    It stops on norm(x*s - w) <= tol, by default 1e-8.

    Parameters
    ----------
    theta
        "adaptive" takes the longest predictor step that stays in the neighborhood, and keeps the
        paper's bound. "theory" is the paper's constant. A number between 0 and 1 is used as it is.
    check_invariants
        Verify the lemmas at each iteration.
    """

    theta: float | Literal["adaptive", "theory"] = "adaptive"
    name = "kheirfam2026"
    direction = "classical"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("theta", self.theta, 1, "adaptive", "theory")

    def _step_length(self, path: Path, target: Vector, t: float, predictor: Step) -> float:
        if self.theta == "adaptive":
            return max(_longest_step(path, target, t, predictor), _constant_theta(path))
        return _constant_theta(path) if self.theta == "theory" else self.theta

    def _bound(self, path: Path) -> int | None:
        if not isinstance(self.theta, str):
            return None
        return 1 + passes_to_shrink(_beta(path) * path.mu0, path.tol, _constant_theta(path))

    def _proximity(self, path: Path, target: Vector, t: float, aim: Aim) -> float:
        mu = t * path.mu0
        return path.point.distance(target) / mu if mu else math.inf

    def _check_neighborhood(self, path: Path, t: float, delta: float) -> None:
        if isinstance(self.theta, str):
            mu, gamma, least = t * path.mu0, _gamma(path), float(path.point.products.min())
            path.expect("delta <= gamma/2", delta, gamma / 2, mu)
            path.expect("(gamma - delta) mu <= min(xs)", (gamma - delta) * mu, least)

    def _check_corrector(
        self, path: Path, target: Vector, t: float, delta: float, after: Aim
    ) -> None:
        mu, gamma = t * path.mu0, _gamma(path)
        if delta < gamma:
            limit = delta**2 / (_ROOT_8 * (gamma - delta))
            next_delta = self._proximity(path, target, t, after)
            excess = dot(path.point.x, path.point.s) - float(target.sum())
            path.expect("delta+ <= delta^2/(sqrt(8) (gamma - delta))", next_delta, limit, mu)
            path.expect("x's - e'T <= mu delta^2/(sqrt(8) (gamma - delta))", excess, mu * limit)

    def _check_predictor(self, path: Path, t: float, step: Step, theta: float) -> None:
        if self.theta == "theory":
            gap = float(np.linalg.norm(products_after(path, step, theta) - path.w))
            limit = (1 - theta / 2) * _beta(path) * t * path.mu0
            path.expect("|xs - w| <= (1 - theta/2) beta mu", gap, limit)


def _gamma(path: Path) -> float:
    return path.least / path.mu0


def _beta(path: Path) -> float:
    B = _gamma(path) / 4 + path.length / path.mu0
    return max(B, _ROOT_8 * B * B / (3 * _gamma(path)))


def _constant_theta(path: Path) -> float:
    return path.least / (12 * (path.least + path.length))


def _longest_step(path: Path, target: Vector, t: float, step: Step) -> float:
    """The theta at which the next proximity, norm(g + h theta^2/(1 - theta)), is gamma/2."""
    point = path.point
    gg, gh, hh = error_moments(point.x, point.s, target, step.dx, step.ds, t * path.mu0)
    room = _gamma(path) ** 2 / 4 - gg
    if not room > 0:
        # Rounding has filled the neighborhood, so it no longer says how far is safe.
        return 0.0
    root = math.sqrt(gh * gh + hh * room)
    inverse = (gh + root) / room if gh > 0 else hh / (root - gh) if root else 0.0
    theta = 2 / (1 + math.sqrt(1 + 4 * inverse))
    # With zero weights a step of nearly 1 ends so near the boundary that rounding may cross it.
    return min(theta, 1 - EPSILON, (1 - 1e-6) * point.reach(step))
