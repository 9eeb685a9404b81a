"""Kepler's equation."""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel

Array = NDArray[np.float64]


@kernel
def true_anomaly(mean: Array, eccentricity: float, out: Array) -> None:
    """Fill two columns with the cosine and sine of the true anomaly at each ``mean`` anomaly.

    Halley's method from Danby's (1987, Celest. Mech. 40, 303) start converges for any e under 1.
    """
    root = np.sqrt(1 - eccentricity * eccentricity)
    for i in range(mean.size):
        angle = mean[i] - 2 * np.pi * np.floor(mean[i] / (2 * np.pi) + 0.5)
        eccentric, cos, sin = angle + 0.85 * eccentricity * np.sign(angle), 1.0, 0.0
        for _ in range(40):
            cos, sin = np.cos(eccentric), np.sin(eccentric)
            excess, slope = eccentric - eccentricity * sin - angle, 1 - eccentricity * cos
            step = excess / (slope - 0.5 * excess * eccentricity * sin / slope)
            eccentric -= step
            if abs(step) < 1e-6 * slope:
                cos, sin = cos + sin * step, sin - cos * step
                break
        distance = 1 - eccentricity * cos
        out[i, 0], out[i, 1] = (cos - eccentricity) / distance, root * sin / distance
