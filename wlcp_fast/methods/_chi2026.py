"""Chi, Yang and Chen's method."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._core import validate
from .._core.types import Vector
from ._direction import Aim, Published
from ._feasible import FeasibleMethod, check_number, passes_to_shrink
from ._path import Path


@dataclass(frozen=True)
class Chi2026(FeasibleMethod):
    """A corrector-predictor method for the P*(kappa) weighted LCP, with phi(t) = t^2 + sqrt(t).

    It needs w > 0 and a start with x0*s0 >= w. It stops on norm(x*s - w) <= tol, by default 1e-5.

    Parameters
    ----------
    theta
        A constant between 0 and 1/2, as in all the paper's experiments, or "theory".
    kappa
        M must be P*(kappa); 0 is monotone. Only "theory" and the invariants depend on it.
    check_invariants
        Verify the lemmas at each iteration.
    """

    theta: float | Literal["theory"] = 1 / 12
    kappa: float = 0.0
    name = "chi2026"
    default_tol = 1e-5

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("theta", self.theta, 1 / 2, "theory")
        check_number("kappa", self.kappa, math.inf, or_zero=True)

    def _follow(self, path: Path) -> None:
        point, direction, origin = path.point, Published("square+sqrt"), np.zeros(path.n)
        slowness = self._slowness(path)
        t = 1.0
        for _ in path.passes():
            theta = (1 + t) / (2 * slowness) if self.theta == "theory" else self.theta
            # The printed loop shrinks the previous target instead, and so never reaches w.
            target = path.target(t, scale=1 - theta * t / 2)
            corrector, aim = point.centering(direction, target)
            point.advance(corrector)
            if self.check_invariants:
                self._check_corrector(path, target, aim.proximity, point.measure(direction, target))

            point.advance(point.predictor(origin, pull=1 / 2), theta * t)
            if self.check_invariants and self.theta == "theory":
                path.expect("|xs - w| <= G t", point.distance(path.w), self._gap_factor(path) * t)
            path.record("corrector-predictor", aim.proximity, theta * t)
            t *= 1 - 2 * theta

    def _weighted_kappa(self, path: Path) -> float:
        """The paper's kappa'."""
        return ((1 + 4 * self.kappa) * float(path.c.max() / path.w.min()) - 1) / 4

    def _slowness(self, path: Path) -> float:
        return 6 * (2 + self._weighted_kappa(path)) * math.sqrt(path.n)

    def _gap_factor(self, path: Path) -> float:
        """The paper's G."""
        return float(path.c.max()) / (9 * (2 + self._weighted_kappa(path))) + path.length

    def _bound(self, path: Path) -> int | None:
        if self.theta != "theory":
            return None
        return 1 + passes_to_shrink(self._gap_factor(path), path.tol, 1 / self._slowness(path))

    def _check_weights(self, w: Vector) -> None:
        rule = 'chi2026 needs w > 0; "kheirfam2026" and "auto" take zero weights'
        validate.require("w", w, w > 0, rule)

    def _broken_condition(self, path: Path) -> str | None:
        i = int(np.argmin(path.c / path.w))
        if path.c[i] >= (1 - 1e-12) * path.w[i]:
            return None
        return f"a start with x0*s0 >= w, but entry {i} has {path.c[i]:.6g} < {path.w[i]:.6g}"

    def _check_corrector(self, path: Path, target: Vector, delta: float, after: Aim) -> None:
        kappa, unit = self._weighted_kappa(path), float(target.min())
        loss = 2 * (1 + 2 * kappa) * delta * delta
        if loss < 1:
            limit = 2 * (6 + math.hypot(1, 1 + 4 * kappa)) * delta**2
            path.expect(
                "1 - 2 (1 + 2 kappa') delta^2 <= min(v+)^2", 1 - loss, after.least_v**2, unit
            )
            path.expect("delta+ <= C(kappa') delta^2", after.proximity, limit, unit)
