from .._core.types import Indices, Vector

def residuals(
    owner: Indices,
    sign: Vector,
    bound: Vector,
    x: Vector,
    t: Vector,
    z: Vector,
    row_error: Vector,
    bound_error: Vector,
) -> None: ...
def add_barrier(owner: Indices, t: Vector, z: Vector, d: Vector) -> None: ...
def condense(
    owner: Indices,
    sign: Vector,
    t: Vector,
    z: Vector,
    change: Vector,
    bound_error: Vector,
    row_error: Vector,
    rhs: Vector,
) -> None: ...
def expand(
    owner: Indices,
    sign: Vector,
    t: Vector,
    z: Vector,
    change: Vector,
    bound_error: Vector,
    dx: Vector,
    dt: Vector,
    dz: Vector,
) -> None: ...
def step_to_boundary(v: Vector, dv: Vector) -> float: ...
def gap_after(
    t: Vector, z: Vector, dt: Vector, dz: Vector, w: Vector, t_step: float, z_step: float
) -> float: ...
def squared_proximity(t: Vector, z: Vector, w: Vector, mu: float) -> float: ...
def aim(
    t: Vector,
    z: Vector,
    dt: Vector,
    dz: Vector,
    w: Vector,
    mu: float,
    curvature: float,
    change: Vector,
) -> None: ...
def recenter(
    t: Vector,
    z: Vector,
    dt: Vector,
    dz: Vector,
    w: Vector,
    mu: float,
    t_step: float,
    z_step: float,
    change: Vector,
    out: Vector,
) -> None: ...
def lift(t: Vector, z: Vector, w: Vector, share: float) -> None: ...
def leap(
    t: Vector,
    z: Vector,
    dt: Vector,
    dz: Vector,
    w: Vector,
    step: float,
    mu: float,
    share: float,
    new_t: Vector,
    new_z: Vector,
) -> float: ...
