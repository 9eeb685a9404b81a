"""The radial velocity of a star in a Keplerian orbit."""

from dataclasses import dataclass, replace
from math import atanh, log1p, tanh
from typing import Self

import numpy as np

from .. import priors
from ..kernels.kepler import true_anomaly
from ..series import Array
from .profile import Profile

HIGHEST_ECCENTRICITY = 0.95
_PULL = 0.5


def anomaly_columns(mean: Array, eccentricity: float) -> Array:
    """Return the cosine and sine of the true anomaly, for mean anomalies in cycles."""
    out = np.empty((mean.size, 2))
    true_anomaly(2 * np.pi * mean, float(eccentricity), out)
    return out


@dataclass(frozen=True, eq=False)
class Keplerian(Profile):
    """``cos(true anomaly + omega) + e * cos(omega)``, with the mean longitude for the phase.

    The parameters are a vector at the angle omega, whose length runs to infinity as e goes to
    `HIGHEST_ECCENTRICITY`. Unlike e and omega, they are well behaved for a circle.
    """

    vector: Array

    @classmethod
    def of(cls, eccentricity: float, omega: float) -> Self:
        """Return the orbit with this argument of periastron, in radians."""
        length = atanh(eccentricity / HIGHEST_ECCENTRICITY)
        vector = length * np.array([np.cos(omega), np.sin(omega)])
        return cls(vector, cost=-2 * np.log(priors.ECCENTRIC), is_physical=True)

    @property
    def orbit(self) -> tuple[float, float, float]:
        """The eccentricity, omega, and the phase at which the mean longitude is zero."""
        x, y = self.vector.tolist()
        return HIGHEST_ECCENTRICITY * tanh(np.hypot(x, y)), float(np.arctan2(y, x)), 0.0

    def evaluate(self, phase: Array) -> Array:
        """Solve Kepler's equation."""
        eccentricity, omega, _ = self.orbit
        cos, sin = anomaly_columns(phase - omega / (2 * np.pi), eccentricity).T
        return np.asarray((cos + eccentricity) * np.cos(omega) - sin * np.sin(omega))

    @property
    def parameters(self) -> Array:
        """The vector."""
        return self.vector

    def with_parameters(self, parameters: Array) -> Self:
        """Return another orbit."""
        return replace(self, vector=parameters)

    @property
    def spreads(self) -> Array:
        """A fit is pulled by a Gaussian, wider than the core of the prior in `penalty`."""
        return np.full(2, _PULL)

    @property
    def centres(self) -> Array:
        """A circle."""
        return np.zeros(2)

    @property
    def narrowest(self) -> float:
        """About the time that the passage of periastron takes."""
        return float(0.3 * (1 - self.orbit[0]) ** 1.5)

    def penalty(self, delta_chi2: float) -> float:
        """Return the cost under a prior with Student's tails: most orbits are nearly round."""
        spread = priors.ECCENTRICITY**2
        tail = 4 * log1p(self.vector @ self.vector / (2 * spread))
        return (
            self.cost + tail + float(np.log1p(self.shares * spread / _PULL**2 * delta_chi2).sum())
        )

    def reversed(self) -> Self:
        """Return the orbit run backwards."""
        return replace(self, vector=self.vector * [1, -1])
