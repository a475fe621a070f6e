"""Solve the frictionless contacts of a packing of discs: 10^5 variables, with a singular M."""

import numpy as np

import wlcp_fast as wf

problem = wf.problems.contact(100_000)
result = problem.solve(verbose=True)

s = problem.M @ result.x + problem.q
print(f"\n{np.count_nonzero(result.x > s):,} of {s.size:,} contacts carry an impulse")
print(f"recomputed here: max |min(x, Mx + q)| = {np.abs(np.minimum(result.x, s)).max():.1e}")
raise SystemExit(0 if result.success else 1)
