"""Edge-preserving (Perona-Malik) smoothing on uneven sampling, in linear time.

Neighbouring points exchange value through a conductance that falls where the data step by
more than the noise explains. Each implicit step is one tridiagonal solve.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_banded

Array = NDArray[np.float64]

#: A step of this many standard errors halves the conductance.
CONTRAST = 3.0
STEPS = 4


def noise_level(y: Array, w: Array) -> float:
    """Return the white noise of a point of unit weight, from successive differences."""
    jumps = abs(np.diff(y)) / np.sqrt(1 / w[1:] + 1 / w[:-1])
    return float(np.median(jumps) / 0.6745 or jumps.mean() or 1.0)


def diffuse(t: Array, y: Array, w: Array, sigma: float, noise: float) -> Array:
    """Smooth one series as far as a Gaussian of width ``sigma`` would, except across edges."""
    gaps = np.maximum(np.diff(t), 1e-4 * sigma)
    # Each link compares the means of the data within sigma before and after it.
    split = np.arange(1, t.size)
    before = np.searchsorted(t, t[:-1] - sigma)
    after = np.searchsorted(t, t[1:] + sigma, side="right")
    weight = np.append(0, np.cumsum(w))
    left = np.maximum(weight[split] - weight[before], w[:-1])
    right = np.maximum(weight[after] - weight[split], w[1:])
    density = 2 * left * right / (left + right) / (sigma + np.minimum(gaps, sigma) / 2)
    open_link = sigma**2 / (2 * STEPS) * density / gaps * np.exp(-((gaps / sigma) ** 2) / 8)
    threshold = (CONTRAST * noise) ** 2 * (1 / left + 1 / right)

    level = np.average(y, weights=w)
    y = y - level
    for _ in range(STEPS):
        total = np.append(0, np.cumsum(w * y))
        step = (total[after] - total[split]) / right - (total[split] - total[before]) / left
        link = np.pad(open_link / (1 + step**2 / threshold), 1)
        y = solve_banded((1, 1), [-link[:-1], w + link[:-1] + link[1:], -link[1:]], w * y)
    return y + level
