from .._core.types import Indices, Vector

def product(
    indptr: Indices, indices: Indices, data: Vector, x: Vector, plus: Vector | None, out: Vector
) -> None: ...
def shifted_product(
    indptr: Indices, indices: Indices, data: Vector, d: Vector, x: Vector, out: Vector
) -> None: ...
def product_and_size(
    indptr: Indices, indices: Indices, data: Vector, x: Vector, q: Vector, s: Vector, size: Vector
) -> None: ...
def extents(
    indptr: Indices,
    indices: Indices,
    data: Vector,
    rows: Vector,
    columns: Vector,
    row_max: Vector,
    column_max: Vector,
) -> None: ...
def scale(
    indptr: Indices, indices: Indices, data: Vector, rows: Vector, columns: Vector, out: Vector
) -> None: ...
def locate_diagonal(
    indptr: Indices, indices: Indices, data: Vector, positions: Indices, values: Vector
) -> None: ...
def refill_diagonal(positions: Indices, base: Vector, d: Vector, data: Vector) -> None: ...
def raise_diagonal(
    positions: Indices, kept: Indices, d: Vector, shift: float, data: Vector
) -> None: ...
