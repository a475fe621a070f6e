"""Degenerate programs, markets and far-off starts, with mixed scales."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment

import wlcp_fast as wf
from benchmarks.mixed_scales import changed_problem

K = 12


def assignment(seed):
    """The costs, the equations, of which one is redundant, and the best assignment."""
    costs = np.random.default_rng(seed).uniform(1, 9, (K, K))
    each, every = sp.eye_array(K), np.ones((1, K))
    A = sp.vstack([sp.kron(each, every), sp.kron(every, each)], format="csr")
    return costs.ravel(), A, np.eye(K)[linear_sum_assignment(costs)[1]].ravel()


@pytest.mark.parametrize("penalty", [0, 1e22])
@pytest.mark.parametrize("far", [1e16, 1e18])
def test_multipliers_that_ran_away_do_not_make_a_feasible_point_optimal(far, penalty):
    costs, A, right = assignment(0)
    x0, fixed = np.eye(K).ravel(), penalty * (np.arange(K * K) == 0)
    data = {"P": sp.diags_array(1.0 * fixed), "q": costs - fixed, "A": A, "b": np.ones(2 * K)}
    start = {"x0": x0, "y0": np.repeat([far, -far], K)}
    assert wf.solve_qp(**data, lb=0, **start, max_iter=0).residual > 1e-4
    if not penalty:
        np.testing.assert_allclose(wf.solve_qp(**data, lb=0, **start).x, right, atol=1e-7)


def test_variables_that_ran_away_do_not_make_equations_agree():
    result = wf.solve_qp(None, [1, -1], A=[[1, -1], [1, -1]], b=[1, 2], x0=1e17, y0=[-1, 0])
    assert result.status == "infeasible"


@pytest.mark.parametrize("budget", [1e9, 1e11, 1e12])
@pytest.mark.parametrize("seed", range(3))
def test_a_budget_that_binds_leaves_an_assignment_alone(seed, budget):
    costs, A, right = assignment(seed)
    G = np.append(costs > 8, 1.0)
    A = sp.hstack([A, sp.csr_array((2 * K, 1))])
    result = wf.solve_qp(None, np.append(costs, 0) - G, [G], [budget], A, np.ones(2 * K), lb=0)
    assert result.success
    np.testing.assert_allclose(result.x[:-1], right, atol=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_every_budget_is_spent_however_unequal_they_are(seed):
    rng = np.random.default_rng(seed)
    utilities = rng.uniform(0.1, 1, (40, 30)) * (rng.random((40, 30)) < 0.5)
    budgets = 1e11 ** rng.random(40) if seed % 2 else np.append(1e11, np.ones(39))
    result = wf.fisher_market(utilities, budgets)
    assert result.success and result.nit <= 50
    np.testing.assert_allclose(result.allocation @ result.prices, budgets, rtol=1e-7)


def test_many_bounds_may_all_be_far_off():
    n = 1200
    D = sp.diags_array([1.0, -1.0], offsets=[0, 1], shape=(n - 1, n))
    result = wf.solve(D.T @ D, np.ones(n), lb=-1e9, ub=1e9)
    assert result.success and result.x.min() == -1e9
    result = wf.solve_qp(None, np.ones(n), A=D, b=np.zeros(n - 1), lb=-1e12)
    assert result.success and result.x == pytest.approx(-1e12)


def test_a_ray_with_too_few_digits_is_polished():
    problem = changed_problem("general", 108, ["separate_block"])
    assert problem.solve(max_iter=400).status == "infeasible"


@pytest.mark.parametrize(("kind", "seed"), [("box", 206), ("general", 201)])
def test_a_large_row_costs_a_far_origin_no_digits(kind, seed):
    problem = changed_problem(kind, seed)
    result = problem.solve()
    assert result.success and problem.error(result.x) <= 1e-8
