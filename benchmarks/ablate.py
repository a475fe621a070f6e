"""Switch off each optional path in turn, and look for a problem that misses it.

A path earns its place if its loss costs some problem a tenth more time, or its answer. The search
begins with the problem that last showed this, and goes through all the others only if that one no
longer does. It exits with 1 if a path is idle, and so due for removal.
"""

import argparse
import math
import sys
from contextlib import nullcontext
from time import process_time

from .catalogue import catalogue
from .paths import PATHS

WORTH_KEEPING = 1.1
_REPEATS, _LEAST_SECONDS = 3, 0.1
_ANSWERS = ("solved", "infeasible", "unbounded")


def measure(solve, switch):
    """The seconds of a solve, which are infinite without an answer, and its counts."""
    seconds, spent = math.inf, 0.0
    with switch():
        while spent < _LEAST_SECONDS:
            start = process_time()
            try:
                results = solve()
            except MemoryError:
                return math.inf, None
            spent += (last := process_time() - start)
            seconds = min(seconds, last)
    counts = [(r.nit, r.info.analyses, r.info.factorizations, r.info.solves) for r in results]
    return seconds if all(r.status in _ANSWERS for r in results) else math.inf, counts


def loss(solve, path):
    """The time without the path over the time with it, each the best of a few runs in turn."""
    usual = without = math.inf
    for repeat in range(_REPEATS):
        (on, counts), (off, other_counts) = measure(solve, nullcontext), measure(solve, path.off)
        usual, without = min(usual, on), min(without, off)
        # Equal counts show that the path was not taken, and the rest is noise.
        if usual == math.inf or (counts == other_counts and not path.keeps_counts):
            return 1.0
        # One run alone cannot show that a path is idle.
        if without / usual > 2 or (repeat and without / usual < WORTH_KEEPING):
            break
    return without / usual


def largest_loss(path, problems):
    """Up to the first that is large enough."""
    worst = (0.0, "")
    for name in sorted(problems, key=lambda name: name != path.witness):
        worst = max(worst, (loss(problems[name](), path), name))
        if worst[0] >= WORTH_KEEPING:
            break
    return worst


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help=f"some of: {', '.join(PATHS)}")
    parser.add_argument("--problems", default="", help="only those whose names contain this")
    args = parser.parse_args()
    problems = {name: make for name, make in catalogue().items() if args.problems in name}
    idle = 0
    for name in args.only or PATHS:
        ratio, problem = largest_loss(PATHS[name], problems)
        cost = "no answer" if ratio == math.inf else f"{ratio:.2f} times the time"
        print(f"{name:<32}{cost} on {problem}", flush=True)
        idle += ratio < WORTH_KEEPING
    return 1 if idle else 0


if __name__ == "__main__":
    sys.exit(main())
