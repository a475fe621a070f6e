"""The weighted center of a polygon: the point y that maximises sum(w * log(c - A'y)).

Each side pushes the point away in proportion to its weight, and weights reach every interior
point. With s = c - A'y the conditions are Ax = 0, A'y + s = c and x*s = w.
"""

import _pictures
import numpy as np

import wlcp_fast as wf

corners = np.array([[0.0, 0], [4, -1], [7, 1], [6, 4], [1, 3]])
sides = np.roll(corners, -1, axis=0) - corners
A = np.array([sides[:, 1], -sides[:, 0]]) / np.linalg.norm(sides, axis=1)
c = (A.T * corners).sum(axis=1)


def center(w):
    result = wf.solve_centering(A, np.zeros(2), c, w)
    assert result.success, result.message
    return result.y


def path(side):
    """The centers as one side's weight rises from 1 to 100."""
    return np.array([center(w ** np.eye(c.size)[side]) for w in np.geomspace(1, 100, 15)])


paths = [path(side) for side in range(c.size)]
print("With equal weights the center is ({:.4f}, {:.4f}).".format(*center(1.0)))
for side, points in enumerate(paths):
    before, after = (c[side] - A[:, side] @ points[k] for k in (0, -1))
    print(
        f"A weight of 100 on side {side} takes the distance to it from {before:.2f} to {after:.2f}."
    )

# Weights that make a chosen point the center: any x > 0 with Ax = 0, times its distances.
chosen = np.array([5.5, 1.0])
w = (c - A.T @ chosen) / (c - A.T @ center(1.0))
print("The weights {} give ({:.4f}, {:.4f}).".format(w.round(2), *center(w)))


def draw(axes):
    for side, points in enumerate(paths):
        axes.plot(*np.array([corners[side], corners[side] + sides[side]]).T, f"C{side}", lw=3)
        axes.plot(*points.T, f"C{side}.-", lw=1)
    axes.plot(*paths[0][0], "ko")
    axes.set(title="The center as one side's weight rises", aspect="equal")
    axes.axis("off")


_pictures.save("weighted_center", draw)
