"""How `NewtonSystem` recovers when a factor fails or is inaccurate."""

import numpy as np
import pytest

from tests.generators import sparse_definite
from wlcp_fast._core.matrix import Matrix
from wlcp_fast._kkt.system import Budget, NewtonSystem
from wlcp_fast._kkt.whole import Whole
from wlcp_fast._kkt.workspace import Workspace
from wlcp_fast._linalg.direct.backend import FactorizationError
from wlcp_fast._plan.backends import backends_for

N = 60
A = sparse_definite(N, np.random.default_rng(0))
M, D, RHS = Matrix.from_scipy(A.copy()), np.ones(N), np.ones(N)


class Flawed(Whole):
    """Refuses a shift below `least_shift`, and leaves an `error` that refinement cannot mend."""

    max_steps = 0

    def __init__(self, name, backends, error=0.0, least_shift=0.0, **options):
        super().__init__(M, None, backends.temporary(), **options)
        self.name, self.error, self.least_shift = name, error, least_shift

    def assemble(self, M, d, shift):
        if shift < self.least_shift:
            raise FactorizationError("too small a shift")
        return super().assemble(M, d, shift)

    def solve(self, rhs, solve_reduced):
        return (1 + self.error) * solve_reduced(rhs)


@pytest.fixture
def backends():
    return backends_for("auto")


def system_of(ladder, *budget):
    return NewtonSystem(
        M, Workspace(M, lambda _: iter(ladder), backends_for("auto")), Budget(*budget)
    )


def error_of(system):
    system.factor(D)
    x = system.solve(RHS)
    return np.abs(A @ x + x - RHS).max()


def test_the_shift_grows_until_a_factor_exists(backends):
    system = system_of([Flawed("first", backends, least_shift=1e-12)])
    assert 1e-13 < error_of(system) < 1e-10


def test_a_later_reduction_is_made_only_when_needed(backends):
    unmade = iter([Flawed("first", backends), "never looked at"])
    assert error_of(system_of(unmade)) < 1e-13
    assert next(unmade) == "never looked at"


@pytest.mark.parametrize("flaw", [{"error": 1e-3}, {"error": np.nan}, {"least_shift": 1.0}])
def test_the_next_reduction_takes_over(backends, flaw):
    ladder = [Flawed("first", backends, **flaw), Flawed("second", backends)]
    assert error_of(system_of(ladder)) < 1e-13
    assert backends.ledger.info.system == "second"


def test_accuracy_is_not_bought_at_any_price(backends):
    ladder = [Flawed("first", backends, 1e-6), Flawed("second", backends)]
    assert error_of(system_of(ladder, 0.5, 0.0)) > 1e-7
    assert backends.ledger.info.factorizations == 1


@pytest.mark.parametrize("flaw", [{"error": 1e-2}, {"error": np.nan}, {"least_shift": 1.0}])
def test_the_pivoted_lu_is_still_there_after_a_revert(backends, flaw):
    first, lu = Flawed("first", backends, 1e-7), Flawed("lu", backends, 1e-6, pivots_rows=True)
    system = system_of([first, lu])
    assert error_of(system) < 2e-7
    assert (backends.ledger.info.system, backends.ledger.info.factorizations) == ("first", 3)
    # The same error again is no reason for a second try.
    assert error_of(system) < 2e-7
    assert backends.ledger.info.factorizations == 4

    vars(first).update(flaw)
    assert error_of(system) < 2e-6
    assert backends.ledger.info.system == "lu"


def test_a_diagonal_that_is_not_a_number_is_refused(backends):
    system = system_of([Flawed("first", backends)])
    with pytest.raises(FactorizationError, match="not a number"):
        system.factor(np.full(N, np.nan))


def test_a_reduction_that_ran_out_of_memory_is_made_again(backends):
    failures = [MemoryError]

    def reductions(_):
        yield Flawed("first", backends)
        if failures:
            raise failures.pop()
        yield Flawed("second", backends)

    workspace = Workspace(M, reductions, backends)
    assert workspace.exact(0).name == "first"
    with pytest.raises(MemoryError):
        workspace.exact(1)
    assert workspace.exact(1).name == "second" and workspace.exact(2) is None


def test_a_new_system_begins_with_the_first_reduction_again(backends):
    first = Flawed("first", backends, error=1e-3)
    system = system_of([first, Flawed("second", backends)])
    error_of(system)
    first.error = 0
    assert error_of(NewtonSystem(M, system.workspace, Budget())) < 1e-13
    assert backends.ledger.info.system == "first"
