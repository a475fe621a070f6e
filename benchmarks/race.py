"""Race the peers, and check every speed and memory target. Exits with 1 if one is missed."""

import argparse
import math
import os
import statistics
import sys
from typing import NamedTuple

from . import cases, growth, sequences
from .contender import OURS, measure
from .targets import Target, print_targets

_OUR_ERROR, _PEER_ERROR, _QP_ERROR = 1e-8, 1e-5, 1e-6
_QP_LIMIT = 40.0
_QP_SOLVERS = ("cvxopt", "piqp", "osqp", "clarabel")


class Row(NamedTuple):
    """`peers` start with the likely winner, since each is stopped at twice the best time so far."""

    name: str
    n: int
    peers: tuple[str, ...]
    target: float
    calls: int = 1


ROWS = (
    Row("obstacle_2d", 10**5, ("policy_iteration", "lbfgsb", *_QP_SOLVERS), 5),
    Row("obstacle_3d", 10**5, ("lbfgsb", "policy_iteration", *_QP_SOLVERS), 6),
    Row("contact", 10**5, ("cvxopt_tight", "piqp", "lbfgsb", "clarabel"), 2.5),
    Row("convection", 10**5, ("policy_iteration",), 4),
    Row("weighted_obstacle", 10**5, ("ipopt",), 4),
    Row("network_centering", 10**5, ("clarabel", "ipopt"), 10),
    Row("fisher", 10**5, ("ipopt",), 8),
    Row("american_put", 10**5, ("solve_banded",), 1 / 25),
    Row("obstacle_2d", 2025, ("lemke",), 100),
    Row("dense", 100, ("lemke",), 1, calls=3000),
)


def _print(solver, outcome, ours):
    bound = ">" if outcome.status == "time_limit" else ""
    print(
        f"  {solver:<18}{bound + format(outcome.seconds, '.4g'):>10} s  error {outcome.error:7.1e}"
        f"  {outcome.megabytes:6.0f} MB  ratio {bound}{outcome.seconds / ours.seconds:.3g}",
        flush=True,
    )


def run_row(row, seed):
    """The target's verdict, and the seconds of ours and of the fastest peer."""
    print(f"{row.name}, n = {row.n}")
    runs = [measure(OURS, row.name, row.n, seed=seed, calls=row.calls) for _ in range(3)]
    ours = sorted(runs, key=lambda outcome: outcome.seconds)[1]
    _print(OURS, ours, ours)
    if ours.phases:
        total = ours.phases.pop("total")
        shares = ", ".join(f"{phase} {time / total:.0%}" for phase, time in ours.phases.items())
        print(f"    {ours.nit} iterations; {shares}")

    winner, best = "no peer", math.inf
    for peer in row.peers:
        is_yardstick = peer == "solve_banded"
        task = {
            "seed": seed,
            "limit": min(2 * best, 60),
            "calls": 20 if is_yardstick else row.calls,
        }
        tries = [measure(peer, row.name, row.n, threads=k, **task) for k in {1, os.cpu_count()}]
        valid = [outcome for outcome in tries if outcome.error <= _PEER_ERROR or is_yardstick]
        outcome = min(valid or tries, key=lambda outcome: outcome.seconds)
        _print(peer, outcome, ours)
        if valid and outcome.seconds < best:
            winner, best = peer, outcome.seconds
    is_right = all(run.status == "solved" and run.error <= _OUR_ERROR for run in runs)
    ratio = best / ours.seconds if is_right and best < math.inf else math.nan
    label = f"{row.name} {row.n}: speed over {winner}"
    return Target(label, ratio, at_least=row.target), (row, ours.seconds, winner, best)


def run_maros_meszaros():
    """A PIQP run that is over the limit counts as taking just that long."""
    if not cases.DATA.is_dir():
        print("Maros-Meszaros skipped: set WLCP_DATA to the folder of the collections")
        return []
    ratios = []
    for file, known in cases.expected("maros_meszaros").items():
        if known["n"] >= 10**4:
            name = f"maros_meszaros/{file}"
            ours = measure(OURS, name, limit=_QP_LIMIT)
            # PIQP's sparse solver has one thread.
            peer = measure("piqp", name, limit=_QP_LIMIT, threads=1)
            print(file)
            _print(OURS, ours, ours)
            _print("piqp", peer, ours)
            is_right = ours.status == "solved" and ours.error <= _QP_ERROR
            ratios.append(peer.seconds / ours.seconds if is_right else math.nan)
    mean = statistics.geometric_mean(ratios)
    return [Target(f"Maros-Meszaros, {len(ratios)} largest: speed over piqp", mean, at_least=2)]


def draw(timings, path):
    import matplotlib

    matplotlib.use("Agg")
    import matplotlib.pyplot as plt

    shown = [t for t in timings if t[0].n >= 10**5 and t[0].target > 1][::-1]
    figure, axes = plt.subplots(figsize=(7.5, 3.8), layout="constrained")
    places = range(len(shown))
    ours = axes.barh([y + 0.2 for y in places], [t[1] for t in shown], 0.4, label=OURS)
    peer_times = [t[3] for t in shown]
    peers = axes.barh([y - 0.2 for y in places], peer_times, 0.4, color="0.7", label="fastest peer")
    axes.bar_label(ours, [f"{t[1]:.2f} s" for t in shown], padding=3, fontsize=8)
    names = [f"{t[3]:.1f} s, {t[2].removesuffix('_tight').replace('_', ' ')}" for t in shown]
    axes.bar_label(peers, names, padding=3, fontsize=8)
    axes.set_yticks(places, [t[0].name for t in shown])
    axes.set(xlabel="seconds for one cold solve, n = 100,000", xlim=(0, 1.3 * max(peer_times)))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper right")
    figure.savefig(path, dpi=110)


def main():
    sections = [*dict.fromkeys(row.name for row in ROWS), "maros_meszaros", "sequences", "growth"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help=f"some of: {', '.join(sections)}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--chart", metavar="PNG", help="draw the large rows")
    args = parser.parse_args()
    if unknown := set(args.only) - set(sections):
        parser.error(f"unknown sections: {', '.join(sorted(unknown))}")
    chosen = args.only or sections

    results = [run_row(row, args.seed) for row in ROWS if row.name in chosen]
    targets = [target for target, _ in results]
    others = {
        "maros_meszaros": run_maros_meszaros,
        "sequences": sequences.run,
        "growth": growth.run,
    }
    for section, run in others.items():
        if section in chosen:
            targets += run()
    if args.chart:
        draw([timing for _, timing in results], args.chart)
    print_targets(targets)
    return 0 if all(target.is_met for target in targets) else 1


if __name__ == "__main__":
    sys.exit(main())
