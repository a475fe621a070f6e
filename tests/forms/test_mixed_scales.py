"""One large number changes neither the status nor the small variables."""

import numpy as np
import pytest
import scipy.sparse as sp

import wlcp_fast as wf
from benchmarks.mixed_scales import CHANGES, KINDS, changed_problem, outcome
from wlcp_fast.compat.scipy import linprog


@pytest.mark.parametrize("kind", KINDS)
def test_changes_of_scale_leave_the_answer_alone(kind):
    alone = [(seed, [change]) for change in CHANGES for seed in (0, 1)]
    problems = [changed_problem(kind, *case) for case in alone + [(s, None) for s in range(2, 16)]]
    outcomes = [outcome(problem, problem.solve(max_iter=1000)) for problem in problems]
    assert "wrong" not in outcomes
    assert outcomes.count("right") >= 0.97 * len(outcomes)


@pytest.mark.parametrize("other", [1, 1e9, -1e9, -1e12])
def test_a_separate_row_does_not_hide_infeasibility(other):
    result = wf.solve([[1, -1, 0], [-1, 1, 0], [0, 0, 1]], [-1, 0, other])
    assert result.status == "infeasible"
    np.testing.assert_allclose(result.certificate, [1, 1, 0], atol=1e-12)


@pytest.mark.parametrize("budget", [1e4, 1e10, 1e12])
def test_a_budget_does_not_hide_an_infeasible_lp(budget):
    rows = [[1, 1, 0], [-1, -1, 0], [0, 1, 1]]
    assert linprog([1, 1, -1], A_ub=rows, b_ub=[1, -2, budget]).status == 2


@pytest.mark.parametrize("bound", [1e15, 1e18])
@pytest.mark.parametrize("seed", [2, 21, 29])
def test_huge_idle_bounds_leave_the_vertex_optimal(seed, bound):
    rng = np.random.default_rng(seed)
    G, right, active = rng.normal(size=(25, 13)), rng.normal(size=13), np.arange(25) < 13
    h = G @ right + rng.random(25) * ~active
    result = linprog(-G.T @ (active * rng.uniform(0.1, 1, 25)), G, h, bounds=(-bound, bound))
    assert result.status == 0
    np.testing.assert_allclose(result.x, right, atol=1e-7)


def test_a_far_bound_that_binds_is_reached():
    result = wf.solve_qp(None, [-1, 1, 2], G=[[0, -1, -1]], h=[-1], lb=0, ub=[1e12, 5, 5])
    assert result.success
    np.testing.assert_allclose(result.x, [1e12, 1, 0], rtol=1e-12, atol=1e-9)


def test_a_huge_limit_beside_large_coefficients_is_finite():
    result = wf.solve_qp(None, [-1, -1], G=[[1e11, 2e11]], h=[1e21], lb=0)
    assert result.success and result.fun == pytest.approx(-1e10)


@pytest.mark.parametrize("speed", [6, 9, 12])
def test_a_far_origin_leaves_a_controller_alone(speed):
    steps, dt = 50, 0.1
    step = np.array([[1, dt, dt**2 / 2], [0, 1, dt], [0, 0, 1]])
    states = sp.kron(sp.eye_array(steps, k=-1), step) - sp.eye_array(3 * steps)
    A = sp.hstack([states, sp.kron(sp.eye_array(steps), [[dt**3 / 6], [dt**2 / 2], [dt]])])

    def stacked(state, control):
        return np.r_[np.tile(state, steps), np.full(steps, control)]

    def controls(origin):
        weight, b = stacked([1, 10, 1e3], 1e4), np.zeros(3 * steps)
        b[:3] = -step @ [origin, speed, 0]
        bounds = {"lb": stacked([-np.inf, 0, -5], -4), "ub": stacked([origin + 25, 20, 3], 4)}
        q = -weight * stacked([origin + 40, 0, 0], 0)
        result = wf.solve_qp(sp.diags_array(weight), q, A=A, b=b, **bounds)
        return result.status, result.x[3 * steps :]

    (status, right), (moved_status, moved) = controls(0), controls(5e5)
    assert status == moved_status
    np.testing.assert_allclose(moved, right, atol=1e-5)


@pytest.mark.parametrize("penalty", [1e12, 1e16, 1e30])
def test_a_penalty_fixes_a_boundary_value(penalty):
    k = 20
    D = sp.diags_array([1.0, -1.0], offsets=[0, 1], shape=(k - 1, k))
    L, (i, j) = sp.kronsum(D.T @ D, D.T @ D).tocsr(), np.divmod(np.arange(k * k), k)
    edge, load = (i % (k - 1) == 0) | (j % (k - 1) == 0), np.full(k * k, 30 / k**2)
    right = wf.solve(L, load, lb=1.0 * edge, ub=np.where(edge, 1.0, np.inf)).x
    result = wf.solve(L + sp.diags_array(penalty * edge), load - penalty * edge)
    assert result.success
    np.testing.assert_allclose(result.x, right, atol=1e-8)
