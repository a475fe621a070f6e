"""The list of cases, and what they share."""

import numpy as np
import scipy.sparse as sp

from wlcp_fast._core.matrix import Matrix

CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


class Data:
    def __init__(self, n, seed=0):
        rng = np.random.default_rng(seed)
        self.n = n
        self.t, self.z, self.rows, self.columns = rng.uniform(0.1, 2, (4, n))
        self.x, self.s, self.q, self.dt, self.dz, self.change = rng.standard_normal((6, n))
        self.w = rng.random(n) * (rng.random(n) < 0.5)
        self.lb = np.where((self.w > 0) | (rng.random(n) < 0.7), -rng.random(n), -np.inf)
        self.ub = np.where((self.w > 0) | (rng.random(n) < 0.7), np.inf, rng.random(n))
        self.owner = np.sort(rng.integers(0, n, n)).astype(np.int32)
        self.sign = rng.choice([-1, 1], n).astype(np.int8)
        row = np.repeat(np.arange(n), 4)
        entries = (-rng.random(row.size), (row, (row + rng.integers(-20, 20, row.size)) % n))
        self.A = sp.csr_array(sp.coo_array(entries, shape=(n, n)) + 5 * sp.eye_array(n))
        self.M = Matrix.from_scipy(self.A.copy())
        self.out, self.other = np.empty((2, n))


def into(kernel, *arguments, results=1):
    """Call a kernel whose last arguments receive its results."""

    def call():
        kernel(*arguments)
        return arguments[-results:]

    return call


def onto(kernel, start, position, *arguments):
    """Call a kernel that updates the argument at `position`, which begins as `start`."""

    def call():
        target = start.copy()
        kernel(*arguments[:position], target, *arguments[position:])
        return target

    return call


def flat(matrix):
    return np.concatenate([matrix.indptr, matrix.indices, matrix.data])
