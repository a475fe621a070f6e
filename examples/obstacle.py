"""A membrane under load sags onto two bumps. Where does it touch them?

The gap x between the membrane and the obstacle is never negative, and neither is the pressure s
between them. At each point one of the two is zero.
"""

import _pictures
import numpy as np
import scipy.sparse as sp

import wlcp_fast as wf

SIDE, LOAD = 200, 3.0

axis = np.linspace(0, 1, SIDE + 2)[1:-1]
u, v = np.meshgrid(axis, axis)
obstacle = np.maximum(
    0.05 - 4 * ((u - 0.3) ** 2 + (v - 0.5) ** 2), -0.04 - 1.2 * np.hypot(u - 0.72, v - 0.5) ** 2
)

line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(SIDE, SIDE))
stiffness = sp.kronsum(line, line) * (SIDE + 1) ** 2
result = wf.solve(stiffness, stiffness @ obstacle.ravel() + LOAD)
assert result.success, result.message

gap, pressure = result.x.reshape(u.shape), result.s.reshape(u.shape)
touches = gap < 1e-9
print(f"{gap.size:,} grid points. {result.message}")
print(f"The membrane touches the obstacle on {touches.mean():.1%} of the square.")
print(f"The obstacle carries {pressure.mean() / LOAD:.1%} of the load; the frame has the rest.")


def draw(above, section):
    membrane, middle = obstacle + gap, SIDE // 2
    above.contour(u, v, membrane, 12, colors="C0", linewidths=0.7, linestyles="solid")
    above.contourf(u, v, touches, [0.5, 1.5], colors="C1")
    above.set(title="Height contours and the contact set", aspect="equal")
    section.fill_between(axis, -0.15, obstacle[middle], color="0.8", label="obstacle")
    section.plot(axis, membrane[middle], label="membrane")
    section.plot(axis, np.where(touches, membrane, np.nan)[middle], lw=3, label="contact")
    section.set(title="Section through the middle", ylim=(-0.15, 0.07))
    section.legend()


_pictures.save("obstacle", draw, panels=2)
