"""Share out a cluster's resources among teams that have budgets.

At the equilibrium prices every team spends its budget on what gives it most per unit of money,
and everything is sold. No team would swap with another whose budget is no larger.
"""

import _pictures
import numpy as np

import wlcp_fast as wf

TEAMS = ["vision", "search", "billing", "weather"]
GOODS = ["GPUs", "CPUs", "memory", "disks"]
utilities = np.array([[9.0, 0.5, 1, 1], [2, 1, 3, 1], [0, 1, 1, 2], [6, 2, 1, 0.5]])
budgets = np.array([400.0, 300, 100, 200])
supplies = np.array([40.0, 120, 60, 80])

result = wf.fisher_market(utilities, budgets, supplies)
assert result.success, result.message

print(f"{'':8}{''.join(f'{good:>9}' for good in GOODS)}{'spent':>9}")
for team, bundle in zip(TEAMS, result.allocation, strict=True):
    print(f"{team:8}{''.join(f'{amount:9.2f}' for amount in bundle)}{bundle @ result.prices:9.2f}")
print(f"{'price':8}{''.join(f'{price:9.3f}' for price in result.prices)}")

proportional = utilities @ supplies * budgets / budgets.sum()
gain = (utilities * result.allocation).sum(axis=1) / proportional - 1
print(f"Every team does at least {gain.min():.0%} better than with a split in budget proportion.")


def draw(axes):
    shares, left = result.allocation / supplies, np.zeros(len(GOODS))
    labels = [f"{good} at {price:.2f}" for good, price in zip(GOODS, result.prices, strict=True)]
    for team, share in zip(TEAMS, shares, strict=True):
        axes.barh(labels, share, left=left, label=team)
        left += share
    axes.set(title="Who gets what", xlabel="share of the supply", xlim=(0, 1))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


_pictures.save("fisher_market", draw)
