"""Directions made from Python callables."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wlcp_fast as wf
from wlcp_fast import methods, problems

# Each published direction, from the function that defines it.
DEFINITIONS = [
    ("classical", {"phi": lambda t: t, "dphi": lambda t: 1}),
    ("classical", {"psi": lambda t: (t**2 - 1) / 2 - np.log(t)}),
    ("sqrt", {"phi": np.sqrt}),
    ("sqrt-ratio", {"phi": lambda t: np.sqrt(t) / (2 + 2 * np.sqrt(t))}),
    ("square+sqrt", {"phi": lambda t: t**2 + np.sqrt(t)}),
    ("power-5/3", {"phi": lambda t: t ** (5 / 3)}),
    ("power-5/2", {"phi": lambda t: t**2.5, "dphi": lambda t: 2.5 * t**1.5}),
    ("square-II", {"phi": lambda t: t**2, "kind": "II", "domain": 0.5**0.5}),
    ("square-II", {"phi": lambda t: t**2 - t}),
    ("identity-II", {"phi": lambda t: t, "kind": "II", "domain": 0.5}),
    ("linear-growth", {"dpsi": lambda t: 2 - 2 / t}),
]


@pytest.mark.parametrize("loop", [methods.FullNewton, methods.PredictorCorrector])
@pytest.mark.parametrize(("name", "definition"), DEFINITIONS)
def test_a_definition_gives_the_iterates_of_its_compiled_direction(name, definition, loop):
    problem = problems.sufficient(10, 0.5, weighted=True)
    paths = []
    for direction in (name, wf.Direction(**definition)):
        seen = []
        result = problem.solve(method=loop(direction, 0.2), callback=seen.append, **problem.start)
        assert result.success
        paths.append([progress.x for progress in seen])
    assert_allclose(*paths, rtol=1e-9)


@pytest.mark.parametrize(
    ("definition", "error", "complaint"),
    [
        ({}, ValueError, "either phi"),
        ({"phi": np.sqrt, "psi": np.log}, ValueError, "either phi"),
        ({"phi": 2}, TypeError, "phi must be callable"),
        ({"phi": math.sqrt}, TypeError, "must take arrays"),
        ({"phi": np.sqrt, "kind": "III"}, ValueError, "kind"),
        ({"phi": np.sqrt, "domain": 1}, ValueError, "domain"),
        ({"phi": np.sqrt, "dphi": lambda t: -t}, ValueError, "does not lead to the target"),
        ({"psi": lambda t: t**2}, ValueError, r"psi'\(1\) = 0"),
    ],
)
def test_a_bad_definition_is_refused(definition, error, complaint):
    with pytest.raises(error, match=complaint):
        wf.Direction(**definition)


def test_a_direction_that_turns_nan_ends_with_a_status():
    direction = wf.Direction(phi=lambda t: np.sqrt(1.1 - t))
    result = problems.menniche_example1().solve(method=methods.FullNewton(direction, 0.5))
    assert result.status == "stalled"
    assert np.isfinite(result.x).all()
