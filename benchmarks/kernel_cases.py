"""Each kernel beside its NumPy formula: the tests compare them, and the benchmarks time them.

A case takes a `Data` and returns two calls, the kernel's and the formula's, with equal results.
"""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import solveh_banded
from scipy.sparse.linalg import spsolve_triangular

from wlcp_fast._core.matrix import Matrix
from wlcp_fast._kernels import bands, multigrid, pairs, residuals, sparse, vectors
from wlcp_fast._linalg.gram import Gram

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


def _into(kernel, *arguments, results=1):
    """Call a kernel whose last arguments receive its results."""

    def call():
        kernel(*arguments)
        return arguments[-results:]

    return call


def _onto(kernel, start, position, *arguments):
    """Call a kernel that updates the argument at `position`, which begins as `start`."""

    def call():
        target = start.copy()
        kernel(*arguments[:position], target, *arguments[position:])
        return target

    return call


def _flat(matrix):
    return np.concatenate([matrix.indptr, matrix.indices, matrix.data])


@case
def dot(d):
    return lambda: vectors.dot(d.t, d.z), lambda: d.t @ d.z


@case
def largest(d):
    return lambda: vectors.largest(d.x), lambda: np.abs(d.x).max()


@case
def add_multiple(d):
    return _onto(vectors.add_multiple, d.x, 0, 0.3, d.s), lambda: d.x + 0.3 * d.s


@case
def add_multiples(d):
    kernel = _onto(vectors.add_multiples, d.x, 0, np.int32(d.q > 0), 0.3, 0.6, d.s)
    return kernel, lambda: d.x + np.where(d.q > 0, 0.6, 0.3) * d.s


@case
def center_error(d):
    def formula():
        a, b = 2 * d.x, 3 * d.s
        return np.abs(a + b - np.sqrt((a - b) ** 2 + 4 * 6 * d.w)).max() / 2

    return lambda: residuals.center_error(d.x, d.s, d.w, 2, 3), formula


@case
def natural_error(d):
    def formula():
        a, b, weight = d.columns * (d.x - d.lb), d.rows * d.s, d.columns * d.rows * d.w
        with np.errstate(invalid="ignore"):
            smooth = (a + b - np.sqrt((a - b) ** 2 + 4 * weight)) / 2
        return np.abs(np.where(d.w > 0, smooth, np.clip(b, d.columns * (d.x - d.ub), a))).max()

    return lambda: residuals.natural_error(d.x, d.s, d.lb, d.ub, d.w, d.columns, d.rows), formula


@case
def drop_noise(d):
    kernel = _into(residuals.drop_noise, d.s, d.t, 0.5, d.out)
    return kernel, lambda: [np.where(np.abs(d.s) < 0.5 * d.t, 0, d.s)]


@case
def unscale(d):
    kernel = _into(residuals.unscale, d.x, d.t, d.lb / d.t, d.ub / d.t, d.lb, d.ub, d.out)
    return kernel, lambda: [np.clip(d.t * d.x, d.lb, d.ub)]


@case
def optimality(d):
    x, size, eps = np.clip(d.x, d.lb, d.ub), 10 ** (7 * d.t), np.finfo(float).eps

    def formula():
        distance = np.where(d.s > 0, x - d.lb, d.ub - x)
        v, noise = distance > np.maximum(abs(x), d.columns), abs(d.s) < 64 * eps * size
        c = np.where(noise, 0, d.s)
        scale = np.clip(d.rows * size, 0.1, 100 * np.maximum(d.rows * abs(d.q), 0.1))
        relative = (d.rows * (v * abs(d.s) + noise * eps * size) / scale).max()
        gap = abs(c[~v]) @ distance[~v] + abs(c[v] @ x[v])
        return (v * abs(d.s)).max(), abs(d.s - d.q).max(), relative, gap

    arguments = (x, d.s, size, d.q, d.lb, d.ub, d.rows, d.columns, 0.1)
    return lambda: residuals.optimality(*arguments), formula


@case
def measure(d):
    def kernel():
        row_error, barrier = d.s.copy(), d.w.copy()
        total = pairs.measure(d.owner, d.sign, d.q, d.x, d.t, d.z, row_error, d.out, barrier)
        return np.concatenate([row_error, d.out, barrier, [total]])

    def formula():
        e = d.sign * (d.x[d.owner] - d.q) - d.t
        row_error = d.s - np.bincount(d.owner, d.sign * d.z, d.n)
        barrier = d.w + np.bincount(d.owner, d.z / d.t, d.n)
        return np.concatenate([row_error, e / d.t, barrier, [e @ e]])

    return kernel, formula


@case
def condense(d):
    kernel = _into(pairs.condense, d.owner, d.sign, d.z, d.change, d.q, d.s, d.out)
    return kernel, lambda: [np.bincount(d.owner, d.sign * d.z * (d.change - d.q), d.n) - d.s]


@case
def expand(d):
    def kernel():
        z_rate = d.change.copy()
        steps = pairs.expand(d.owner, d.sign, d.t, d.q, d.x, d.out, z_rate)
        return np.concatenate([d.out, z_rate, steps])

    def formula():
        t_rate = d.sign * d.x[d.owner] / d.t + d.q
        rates = t_rate, d.change - t_rate
        return np.concatenate(
            [*rates, [np.min(-1 / v, where=v < 0, initial=np.inf) for v in rates]]
        )

    return kernel, formula


@case
def grow(d):
    return _onto(pairs.grow, d.t, 0, 0.3, d.dt), lambda: d.t * (1 + 0.3 * d.dt)


@case
def step_to_boundary(d):
    def formula():
        return np.min(-d.t / d.dt, where=d.dt < 0, initial=np.inf)

    return lambda: pairs.step_to_boundary(d.t, d.dt), formula


@case
def gap_after(d):
    def formula():
        return np.abs(d.t * d.z * (1 + 0.3 * d.dt) * (1 + 0.6 * d.dz) - d.w).sum()

    return lambda: pairs.gap_after(d.t, d.z, d.dt, d.dz, d.w, 0.3, 0.6), formula


@case
def squared_proximity(d):
    def formula():
        return ((d.t * d.z / (d.w + 0.2) - 1) ** 2).sum()

    return lambda: pairs.squared_proximity(d.t, d.z, d.w, 0.2), formula


@case
def aim(d):
    def formula():
        bend = -0.7 * d.dt * d.dz
        return [(d.w + 0.2) / (d.t * d.z) - 1 + np.minimum(bend, np.sqrt(0.5 * np.abs(bend)))]

    return _into(pairs.aim, d.t, d.z, d.dt, d.dz, d.w, 0.2, 0.7, 0.5, d.out), formula


@case
def aim_straight(d):
    kernel = _into(pairs.aim, d.t, d.z, d.dt, np.nan * d.dz, d.w, 0.2, 0, 0.5, d.out)
    return kernel, lambda: [(d.w + 0.2) / (d.t * d.z) - 1]


@case
def recenter(d):
    def formula():
        p, target = (1 + 0.3 * d.dt) * (1 + 0.6 * d.dz), (d.w + 0.05) / (d.t * d.z)
        return [d.dt + d.dz + np.maximum(np.clip(p, target / 10, 10 * target) - p, -10 * target)]

    return _into(pairs.recenter, d.t, d.z, d.dt, d.dz, d.w, 0.05, 0.3, 0.6, d.out), formula


@case
def lift(d):
    def kernel():
        d.out[:], d.other[:] = d.t, d.z
        pairs.lift(d.out, d.other, d.w, 0.9)
        return d.out, d.other

    def formula():
        rise = np.maximum(np.sqrt((d.t - d.z) ** 2 + 4 * 0.9 * d.w) - d.t - d.z, 0) / 2
        return d.t + rise, d.z + rise

    return kernel, formula


@case
def leap(d):
    def kernel():
        harm = pairs.leap(d.t, d.z, d.dt, d.dz, d.w, 0.9, 0.2, 0.8, d.out, d.other)
        return np.concatenate([d.out, d.other, [harm]])

    def formula():
        a, b = 1 + 0.9 * d.dt, 1 + 0.9 * d.dz
        need = np.minimum(0.8 * (d.w + 0.2) / (d.t * d.z), 1)
        larger = np.maximum(np.maximum(a, b), np.sqrt(need))
        smaller = np.maximum(np.minimum(a, b), need / larger)
        t, z = d.t * np.where(a < b, smaller, larger), d.z * np.where(a < b, larger, smaller)
        harm = (((t - a * d.t) * z) ** 2 + ((z - b * d.z) * t) ** 2) / (d.w + 0.2) ** 2
        return np.concatenate([t, z, [harm.sum()]])

    return kernel, formula


@case
def product(d):
    return _into(sparse.product, *d.M.csr, d.x, d.q, d.out), lambda: [d.A @ d.x + d.q]


@case
def product_of_long_rows(d):
    A = sp.csr_array(np.triu([d.q, d.s, d.t, d.z, d.dt]))
    M = Matrix.from_scipy(A.copy())
    return lambda: M.times(d.x), lambda: A @ d.x


@case
def dense_product_and_size(d):
    k = min(d.n, 300)
    A, x, q = d.A[:k, :k].toarray(), d.x[:k], d.q[:k]
    kernel = _into(vectors.dense_product_and_size, A, x, q, d.out[:k], d.other[:k], results=2)
    return kernel, lambda: (A @ x + q, abs(A) @ abs(x) + abs(q))


@case
def column_extents(d):
    A = d.A[:300, :200].toarray()
    return Matrix.from_dense(A).column_extents, lambda: abs(A).max(axis=0)


@case
def shifted_product(d):
    kernel = _into(sparse.shifted_product, *d.M.csr, d.t, d.x, d.out)
    return kernel, lambda: [d.A @ d.x + d.t * d.x]


@case
def product_and_size(d):
    kernel = _into(sparse.product_and_size, *d.M.csr, d.x, d.q, d.out, d.other, results=2)
    return kernel, lambda: (d.A @ d.x + d.q, abs(d.A) @ abs(d.x) + abs(d.q))


@case
def extents(d):
    def formula():
        sizes = abs(sp.diags_array(d.rows) @ d.A @ sp.diags_array(d.columns))
        return sizes.max(axis=1).toarray().ravel(), sizes.max(axis=0).toarray().ravel()

    return lambda: d.M.extents(d.rows, d.columns), formula


@case
def scale(d):
    def formula():
        return np.repeat(d.rows, np.diff(d.M.indptr)) * d.M.data * d.columns[d.M.indices]

    return lambda: d.M.scaled(d.rows, d.columns).data, formula


@case
def refill_diagonal(d):
    def formula():
        data = d.M.data.copy()
        data[d.M.diagonal_positions] = d.z + d.t
        return data

    return _onto(sparse.refill_diagonal, d.M.data, 3, d.M.diagonal_positions, d.z, d.t), formula


@case
def upper_triangle(d):
    return lambda: d.M.with_diagonal(upper=True).data, lambda: sp.triu(d.A, format="csr").data


@case
def submatrix(d):
    chosen = np.flatnonzero(d.t > 0.5).astype(np.int32)
    return lambda: d.M.block(chosen, chosen).data, lambda: d.A[chosen][:, chosen].data


@case
def transpose(d):
    return lambda: _flat(d.M.with_values(d.M.data).T), lambda: _flat(d.A.T.tocsr())


@case
def join_rows(d):
    other = sp.tril(d.A, -1, format="csr")
    right = Matrix.from_scipy(other)
    return lambda: _flat(d.M.beside(right)), lambda: _flat(sp.hstack([d.A, other], format="csr"))


def _gram_operands(d):
    upper = sp.diags_array([d.z, d.z[7:]], offsets=[0, min(7, d.n)], shape=d.A.shape, format="csr")

    def formula():
        return (upper + sp.triu(d.A @ sp.diags_array(d.t) @ d.A.T)).tocsr().sorted_indices()

    return Matrix.from_scipy(upper), formula


@case
def gram_pattern(d):
    C, formula = _gram_operands(d)
    return lambda: Gram(d.M, C).matrix.indices, lambda: formula().indices


@case
def gram(d):
    C, formula = _gram_operands(d)
    product = Gram(d.M, C)
    return lambda: product.fill(C.data, d.M, d.M.T, d.t), lambda: formula().data


@case
def invert_pivots(d):
    kernel = _into(sparse.invert_pivots, d.owner, d.t, d.z, 0.1, d.out)
    return kernel, lambda: [1 / (d.t[d.owner] + d.z + 0.1)]


@case
def raise_diagonal(d):
    def formula():
        data = d.M.data.copy()
        data[d.M.diagonal_positions] += 0.1 * (d.M.diagonal + 1) + d.t[d.owner]
        return data

    arguments = (d.M.diagonal_positions, d.owner, d.t, 0.1)
    return _onto(sparse.raise_diagonal, d.M.data, 4, *arguments), formula


@case
def eliminate(d):
    first, second = np.arange(2 * d.n, dtype=np.int32).reshape(-1, 2).T.copy()
    rhs = np.concatenate([d.q, d.s])
    kernel = _into(sparse.eliminate, *d.M.csr, first, second, d.t, rhs, d.out, d.other, results=2)
    return kernel, lambda: (head := d.t * rhs[first], rhs[second] - d.A @ head)


@case
def substitute(d):
    first, second = np.arange(2 * d.n, dtype=np.int32).reshape(-1, 2).T.copy()
    rhs, out = np.concatenate([d.q, d.s]), np.empty(2 * d.n)
    kernel = _into(sparse.substitute, *d.M.csr, first, second, d.t, rhs, d.x, out)
    return kernel, lambda: [np.column_stack([d.t * (rhs[first] - d.A @ d.x), d.x]).ravel()]


@case
def band_factor_and_solve(d):
    width = (2, 2, 1, 3, 1)[d.n % 5]
    upper = np.zeros((d.n + width, width + 1))
    upper[: d.n, 0] = 8 + d.t
    for k in range(1, width + 1):
        upper[: max(d.n - k, 0), k] = d.z[: max(d.n - k, 0)]

    def kernel():
        factor, x = upper.copy(), np.append(d.q, np.zeros(width))
        bands.factor(factor)
        bands.solve(factor, x)
        return x[: d.n]

    return kernel, lambda: solveh_banded(upper[: d.n].T, d.q, lower=True)


@case
def relax(d):
    free, order, lower = np.full(d.n, np.inf), np.arange(d.n, dtype=np.int32), sp.tril(d.A).tocsr()
    arguments = (*d.M.csr, 1 / d.M.diagonal, d.q, -free, free, 0 * d.w, order)
    kernel = _onto(multigrid.relax, d.x, len(arguments), *arguments)
    return kernel, lambda: d.x - spsolve_triangular(lower, d.A @ d.x + d.q)


@case
def descend(d):
    sweep, lower = (*d.M.csr, d.M.diagonal_positions, 1 / d.M.diagonal, d.owner), sp.tril(d.A)

    def formula():
        x = spsolve_triangular(lower.tocsr(), d.q)
        return x, np.bincount(d.owner, d.q - d.A @ x, d.n)

    return _into(multigrid.descend, *sweep, d.q, d.out, d.other, results=2), formula


@case
def ascend(d):
    sweep, upper = (*d.M.csr, d.M.diagonal_positions, 1 / d.M.diagonal, d.owner), sp.triu(d.A)

    def formula():
        x = d.x + d.s[d.owner]
        return x + spsolve_triangular(upper.tocsr(), d.q - d.A @ x, lower=False)

    return _onto(multigrid.ascend, d.x, len(sweep) + 2, *sweep, d.q, d.s), formula
