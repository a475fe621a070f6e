"""The published figures."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wlcp_fast as wf
from wlcp_fast import methods, problems
from wlcp_fast._reproduce import rows
from wlcp_fast._reproduce.runner import recompute

QUICK = [row for row in rows.load() if row.is_quick]


def run(problem, method):
    result = problem.solve(method=method, **problem.start)
    assert result.success, result.message
    return result


@pytest.mark.parametrize("row", QUICK, ids=lambda row: f"{row.table} {row.method} {row.case}")
def test_quick_row(row):
    outcome = recompute(row)
    assert outcome.agrees, outcome


def test_a_row_that_differs_does_not_agree():
    for row in (QUICK[0], next(row for row in QUICK if "gap" in row.printed)):
        for key, printed in row.printed.items():
            wrong = np.multiply(printed, 1.001).tolist()
            assert not recompute(replace(row, printed=row.printed | {key: wrong})).agrees


def test_chi_problem1_has_all_printed_digits():
    result = run(problems.chi_problem1(), methods.Chi2026(theta=1 / 12))
    assert result.nit == 64
    # The paper cuts its figures off after seven decimals.
    assert_array_equal(np.floor(1e7 * result.x), [70070578, 6323624, 3123292])
    assert_array_equal(np.floor(1e7 * result.s), [1303508, 10000000, 3123292])


def test_chi_problem1_with_the_theoretical_theta():
    method = methods.Chi2026("theory", kappa=6, check_invariants=True)
    result = run(problems.chi_problem1(), method)
    assert (result.nit, result.info.iteration_bound) == (7382, 7863)


def test_menniche_at_the_largest_printed_size():
    assert run(problems.menniche_example3(500), "menniche2025").nit == 3097


@pytest.mark.parametrize(
    "case", ["chi_problem3 n=900 theta=0.167", "menniche_example3 n=1000 theta=0.1"]
)
def test_rows_that_rounding_in_the_slack_could_tip(case):
    row = [row for row in rows.load() if row.case == case][-1]
    assert recompute(row).agrees


@pytest.mark.parametrize("theta", [0.7, 0.9])
def test_menniches_two_misprints(theta):
    assert run(problems.menniche_example1(), methods.Menniche2025(theta)).nit == 12


def test_darvays_theoretical_method_needs_the_corrected_bound():
    results = [run(problems.menniche_example3(n), "darvay2022") for n in (10, 50, 100)]
    assert [result.nit for result in results] == [343, 865, 1282]
    assert results[-1].info.iteration_bound == 1294


def test_darvays_practical_method_starts_at_e_by_default():
    assert problems.csizmadia(50).solve(method="darvay2022_practical").nit == 25


def test_wuhan_on_a_fixed_case():
    A, w = [[1, 1, 1, 0], [1, -1, 0, 1]], [0.5, 1, 1.5, 2]
    result = wf.solve_centering(A, [3, 1], np.ones(4), w, x0=1, method="wuhan2024")
    assert (result.status, result.nit, result.info.iteration_bound) == ("solved", 100, 107)
    assert_allclose(result.x, [0.41672048, 1.13929330, 1.44398623, 1.72257282], atol=1e-5)
    assert_allclose(result.y, [-0.03879107, -0.16105397], atol=1e-5)
