from .._core.types import Indices, Signs, Vector

def measure(
    owner: Indices,
    sign: Signs,
    bound: Vector,
    x: Vector,
    t: Vector,
    z: Vector,
    row_error: Vector,
    lag: Vector,
    d: Vector,
) -> float: ...
def regularize(
    d: Vector, x: Vector, size: Vector, weight: float, noise: float, typical: float, out: Vector
) -> None: ...
def condense(
    owner: Indices,
    sign: Signs,
    z: Vector,
    change: Vector,
    lag: Vector,
    row_error: Vector,
    rhs: Vector,
) -> None: ...
def expand(
    owner: Indices, sign: Signs, t: Vector, lag: Vector, dx: Vector, t_rate: Vector, z_rate: Vector
) -> tuple[float, float]: ...
def step_to_boundary(v: Vector, dv: Vector) -> float: ...
def gap_after(
    t: Vector, z: Vector, t_rate: Vector, z_rate: Vector, w: Vector, t_step: float, z_step: float
) -> float: ...
def squared_proximity(t: Vector, z: Vector, w: Vector, mu: float) -> float: ...
def aim(
    t: Vector,
    z: Vector,
    t_rate: Vector,
    z_rate: Vector,
    w: Vector,
    mu: float,
    curvature: float,
    knee: float,
    change: Vector,
) -> None: ...
def recenter(
    t: Vector,
    z: Vector,
    t_rate: Vector,
    z_rate: Vector,
    w: Vector,
    mu: float,
    t_step: float,
    z_step: float,
    change: Vector,
) -> None: ...
def grow(v: Vector, step: float, rate: Vector) -> None: ...
def lift(t: Vector, z: Vector, w: Vector, share: float) -> None: ...
def crossing_step(
    t: Vector,
    z: Vector,
    t_rate: Vector,
    z_rate: Vector,
    w: Vector,
    step: float,
    mu: float,
    share: float,
    new_t: Vector,
    new_z: Vector,
) -> float: ...
