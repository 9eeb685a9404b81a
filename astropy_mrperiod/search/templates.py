"""The shapes that the search looks for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..series import Array
from .curve import Curve
from .waves import TABLE_SIZE

#: Harmonics are summed up to this many cycles per span, or twice the highest frequency if that
#: is more. It bounds the work, at the price of the narrowest pulses at the shortest periods.
HARMONIC_REACH = 200_000
#: A pulse is searched for only if about this many points fall in it.
PULSE_POINTS = 3


@dataclass(frozen=True, eq=False)
class Template:
    """A shape, searched with either sign."""

    harmonics: NDArray[Any]  #: Complex amplitudes, from the fundamental up.
    width: float  #: Of its sharpest feature, in cycles.
    share: float  #: Of the false alarms allowed.

    @cached_property
    def table(self) -> Array:
        """One cycle."""
        return np.fft.irfft(np.append(0, self.harmonics), TABLE_SIZE) * TABLE_SIZE / 2

    @cached_property
    def sharpness(self) -> float:
        """The root-mean-square harmonic number."""
        numbers = np.arange(1, self.harmonics.size + 1)
        return float(np.sqrt(np.average(numbers**2, weights=abs(self.harmonics) ** 2)))

    def highest(self, curve: Curve) -> float:
        """Return the highest frequency at which the shape is searched, or 0 for none."""
        if self.harmonics.size == 1:
            return curve.highest
        if self.width * curve.t.size < PULSE_POINTS:
            return 0.0
        # On a regular cadence, a pulse much narrower than one step is seen only by chance.
        reach = min(max(HARMONIC_REACH, 2 * curve.highest), 2 * curve.nyquist)
        highest = min(curve.highest, reach / self.harmonics.size)
        return highest if highest > curve.lowest else 0.0


def _pulse(width: float, share: float) -> Template:
    """Return a train of Gaussians of this full width at half maximum."""
    numbers = np.arange(1, round(0.65 / width) + 1)
    return Template(np.exp(-((np.pi * width * numbers) ** 2) / np.log(16)), width, share)


SINUSOID = Template(np.ones(1), 0.5, 0.3)
SAWTOOTH = Template(1j * np.array([1, 0.48, 0.29, 0.18, 0.1]), 0.15, 0.07)
TEMPLATES = (
    SINUSOID,
    SAWTOOTH,
    _pulse(0.25, 0.16),
    _pulse(0.13, 0.16),
    _pulse(0.068, 0.13),
    _pulse(0.035, 0.08),
    _pulse(0.018, 0.05),
    _pulse(0.009, 0.05),
)
