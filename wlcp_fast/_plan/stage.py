"""A stage, and how a list of them is run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from time import perf_counter

from .._core.memory import TooLargeError
from .._runtime import threads
from .._runtime.run import Run
from .estimates import Costs, Estimate

# A point that falls no shorter than this has not run away.
_HARMLESS = 1e-9


class Stage:
    """One algorithm of a plan, with all that it needs.

    Attributes
    ----------
    name, reason
        The algorithm, and why it stands here.
    linear_solver, seconds
        What will solve its linear systems, and a rough estimate of its time, from counts alone.
    is_fallback
        Whether it is only for problems on which the interior-point method fails.
    """

    linear_solver, seconds = "", math.nan

    def __init__(
        self,
        name: str,
        reason: str,
        algorithm: Callable[[Run], object],
        estimate: Callable[[Costs], Estimate],
        *,
        is_fallback: bool = False,
        applies: Callable[[Run], bool] | None = None,
        is_shortcut: bool = False,
        may_disprove: bool = False,
        needs_no_factor: bool = False,
        sets_threads: bool = True,
    ) -> None:
        """`applies` is asked only when the stage's turn has come.

        A shortcut is expected to solve the problem for less than the interior-point method. One
        that `may_disprove` still runs at the rounding floor, and a fallback that `needs_no_factor`
        after a factor has been refused.
        """
        self.name, self.reason, self.is_fallback = name, reason, is_fallback
        self._algorithm, self._estimate, self._applies = algorithm, estimate, applies
        self._is_shortcut, self._may_disprove = is_shortcut, may_disprove
        self._needs_no_factor, self._sets_threads = needs_no_factor, sets_threads

    def _for_reading(self, costs: Costs) -> Stage:
        """A copy with its estimate, and without the problem."""
        copy, (linear_solver, cost) = object.__new__(Stage), self._estimate(costs)
        copy.name, copy.reason, copy.is_fallback = self.name, self.reason, self.is_fallback
        copy.linear_solver, copy.seconds = linear_solver, 1e-9 * cost
        return copy

    def __str__(self) -> str:
        rounded = float(f"{self.seconds:.1g}")
        duration = f"{1e3 * rounded:g} ms" if rounded < 0.1 else f"{rounded:,g} s"
        return (
            f"{self.name}: {self.reason}\n   linear solver: {self.linear_solver}; about {duration}"
        )

    def __repr__(self) -> str:
        return f"Stage({self.name!r})"


def execute(run: Run, plan: Iterable[Stage]) -> None:
    """Run the stages until one has solved the problem.

    A stage that runs out of memory gives way to the next, so that the best point is not lost. The
    problem is refused if no main stage could start or fit its factor.
    """
    remaining = iter(plan)
    refusal: MemoryError | None = None
    while not run.is_solved and (stage := next(remaining, None)):
        if stage.is_fallback and refusal is not None and not stage._needs_no_factor:
            break
        if not _is_due(stage, run):
            continue
        run.check_time()
        iterations, started = len(run.history), perf_counter()
        try:
            limit = threads.limit(run.settings.threads) if stage._sets_threads else nullcontext()
            with limit:
                stage._algorithm(run)
        except MemoryError as error:
            run.starved.append(stage.name)
            if not stage.is_fallback and (isinstance(error, TooLargeError) or not run.history):
                refusal = error
        finally:
            run.note_stage(stage.name, iterations, started)
    if refusal is not None and not run.has_passed:
        raise refusal


def _is_due(stage: Stage, run: Run) -> bool:
    if stage.is_fallback and run.has_passed and not stage._may_disprove:
        return False
    if run.is_at_floor and not (stage._may_disprove and _may_have_run_away(run)):
        return False
    return stage._applies is None or stage._applies(run)


def _may_have_run_away(run: Run) -> bool:
    """Far out along a ray, an infeasible problem also looks solved but for rounding."""
    return run.least_shortfall > _HARMLESS and not run.form.analysis.is_dominant
