"""Each reduction on its own, through `NewtonSystem`."""

import numpy as np
import pytest
import scipy.sparse as sp

from tests.generators import sparse_definite
from wlcp_fast._core.matrix import Matrix
from wlcp_fast._kkt.active_block import ActiveBlock
from wlcp_fast._kkt.explicit import Explicit, substitution
from wlcp_fast._kkt.general import General
from wlcp_fast._kkt.schur import Schur
from wlcp_fast._kkt.symmetric_part import SymmetricPart
from wlcp_fast._kkt.system import Budget, NewtonSystem
from wlcp_fast._kkt.whole import Whole
from wlcp_fast._kkt.workspace import Workspace
from wlcp_fast._linalg.direct.backend import FactorizationError, Kind
from wlcp_fast._plan.backends import backends_for

N, HEAD = 300, 180
SIZES = np.tile(np.array([1, 2, 3], np.int32), HEAD // 6)
FIRST = np.arange(HEAD, dtype=np.int32)
SIGNS = np.repeat([1.0, -1.0], [HEAD, N - HEAD])
IS_SETTLED = np.arange(N) % 3 == 0


def definite(rng, skew=0.0):
    return sparse_definite(N, rng, skew) / 5


def saddle(rng, sizes=(1,) * HEAD, skew=0.0):
    blocks = (rng.uniform(-0.3, 0.3, (k, k)) for k in sizes)
    H = sp.block_diag([sp.coo_array(np.eye(len(B)) + B @ B.T + skew * (B - B.T)) for B in blocks])
    A = sp.eye_array(N - HEAD, HEAD) + sp.random(N - HEAD, HEAD, 0.02, random_state=rng)
    return sp.block_array([[H, -A.T], [A, None]])


def general(rng):
    P, eye = sparse_definite(N // 2, rng, 1.0), sp.eye_array(N // 2)
    return sp.block_array([[None, eye], [P, -eye]])


def whole(signs=None, **options):
    return lambda M, backends: Whole(M, signs, backends, **options)


def schur(kind, sizes=None):
    return lambda M, backends: Schur(M, FIRST, kind, backends, sizes)


def symmetric_part(reduce):
    return lambda M, backends: SymmetricPart(reduce(M, backends))


def active_block(reduce):
    return lambda M, backends: ActiveBlock(M, IS_SETTLED, lambda block: reduce(block, backends))


def explicit(M, backends):
    change = substitution(M, N // 2)
    return Explicit(change, Whole(change.N, None, backends))


def mildly_skew(rng):
    return definite(rng, 0.02)


# A matrix, its reduction, and the most solves that nine digits may take.
CASES = {
    "symmetric": (definite, whole(np.ones(N)), 1),
    "quasi-definite": (saddle, whole(SIGNS), 2),
    "nonsymmetric": (lambda rng: definite(rng, 1.0), whole(), 1),
    "zero diagonal": (lambda rng: saddle(rng, SIZES, 1.0), whole(), 2),
    "row pivoting": (lambda rng: saddle(rng, SIZES, 1.0), whole(pivots_rows=True), 1),
    "normal equations": (saddle, schur(Kind.DEFINITE), 2),
    "symmetric blocks": (lambda rng: saddle(rng, SIZES), schur(Kind.DEFINITE, SIZES), 2),
    "nonsymmetric blocks": (lambda rng: saddle(rng, SIZES, 1.0), schur(Kind.GENERAL, SIZES), 2),
    "general form": (general, lambda M, backends: General(M, N // 2, backends), 1),
    "general form with explicit s": (general, explicit, 1),
    "symmetric part": (mildly_skew, symmetric_part(whole()), 7),
    "symmetric part of a complement": (
        lambda rng: saddle(rng, SIZES, 0.1),
        symmetric_part(schur(Kind.GENERAL, SIZES)),
        7,
    ),
    "active block": (definite, active_block(whole(np.ones(1))), 4),
    "symmetric part of an active block": (mildly_skew, active_block(symmetric_part(whole())), 7),
}


def system_of(name, rng):
    make, reduce, _ = CASES[name]
    A, backends = sp.csr_array(make(rng)), backends_for("auto")
    M = Matrix.from_scipy(A.copy())
    return (
        A,
        NewtonSystem(M, Workspace(M, lambda M: iter([reduce(M, backends)]), backends), Budget()),
        backends.ledger.info,
    )


@pytest.mark.parametrize("name", CASES)
def test_solves_for_several_diagonals_on_one_analysis(name):
    rng = np.random.default_rng(0)
    A, system, info = system_of(name, rng)
    for _ in range(3):
        d = 10 ** rng.uniform(-3, 0, N) + 1e3 * IS_SETTLED
        d[N // 2 :] *= not name.startswith("general")
        rhs, before = rng.standard_normal(N), info.solves
        system.factor(d)
        x = system.solve(rhs, 1e-9 * np.linalg.norm(rhs))
        assert np.linalg.norm(A @ x + d * x - rhs) <= 1e-8 * np.linalg.norm(rhs)
        assert info.solves - before <= CASES[name][2]
    assert (info.analyses, info.factorizations) == (1, 3)


@pytest.mark.parametrize("name", [name for name in CASES if not name.startswith("general")])
def test_an_infinite_diagonal_holds_a_variable_still(name):
    rng = np.random.default_rng(1)
    A, system, _ = system_of(name, rng)
    rhs, moves = rng.standard_normal(N) * ~IS_SETTLED, ~IS_SETTLED
    system.factor(np.where(IS_SETTLED, np.inf, 0.1))
    x = system.solve(rhs)
    assert np.abs(x[IS_SETTLED]).max() < 1e-30
    np.testing.assert_allclose((A @ x + 0.1 * x)[moves], rhs[moves], atol=1e-8)


@pytest.mark.parametrize("name", ["normal equations", "symmetric blocks", "symmetric part"])
def test_a_definite_reduction_refuses_a_negative_diagonal(name):
    system = system_of(name, np.random.default_rng(2))[1]
    with pytest.raises(FactorizationError):
        system.factor(np.full(N, -50.0))


@pytest.mark.parametrize("name", [name for name in CASES if not name.startswith("general")])
def test_new_values_take_no_new_analysis(name):
    rng = np.random.default_rng(3)
    A, system, info = system_of(name, rng)
    for _ in range(3):
        scale, rhs = rng.uniform(0.7, 1.4, N), rng.standard_normal(N)
        d = 10 ** rng.uniform(-3, 0, N) + 1e3 * IS_SETTLED
        system.set_values(system.M.scaled(scale, scale))
        A, before = sp.diags_array(scale) @ A @ sp.diags_array(scale), info.solves
        system.factor(d)
        x = system.solve(rhs, 1e-9 * np.linalg.norm(rhs))
        assert np.linalg.norm(A @ x + d * x - rhs) <= 1e-8 * np.linalg.norm(rhs)
        assert info.solves - before <= CASES[name][2] + 2
    assert info.analyses == 1
