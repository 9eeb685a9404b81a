"""The shapes that the scan looks for."""

from typing import Any, NamedTuple

import numpy as np

from ... import priors
from ...kernels.spectrum import OVERSAMPLING
from ...model import SINE, Curve, Shape
from ...model.waves import NARROW, TABLE_SIZE

#: Harmonics are summed up to this many cycles per span, or twice the highest frequency if that
#: is more. It bounds the work, at the price of the narrowest pulses at the shortest periods.
HARMONIC_REACH = 200_000
#: A pulse is searched for only if about this many points fall in it.
PULSE_POINTS = 3


class Template(NamedTuple):
    """A shape, searched with either sign."""

    shape: Shape
    harmonics: Any  #: Complex amplitudes, from the fundamental up.
    width: float  #: Of its sharpest feature, in cycles.

    @classmethod
    def of(cls, harmonics: Any, width: float, share: float) -> "Template":
        """Build a template that gets ``share`` of the false alarms."""
        table = np.fft.irfft(np.append(0, harmonics), TABLE_SIZE) * TABLE_SIZE / 2
        pulsed = width < NARROW and np.isrealobj(harmonics)
        return cls(Shape(table, 2 * np.log(2 / share), pulsed=pulsed), harmonics, width)

    @property
    def step(self) -> float:
        """The spacing of the frequencies at which it is tried."""
        return 1 / (OVERSAMPLING if self.harmonics.size == 1 else 3 * self.shape.sharpness)

    def highest(self, curve: Curve) -> float:
        """Return the highest frequency at which the shape is searched, or 0 for none."""
        limits = curve.limits
        if self.harmonics.size == 1:
            return limits.highest
        if self.width * curve.t.size < PULSE_POINTS:
            return 0.0
        # On a regular cadence, a pulse much narrower than one step is seen only by chance.
        reach = min(max(HARMONIC_REACH, 2 * limits.highest), 2 * limits.nyquist)
        highest = min(limits.highest, reach / self.harmonics.size)
        return highest if highest > limits.lowest else 0.0


def _pulse(width: float, share: float) -> Template:
    """Return a train of Gaussians of this full width at half maximum."""
    numbers = np.arange(1, round(0.65 / width) + 1)
    return Template.of(np.exp(-((np.pi * width * numbers) ** 2) / np.log(16)), width, share)


SINUSOID = Template(SINE, np.ones(1), 0.5)
SAWTOOTH = Template.of(priors.PULSATOR, 0.12, priors.SAWTOOTH)
TEMPLATES = (SINUSOID, SAWTOOTH, *(_pulse(*x) for x in priors.PULSES.items()))
