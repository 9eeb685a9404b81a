"""The B3-spline filter with holes, for evenly sampled data."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

B3_SPLINE = np.array([1, 4, 6, 4, 1]) / 16


def atrous_smooth(y: Array, w: Array, stride: int) -> Array:
    """Return the weighted mean over five taps ``stride`` points apart, mirrored at the ends."""
    period = 2 * (w.size - 1)
    total, weight = np.zeros(y.shape), np.zeros(w.size)
    for tap, share in enumerate(B3_SPLINE, -2):
        index = (np.arange(w.size) + tap * stride % period) % period
        index = np.minimum(index, period - index)
        total += share * w[index] * y[..., index]
        weight += share * w[index]
    return total / weight
