"""Searches that take turns, since nobody can tell beforehand which will be lucky."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..._core.result import Status
from ..._runtime.ledger import Stop
from ..._runtime.run import Run
from .branching import Branching

# Each item is one try, which offers its points to the run, and is that try's estimated nanoseconds.
Search = Iterator[float]

# A complete search relies on tolerances, so after it the others get these nanoseconds more.
_SECOND_OPINION = 1e7
# After an error this small, what is in the way is most likely rounding; they get these more.
_NEARLY_SOLVED, _LAST_CHANCE = 1e-10, 3e8
_NO_SOLUTION = "M seems not to be monotone, and a search of all cases found no solution"


def take_turns(run: Run, searches: Sequence[Search], branching: Branching, budget: float) -> None:
    """The search that has cost least goes next, until all together have cost `budget`.

    Estimates stand in for the clock, so that a result does not depend on the machine's load.
    """
    spent = dict.fromkeys(searches, 0.0)
    while spent and budget > 0 and not run.is_solved:
        search = min(spent, key=spent.__getitem__)
        cost = next(search, None)
        if cost is None:
            del spent[search]
            continue
        spent[search] += cost
        budget -= cost
        if branching.is_exhausted:
            budget = min(budget, _SECOND_OPINION)
        elif run.least_error <= _NEARLY_SOLVED:
            budget = min(budget, _LAST_CHANCE)
    if branching.is_refuted and not run.is_solved and run.least_error > _NEARLY_SOLVED:
        raise Stop(Status.STALLED, _NO_SOLUTION)
