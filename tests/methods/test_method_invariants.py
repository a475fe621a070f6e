"""The lemmas and the bounds hold on random problems of each method's class."""

from dataclasses import replace

import numpy as np
import pytest

from wlcp_fast import methods, problems
from wlcp_fast.methods._point import Point

SEEDS = range(5)


def assert_proved(problem, method, start):
    result = problem.solve(method=replace(method, check_invariants=True), **start)
    assert result.success, result.message
    assert 0 < result.nit <= result.info.iteration_bound
    return result


def off_center(seed, kappa, weighted, spread):
    """A problem with a start whose products differ by up to the factor 1 + spread."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 12))
    problem = problems.sufficient(n, kappa, weighted=weighted, seed=seed)
    x0 = rng.uniform(0.3, 3, n)
    s0 = rng.uniform(1, 1 + spread, n) / x0
    return replace(problem, q=s0 - problem.M @ x0), {"x0": x0}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("form", ["standard", "zero weights", "centering", "general"])
@pytest.mark.parametrize(
    "method", [methods.Kheirfam2026(), methods.Kheirfam2026("theory"), methods.Wuhan2024()], ids=str
)
def test_monotone_weighted(method, form, seed):
    if form in ("centering", "general"):
        generate = {"centering": problems.random_centering}.get(
            form, problems.random_monotone_general
        )
        problem = generate(4 + 2 * seed, seed=seed)
        start = problem.start
    else:
        problem, start = off_center(seed, 0, True, 1)
        problem.w[::2] *= form == "standard"
    assert_proved(problem, method, start)


@pytest.mark.parametrize("seed", SEEDS)
def test_menniche_on_monotone_problems(seed):
    problem, start = off_center(seed, 0, False, 0.1)
    result = assert_proved(problem, methods.Menniche2025(), start)
    assert max(record.proximity for record in result.history[1:]) < 1 / 4


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kappa", [0, 0.25, 1])
def test_darvay_on_sufficient_problems(kappa, seed):
    problem, start = off_center(seed, kappa, False, 0.01)
    result = assert_proved(problem, methods.Darvay2022(kappa), start)
    assert max(record.proximity for record in result.history) <= 1 / (16 * (1 + 4 * kappa))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kappa", [0, 0.5])
def test_chi_on_sufficient_problems(kappa, seed):
    problem, start = off_center(seed, kappa, True, 0.3)
    problem = replace(problem, w=0.5 + problem.w / 2)
    assert_proved(problem, methods.Chi2026("theory", kappa), start)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("phi", ["t", "t^2"])
def test_darvays_practical_method_needs_no_kappa(phi, seed):
    problem = problems.sufficient(40, 25, seed=seed)
    method = methods.Darvay2022Practical(phi, check_invariants=True)
    result = problem.solve(method=method, tol=1e-9)
    assert result.success
    assert result.nit < 40


@pytest.mark.parametrize(
    ("method", "weighted"),
    [
        (methods.Kheirfam2026(), True),
        (methods.Chi2026("theory"), True),
        (methods.Wuhan2024(), True),
        (methods.Menniche2025(), False),
        (methods.Darvay2022(), False),
    ],
    ids=str,
)
def test_the_checks_notice_steps_that_are_not_the_papers(method, weighted, monkeypatch):
    advance = Point.advance
    monkeypatch.setattr(Point, "advance", lambda p, step, length=1: advance(p, step, length / 2))
    problem = problems.sufficient(6, 0, weighted=weighted)
    options = {"max_iter": 20, **problem.start}
    checked = problem.solve(method=replace(method, check_invariants=True), **options)
    assert checked.status == "stalled"
    assert "the invariant" in checked.message
    assert "the invariant" not in problem.solve(method=method, **options).message


def test_a_matrix_outside_the_class_breaks_an_invariant():
    problem = problems.csizmadia(12)
    result = problem.solve(method=methods.Kheirfam2026(check_invariants=True), **problem.start)
    assert result.status == "stalled"
    assert "delta <= gamma/2" in result.message


@pytest.mark.parametrize(
    "method",
    [
        methods.Kheirfam2026(0.1),
        methods.Wuhan2024(0.1),
        methods.Menniche2025(0.1),
        methods.Darvay2022(theta=0.2),
        methods.Darvay2022Practical(),
    ],
    ids=str,
)
def test_no_bound_is_claimed_outside_the_theory(method):
    result = problems.menniche_example1().solve(method=replace(method, check_invariants=True))
    assert result.success
    assert result.info.iteration_bound is None
