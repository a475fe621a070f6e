"""Price an American put by implicit time steps, and check it against a binomial tree.

The value never falls below the payoff, and above it the Black-Scholes equation holds. So each
step is an LCP with the payoff as its lower bound, and all steps share one matrix and one Solver.
"""

import _pictures
import numpy as np
import scipy.sparse as sp

import wlcp_fast as wf

STRIKE, RATE, VOLATILITY, YEARS = 100.0, 0.05, 0.2, 1.0
NODES, STEPS = 2001, 1000


def binomial_tree(spot, steps=4000):
    dt = YEARS / steps
    up = np.exp(VOLATILITY * dt**0.5)
    chance = (np.exp(RATE * dt) - 1 / up) / (up - 1 / up)
    exercise = np.maximum(STRIKE - spot * up ** np.arange(-steps, steps + 1), 0)
    value = exercise[::2]
    for k in range(1, steps + 1):
        held = np.exp(-RATE * dt) * (chance * value[1:] + (1 - chance) * value[:-1])
        value = np.maximum(held, exercise[k:-k:2])
    return value[0]


log_price, h = np.linspace(-1.2, 1.2, NODES, retstep=True)
prices, dt = STRIKE * np.exp(log_price), YEARS / STEPS
payoff = np.maximum(STRIKE - prices, 0)
diffusion, drift = VOLATILITY**2 / (2 * h**2), (RATE - VOLATILITY**2 / 2) / (2 * h)
bands = [-dt * (diffusion - drift), 1 + dt * (2 * diffusion + RATE), -dt * (diffusion + drift)]
M = sp.diags_array(bands, offsets=[-1, 0, 1], shape=(NODES, NODES), format="lil")
# At the two ends of the grid the value stays at the payoff.
M[0, :2], M[-1, -2:] = [1, 0], [0, 1]

solver = wf.Solver(M, lb=payoff)
value, boundary = payoff, []
for _ in range(STEPS):
    result = solver.solve(-value)
    assert result.success, result.message
    value = result.x
    boundary.append(prices[np.argmax(value > payoff + 1e-7)])

print(f"{STEPS} time steps on {NODES} prices")
print("spot       LCP      tree")
for spot in (85, 100, 115):
    print(f"{spot:4} {np.interp(spot, prices, value):9.4f} {binomial_tree(spot):9.4f}")
print(f"With a year to go, exercise at once below a spot price of {boundary[-1]:.1f}.")


def draw(today, over_time):
    today.plot(prices, value, label="value")
    today.plot(prices, payoff, "--", color="0.4", label="payoff")
    today.set(title="With a year to go", xlabel="spot price", xlim=(65, 135), ylim=(-1, 36))
    today.legend()
    over_time.fill_between(dt * np.arange(1, STEPS + 1), 75, boundary, color="C1")
    over_time.set(title="Where to exercise", xlabel="years to go", ylabel="spot price")
    over_time.set(xlim=(0, YEARS), ylim=(75, 100))


_pictures.save("american_put", draw, panels=2)
