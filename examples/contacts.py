"""The forces in a pyramid of frictionless discs, held by two chocks, with a heavy one on top.

A contact pushes with a force x >= 0, and opens with an acceleration s >= 0, but never both.
With the contact Jacobian J and inverse masses W, s = J W (J'x + weights).
"""

import _pictures
import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

import wlcp_fast as wf

ROWS, TOP_MASS = 10, 30.0

centers = np.array(
    [(i + row / 2, 0.5 + row * 0.75**0.5) for row in range(ROWS) for i in range(ROWS - row)]
)
mass = np.append(np.ones(len(centers) - 1), TOP_MASS)
weights = np.outer(mass, [0, -1]).ravel()

# Each contact is (the disc that it pushes, the disc that it pushes back or None, the direction).
contacts = [(b, a, centers[b] - centers[a]) for a, b in sorted(KDTree(centers).query_pairs(1.01))]
contacts += [(0, None, np.array([1, 0])), (ROWS - 1, None, np.array([-1, 0]))]
contacts += [(disc, None, np.array([0, 1])) for disc in range(ROWS)]
J = sp.lil_array((len(contacts), centers.size))
for k, (pushed, pusher, normal) in enumerate(contacts):
    J[k, 2 * pushed : 2 * pushed + 2] = normal
    if pusher is not None:
        J[k, 2 * pusher : 2 * pusher + 2] = -normal
W = sp.diags_array(np.repeat(1 / mass, 2))

# There are more contacts than degrees of freedom, so J W J' is singular and many sets of forces
# hold the pile. A small weight picks a central one, which varies smoothly with the data.
result = wf.solve(J @ W @ J.T, J @ W @ weights, w=1e-8)
assert result.success, result.message

force = result.x
acceleration = W @ (J.T @ force + weights)
print(f"{len(centers)} discs and {len(contacts)} contacts. {result.message}")
print(f"The pile weighs {mass.sum():.3f}, and the floor carries {force[-ROWS:].sum():.3f}.")
print(f"Each chock pushes with {force[-ROWS - 1]:.3f}.")
print(f"The largest acceleration is {np.abs(acceleration).max():.0e} g.")


def draw(axes):
    circle = 0.5 * np.exp(1j * np.linspace(0, 2 * np.pi, 40))
    for (u, v), heavy in zip(centers, mass > 1, strict=True):
        axes.fill(u + circle.real, v + circle.imag, color="0.5" if heavy else "0.85", lw=0)
    for (pushed, pusher, normal), size in zip(contacts, force, strict=True):
        ends = np.array([centers[pushed], centers[pushed] - normal / (2 if pusher is None else 1)])
        axes.plot(*ends.T, color="C3", lw=6 * size / force.max(), solid_capstyle="round")
    axes.plot([-0.5, -0.5, ROWS - 0.5, ROWS - 0.5], [0.8, 0, 0, 0.8], color="black")
    axes.set(title="Contact forces", aspect="equal")
    axes.axis("off")


_pictures.save("contacts", draw)
