"""Whole cold solves of each workload, at n = 10^5."""

import pytest

from . import cases


@pytest.mark.parametrize("name", cases.WORKLOADS)
def test_workload(benchmark, name):
    problem = cases.load(name, 10**5)[0]
    benchmark.group = "whole solves"
    result = benchmark.pedantic(problem.solve, rounds=3)
    assert cases.error(problem, cases.answer(problem, result)) <= 1e-8
