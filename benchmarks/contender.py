"""Time one solver on one problem, in a process of its own."""

import json
import math
import multiprocessing
import os
import re
import signal
import statistics
import subprocess
import sys
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

OURS = "wlcp_fast"
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS",
)  # fmt: skip


class Outcome(NamedTuple):
    """`seconds` is the limit where `status` is "time_limit". `phases` are ours alone."""

    status: str
    seconds: float
    error: float = math.inf
    megabytes: float = math.nan
    nit: int = 0
    phases: dict | None = None


def measure(solver, name, n=0, *, seed=0, limit=60.0, threads=None, calls=1):
    """One cold call; or with more `calls`, the median of those after a first."""
    environment = {k: v for k, v in os.environ.items() if k not in _THREAD_VARIABLES}
    if threads is not None:
        environment |= dict.fromkeys(_THREAD_VARIABLES, str(threads))
    task = json.dumps([solver, name, n, seed, limit, calls])
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks.contender", task],
        cwd=Path(__file__).resolve().parents[1],
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode == -signal.SIGALRM:
        return Outcome("time_limit", limit)
    if done.returncode:
        print(f"{solver} failed on {name}: {done.stderr.strip()[-300:]}", file=sys.stderr)
        return Outcome("crashed", math.inf)
    return Outcome(*json.loads(done.stdout.splitlines()[-1]))


def attempt(solver, name, limit):
    """The same in a fork, which saves the imports where only the answer matters."""
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=lambda: writer.send(_compete(solver, name, 0, 0, limit, 1)))
    child.start()
    child.join()
    if child.exitcode == 0:
        return reader.recv()
    return Outcome("time_limit" if child.exitcode == -signal.SIGALRM else "crashed", limit)


def _peak_megabytes():
    """Linux only. `getrusage` would count the parent's peak too."""
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(found[1]) * 1024 / 1e6 if found else math.nan


def _compete(solver, name, n, seed, limit, calls):
    from . import cases

    problem, optimum = cases.load(name, n, seed)
    if solver == OURS:
        call = problem.solve
    else:
        from . import peers

        call = getattr(peers, solver)(problem)

    # The signal's default action ends the process even inside compiled code.
    signal.setitimer(signal.ITIMER_REAL, limit)
    times = []
    for _ in range(calls + (calls > 1)):
        start = perf_counter()
        found = call()
        times.append(perf_counter() - start)
    signal.setitimer(signal.ITIMER_REAL, 0)
    seconds = statistics.median(times[-calls:])
    megabytes = _peak_megabytes()

    if solver == OURS:
        error = cases.error(problem, cases.answer(problem, found), optimum or 0.0)
        return Outcome(found.status, seconds, error, megabytes, found.nit, found.info.times)
    if found is None:
        return Outcome("infeasible", seconds, math.inf, megabytes)
    parts = call.restore(found) if hasattr(call, "restore") else found
    return Outcome("returned", seconds, cases.error(problem, parts, optimum or 0.0), megabytes)


if __name__ == "__main__":
    print(json.dumps(_compete(*json.loads(sys.argv[1]))))
