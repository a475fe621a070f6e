from .._core.types import Indices, Vector

def padded(size: int) -> int: ...
def factor(
    first: Indices,
    indptr: Indices,
    rows: Indices,
    above: Indices,
    a_indptr: Indices,
    a_indices: Indices,
    source: Indices,
    values: Vector,
    s_indptr: Indices,
    s_indices: Indices,
    s_data: Vector,
    panels: Vector,
    front: Vector,
    stack: Vector,
    work: Indices,
) -> bool: ...
def forward(
    first: Indices, indptr: Indices, rows: Indices, panels: Vector, x: Vector, local: Vector
) -> None: ...
def backward(
    first: Indices, indptr: Indices, rows: Indices, panels: Vector, x: Vector, local: Vector
) -> None: ...
