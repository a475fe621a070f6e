from .._core.types import Indices, Vector

def profile(indptr: Indices, indices: Indices, data: Vector) -> tuple[int, bool]: ...
def symmetrize(
    indptr: Indices,
    indices: Indices,
    data: Vector,
    t_indptr: Indices,
    t_indices: Indices,
    t_data: Vector,
    diagonal: Vector,
    left: Vector,
    component: Indices,
    queue: Indices,
) -> bool: ...
def column_counts(
    indptr: Indices, indices: Indices, order: Indices, counts: Indices, work: Indices
) -> None: ...
