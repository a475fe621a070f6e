import numpy as np
import pytest
import scipy.sparse as sp

import wlcp_fast as wf
from benchmarks import cases, judge
from tests.generators import sparse_definite
from wlcp_fast._analysis.sparsity import Sparsity
from wlcp_fast._kkt.part import Part
from wlcp_fast._kkt.workspace import Workspace


@pytest.mark.parametrize("name", ["obstacle_2d", "contact", "convection", "weighted_obstacle"])
def test_a_solver_takes_fewer_iterations_than_cold_solves(name):
    problem, rng = cases.load(name, 5000)[0], np.random.default_rng(0)
    solver, q = wf.Solver(problem.M), problem.q
    solver.solve(q, problem.w)
    warm = cold = 0
    for _ in range(6):
        q = q * (1 + 0.01 * rng.standard_normal(q.size))
        result = solver.solve(q, problem.w)
        assert result.success
        assert judge.lcp_error(problem.M, q, result.x, problem.w) <= 1e-8
        warm, cold = warm + result.nit, cold + wf.solve(problem.M, q, problem.w).nit
    assert warm < cold


def test_a_solution_as_start_needs_no_iteration():
    problem = wf.problems.contact(2000)
    assert problem.solve(x0=problem.solve().x).nit == 0


def test_a_near_start_saves_most_iterations():
    rng = np.random.default_rng(0)
    M, q = sparse_definite(2000, rng), rng.standard_normal(2000)
    cold = wf.solve(M, q)
    warm = wf.solve(M, q + 0.01 * rng.standard_normal(2000), x0=cold.x)
    assert warm.success and warm.nit <= cold.nit / 2


@pytest.mark.parametrize("name", ["obstacle_2d", "contact"])
def test_a_bad_start_does_no_harm(name):
    problem = cases.load(name, 3000)[0]
    cold, noise = problem.solve(), np.random.default_rng(0).standard_normal(problem.q.size)
    for start in (1e9 * noise, -1.0, 1.2 * cold.x):
        result = problem.solve(x0=start)
        assert result.success and result.nit <= 1.5 * cold.nit


def test_update_keeps_the_analysis():
    rng = np.random.default_rng(0)
    M, q = sparse_definite(800, rng), rng.standard_normal(800)
    solver = wf.Solver(M)
    assert solver.solve(q).info.analyses == 1
    changed = M + sp.diags_array(rng.random(800))
    solver.update(changed)
    result = solver.solve(-q)
    assert judge.lcp_error(changed, -q, result.x) <= 1e-8
    assert result.info.analyses == 0


def test_a_refused_update_changes_nothing():
    solver = wf.Solver(sp.eye_array(3, format="csr"))
    with pytest.raises(ValueError, match="square"):
        solver.update(np.ones((3, 2)))
    with pytest.raises(ValueError, match="above ub"):
        solver.update(np.eye(2), ub=-1)
    np.testing.assert_allclose(solver.solve([-1, 1, -2]).x, [1, 0, 2])


def test_a_solver_is_independent_of_the_arrays_that_it_was_given_or_returned():
    M = np.eye(2)
    solver = wf.Solver(M)
    M[:] = np.nan
    solver.solve([-1, 1]).x[:] = np.nan
    np.testing.assert_allclose(solver.solve([-2, 1]).x, [2, 0])


def _contact_steps(change, steps):
    problem = wf.problems.contact(20_000)
    solver, q = wf.Solver(problem.M), problem.q
    results = [solver.solve(q)]
    for step in range(steps):
        q = q * (1 + change(np.arange(q.size) / q.size, step))
        results.append(solver.solve(q))
        assert judge.lcp_error(problem.M, q, results[-1].x) <= 1e-8
    return results


def test_a_growing_load_keeps_the_contacts():
    _, *warm = _contact_steps(lambda place, step: 0.01, 3)
    assert [result.nit for result in warm] == [1, 1, 1]
    assert [result.info.factorizations for result in warm] == [1, 1, 1]
    assert [result.info.analyses for result in warm[1:]] == [0, 0]


def test_a_wave_reuses_iterates_and_blocks():
    cold, *warm = _contact_steps(lambda place, step: 0.01 * np.sin(6 * place + step), 12)
    assert np.mean([result.nit for result in warm]) <= 0.7 * cold.nit
    assert np.mean([result.info.analyses for result in warm]) <= 1.5
    assert all(result.info.factorizations >= result.nit for result in warm)


def test_a_solver_recovers_from_a_jump():
    _contact_steps(lambda place, step: (1e-6, 1e-6, 1e-6, 0.3, -2.0)[step] * np.sin(90 * place), 5)


def test_the_solution_for_a_smaller_load_is_a_start_that_keeps_the_contacts():
    problem = wf.problems.contact(20_000)
    result = wf.solve(problem.M, 1.01 * problem.q, x0=problem.solve().x)
    assert result.success and result.nit == 1


@pytest.mark.parametrize("n", [900, 20_000])
@pytest.mark.parametrize("change", [0.01, 0.03, 0.1])
def test_a_start_that_looks_good_but_is_not_is_given_up_early(change, n):
    problem = wf.problems.contact(n)
    noise = np.random.default_rng(0).standard_normal(problem.q.size)
    q, solver = problem.q * (1 + change * noise), wf.Solver(problem.M)
    x = solver.solve(problem.q).x
    for warm in (solver.solve(q), wf.solve(problem.M, q, x0=x)):
        assert warm.success and warm.nit <= 1.5 * wf.solve(problem.M, q).nit


def test_a_far_bound_is_a_bound_like_any_other():
    problem = wf.problems.contact(2000)
    solver = wf.Solver(problem.M, ub=1e7)
    solver.solve(problem.q)
    q = problem.q * (1.05 + 0.01 * np.random.default_rng(0).standard_normal(problem.q.size))
    assert judge.lcp_error(problem.M, q, solver.solve(q).x, ub=1e7) <= 1e-8


def test_new_bounds_hold_for_this_solve_and_later_ones():
    M, q = np.array([[2.0, 1], [1, 2]]), [-3.0, 3]
    solver = wf.Solver(M, lb=-1, ub=1)
    np.testing.assert_allclose(solver.solve(q).x, [1, -1])
    moved = solver.solve(q, lb=-0.5, ub=0.5)
    assert moved.nit == 0 and moved.x.tolist() == solver.solve(q).x.tolist() == [0.5, -0.5]
    np.testing.assert_allclose(solver.solve(q, lb=-np.inf).x, [0.5, -1.75])
    solver.update(M, ub=np.inf)
    np.testing.assert_allclose(solver.solve(q).x, [3, -3])


@pytest.mark.parametrize(
    "bad", [{"lb": 2}, {"ub": [1, 1, 1]}, {"ub": 0.5, "w": 1}, {"ub": 0.5, "x0": [1]}]
)
def test_a_refused_solve_leaves_the_bounds(bad):
    solver = wf.Solver(np.eye(2), ub=1)
    with pytest.raises(ValueError):
        solver.solve([-2, -2], **bad)
    np.testing.assert_allclose(solver.solve([-2, -2]).x, 1)


def test_another_size_keeps_single_bounds_and_asks_for_vectors():
    solver = wf.Solver(np.eye(2), lb=-1, ub=[1, 2], x0=[1, 1])
    solver.solve([-5, -5])
    solver.update(sp.eye_array(3))
    with pytest.raises(ValueError, match="ub has 2 entries for 3 variables"):
        solver.solve([5, -5, -5])
    np.testing.assert_allclose(solver.solve([5, -5, -5], ub=[1, 2, 3]).x, [-1, 2, 3])


def _made(monkeypatch, *classes):
    """The names of those classes of which an object is made from now on."""
    names = []
    for made in classes:

        def noted(self, *arguments, real=made.__init__, **named):
            names.append(type(self).__name__)
            real(self, *arguments, **named)

        monkeypatch.setattr(made, "__init__", noted)
    return names


@pytest.mark.parametrize("name", ["contact", "traffic", "trade"])
def test_new_values_and_bounds_make_no_pattern_reduction_or_ordering(name, monkeypatch):
    problem, rng = cases.load(name, 4000)[0], np.random.default_rng(0)
    solver = wf.Solver(problem.M, problem.lb)
    solver.solve(problem.q)
    made = _made(monkeypatch, Sparsity, Workspace, Part)
    for step in range(3):
        scale = sp.diags_array(rng.uniform(0.9, 1.1, problem.q.size))
        solver.update(M := scale @ problem.M @ scale)
        lb = problem.lb - 0.01 * step
        result = solver.solve(problem.q, lb=lb)
        assert judge.lcp_error(M, problem.q, result.x, lb=lb) <= 1e-8
        assert result.info.factorizations > 0 and result.info.analyses == 0
    assert made == []


def test_entries_that_come_and_go_are_analysed_once():
    rng = np.random.default_rng(0)
    M, q = sparse_definite(800, rng), rng.standard_normal(800)
    links, solver = sp.triu(M, 1, format="csr"), wf.Solver(M)
    assert solver.solve(q).info.analyses == 1
    for _ in range(3):
        gone = links.multiply(sp.diags_array(1.0 * (rng.random(800) < 0.1)) @ (links != 0))
        solver.update(thinner := M - gone - gone.T + sp.diags_array(abs(gone + gone.T).sum(axis=0)))
        result = solver.solve(q := -q)
        assert thinner.nnz < M.nnz and judge.lcp_error(thinner, q, result.x) <= 1e-8
        assert result.info.analyses == 0


def test_a_matrix_may_lose_its_symmetry_and_get_it_back():
    rng = np.random.default_rng(0)
    M, q = sparse_definite(800, rng), rng.standard_normal(800)
    skew, solver = sp.triu(M, 1) - sp.tril(M, -1), wf.Solver(M)
    for matrix, system in (
        (M, "symmetric"),
        (M + 0.5 * skew, "nonsymmetric"),
        (2 * M, "symmetric"),
    ):
        solver.update(matrix)
        result = solver.solve(q := -q)
        assert judge.lcp_error(matrix, q, result.x) <= 1e-8 and result.info.system == system
