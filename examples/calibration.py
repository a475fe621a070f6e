"""Recover a string's tension and the load on it from noisy heights, by gradients.

The string sags onto a floor, so its shape solves an LCP. A small weight softens the contact and
makes the shape a smooth function of the data. One `vjp` then gives the misfit's gradient with
respect to all of q and M, whatever the number of parameters.
"""

import _pictures
import numpy as np
import scipy.sparse as sp
from scipy.optimize import minimize

import wlcp_fast as wf

POINTS, SOFTNESS, NOISE = 400, 1e-4, 1e-3

place = np.linspace(0, 1, POINTS + 2)[1:-1]
floor = -0.2 + 0.12 * np.exp(-(((place - 0.45) / 0.15) ** 2))
bending = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(POINTS, POINTS))
bending = sp.csr_array(bending * (POINTS + 1) ** 2)
# The string's own weight is known. Three loads of unknown size hang on it.
loads = np.exp(-(((place[:, None] - [0.15, 0.65, 0.85]) / 0.05) ** 2))
solver = wf.Solver(bending, lb=floor)


def shape(parameters):
    tension, *sizes = parameters
    solver.update(tension * bending)
    result = solver.solve(2.0 + loads @ sizes, SOFTNESS)
    assert result.success, result.message
    return result


def misfit(parameters):
    result = shape(parameters)
    error = (result.x - measured) / NOISE
    gradient = result.vjp(2 * error / (NOISE * POINTS))
    return np.mean(error**2), np.append((gradient.M * bending).sum(), gradient.q @ loads)


truth, guess = np.array([1.5, 6.0, 2.0, 9.0]), np.array([4.0, 0.0, 0.0, 0.0])
measured = shape(truth).x + np.random.default_rng(0).normal(0, NOISE, POINTS)
fit = minimize(misfit, guess, jac=True, bounds=[(0.1, None)] + [(0, None)] * 3)

print(f"{fit.nfev} solves took the misfit from {misfit(guess)[0]:.0f} to {fit.fun:.2f} (noise: 1).")
print("             guess    found    truth")
for name, *values in zip(
    ["tension", "load 1", "load 2", "load 3"], guess, fit.x, truth, strict=True
):
    print(f"{name:9}" + "".join(f"{value:9.2f}" for value in values))


def draw(axes):
    axes.fill_between(place, -0.21, floor, color="0.8", label="floor")
    axes.plot(place, measured, ".", color="C1", ms=4, label="measured")
    axes.plot(place, shape(guess).x, "--", color="0.3", label="guess")
    axes.plot(place, shape(fit.x).x, lw=1, label="fit")
    axes.set(title="A string on an uneven floor", ylim=(-0.21, 0.0))
    axes.legend(loc="lower center", ncols=2)


_pictures.save("calibration", draw)
