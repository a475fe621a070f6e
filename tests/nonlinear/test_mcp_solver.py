"""Sweeps of nonlinear problems, and what one solve keeps from Jacobian to Jacobian."""

import gc
import pickle
import weakref

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import wlcp_fast as wf
from benchmarks import roads
from benchmarks.nonlinear_problems import mcp_error
from tests.nonlinear.test_mcp_problems import monotone, stages
from wlcp_fast._kkt.workspace import Workspace
from wlcp_fast._nonlinear import differences, problem


def square(x, target, power=2):
    return x**power - target


def square_slope(x, target, power=2):
    return np.diag(power * x ** (power - 1))


def test_a_sweep_passes_its_arguments_and_starts_from_the_last_solution():
    solver = wf.McpSolver(square, jac=square_slope)
    first = solver.solve([50, 50], args=(np.array([4, 9]),))
    assert_allclose(first.x, [2, 3])
    assert solver.solve(args=np.array([4, 9])).nit == 0
    near = solver.solve(args=(np.array([8.1, 27]), 3))
    assert_allclose(near.x**3, [8.1, 27])
    assert stages(near) == ["warm newton"] and near.nit < first.nit / 2
    assert stages(solver.solve([50, 50], args=(np.array([4, 9]),))) == ["newton"]


def test_a_sweep_stays_on_its_branch():
    solver = wf.McpSolver(lambda x, c: (x - c) ** 2 - 1, lb=-np.inf)
    solver.solve([0.5], args=0.0)
    for c in np.arange(0.25, 3, 0.25):
        assert solver.solve(args=c).x == pytest.approx(c + 1)


def test_new_bounds_and_weights_last():
    solver = wf.McpSolver(lambda x: x**3 - 8, ub=[1, 5])
    assert_allclose(solver.solve().x, [1, 2])
    assert_allclose(solver.solve(ub=[1.5, 1]).x, [1.5, 1])
    assert_allclose(solver.solve().x, [1.5, 1])
    solver.solve(w=57, ub=np.inf)
    assert_allclose(solver.solve().x, 3)
    assert_allclose(solver.solve([1, 1, 1], w=0).x, [2, 2, 2])


@pytest.mark.parametrize(
    "size", [{"lb": [0, 0]}, {"w": [0, 0]}, {"jac_sparsity": np.eye(2)}, {"x0": [1, 1]}]
)
def test_any_vector_shows_the_size(size):
    assert_allclose(wf.McpSolver(lambda x: x - 1, **size).solve().x, [1, 1])
    with pytest.raises(ValueError, match="first solve needs x0"):
        wf.McpSolver(lambda x: x - 1).solve()


@pytest.mark.parametrize(
    ("words", "given"),
    [
        ("F must be a function", {"F": 1}),
        ("unknown option", {"maxiter": 1}),
        ("is for linear problems", {"method": "lemke"}),
        ("above ub", {"lb": 1, "ub": 0}),
        ("must not be negative", {"w": -1}),
    ],
)
def test_bad_input_is_refused_at_once(words, given):
    with pytest.raises((TypeError, ValueError), match=words):
        wf.McpSolver(**{"F": square} | given)


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError, None])
def test_a_sweep_goes_on_after_a_failure(error):
    def F(x, target):
        if target is None and x[0] != 5:
            raise error
        return x**2 - (1 if target is None else target)

    solver = wf.McpSolver(F, lb=-np.inf)
    solver.solve([5.0], args=4)
    if error is None:
        assert not solver.solve(args=-1, max_iter=30).success
    else:
        with pytest.raises(error):
            solver.solve(args=(None,))
    result = solver.solve(args=4.01)
    assert result.x == pytest.approx(4.01**0.5) and result.nit <= 3


def test_a_solver_pickles_with_its_last_solution():
    solver = wf.McpSolver(square, jac_sparsity=sp.eye_array(600))
    solver.solve(np.ones(600), args=np.linspace(-1, 1, 600))
    assert pickle.loads(pickle.dumps(solver)).solve(args=np.linspace(-1, 1, 600)).nit == 0


def test_a_sweep_of_a_city_analyses_once_and_halves_the_factors(monkeypatch):
    network, made, real = roads.city(8, 60), [], Workspace.__init__
    monkeypatch.setattr(Workspace, "__init__", lambda *given: made.append(0) or real(*given))
    cities = [roads.wardrop(network._replace(demand=network.demand * 1.02**k)) for k in range(5)]
    solver = wf.McpSolver(
        lambda x, city: city.F(x), jac=lambda x, city: city.jac(x), lb=cities[0].lb
    )
    cold = solver.solve(args=(cities[0],))
    assert cold.info.analyses == 1
    made.clear()
    for city in cities[1:]:
        warm = solver.solve(args=(city,))
        assert warm.success and mcp_error(city, warm.x) <= 1e-6
        assert (
            warm.info.analyses == 0 and warm.info.factorizations <= 0.6 * cold.info.factorizations
        )
    assert made == []


def test_a_sweep_groups_its_differences_once(monkeypatch):
    plain, grouped, real = monotone(600), [], differences.group_columns
    monkeypatch.setattr(differences, "group_columns", lambda M: grouped.append(0) or real(M))
    solver = wf.McpSolver(lambda x, c: plain.F(x) + c, jac_sparsity=plain.jac(np.ones(600)))
    assert all(solver.solve(args=c).success for c in (0, 0.1, 3)) and len(grouped) == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_last_dispatch_is_no_worse_a_start_than_zero(seed):
    """Cournot dispatch with capacity rents, after each capacity has moved by 1 in 10^4."""
    rng, hours, n = np.random.default_rng(seed), np.geomspace(40, 4000, 6), 42
    cost, size = np.sort(rng.uniform(5, 80, 7)), rng.uniform(1e3, 2e4, 7)
    H = np.kron(np.diag(2 * hours * np.geomspace(0.008, 0.002, 6)), np.ones((7, 7)))
    M = np.block([[H, np.eye(n)], [-np.eye(n), np.zeros((n, n))]])
    margins = (hours[:, None] * (cost - np.geomspace(800, 60, 6)[:, None])).ravel()

    def solve(size, x0):
        return wf.solve_mcp(lambda x: M @ x + np.r_[margins, np.tile(size, 6)], x0, jac=lambda x: M)

    cold, warm = solve(size + 1, np.zeros(2 * n)), solve(size + 1, solve(size, np.zeros(2 * n)).x)
    assert warm.success and warm.info.factorizations <= cold.info.factorizations


def test_a_solve_frees_its_jacobians_without_the_cycle_collector(monkeypatch):
    models, real, plain = [], problem.Mcp.__init__, monotone(600)
    monkeypatch.setattr(
        problem.Mcp, "__init__", lambda m, *given: models.append(weakref.ref(m)) or real(m, *given)
    )
    gc.disable()
    try:
        assert wf.solve_mcp(plain.F, plain.x0, jac=plain.jac).success and models[0]() is None
    finally:
        gc.enable()
