"""Products with a matrix, assembly and elimination."""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import solveh_banded

from wlcp_fast._core.matrix import Matrix
from wlcp_fast._kernels import bands, sparse, vectors
from wlcp_fast._linalg import gram

from .case import case, flat, into, onto


@case
def product(d):
    return into(sparse.product, *d.M.csr, d.x, d.q, d.out), lambda: [d.A @ d.x + d.q]


@case
def product_of_long_rows(d):
    A = sp.csr_array(np.triu([d.q, d.s, d.t, d.z, d.dt]))
    M = Matrix.from_scipy(A.copy())
    return lambda: M.times(d.x), lambda: A @ d.x


@case
def dense_product_and_size(d):
    k = min(d.n, 300)
    A, x, q = d.A[:k, :k].toarray(), d.x[:k], d.q[:k]
    kernel = into(vectors.dense_product_and_size, A, x, q, d.out[:k], d.other[:k], results=2)
    return kernel, lambda: (A @ x + q, abs(A) @ abs(x) + abs(q))


@case
def column_extents(d):
    A = d.A[:300, :200].toarray()
    return Matrix.from_dense(A).column_extents, lambda: abs(A).max(axis=0)


@case
def shifted_product(d):
    kernel = into(sparse.shifted_product, *d.M.csr, d.t, d.x, d.out)
    return kernel, lambda: [d.A @ d.x + d.t * d.x]


@case
def product_and_size(d):
    kernel = into(sparse.product_and_size, *d.M.csr, d.x, d.q, d.out, d.other, results=2)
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

    return onto(sparse.refill_diagonal, d.M.data, 3, d.M.diagonal_positions, d.z, d.t), formula


@case
def upper_triangle(d):
    return lambda: d.M.with_diagonal(upper=True).data, lambda: sp.triu(d.A, format="csr").data


@case
def submatrix(d):
    chosen = np.flatnonzero(d.t > 0.5).astype(np.int32)
    return lambda: d.M.block(chosen, chosen).data, lambda: d.A[chosen][:, chosen].data


@case
def transpose(d):
    return lambda: flat(d.M.with_values(d.M.data).T), lambda: flat(d.A.T.tocsr())


@case
def join_rows(d):
    other = sp.tril(d.A, -1, format="csr")
    right = Matrix.from_scipy(other)
    return lambda: flat(d.M.beside(right)), lambda: flat(sp.hstack([d.A, other], format="csr"))


def _gram_operands(d):
    upper = sp.diags_array([d.z, d.z[7:]], offsets=[0, min(7, d.n)], shape=d.A.shape, format="csr")

    def formula():
        return (upper + sp.triu(d.A @ sp.diags_array(d.t) @ d.A.T)).tocsr().sorted_indices()

    return Matrix.from_scipy(upper), formula


@case
def gram_pattern(d):
    C, formula = _gram_operands(d)
    return lambda: gram.gram_pattern(d.M, C).indices, lambda: formula().indices


@case
def raise_diagonal(d):
    def formula():
        data = d.M.data.copy()
        data[d.M.diagonal_positions] += 0.1 * (d.M.diagonal + 1) + d.t[d.owner]
        return data

    arguments = (d.M.diagonal_positions, d.owner, d.t, 0.1)
    return onto(sparse.raise_diagonal, d.M.data, 4, *arguments), formula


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
