from .._core.types import Indices, Vector

def exchange(table: Vector, row: int, column: int) -> None: ...
def blocking_row(
    table: Vector, column: int, preferred: int, slack_place: Indices, tied: Indices
) -> int: ...
def dense_relax(
    columns: Vector, q: Vector, lb: Vector, ub: Vector, sweeps: int, x: Vector, s: Vector
) -> None: ...
def dense_active_set_step(
    columns: Vector,
    q: Vector,
    lb: Vector,
    ub: Vector,
    x: Vector,
    s: Vector,
    work: Vector,
    indices: Indices,
) -> int: ...
def eliminate_chain(
    below: Vector,
    diagonal: Vector,
    above: Vector,
    q: Vector,
    floor: Vector,
    x: Vector,
    before: Indices,
    after: Indices,
    order: Indices,
) -> bool: ...
