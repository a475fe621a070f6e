"""How time and memory grow with n, and what importing the package costs."""

import math
import subprocess
import sys

from .contender import OURS, measure
from .targets import Target

_IMPORT = (
    "import time, scipy.sparse.linalg; start = time.perf_counter(); import wlcp_fast; "
    "print(time.perf_counter() - start)"
)


def run():
    targets = []
    for name in ("obstacle_2d", "contact", "network_centering", "american_put"):
        small, large = (measure(OURS, name, n, limit=600) for n in (10**5, 10**6))
        for n, outcome in ((10**5, small), (10**6, large)):
            print(
                f"{name}, n = {n}: {outcome.seconds:.3g} s, {outcome.nit} iterations, "
                f"error {outcome.error:.1e}, {outcome.megabytes:.0f} MB",
                flush=True,
            )
        is_right = large.status == "solved" and large.error <= 1e-8
        slowdown = large.seconds / small.seconds if is_right else math.nan
        targets += [
            Target(f"{name}: peak MB at 10^5", small.megabytes, at_most=500),
            Target(f"{name}: time at 10^6 over 10^5", slowdown, at_most=35),
            Target(
                f"{name}: memory at 10^6 over 10^5", large.megabytes / small.megabytes, at_most=15
            ),
        ]
    seconds = sorted(
        float(subprocess.check_output([sys.executable, "-c", _IMPORT])) for _ in range(5)
    )
    return [*targets, Target("import: seconds beyond scipy.sparse.linalg", seconds[2], at_most=0.1)]
