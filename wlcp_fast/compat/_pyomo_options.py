"""Pyomo's standard keywords and PATH's options, as options of ours."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._core.verdict import ABSOLUTE

# These are about the files, the process and the suffixes of an external solver. We have none.
_WITHOUT_EFFECT = {
    *("available", "executable", "io_options", "keepfiles", "select", "solnfile", "solver_io"),
    *("suffixes", "symbolic_solver_labels", "use_signal_handling", "validate"),
    *("file_determinism", "export_defined_variables", "export_nonlinear_variables"),
    *("skip_trivial_constraints", "show_section_timing", "linear_presolve", "scale_model"),
}
# PATH's options that tune its own algorithm and output, by how their names begin.
_PATH_TUNING = (
    *("crash_", "cumulative_iteration_limit", "domain_error_limit", "factorization_", "gradient_"),
    *("interrupt_limit", "lemke_", "logfile", "merit_function", "minor_iteration_limit", "nms"),
    *("optfile", "output_", "preprocess", "proximal_perturbation", "restart_limit"),
    *("return_best_point", "sideineq", "sqwarn", "statusfile"),
)
_TIGHTEST_TOL = 1e-13


def parse(text: str) -> dict[str, Any]:
    """Options written as "name=value name=value"."""
    options: dict[str, Any] = {}
    for word in text.split():
        name, equals, value = word.partition("=")
        if not equals:
            raise ValueError(f"options must be written as name=value, not as {word!r}")
        options[name] = _number_or_text(value.strip("'\""))
    return options


def translate(given: Mapping[str, Any]) -> dict[str, Any]:
    """Any name that is neither Pyomo's nor PATH's is passed on, for the solve to check."""
    options = {}
    for name, value in given.items():
        if name in _WITHOUT_EFFECT or name.startswith(_PATH_TUNING):
            continue
        value = _number_or_text(value) if isinstance(value, str) else value
        if name == "convergence_tolerance":
            options["tol"] = max(value / ABSOLUTE, _TIGHTEST_TOL)
        elif name == "major_iteration_limit":
            options["max_iter"] = int(value)
        elif name != "output":
            options[name] = value
    return options


def _number_or_text(word: str) -> Any:
    try:
        return int(word) if word.lstrip("+-").isdigit() else float(word)
    except ValueError:
        return word
