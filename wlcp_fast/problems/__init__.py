"""Test problems and reference workloads. Each function returns a `Problem`.

The papers' problems and `sufficient` also have `start`, the options that give their strictly
feasible start, as in `problem.solve(method="chi2026", **problem.start)`. Those of the standard
form have `kappa`, for which M is P*(kappa), or None where no such figure is known.
"""

from ._papers import (
    chi_problem1,
    chi_problem3,
    csizmadia,
    genhs28,
    menniche_example1,
    menniche_example2,
    menniche_example3,
    random_centering,
    random_monotone_general,
    tame,
    weighted_csizmadia,
    zecevic2,
)
from ._sufficient import sufficient
from ._workloads import (
    american_put,
    contact,
    convection,
    fisher,
    network_centering,
    obstacle,
    weighted_obstacle,
)

__all__ = [
    "american_put",
    "chi_problem1",
    "chi_problem3",
    "contact",
    "convection",
    "csizmadia",
    "fisher",
    "genhs28",
    "menniche_example1",
    "menniche_example2",
    "menniche_example3",
    "network_centering",
    "obstacle",
    "random_centering",
    "random_monotone_general",
    "sufficient",
    "tame",
    "weighted_csizmadia",
    "weighted_obstacle",
    "zecevic2",
]
