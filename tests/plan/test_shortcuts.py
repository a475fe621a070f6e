"""Each shortcut of the interior-point method is on, and saves work where it is meant to."""

import numpy as np
import pytest
import scipy.sparse as sp

import wlcp_fast as wf
from benchmarks.paths import PATHS


def sparse_lp(n=600):
    rng = np.random.default_rng(1)
    rows = np.repeat(np.arange(n // 2), 5)
    A = sp.csr_array(
        (rng.lognormal(0, 2, rows.size), (rows, rng.integers(n, size=rows.size))), (n // 2, n)
    )
    return wf.Qp(None, rng.lognormal(0, 2, n), A=A, b=A @ rng.lognormal(0, 2, n), lb=0)


def convex_fit(n=400):
    D = sp.diags_array([-1.0, 2, -1], offsets=[0, 1, 2], shape=(n - 2, n))
    data = np.sqrt(np.linspace(0, 1, n)) + 0.1 * np.sin(np.arange(n))
    return wf.Qp(sp.eye_array(n), -data, G=D, h=np.zeros(n - 2))


@pytest.mark.parametrize(
    ("shortcut", "make"),
    [
        ("crossing steps", lambda: wf.problems.contact(4_000)),
        ("separate dual steps", convex_fit),
        ("wide start", convex_fit),
        ("Gondzio's correctors", sparse_lp),
    ],
)
def test_switching_a_shortcut_off_costs_iterations(shortcut, make):
    problem = make()
    usual = problem.solve()
    with PATHS[shortcut].off():
        assert usual.success and usual.nit + 2 <= problem.solve().nit


@pytest.mark.parametrize("name", PATHS)
def test_each_optional_path_can_still_be_switched_off(name):
    with PATHS[name].off():
        assert wf.solve([[2.0]], [-1.0]).success
