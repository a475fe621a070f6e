"""The optional paths of the solver, each with a way to switch it off."""

import math
from collections.abc import Callable
from contextlib import contextmanager
from typing import NamedTuple
from unittest.mock import patch

from wlcp_fast._plan import method, nonlinear


class Path(NamedTuple):
    """`off` makes a context without the path, and `witness` names a problem that misses it.

    One that `keeps_counts` saves time without changing the number of steps or factors.
    """

    off: Callable
    witness: str
    keeps_counts: bool = False


def _set(place, value, witness, keeps_counts=False):
    return Path(lambda: patch(f"wlcp_fast.{place}", value), witness, keeps_counts)


def _stage(name, witness):
    def without(module):
        def others(*arguments, stages=module.stages):
            return (stage for stage in stages(*arguments) if stage.name != name)

        return patch.object(module, "stages", others)

    @contextmanager
    def off():
        with without(method), without(nonlinear):
            yield

    return Path(off, witness)


def _none(*_, **__):
    return None


_STAGES = {
    "lemke-howson": "game",
    "block pivoting": "dense",
    "elimination": "american_put",
    "relaxation": "rivals",
    "policy iteration": "obstacle_2d",
    "active set": "heston",
    "warm active set": "contact, uniform",
    "warm interior point": "contact, wave",
    "few bounds": "plate",
    "substitution": "triangular",
    "exact policy iteration": "",
    "refinement": "",
    "certificate": "",
    "guesses": "indefinite, no slack",
    "cautious interior point": "",
    "lemke": "",
    "semismooth newton": "copositive_band",
    "windows": "copositive_band",
    "portfolio": "indefinite, dense",
    "warm newton": "",
    "least squares": "",
    "proximal": "billups",
    "restarts": "scarf",
}
_DIRECT = "_linalg.direct"
_INTERIOR, _FINISH = "_algorithms.interior", "_algorithms.active_set.finish"
PATHS = {name: _stage(name, witness) for name, witness in _STAGES.items()} | {
    # The interior-point method
    "crossing steps": _set("_plan.step_rules._least_crossing_step", lambda *_: math.inf, "contact"),
    "separate dual steps": _set("_plan.step_rules._dual_variables", _none, "LISWET1.mat"),
    "damping past a fold": _set("_plan.step_rules._damped_variables", _none, "rough_friction"),
    "Gondzio's correctors": _set(f"{_INTERIOR}.steps._MOST_CORRECTORS", 0, "pilot.mps"),
    "less curvature": _set(f"{_INTERIOR}.steps._TOO_CURVED", 0, "LISWET1.mat"),
    "damped second order": _set("_core.cones.box_pairs._KNEE", 1e300, "weighted_obstacle"),
    "restarted path": _set(f"{_INTERIOR}.path._RESTARTS", 0, "LISWET1.mat"),
    "wide start": _set(f"{_INTERIOR}.path._margin", lambda *_: 1.0, "fisher"),
    "wider start with weights": _set(f"{_INTERIOR}.path._WEIGHTED_MARGIN", 3, "weighted_obstacle"),
    "proximal term": _set(f"{_INTERIOR}.iterate._MOST_PROXIMAL", 0.0, "greenbea.mps"),
    "start without outliers": _set(f"{_INTERIOR}.start._reflected", lambda v: v, "greenbea.mps"),
    "finish on the last factor": _set(f"{_INTERIOR}.monitor._CLOSE", 0.0, "LISWET1.mat"),
    "early finish": _set(f"{_INTERIOR}.monitor._EARLY_TRIES", 0, "contact"),
    "proofs from its steps": _set("_plan.stages.RayWatch.look", _none, "floating_plate, broken"),
    "no zeros for large programs": _set(f"{_FINISH}._LARGE_PROGRAM", math.inf, "fisher"),
    "no dear factor for zeros": _set(f"{_FINISH}._CHEAP_FACTOR", math.inf, "traffic"),
    # The active-set method
    "coarse start": _set("_algorithms.active_set.nested._COARSEST", math.inf, "obstacle_2d"),
    "sweeps on a mesh": _set("_plan.unfactored._SWEEPS_ON_A_MESH", 0, "obstacle_2d"),
    "sweeps along the front": _set("_algorithms.relaxation._WIDEST_FRONT", 0, "obstacle_2d"),
    # Sequences
    "extrapolated start": _set("_algorithms.extrapolation._WORTH_USING", 0, "obstacle_2d, uniform"),
    "stored iterates": _set(f"{_INTERIOR}.stored._MOST_KEPT", 0, "contact, wave"),
    # Linear systems
    "Krylov steps": _set("_plan.systems.Systems.iterates_first", False, "weighted_obstacle"),
    "multigrid": _set("_analysis.analysis.Analysis.suits_multigrid", False, "obstacle_2d"),
    "incomplete LU": _set("_plan.krylov._LONGEST_ROWS", 0, "heston"),
    "downwind order": _set("_linalg.iterative.arrangement._STRONG_DRIFT", math.inf, "convection"),
    "unknowns kept apart": _set("_analysis.mesh.unknowns", _none, "signorini_3d"),
    "normal equations": _set("_plan.reductions._TOO_MANY_TERMS", -1, "network_centering", True),
    "small blocks eliminated": _set("_plan.reductions._LARGEST_BLOCK", 0, "trade", True),
    "explicit s": _set("_plan.reductions._WORTH_SUBSTITUTING", math.inf, "general_centering", True),
    "active block": _set("_plan.inexact_factors._SETTLED", math.inf, "spheres"),
    "symmetric part": _set("_plan.inexact_factors._MILD_SKEW", -1, "gyroscopic, mild"),
    "single precision": _set("_plan.backends._HEAVY_FLOPS", math.inf, "spheres"),
    "dissection": _set("_plan.backends._METIS_COST", math.inf, "spheres", True),
    "spokes first": _set("_linalg.direct.orderings.spokes_first", _none, "trade", True),
    "softened complement": _set("_kkt.schur._SOFT_PIVOT", 1e-9, ""),
    "local order": _set("_linalg.iterative.arrangement._local_order", _none, "mesh_obstacle"),
    "patience on random graphs": _set("_analysis.analysis._LINKS_INSIDE", -1, "weighted_game", True),
    "no try on thin matrices": _set("_plan.unfactored._THIN_ROWS", 0, ""),
    "inverse by tree paths": _set(f"{_DIRECT}.multifrontal.MultifrontalLdl.halves", _none, "plate"),
    "inherited dissection": _set(f"{_DIRECT}.multifrontal.OnFronts.dissection_of", _none, "spheres", True),
    "unchecked solves": _set("_kkt.system._TRUST", math.inf, "fisher", True),
    "stiff surfaces": _set("_plan.few_bounds._MOST_PER_ROUND", -1, "plate"),
    "second correction": _set(f"{_FINISH}._VERY_CHEAP_FACTOR", -1, ""),
    "polished rays": _set("_algorithms.certificate.program._Search.polish", _none, ""),
    "banded factors": _set("_plan.backends.NARROW_BAND", -1, "LISWET1.mat", True),
}
