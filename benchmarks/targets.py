"""A measured figure beside its target."""

import math
from typing import NamedTuple


class Target(NamedTuple):
    """`value` is NaN, which meets no target, if the answer behind it was wrong."""

    label: str
    value: float
    at_least: float = -math.inf
    at_most: float = math.inf

    @property
    def is_met(self):
        return self.at_least <= self.value <= self.at_most


def print_targets(targets):
    print(f"\n{'figure':<66}{'measured':>10}{'target':>12}")
    for target in targets:
        is_floor = target.at_least > -math.inf
        goal = f">= {target.at_least:.3g}" if is_floor else f"<= {target.at_most:.3g}"
        verdict = "met" if target.is_met else "MISSED"
        print(f"{target.label:<66}{target.value:>10.3g}{goal:>12}  {verdict}")
