"""The public collections, but for the largest programs; `make collections` runs them all."""

import pytest

from benchmarks import cases
from benchmarks.corpus import COLLECTIONS


@pytest.mark.parametrize("folder", COLLECTIONS)
def test_collection(data_dir, folder):
    if "netlib" in folder or "qps" in folder:
        pytest.importorskip("highspy")
    missed = []
    for file, known in cases.expected(folder).items():
        if known.get("n", 0) > 30_000 or file.endswith("_L.mat"):
            continue
        problem, optimum = cases.load(f"{folder}/{file}")
        result = problem.solve()
        if known["expected"] == "infeasible":
            is_right = result.status == "infeasible" and result.certificate is not None
        else:
            error = cases.error(problem, cases.answer(problem, result), optimum)
            is_right = result.success and error <= COLLECTIONS[folder][0]
        missed += [] if is_right else [file]
    assert not missed


def test_granular_flow_goes_through_cholmod(data_dir):
    pytest.importorskip("sksparse")
    problem = cases.load("siconos_contact/fc2d_granularflowonwall_07002_00801.dat")[0]
    result = problem.solve()
    assert result.success and result.info.linear_solver == "cholmod"


def test_a_schur_complement_that_rounding_spoils_is_softened(data_dir):
    problem, optimum = cases.load("maros_meszaros/CONT-300.mat")
    result = problem.solve()
    assert result.success and [stage.name for stage in result.info.stages] == ["interior point"]
    assert cases.error(problem, cases.answer(problem, result), optimum) <= 1e-6
