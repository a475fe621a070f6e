"""Whatever has happened to a `Solver`, its next solve is as right and as fast as a fresh one."""

import itertools
import pickle
import sys
from contextlib import contextmanager, suppress

import numpy as np
import pytest
import scipy.sparse as sp

import wlcp_fast as wf
from benchmarks import cases, field, judge
from tests.generators import sparse_definite
from wlcp_fast._kernels import team


@contextmanager
def failing_at(call, error=KeyboardInterrupt):
    """Raise at that call of a function of the package, as Ctrl-C may."""
    calls, before = itertools.count(1), sys.gettrace()

    def trace(frame, *_):
        # What is raised while a generator is being collected reaches nobody.
        is_plain = not frame.f_code.co_flags & 0x20
        if is_plain and "wlcp_fast" in frame.f_code.co_filename and next(calls) == call:
            raise error

    sys.settrace(trace)
    try:
        with suppress(error):
            yield
    finally:
        sys.settrace(before)


def counts(result):
    info = result.info
    return [stage[:2] for stage in info.stages], info.factorizations, info.solves, info.system


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_anywhere_leaves_a_fresh_solver(threads):
    problem = field.traffic(700)
    fresh = problem.solve(threads=threads)
    for call in range(1, 1200, 23):
        solver = wf.Solver(problem.M, problem.lb, threads=threads)
        with failing_at(call):
            solver.solve(problem.q)
            pytest.fail("the interrupt was lost")
        assert team.allowance() == 0
        assert counts(solver.solve(problem.q)) == counts(fresh)


@pytest.mark.parametrize("name", ["heston", "network_game", "traffic", "plate"])
@pytest.mark.parametrize("limits", [{}, {"max_iter": 25}])
def test_a_tolerance_out_of_reach_costs_no_fast_path(name, limits):
    problem = cases.load(name, 3000)[0]
    solver = wf.Solver(problem.M, problem.lb, problem.ub)
    assert not solver.solve(problem.q, tol=1e-19, **limits).success
    assert counts(solver.solve(problem.q)) == counts(problem.solve())


class Walk:
    """A definite problem that changes at random, and a `Solver` that follows it."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self._resize()
        self.solver = wf.Solver(self.M, self.lb, self.ub)

    def _resize(self):
        n = self.rng.choice([6, 60, 250, 700])
        self.q, self.lb, self.ub = self.rng.normal(size=n), np.zeros(n), np.full(n, np.inf)
        self._rewire()

    def _rewire(self):
        self.M = sparse_definite(self.q.size, self.rng, skew=self.rng.choice([0.0, 1.0]))

    def size(self):
        self._resize()
        self.solver.update(self.M, lb=self.lb, ub=self.ub)

    def pattern(self):
        self._rewire()
        self.solver.update(self.M if self.rng.random() < 0.8 else self.M.toarray())

    def values(self):
        scale = sp.diags_array(
            10 ** (self.rng.choice([0.01, 1]) * self.rng.normal(size=self.q.size) / 2)
        )
        self.M = scale @ self.M @ scale
        self.solver.update(self.M)

    def links(self):
        rows = self.rng.integers(self.q.size, size=(2, 3))
        new = sp.coo_array((np.ones(3), rows), shape=self.M.shape)
        self.M = self.M + new - new.T
        self.solver.update(self.M)

    def bounds(self):
        kinds = np.array([[0, np.inf], [-np.inf, 0.5], [-np.inf, np.inf], [-1, 1e7], [0.3, 0.3]])
        if self.rng.random() < 0.5:
            self.lb, self.ub = kinds[self.rng.integers(5, size=self.q.size)].T
        else:
            self.lb, self.ub = self.lb - 0.01, self.ub - 0.01
        self.solver.solve(self.q, lb=self.lb, ub=self.ub, max_iter=self.rng.integers(30))

    def load(self):
        self.q = self.q + self.rng.choice([1e-4, 0.03, 2]) * self.rng.normal(size=self.q.size)

    def weights(self):
        self.solver.solve(self.q, 0.1 * (np.isfinite(self.lb) & np.isinf(self.ub)))

    def tolerance(self):
        self.solver.solve(1.01 * self.q, tol=self.rng.choice([1e-2, 1e-14, 1e-20]), max_iter=60)

    def limit(self):
        limits = [{"time_limit": 0}, {"max_iter": 2}, {"callback": lambda progress: True}]
        assert self.solver.solve(-self.q, **self.rng.choice(limits)).nit <= 2

    def failure(self):
        with failing_at(
            self.rng.integers(1, 400), self.rng.choice([KeyboardInterrupt, MemoryError])
        ):
            self.solver.solve(-self.q, max_iter=40)

    def trip(self):
        self.solver = pickle.loads(pickle.dumps(self.solver))

    EVENTS = size, pattern, values, links, bounds, load, weights, tolerance, limit, failure, trip


@pytest.mark.parametrize("seed", range(12))
def test_a_random_sequence_against_cold_solves(seed):
    walk = Walk(seed)
    for _ in range(25):
        for event in walk.rng.choice(Walk.EVENTS, 2):
            event(walk)
        M, q, lb, ub = walk.M, walk.q, walk.lb, walk.ub
        warm, cold = walk.solver.solve(q), wf.solve(M, q, lb=lb, ub=ub)
        assert warm.success and judge.lcp_error(M, q, warm.x, None, lb, ub) <= 1e-7
        np.testing.assert_allclose(warm.x, cold.x, atol=1e-5 * np.abs(cold.x).max())
        assert warm.info.factorizations <= 1.5 * cold.info.factorizations + 4
