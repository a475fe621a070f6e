"""What `solve_mcp` promises about F, failures, options and its result."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import wlcp_fast as wf
from benchmarks.nonlinear_problems import exchange, kojima_shindo, minimal_surface
from wlcp_fast._core import validate
from wlcp_fast._io import results
from wlcp_fast._nonlinear.differences import Differences, Groups, group_columns

NO_SOLUTION = {
    "falls for ever": (lambda x: -np.exp(-x), [0.0], 0.0),
    "never zero": (lambda x: x**2 + 1e-4, [1.0], -np.inf),
    "tiny and never zero": (lambda x: 1e-12 * (x**2 + 1), [1.0], -np.inf),
    "contradiction": (lambda x: np.array([1, -1]) * (x[0] - x[1]) - 1, [0.0, 0.0], 0.0),
    "beside a large row": (lambda x: np.array([x[0] - 1e12, -1e-3]), [0.0, 0.0], 0.0),
    "zero by rounding": (lambda x: x / (1 + x) - 1, [1e6], 0.0),
    "jump": (lambda x: np.where(x < 1, -1.0, 1.0), [0.0], 0.0),
}


@pytest.mark.parametrize("name", NO_SOLUTION)
def test_no_false_success(name):
    F, x0, lb = NO_SOLUTION[name]
    result = wf.solve_mcp(F, x0, lb=lb, max_iter=45)
    assert not result.success
    assert result.residual > 1e-8
    assert "The worst row" in result.message


@pytest.mark.parametrize("error", [1e-9, 1.0])
def test_a_huge_jacobian_excuses_nothing(error):
    result = wf.solve_mcp(lambda x: error * (x - 2), [1.0], jac=lambda x: [[1e20]], max_iter=0)
    assert not result.success


def test_a_point_far_out_excuses_nothing():
    F = NO_SOLUTION["contradiction"][0]
    assert not wf.solve_mcp(F, [1e10, 1e10], max_iter=0).success


def test_a_failure_names_the_worst_rows():
    result = wf.solve_mcp(lambda x: np.array([x[0], -1, -5, -2, -3]), np.zeros(5), max_iter=0)
    assert result.status == "iteration_limit"
    assert "worst of 4 failing rows are F[2] = -5 at x[2] = 0, F[4] = -3" in result.message


@pytest.mark.parametrize("wrong", [0.0, -3.0])
def test_a_failure_names_the_wrong_entry_of_the_jacobian(wrong):
    problem = minimal_surface(400)

    def jac(x):
        J = problem.jac(x).tolil()
        J[57, 58] *= wrong
        return J

    result = wf.solve_mcp(problem.F, problem.x0, jac=jac, lb=problem.lb, max_iter=1)
    assert "jac(x)[57, 58]" in result.message
    assert result.nfev < 60


def test_a_failure_names_an_entry_that_the_pattern_lacks():
    problem = kojima_shindo(1)
    pattern = np.ones((4, 4))
    pattern[2, 3] = 0
    result = wf.solve_mcp(problem.F, problem.x0, jac_sparsity=pattern, max_iter=0)
    assert "jac_sparsity lacks the entry [2, 3]" in result.message


@pytest.mark.parametrize("problem", [kojima_shindo(0), exchange(30), minimal_surface(400)])
def test_a_right_jacobian_is_not_blamed(problem):
    bounds = {"lb": problem.lb, "ub": problem.ub}
    result = wf.solve_mcp(problem.F, problem.x0, jac=problem.jac, **bounds, max_iter=1)
    assert not result.success
    assert "Jacobian" not in result.message


@pytest.mark.parametrize("kind", [ZeroDivisionError, StopIteration, MemoryError, ValueError])
@pytest.mark.parametrize("call", [1, 3, 12])
def test_an_exception_reaches_the_caller_unchanged(kind, call):
    problem, error, calls = kojima_shindo(0), kind("mine"), []

    def F(x):
        calls.append(x)
        if len(calls) == call:
            raise error
        return problem.F(x)

    with pytest.raises(kind) as raised:
        wf.solve_mcp(F, problem.x0)
    assert raised.value is error


def test_f_may_change_its_argument_and_reuse_its_output():
    out, x0 = np.empty(2), np.array([5.0, -1.0])

    def F(x):
        x **= 2
        out[:] = x - [4, 9]
        return out

    assert_allclose(wf.solve_mcp(F, x0).x, [2, 3])
    assert x0.tolist() == [5, -1]


def test_f_undefined_everywhere():
    result = wf.solve_mcp(lambda x: np.array([1, np.nan]), [0, 0])
    assert (result.success, result.residual) == (False, np.inf)
    assert "F[1] is nan at x0" in result.message


BAD = {
    r"F\(x\) must have shape \(2,\).*\(3,\)": {"F": lambda x: np.ones(3)},
    r"jac\(x\) must have shape \(2, 2\).*\(2,\)": {"jac": lambda x: x},
    r"jac_sparsity must have shape \(2, 2\)": {"jac_sparsity": sp.eye_array(3)},
    r"F\(x\) must hold real numbers": {"F": lambda x: x + 1j},
    r"F\(x\) must be an array.*None": {"F": lambda x: None},
    "F must be a function": {"F": np.eye(2)},
    "jac must be a function": {"jac": np.eye(2)},
    r"x0\[1\] is nan": {"x0": [0, np.nan]},
    "lb must have 2 entries": {"lb": [0, 0, 0]},
    "a positive weight needs": {"w": 1, "ub": 2},
    "is for linear problems": {"method": "lemke"},
    "leave out s0": {"s0": 1},
    "unknown option": {"maxiter": 1},
}


@pytest.mark.parametrize("words", BAD)
def test_bad_input_is_named(words):
    with pytest.raises((TypeError, ValueError), match=words):
        wf.solve_mcp(**{"F": lambda x: x - 1, "x0": [0, 0]} | BAD[words])


def test_no_variables():
    assert wf.solve_mcp(lambda x: x, []).success


def test_limits_callback_and_log(capsys):
    F, jac, x0, *_ = kojima_shindo(10)
    assert wf.solve_mcp(F, x0, max_iter=2).nit == 2
    assert wf.solve_mcp(F, x0, time_limit=0).status == "time_limit"
    assert wf.solve_mcp(F, x0, callback=lambda progress: True).status == "interrupted"
    seen = []
    result = wf.solve_mcp(F, x0, jac=jac, callback=seen.append, verbose=True, tol=1e-13, threads=1)
    assert [progress.nit for progress in seen] == list(range(1, result.nit + 1))
    assert result.residual <= 1e-13
    assert "newton" in capsys.readouterr().out
    assert wf.solve_mcp(F, x0, linear_solver="superlu").info.linear_solver == "superlu"


def test_the_counts_are_the_calls():
    problem, calls = kojima_shindo(1), []
    result = wf.solve_mcp(
        lambda x: calls.append("F") or problem.F(x),
        problem.x0,
        jac=lambda x: calls.append("jac") or problem.jac(x),
    )
    assert (result.nfev, result.njev) == (calls.count("F"), calls.count("jac"))


def test_derivatives_match_solves_of_changed_problems_and_survive_pickling():
    M, q = np.array([[2.0, 1, 0, 1], [-1, 3, 1, 0], [0, 1, 2, 0], [1, 0, 0, 2]]), [-3, 4, -9, 1]
    data = np.array([q, [0, 0, 0, 0.5], [0, 0.1, 0, 0.2], [9, 9, 1, np.inf]])

    def solve(q, w, lb, ub):
        return wf.solve_mcp(lambda x: M @ x + x**3 + q, np.ones(4), w=w, lb=lb, ub=ub, tol=1e-13)

    rng = np.random.default_rng(0)
    change, g = rng.normal(size=(4, 4)), rng.normal(size=4)
    change[1, :3] = 0
    result = pickle.loads(pickle.dumps(solve(*data)))
    dx = result.jvp(change[0], change[1], dlb=change[2], dub=change[3])
    expected = (solve(*data + 1e-5 * change).x - solve(*data - 1e-5 * change).x) / 2e-5
    assert_allclose(dx, expected, atol=1e-6)
    by = result.vjp(g)
    assert np.sum(change * [by.q, by.w, by.lb, by.ub]) == pytest.approx(g @ dx)
    with pytest.raises(ValueError, match="no solution"):
        wf.solve_mcp(lambda x: x - 1, [0], max_iter=0).jvp(1)


def test_the_counts_are_saved(tmp_path):
    result = wf.solve_mcp(lambda x: x**2 - 4, [1.0])
    results.save(tmp_path / "out.npz", wf.Lcp([[4.0]], [-8.0]), result)
    with np.load(tmp_path / "out.npz") as saved:
        assert (saved["nfev"], saved["njev"], saved["x"]) == (result.nfev, result.njev, result.x)


def test_columns_of_a_group_share_no_row_and_give_the_jacobian():
    rng = np.random.default_rng(0)
    A = sp.csr_array(rng.normal(size=(80, 80)) * (rng.random((80, 80)) < 0.04))
    pattern = validate.matrix("A", A)
    group = group_columns(pattern)
    assert ((A != 0) @ np.eye(group.max() + 1)[group]).max() == 1
    x, lb, ub = rng.integers(0, 3, 80) / 2, np.zeros(80), np.ones(80)
    J = Differences(lambda x: A @ np.exp(x), lb, ub).jacobian(x, A @ np.exp(x), Groups(pattern))
    assert_allclose(J.to_dense(), A.toarray() * np.exp(x), atol=1e-6)
