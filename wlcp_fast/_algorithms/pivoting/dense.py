"""Block principal pivoting on a dense matrix, after Gauss-Seidel sweeps have guessed the free set.

A step pins the variables that s pushes onto a bound and solves for the others, as in Judice and
Pires (1994). Nothing here depends on the scaling, so the caller's matrix is used as it is.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from time import perf_counter

import numpy as np
from scipy.linalg import lapack

from ..._core.matrix import where
from ..._core.mixed import MixedLcp
from ..._core.types import Indices, Mask, Vector
from ..._kernels import pivoting
from ..._runtime import threads
from ..._runtime.run import Run
from ..._runtime.stall import Stall

_SMALL_SWEEPS, _SMALL_STEPS, _SMALL_PATIENCE = 20, 15, 3
_SWEEPS_PER_PASS, _MOST_PASSES = 8, 100
# Sweeps go on if, at their rate, they will finish for the cost of this many steps.
_STEPS_TO_BEAT = 6
# A setback is a step that leaves no fewer variables on the wrong side than the one before.
_STEPS, _SETBACKS = 40, 3
# The proximal term, as a share of the diagonal: at first, at least, and its least change.
_FIRST_DAMPING, _LEAST_DAMPING, _DAMPING_CHANGE = 3e-3, 1e-12, 4.0
# A proximal problem counts as solved when this share of its free variables would change sides.
_FEW_CHANGES = 0.3
# A factor is kept while the free set stays, and a step with it cuts the error to this share.
_GOOD_REFINEMENT = 0.1
# A direct solve that leaves this residual has lost digits, which a far origin needs.
_LOST_DIGITS = 1e-14


def small_block_pivoting(run: Run, start: Vector | None) -> None:
    """Whole steps run in one kernel, since at this size the interpreter would cost most."""
    problem, n = run.form.problem, run.form.problem.n
    x = (problem.origin if start is None else start).copy()
    s, columns = np.empty(n), problem.M.to_dense().T.copy()
    # The sweeps together cost less than one step, and usually leave just one to take.
    pivoting.dense_relax(columns, problem.q, problem.lb, problem.ub, _SMALL_SWEEPS, x, s)
    work, indices = np.empty(n * (n + 1)), np.empty(2 * n, np.intc)
    stall = Stall(_SMALL_PATIENCE, gain=1.0)
    for _ in run.iterations(_SMALL_STEPS):
        wrong = pivoting.dense_active_set_step(
            columns, problem.q, problem.lb, problem.ub, x, s, work, indices
        )
        if wrong < 0:
            return
        run.count_factorization("lapack", "free block", _factor_cost(n))
        point = problem.clip(x)
        run.record("active set", point, run.offer(point))
        if run.is_solved or wrong == 0:
            if run.is_solved and run.best_residual > _LOST_DIGITS:
                _regain_digits(run, point)
            return
        stall.note(wrong)
        if stall.has_stalled:
            return


def _regain_digits(run: Run, x: Vector) -> None:
    """One step of iterative refinement undoes a pivot on a row of another scale (Skeel, 1980)."""
    problem = run.form.problem
    free = where((problem.lb < x) & (x < problem.ub))
    if solve := _factor(run, problem.M.to_dense(), free, np.zeros(free.size)):
        refined = x.copy()
        refined[free] -= solve(problem.slack(x)[free])
        run.offer(problem.clip(refined))


def large_block_pivoting(run: Run, start: Vector | None, factorizations: float) -> None:
    """For a positive diagonal. It gives up after the cost of `factorizations` of the whole M."""
    problem = run.form.problem
    M = problem.M.to_dense()
    x = _sweeps(run, M, (problem.origin if start is None else start).copy())
    if not run.is_solved:
        _proximal_steps(run, M, x, factorizations * _step_cost(problem.n, problem.n))


def _sweeps(run: Run, M: Vector, x: Vector) -> Vector:
    """Sweep over the variables that are not at rest on a bound, while that beats factoring."""
    problem, spent = run.form.problem, 0.0
    s = problem.slack(x)
    error = first_error = _error(problem, M, x, s)
    for _ in run.iterations(_MOST_PASSES):
        rows, trial = where(~_is_pinned(problem, x, s)), x.copy()
        order = np.tile(rows, _SWEEPS_PER_PASS)
        pivoting.relax_rows(M, problem.q, problem.lb, problem.ub, order, trial)
        s = run.form.glance(trial).s
        previous, error = error, _error(problem, M, trial, s)
        if not error < problem.n * first_error:
            break
        x = trial
        residual = run.offer(x)
        run.record("gauss-seidel", x, residual)
        if run.is_solved or error == 0:
            break
        cost = _product_cost(order.size + problem.n, problem.n)
        step_cost = _step_cost(int((~_is_pinned(problem, x, s)).sum()), problem.n)
        rate = math.log(previous / error)
        will_finish = cost * math.log(residual / run.tol + 2) < rate * _STEPS_TO_BEAT * step_cost
        spent += cost
        if spent > step_cost and not will_finish:
            break
    return x


def _proximal_steps(run: Run, M: Vector, x: Vector, budget: float) -> None:
    """Pivot on s + damping*diag(M)*(x - center), and relax that term as the free set settles.

    Without it the steps overshoot and cycle where M is ill-conditioned. This is Rockafellar's
    proximal point method (1976), with roughly solved subproblems.
    """
    problem, diagonal = run.form.problem, M.diagonal()
    center, damping, s = x, _FIRST_DAMPING, problem.slack(x)
    pinned, error, last_changes = _is_pinned(problem, x, s), math.inf, problem.n
    solve, setbacks = None, 0
    for _ in run.iterations(_STEPS):
        free = where(~pinned)
        if solve is None:
            budget -= _step_cost(free.size, problem.n)
            started = perf_counter()
            solve = _factor(run, M, free, damping * diagonal[free]) if budget > 0 else None
            run.ledger.add_time("factor", started)
        if solve is None:
            return
        x = x.copy()
        x[free] -= solve((s + damping * diagonal * (x - center))[free])
        pull = problem.slack(x) + damping * diagonal * (x - center)
        guess = np.where(pinned, _is_pinned(problem, x, pull), (x < problem.lb) | (x > problem.ub))
        changes, pinned, x = int(np.count_nonzero(guess != pinned)), guess, problem.clip(x)
        run.record("active set", x, run.offer(x))
        s = run.form.judge(x).s
        previous, error = error, _error(problem, M, x, s)
        setbacks += changes >= last_changes or (changes == 0 and error >= previous)
        if run.is_solved or setbacks > _SETBACKS:
            return
        if changes == 0 and error < _GOOD_REFINEMENT * previous:
            center = x
            continue
        solve = None
        if changes <= _FEW_CHANGES * free.size:
            share = min(1 / _DAMPING_CHANGE, (changes + 0.1) / (free.size + 1))
            center, damping, last_changes = x, max(damping * share, _LEAST_DAMPING), problem.n
        elif changes >= last_changes:
            damping, last_changes = damping * _DAMPING_CHANGE**2, problem.n
        else:
            last_changes = changes


def _factor(run: Run, M: Vector, free: Indices, shift: Vector) -> Callable[[Vector], Vector] | None:
    """The solver of M[free, free] + diag(shift); None if that is singular, or symmetric but not
    definite."""
    if free.size == 0:
        return lambda rhs: rhs
    block = np.empty((free.size, free.size))
    pivoting.principal_block(M, free, block)
    block.flat[:: free.size + 1] += shift
    root = np.sqrt(block.diagonal())
    probe = np.cos(np.arange(free.size)) / root
    is_symmetric = np.abs((block @ probe - probe @ block) / root).max() < 1e-12 * free.size**0.5
    run.count_factorization("lapack", "free block", _factor_cost(free.size))
    # LAPACK is column-major, so it is given the transpose.
    with threads.threaded_blas(_factor_cost(free.size)):
        if is_symmetric:
            L, failure = lapack.dpotrf(block.T, lower=True, clean=False, overwrite_a=True)
            return None if failure else lambda rhs: lapack.dpotrs(L, rhs, lower=True)[0]
        lu, pivots, failure = lapack.dgetrf(block.T, overwrite_a=True)
    return None if failure else lambda rhs: lapack.dgetrs(lu, pivots, rhs, trans=1)[0]


def _is_pinned(problem: MixedLcp, x: Vector, s: Vector) -> Mask:
    return ((x <= problem.lb) & (s >= 0)) | ((x >= problem.ub) & (s <= 0))


def _error(problem: MixedLcp, M: Vector, x: Vector, s: Vector) -> float:
    """The length of the natural residual, after scaling M to a unit diagonal."""
    diagonal = M.diagonal()
    move = np.clip(s / diagonal, x - problem.ub, x - problem.lb)
    return float(np.sqrt(diagonal @ move**2))


def _product_cost(rows: int, columns: int) -> float:
    """Estimated nanoseconds, as are the next two."""
    return 0.3 * rows * columns


def _factor_cost(order: int) -> float:
    return order**3 / 120 + 3.0 * order**2


def _step_cost(free: int, n: int) -> float:
    return _factor_cost(free) + _product_cost(2 * n, n)
