from .._core.types import Vector

def natural_error(
    x: Vector, s: Vector, lb: Vector, ub: Vector, w: Vector | None, x_scale: Vector, s_scale: Vector
) -> float: ...
def center_error(x: Vector, s: Vector, w: Vector, x_scale: float, s_scale: float) -> float: ...
def drop_noise(s: Vector, size: Vector, fraction: float, out: Vector) -> None: ...
def unscale(
    x: Vector,
    scale: Vector,
    scaled_lb: Vector,
    scaled_ub: Vector,
    lb: Vector,
    ub: Vector,
    out: Vector,
) -> None: ...
def optimality(
    x: Vector,
    s: Vector,
    size: Vector,
    q: Vector,
    lb: Vector,
    ub: Vector,
    rows: Vector,
    columns: Vector,
    unit: float,
) -> tuple[float, float, float, float]: ...
