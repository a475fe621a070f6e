"""The verdict is the rule that the manual prints, and that rule does not care about units."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

from tests.package.test_manual import BLOCK
from wlcp_fast._core.matrix import Matrix
from wlcp_fast._core.mixed import MixedLcp
from wlcp_fast._core.units import Units
from wlcp_fast._core.verdict import Verdict

PAGE = Path(__file__).resolve().parents[2] / "docs" / "accuracy.md"
KINDS = ("plain", "box", "weighted", "far origin", "ray", "weighted ray", "rounded zeros")


@pytest.fixture(scope="module")
def printed_rule():
    names = {}
    exec(BLOCK.search(PAGE.read_text(encoding="utf-8"))[1], names)
    return names["residual"]


def planted(kind, rng):
    """A problem and its solution, in numbers whose sums are exact."""
    n = int(rng.integers(3, 14))
    M = rng.integers(-4, 5, (n, n)) * (rng.random((n, n)) < 0.4) * 1.0
    lb, ub, w = np.zeros(n), np.full(n, np.inf), np.zeros(n)
    z = rng.integers(-3, 4, n) * 1.0
    if kind in ("box", "far origin"):
        lb, ub = rng.choice([-np.inf, -2, 0], n), rng.choice([np.inf, 0, 2], n)
    x = np.clip(z, lb, ub)
    s = x - z
    if "weighted" in kind:
        x, s = x + 1, s + 1
        w = x * s
    if "ray" in kind:
        M[:, 1], x[:2], s[:2] = -M[:, 0], 2.0 ** rng.integers(5, 50), 0
        w[:2] = w[:2] * (rng.random() < 0.5)
    if kind == "far origin":
        shift = 2.0**20 * rng.integers(-1, 2, n)
        x, lb, ub = x + shift, lb + shift, ub + shift
    q = s - M @ x
    if kind == "rounded zeros":
        q += (q == 0) * 2.0**-56 * rng.integers(-2, 3, n)
    return MixedLcp(Matrix.from_dense(M), q, lb, ub, w), x


def points(problem, x, rng):
    """The solution, and others from very near it to far from it."""
    yield x
    for power in (-70, -42, -36, -30, -24, -16, -8, 0):
        moves = 2.0**power * rng.integers(-2, 3, x.size) * (rng.random(x.size) < 0.3)
        for moved in (x + moves, x * (1 + moves)):
            if (moved > problem.lb)[problem.w > 0].all():
                yield problem.clip(moved)


def judged(problem, x, costs=0, s=None):
    with np.errstate(all="ignore"):
        return Verdict(problem, Units(problem, costs)).judge(x, s).residual


@pytest.mark.parametrize("kind", KINDS)
def test_the_kernels_compute_the_printed_rule(kind, printed_rule):
    verdicts = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        problem, solution = planted(kind, rng)
        M, costs = problem.M.to_dense(), seed % 3 and int(rng.integers(1, problem.n))
        if seed % 2:
            problem = replace(problem, M=Matrix.from_scipy(sp.csr_array(M)))
        for x in points(problem, solution, rng):
            expected = printed_rule(M, problem.q, x, problem.lb, problem.ub, problem.w, costs)
            found = judged(problem, x, costs, s=M @ x + problem.q)
            assert found == pytest.approx(expected, rel=1e-6, abs=1e-15)
            verdicts.append(expected <= 1e-8)
    assert 0.1 < np.mean(verdicts) < 0.9


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_other_units_leave_the_residual_alone(kind):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        problem, solution = planted(kind, rng)
        rows, columns = 2.0 ** rng.integers(-7, 8, (2, problem.n))
        rows *= 2.0 ** rng.choice([-30, 0, 30])
        columns *= 2.0 ** rng.choice([-20, 0, 20])
        bounds = problem.lb / columns, problem.ub / columns
        M, w = problem.M.scaled(rows, columns), problem.w * rows / columns
        other = MixedLcp(M, rows * problem.q, *bounds, w)
        for x in points(problem, solution, rng):
            # A smaller violation may be a rounded zero, which is the one exception.
            with np.errstate(invalid="ignore"):
                v = problem.cone.violations(x, problem.slack(x))[0]
            if not ((v > 0) & (v < 1e-7)).any():
                assert judged(other, x / columns) == pytest.approx(judged(problem, x), rel=1e-12)
