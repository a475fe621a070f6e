"""Problems and results survive a trip to another process."""

import copy
import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wlcp_fast as wf

PROBLEMS = {
    "lcp": lambda: wf.problems.weighted_obstacle(400),
    "centering": lambda: wf.problems.network_centering(200),
    "general": lambda: wf.GeneralLcp(-np.eye(2), np.eye(2), None, [1.0, -1.0], 0.5),
    "qp": lambda: wf.Qp(np.eye(2), [1.0, -3.0], [[1.0, 1.0]], [1.0], constant=2.0),
    "market": lambda: wf.problems.fisher(200),
    "infeasible": lambda: wf.Lcp([[0.0]], [-1.0]),
    "published": lambda: wf.problems.chi_problem1(),
}


def round_trip(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("name", PROBLEMS)
def test_problems_and_results_pickle(name):
    problem = PROBLEMS[name]()
    result = problem.solve()
    assert_array_equal(round_trip(problem).solve().x, result.x)
    twin = round_trip(result)
    assert type(twin) is type(result)
    assert twin.status is result.status
    assert (twin.message, twin.info, len(twin.history)) == (result.message, result.info, result.nit)
    for field in ("x", "s", "y", "certificate", "fun", "z", "z_box", "prices"):
        assert_array_equal(getattr(twin, field, None), getattr(result, field, None))


@pytest.mark.parametrize("clone", [round_trip, copy.deepcopy])
@pytest.mark.parametrize("make", [wf.problems.weighted_obstacle, wf.problems.convection])
def test_a_differentiated_result_leaves_its_factor_behind(clone, make):
    result = make(900).solve()
    size = len(pickle.dumps(result))
    gradient = result.vjp(1.0)
    assert len(pickle.dumps(result)) == size
    assert_array_equal(clone(result).vjp(1.0).q, gradient.q)
    assert_array_equal(clone(gradient).M.data, gradient.M.data)


@pytest.fixture(scope="module")
def released():
    """Problems with their results, and other public objects, as release 594fce1 pickled them."""
    return pickle.loads((Path(__file__).parent / "pickled" / "594fce1.pickle").read_bytes())


def test_released_problems_solve_as_they_did(released):
    assert len(released["pairs"]) == 9 and released["pairs"]["dense"][0].note == "kept"
    for problem, before in released["pairs"].values():
        now = problem.solve()
        assert now.status is before.status and problem.plan().stages
        assert dataclasses.replace(problem).solve().status is before.status
        if before.success:
            assert_allclose(now.x, before.x, atol=1e-6)


def test_released_results_keep_their_fields_and_gain_the_new_ones(released):
    for _, result in released["pairs"].values():
        twin = round_trip(result)
        assert result.message in repr(twin) and len(twin.history) == result.nit
        assert dataclasses.asdict(twin.info)["stages"] == ()
    assert released["pairs"]["qp"][1].fun == pytest.approx(-2.75)
    assert_allclose(released["pairs"]["market"][1].prices, [1, 2])


def test_released_derivatives_and_methods_work(released):
    for name in ("dense", "sparse", "boxed"):
        problem, result = released["pairs"][name]
        assert_allclose(result.jvp(dq=1.0), problem.solve().jvp(dq=1.0), rtol=1e-6)
    gradient, fresh = released["gradient"], released["pairs"]["sparse"][0].solve().vjp(1.0)
    assert_allclose(gradient.M.toarray(), fresh.M.toarray(), rtol=1e-6)
    assert repr(gradient).startswith("Gradient(")
    example = released["pairs"]["example"][0]
    assert example.solve(method=released["method"]).nit == released["published"].nit


@pytest.fixture(scope="module")
def second_release():
    """The same from 211b399, with a nonlinear result and some solvers."""
    return pickle.loads((Path(__file__).parent / "pickled" / "211b399.pickle").read_bytes())


def test_the_second_releases_problems_and_results_load_whole(second_release):
    assert len(second_release["pairs"]) == 10
    for name, (problem, before) in second_release["pairs"].items():
        now = problem.solve()
        assert now.status is before.status is round_trip(before).status
        assert sum(stage.iterations for stage in before.info.stages) == len(before.history)
        if before.success:
            assert_allclose(now.x, before.x, atol=1e-6)
        if name in ("dense", "sparse", "boxed", "weighted", "centering", "qp"):
            theirs, ours = (result.vjp(np.ones(now.x.size)) for result in (before, now))
            vector = "c" if name == "centering" else "q"
            assert_allclose(getattr(theirs, vector), getattr(ours, vector), atol=1e-6)
    nonlinear = second_release["nonlinear"]
    assert isinstance(nonlinear, wf.McpResult) and nonlinear.nfev > nonlinear.njev > 0
    assert_allclose(nonlinear.jvp(dq=1.0), [-1 / 4, -1 / 6], rtol=1e-6)
    assert second_release["gradient"].M.shape == (16, 16)


def test_the_second_releases_solvers_go_on_from_their_last_solutions(second_release):
    solvers = second_release["solvers"]
    for name in ("dense", "sparse", "chain"):
        q = second_release["pairs"][name][0].q
        assert solvers[name].solve(q).nit == 0 and solvers[name].solve(-np.abs(q)).success
    assert solvers["dense"].solve([-1e3, 0]).x[0] == 50
    assert_allclose(solvers["unused"].solve([5, 5]).x, -1)


@pytest.mark.parametrize("linear_solver", ["auto", "cholmod", "superlu"])
def test_a_solver_pickles_after_it_has_factored(linear_solver):
    if linear_solver == "cholmod":
        pytest.importorskip("sksparse")
    problem = wf.problems.obstacle(2_500)
    solver = wf.Solver(problem.M @ problem.M, linear_solver=linear_solver)
    assert solver.solve(problem.q).info.factorizations > 0
    for twin in (round_trip(solver), copy.deepcopy(solver)):
        assert twin.solve(problem.q).nit == 0 and twin.solve(1.1 * problem.q).success


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_plan_pickles_without_its_problem(name):
    plan = PROBLEMS[name]().plan()
    twin = round_trip(plan)
    assert str(twin) == str(plan) and len(pickle.dumps(plan)) < 4000
    assert [stage.seconds for stage in twin.stages] == [stage.seconds for stage in plan.stages]
