"""CHOLMOD, through scikit-sparse 0.4. No other module imports that."""

from __future__ import annotations

import threading
import warnings
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._core import extras
from .._core.matrix import Matrix
from .._core.types import Vector
from .backend import Backend, FactorizationError, Kind
from .symbolic import FactorSize, factor_size, symmetric_pattern
from .threads import serial_blas, serial_openmp

# METIS takes about this many nanoseconds per stored entry. It is tried if one factorisation in
# AMD's order costs over half as much, since there will be many.
_METIS_COST = 1_500
_LIKELY_SUPERNODAL = 55_000
_NEEDS_LONG_INDICES = 1e9
_advice_given = threading.Lock()


@cache
def is_available() -> bool:
    try:
        return hasattr(_library(), "analyze")
    except ImportError:
        return False


def advise_once_if_missing() -> None:
    if not is_available() and _advice_given.acquire(blocking=False):
        warnings.warn(
            "CHOLMOD is not installed, so wlcp_fast factors with SciPy's slower LU. To get it, "
            "install SuiteSparse (Debian: apt-get install libsuitesparse-dev libopenblas-dev) "
            'and then the extra: pip install ".[cholmod]" in the wlcp-fast checkout.',
            stacklevel=2,
        )


def require() -> None:
    if not hasattr(_library(), "analyze"):
        raise ImportError("the extra 'cholmod' needs scikit-sparse 0.4; 0.5 has another interface")


def _library() -> ModuleType:
    return extras.require("sksparse.cholmod", "cholmod", 'linear_solver="cholmod"')


def fill_reducing_order(symmetric: Matrix) -> np.ndarray:
    return _analyze(_as_lower_csc(symmetric), "simplicial", "amd").P()


class Cholmod(Backend):
    """Supernodal LL' where that is faster; else simplicial LDL', which allows negative pivots."""

    name = "cholmod"

    def __init__(self, pattern: Matrix, kind: Kind) -> None:
        self._kind, self._n = kind, pattern.shape[0]
        self._library = _library()
        self._path = str(self._library.__file__)
        self._matrix = _as_lower_csc(pattern)
        symmetric = symmetric_pattern(pattern)

        # Which mode is faster shows only after the analysis. A wrong guess costs a second one.
        is_large = kind is Kind.DEFINITE and pattern.data.size > _LIKELY_SUPERNODAL
        self._ordering, self._mode = "amd", "supernodal" if is_large else "simplicial"
        try:
            self._factor = _analyze(self._matrix, self._mode, "amd")
        except (self._library.CholmodTooLargeError, self._library.CholmodOutOfMemoryError):
            self._mode, self._factor = "simplicial", _analyze(self._matrix, "simplicial", "amd")
        size = factor_size(symmetric, self._factor.P())
        self._estimate(size)
        if 2 * _METIS_COST * pattern.data.size < self.factor_cost and size.entries < 2e9:
            self._try_nested_dissection(symmetric, size)
        self._is_prepared = False

    def _estimate(self, size: FactorSize) -> None:
        simplicial = 60 * self._n + 12 * size.entries + 0.45 * size.flops
        self._arithmetic = 0.022 * size.flops
        supernodal = 400 * self._n + 12 * size.entries + self._arithmetic
        self._supernodal = self._kind is Kind.DEFINITE and supernodal < simplicial
        self._entries = size.entries
        self.factor_cost = supernodal if self._supernodal else simplicial
        self.solve_cost = (50 if self._supernodal else 12) * self._n + 2.5 * size.entries
        self.memory = 12 * size.entries

    def _try_nested_dissection(self, symmetric: Matrix, to_beat: FactorSize) -> None:
        try:
            factor = _analyze(self._matrix, self._mode, "metis")
        except self._library.CholmodError:
            return
        size = factor_size(symmetric, factor.P())
        if size.flops < to_beat.flops:
            self._ordering, self._factor = "metis", factor
            self._estimate(size)

    def _prepare(self) -> None:
        """Settle the mode and the index type, once this back end is chosen and known to fit."""
        use_long = self._entries > _NEEDS_LONG_INDICES
        if use_long:
            self._matrix.indptr = self._matrix.indptr.astype(np.int64)
            self._matrix.indices = self._matrix.indices.astype(np.int64)
        mode = "supernodal" if self._supernodal else "simplicial"
        if mode != self._mode or use_long:
            self._factor = _analyze(self._matrix, mode, self._ordering)
        self._is_prepared = True

    def factor(self, values: Vector) -> None:
        if not self._is_prepared:
            self._prepare()
        self._matrix.data = values
        try:
            with serial_openmp(self._path), serial_blas(self._path, self._arithmetic):
                self._factor.cholesky_inplace(self._matrix)
        except self._library.CholmodNotPositiveDefiniteError as error:
            raise FactorizationError(str(error)) from None
        except self._library.CholmodOutOfMemoryError as error:
            raise MemoryError(f"CHOLMOD could not get {self.memory / 1e9:.1f} GB") from error
        if self._kind is Kind.DEFINITE and not self._supernodal and not self._factor.D().min() > 0:
            raise FactorizationError("the matrix is not positive definite")

    def solve(self, rhs: Vector) -> Vector:
        with serial_blas(self._path, 0):
            return self._factor.solve_A(rhs)


def _as_lower_csc(upper: Matrix) -> sp.csc_matrix:
    return sp.csc_matrix((upper.data, upper.indices, upper.indptr), shape=upper.shape)


def _analyze(matrix: sp.csc_matrix, mode: str, ordering: str) -> Any:
    use_long = matrix.indices.dtype == np.int64
    return _library().analyze(matrix, mode=mode, ordering_method=ordering, use_long=use_long)


# Loading it takes some milliseconds, which are better spent on import than in a first solve.
is_available()
