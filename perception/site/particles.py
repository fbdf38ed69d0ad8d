"""One entity's particle filter. A particle is a row of x, y, vx and vy.

The paper's state has speed and direction instead, but somebody who stands has no direction.
"""

import math

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats

_BIN = 0.08  # m, of KLD sampling's histogram
_BINS = 32  # along each axis; the histogram wraps round
_QUANTILE = 2.33  # of the normal distribution: the bound holds with 99%
_GOLDEN = (math.sqrt(5) - 1) / 2
_SHUFFLE = 0.12  # m/√s of position noise, for sway and a change of outline
_TOP_SPEED = 3.5  # m/s


@compiled
def kld_sample(
    particles: Floats,
    weights: Floats,
    dt: float,
    velocity_noise: float,
    limits: tuple[int, int, float],
    noise: Floats,
) -> Floats:
    """Resamples and moves, until there are enough for the number of bins that they fill (Fox's KLD sampling).

    `limits` are the fewest, the most and the bound on the divergence; `noise` has a row of four normal draws for each.
    Ancestors are drawn in steps of the golden ratio, which are evenly spread wherever the drawing stops.
    """
    fewest, most, error = limits
    drawn, filled = np.empty((most, 4)), np.zeros((_BINS, _BINS), np.bool_)
    totals = weights.cumsum()
    mark, bins, needed, count = abs(noise[0, 0]) * 1e3, 0, fewest, 0
    kick, shuffle = velocity_noise * math.sqrt(dt), _SHUFFLE * math.sqrt(dt)
    while count < min(needed, most):
        mark = (mark + _GOLDEN) % 1.0
        ancestor = min(np.searchsorted(totals, mark), len(particles) - 1)
        for axis in range(2):
            before = particles[ancestor, 2 + axis]
            velocity = min(max(before + kick * noise[count, 2 + axis], -_TOP_SPEED), _TOP_SPEED)
            drawn[count, axis] = particles[ancestor, axis] + dt * (before + velocity) / 2 + shuffle * noise[count, axis]
            drawn[count, 2 + axis] = velocity
        column, row = math.floor(drawn[count, 0] / _BIN) % _BINS, math.floor(drawn[count, 1] / _BIN) % _BINS
        if not filled[column, row]:
            filled[column, row] = True
            bins += 1
            if bins > 1:
                spread = 2 / (9 * (bins - 1))
                needed = max(fewest, int((bins - 1) / (2 * error) * (1 - spread + math.sqrt(spread) * _QUANTILE) ** 3))
        count += 1
    return drawn[:count]


@compiled
def estimate(particles: Floats, weights: Floats, worth: float) -> tuple[float, float, float, float, float, float]:
    """Turns likelihoods into `weights` in place, after raising them to the power of what the round is `worth`.

    Returns the mean particle, the spread in metres, and the log of the mean likelihood.
    """
    x = y = vx = vy = square = total = 0.0
    for index in range(len(particles)):
        weights[index] = min(max(weights[index], 1e-200), 1e200) ** worth
        total += weights[index]
    for index in range(len(particles)):
        weights[index] /= total
        x += weights[index] * particles[index, 0]
        y += weights[index] * particles[index, 1]
        vx += weights[index] * particles[index, 2]
        vy += weights[index] * particles[index, 3]
    for index in range(len(particles)):
        square += weights[index] * ((particles[index, 0] - x) ** 2 + (particles[index, 1] - y) ** 2)
    return x, y, vx, vy, math.sqrt(square), math.log(total / len(particles))
