"""When one factor and a dense problem on the bounds beat the interior-point method."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from .._algorithms.active_set.finish import polish
from .._algorithms.few_bounds import Limits, few_bounds
from .._algorithms.interior.path import interior_point
from .._analysis.form import Form
from .._core.matrix import where
from .._kkt.capacitance import Capacitance
from .._runtime.run import Run
from .backends import backends_for
from .stage import Kind, Stage
from .step_rules import step_rules
from .systems import Systems

# In units of sqrt(n), the side of a 2-D mesh: the bounds whose part of the inverse costs about
# three factorisations, and the growth in one round that shows many more to come.
_MOST_BOUNDS, _MOST_PER_ROUND = 3.0, 0.1


def stages(form: Form, systems: Systems) -> Iterator[Stage]:
    problem, facts = form.problem, form.analysis
    if not (systems.iterates_first and facts.is_symmetric) or facts.is_singular:
        return
    limits = Limits(int(_MOST_BOUNDS * problem.n**0.5), int(_MOST_PER_ROUND * problem.n**0.5))
    first = where(~facts.is_free & (problem.lb < problem.ub))
    reason = f"only {first.size:,} variables have bounds"
    if first.size > limits.in_all:
        if problem.is_weighted or not facts.is_mesh or facts.suits_multigrid:
            return
        first, reason = first[:0], "a stiff surface may touch its bounds in few places"
    factor = partial(Capacitance, facts.scaled_matrix, backends=systems.backends)
    yield Stage(
        "few bounds",
        f"{reason}, and then one factor is enough",
        lambda run: few_bounds(run, factor, _solve_dense, first, limits),
        lambda costs: costs.factors(passes=3),
        Kind.SHORTCUT,
    )


def _solve_dense(run: Run) -> None:
    """The last round's solution is at the origin. Dense factors are not counted as the caller's."""
    dense = Systems(run.form.analysis, backends_for("lapack"))
    polish(run, run.form.scaled.origin, dense.exact())
    if not run.is_solved:
        interior_point(run, dense.exact(), step_rules(run.form))
