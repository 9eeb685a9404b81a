"""A profile that is a Fourier series: a sinusoid, a pulsator's sawtooth, or any smooth cycle."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .. import priors
from ..kernels.matrices import combine
from ..series import Array
from .basis import Block
from .profile import Profile


@dataclass(frozen=True, eq=False)
class FourierSeries(Profile):
    """``sum((a[k] * cos(2 pi k phase) + b[k] * sin(2 pi k phase)) / k)``, from k = 1.

    The strongest harmonic sets the size and the phase, and the others are the parameters. A
    template, of which no coefficient was fitted, has none.
    """

    coefficients: Array  #: a and b of each harmonic in turn.

    @classmethod
    def of(cls, harmonics: Any, cost: float) -> Self:
        """Return the template with these complex amplitudes, from the fundamental up."""
        scaled = np.conj(harmonics) * np.arange(1, len(harmonics) + 1)
        return cls(scaled.astype(complex).view(float), cost=cost)

    def evaluate(self, phase: Array) -> Array:
        """Sum the series."""
        return combine(Block(self.coefficients.size).columns(phase), self.coefficients)

    @property
    def parameters(self) -> Array:
        """The coefficients of all harmonics but the strongest."""
        return np.asarray(self.coefficients[self._free])

    def with_parameters(self, parameters: Array) -> Self:
        """Return the series with other coefficients."""
        coefficients = self.coefficients.copy()
        coefficients[self._free] = parameters
        return replace(self, coefficients=coefficients)

    @property
    def spreads(self) -> Array:
        """Where no point lies, the cycle may be off by about its own range."""
        return np.full(self.parameters.size, np.ptp(self.shape.table))

    @property
    def orbit(self) -> tuple[float, float, float] | None:
        """A sinusoid is a circular orbit."""
        cos, sin, *others = self.coefficients.tolist()
        return None if others else (0.0, 0.0, float(np.arctan2(sin, cos)) / (2 * np.pi))

    def reversed(self) -> Profile:
        """Return the series run backwards. It is no longer any kind of star's shape."""
        coefficients = self.coefficients.view(complex).conj().view(float)
        return FourierSeries(coefficients, cost=self.cost, shares=self.shares, pulsed=self.pulsed)

    def jacobian(self, phase: Array) -> Array:
        """Return the free harmonics."""
        return np.asarray(Block(self.coefficients.size).columns(phase)[:, self._free])

    @cached_property
    def _free(self) -> Any:
        numbers = np.arange(self.coefficients.size) // 2
        strongest = np.argmax(np.bincount(numbers, (self.coefficients / (numbers + 1)) ** 2))
        return (numbers != strongest) & bool(self.shares.size)


SINE = FourierSeries.of([1], -2 * np.log(priors.SINUSOID))
