"""`wf.problems`, and the default method on the papers' problems."""

import inspect

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import wlcp_fast as wf
from wlcp_fast import problems


def small(name):
    generate = getattr(problems, name)
    return generate(100) if inspect.signature(generate).parameters else generate()


def assert_solves(problem):
    result = problem.solve()
    assert result.success, result.message
    x, s = result.x, problem.M @ result.x + problem.q
    w = 0 if problem.w is None else problem.w
    error = np.abs(x + s - np.sqrt((x - s) ** 2 + 4 * w)).max() / 2
    assert error <= 1e-8 * max(np.abs(problem.q).max(), 1)


@pytest.mark.parametrize("name", problems.__all__)
def test_auto_solves_each_problem(name):
    problem = small(name)
    if isinstance(problem, wf.Lcp):
        assert_solves(problem)
    else:
        assert problem.solve().success


@pytest.mark.parametrize("n", [10, 20, 50, 100, 200, 300, 400])
def test_auto_solves_csizmadias_problems(n):
    plain = problems.csizmadia(n)
    assert_solves(plain)
    for s0 in (20, 30, 50):
        weighted = problems.weighted_csizmadia(n, s0)
        assert_solves(weighted)
    assert_solves(wf.Lcp(plain.M, plain.q, weighted.w))
    assert_solves(wf.Lcp(weighted.M, weighted.q))


@pytest.mark.parametrize("n", [10, 25, 50, 500])
def test_auto_solves_the_dense_families(n):
    assert_solves(problems.menniche_example3(n))
    assert_solves(problems.chi_problem3(n))
    assert problems.random_monotone_general(min(n, 200)).solve().success


@pytest.mark.parametrize("name", [n for n in problems.__all__ if hasattr(small(n), "start")])
def test_each_start_is_strictly_feasible(name):
    problem = small(name)
    result = problem.solve(method="wang2014", max_iter=0, **problem.start)
    assert_allclose(result.s, problem.start["s0"], rtol=1e-9)


@pytest.mark.parametrize("bandwidth", [None, 2])
@pytest.mark.parametrize("kappa", [0, 0.3, 10])
def test_a_sufficient_matrix_has_exactly_its_kappa(kappa, bandwidth):
    M = problems.sufficient(6, kappa, bandwidth=bandwidth).M
    assert sp.issparse(M) == (bandwidth is not None)
    rng = np.random.default_rng(0)
    u = rng.standard_normal((6, 20_000)) * (rng.random((6, 20_000)) < 0.6)
    g = u * (M @ u)
    gain, loss = np.maximum(g, 0).sum(axis=0), np.maximum(-g, 0).sum(axis=0)
    assert (loss[gain == 0] == 0).all()
    assert_allclose((loss[gain > 0] / gain[gain > 0]).max(), 1 + 4 * kappa)


def test_problems_depend_on_their_seed_alone():
    first, again, other = (problems.contact(300, seed=seed).q for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="n must be at least 1"):
        problems.obstacle(0)
    with pytest.raises(TypeError, match="n must be an integer"):
        problems.csizmadia(2.5)
    with pytest.raises(ValueError, match="kappa"):
        problems.sufficient(5, -1)
