"""The paths that need one factor or none: the plan takes each, and its counts stay low."""

import numpy as np
import pytest
import scipy.sparse as sp

import wlcp_fast as wf
from benchmarks import cases, field, unfactored
from wlcp_fast._core import memory

MAKERS = {**cases.WORKLOADS, **cases.FIELD, **unfactored.FAMILIES}


def solved(problem, **options):
    result = problem.solve(**options)
    assert result.success, result.message
    assert cases.error(problem, (result.x,)) <= 1e-8
    return result


def stage_names(result):
    return [stage.name for stage in result.info.stages]


@pytest.mark.parametrize("name", ["network_game", "weighted_game"])
def test_sweeps_alone_solve_a_well_conditioned_problem(name):
    problem = MAKERS[name](3000)
    assert problem.plan().stages[0].name == "relaxation"
    result = solved(problem)
    assert stage_names(result) == ["relaxation"] and result.nit <= 6
    assert result.info.solves == result.info.analyses == 0


@pytest.mark.parametrize(
    ("name", "solver", "steps", "solves"),
    [
        ("heston", "multigrid", 8, 30),
        ("mesh_obstacle", "multigrid", 8, 75),
        ("signorini_2d", "multigrid", 5, 90),
        ("signorini_3d", "multigrid", 6, 65),
        ("punch", "multigrid", 6, 105),
        ("torsion", "multigrid", 10, 70),
        ("plume", "multigrid", 20, 80),
        ("deblur", "conjugate gradients", 16, 100),
        ("rivals", "conjugate residuals", 10, 70),
    ],
)
def test_the_active_set_method_needs_no_factor(name, solver, steps, solves):
    problem = MAKERS[name](10_000 if name == "plume" else 6000, seed=1)
    planned = {stage.name: stage for stage in problem.plan().stages}
    assert planned["active set"].linear_solver == solver
    info = solved(problem).info
    assert (info.stages[-1].name, info.linear_solver) == ("active set", solver)
    assert info.stages[-1].iterations <= steps and info.solves <= solves
    assert info.factorizations == info.times["analysis"] == 0


@pytest.mark.parametrize("name", ["obstacle_2d", "obstacle_3d", "convection"])
def test_policy_iteration_starts_from_a_coarse_solution(name):
    result = solved(MAKERS[name](20_000))
    assert stage_names(result) == ["policy iteration"]
    assert result.info.linear_solver == "multigrid"
    assert result.nit <= 7 and result.info.solves <= 55


def test_time_steps_start_from_an_extrapolation():
    problem = field.heston(6000)
    solver, q = wf.Solver(problem.M), problem.q
    for _ in range(30):
        result = solver.solve(q)
        q = problem.q - result.x
    assert result.success and result.nit <= 2 and result.info.solves <= 7


def test_a_scaled_load_needs_hardly_a_step_once_two_are_known():
    problem = wf.problems.obstacle(3000)
    solver = wf.Solver(problem.M)
    results = [solver.solve(scale * problem.q, tol=1e-11) for scale in (1.0, 1.01)]
    last = solver.solve(1.03 * problem.q)
    assert last.success and last.nit == 1 and last.info.solves <= results[1].info.solves / 3


def test_a_matrix_that_is_all_fill_is_not_even_ordered():
    result = solved(unfactored.weighted_rivals(10_000))
    assert result.info.linear_solver == "conjugate residuals"
    assert result.info.factorizations == result.info.times["analysis"] == 0


def test_interior_point_steps_need_no_factor_of_a_nonsymmetric_matrix():
    result = solved(field.skew_weighted(10_000))
    assert stage_names(result)[-1] == "interior point"
    assert result.info.factorizations == 0 and result.info.solves <= 250


@pytest.mark.parametrize("name", ["contact", "spheres", "trade", "traffic"])
def test_a_matrix_that_defeats_smoothers_gets_no_try(name):
    assert MAKERS[name](3000).plan().stages[0].name == "interior point"


@pytest.mark.parametrize(("name", "rounds"), [("plate", 25), ("rubber", 3)])
def test_one_factor_is_enough_where_few_bounds_matter(name, rounds):
    result = solved(MAKERS[name](11_000))
    assert stage_names(result) == ["few bounds"]
    assert result.info.factorizations == 1 and result.info.solves <= result.nit + 3 <= rounds + 3


def test_few_bounds_may_have_weights_beside_fixed_variables():
    problem = field.signorini(11_000)
    lb, ub = problem.lb.copy(), np.full(problem.q.size, np.inf)
    w = 1e-9 * np.isfinite(lb)
    lb[-50:] = ub[-50:] = 1e-3
    result = wf.solve(problem.M, problem.q, w, lb=lb, ub=ub)
    assert result.success and stage_names(result) == ["few bounds"]
    assert (result.x[-50:] == 1e-3).all()
    np.testing.assert_allclose((result.x - lb)[w > 0] * result.s[w > 0], 1e-9, rtol=1e-6)


def test_few_bounds_give_way_soon_if_many_touch():
    result = solved(unfactored.spline(10_000))
    assert stage_names(result) == ["few bounds", "interior point"]
    assert result.info.stages[0].iterations <= 4


def test_a_solver_rests_a_warm_start_that_keeps_failing_and_then_tries_it_again():
    problem, rng = wf.problems.contact(2000), np.random.default_rng(0)
    solver = wf.Solver(problem.M)
    solver.solve(problem.q)
    loads = problem.q * (1 + 0.02 * rng.standard_normal((6, problem.q.size)))
    tried = ["warm active set" in stage_names(solver.solve(q)) for q in loads]
    assert tried == [True, True, False, False, False, True]


def test_a_program_with_bounds_alone_needs_no_factor():
    problem = field.deblur(4000)
    result = wf.solve_qp(problem.M, problem.q, lb=0.0, ub=1.0)
    assert result.success and result.info.factorizations == 0
    np.testing.assert_allclose(result.x, problem.solve().x, atol=1e-5)


def test_a_factor_that_does_not_fit_is_no_reason_to_refuse(monkeypatch):
    """The zeros on the diagonal rule out all first tries."""
    rng, n = np.random.default_rng(0), 8000
    gains = unfactored.rivals(n).M - sp.eye_array(n)
    M = sp.csc_array(0.3 * gains + sp.diags_array(1.0 * (np.arange(n) % 50 > 0)))
    problem = wf.Lcp(M, rng.normal(size=n), ub=3.0)
    monkeypatch.setattr(memory, "limit", lambda: 1e8)
    assert solved(problem).info.factorizations == 0


def test_a_hopeless_problem_is_refused_after_a_bounded_try(monkeypatch):
    rng, n = np.random.default_rng(0), 8000
    M = sp.random_array((n, n), density=6 / n, random_state=rng) - 0.1 * sp.eye_array(n)
    monkeypatch.setattr(memory, "limit", lambda: 1e8)
    with pytest.raises(MemoryError):
        wf.solve(M, rng.normal(size=n), lb=-np.inf, max_iter=50)
