"""How time and memory grow with n, and what importing the package costs."""

import compileall
import math
import os
import shutil
import site
import statistics
import subprocess
import sys
import tempfile
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from .contender import OURS, measure
from .targets import Target

_IMPORT = (
    "import time, scipy.sparse.linalg; start = time.perf_counter(); import wlcp_fast; "
    "print(time.perf_counter() - start)"
)


def _import_seconds(*flags, **where):
    command = [sys.executable, *flags, "-c", _IMPORT]
    return statistics.median(float(subprocess.check_output(command, **where)) for _ in range(9))


def _installed_import_seconds():
    """Of a copy with bytecode, as pip installs it.

    An editable install runs the build tool and compiles every module anew on each import.
    """
    import wlcp_fast
    from wlcp_fast._kernels import vectors

    with tempfile.TemporaryDirectory() as folder:
        package = shutil.copytree(Path(wlcp_fast.__file__).parent, Path(folder, "wlcp_fast"))
        for kernel in Path(vectors.__file__).parent.glob(f"*{EXTENSION_SUFFIXES[0]}"):
            shutil.copy(kernel, package / "_kernels")
        compileall.compile_dir(package, quiet=1)
        # Without `site`, the editable install's import hook stays out.
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(site.getsitepackages())}
        return _import_seconds("-S", cwd=folder, env=environment)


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
    print(f"import, as set up here: {_import_seconds():.3g} s")
    seconds = _installed_import_seconds()
    return [*targets, Target("import: seconds beyond scipy.sparse.linalg", seconds, at_most=0.1)]
