"""Programs with enough bounds that the interior-point method takes crossing steps."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog

import wlcp_fast as wf
from tests.generators import sparse_definite


def transport(side, rng):
    """Costs, and the equations of a flow from `side` sources to as many sinks."""
    eye, ones = sp.eye_array(side), np.ones((1, side))
    A = sp.vstack([sp.kron(eye, ones), sp.kron(ones, eye)], format="csr")
    return rng.uniform(1, 10, side**2), A, A @ rng.random(side**2)


@pytest.mark.parametrize("seed", range(3))
def test_a_transport_problem_agrees_with_a_simplex_code(seed):
    c, A, b = transport(60, np.random.default_rng(seed))
    result = wf.solve_qp(None, c, A=A, b=b, lb=0)
    assert result.success and result.nit <= 20
    assert result.fun == pytest.approx(linprog(c, A_eq=A, b_eq=b).fun, rel=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_qp(seed):
    rng, n = np.random.default_rng(seed), 3000
    P, G = sparse_definite(n, rng), sp.eye_array(n // 2, n) - 2 * sp.eye_array(n // 2, n, k=31)
    (x, z_box), (slack, z) = (
        (np.maximum(v, 0), np.maximum(-v, 0)) for v in map(rng.standard_normal, (n, n // 2))
    )
    result = wf.solve_qp(P, z_box - P @ x - G.T @ z, G, G @ x + slack, lb=0)
    assert result.success and result.nit <= 20
    np.testing.assert_allclose(result.x, x, atol=1e-3)


def test_failures_are_still_proved():
    c, A, b = transport(60, np.random.default_rng(0))
    assert wf.solve_qp(None, c, A=A, b=b + (np.arange(120) == 0), lb=0).status == "infeasible"
    assert wf.solve_qp(None, c - 2, -A, -b, lb=0).status == "unbounded"
