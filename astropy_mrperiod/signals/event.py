"""A single event, which belongs to no period: a flare, a glitch or one transit."""

from math import log
from typing import NamedTuple

import numpy as np

from .. import priors
from ..series import Array

#: Above this exponent, an event's two edges are separate features.
SHARP = 8.0


class Event(NamedTuple):
    """``height * 2 ** -abs((t - time) / half) ** exponent``, with a half width for each side."""

    time: float
    height: float
    before: float
    after: float
    exponent: float = priors.USUAL_EXPONENT
    delta_chi2: float = 0.0
    misfit: float = 1.0  #: The mean chi-square that it leaves at its own points, if over 1.
    gain: float = 0.0  #: By how much it lowered the score.
    errors: tuple[float, float] = (np.nan, np.nan)  #: Of `middle` and the height.

    @property
    def width(self) -> float:
        """The full width at half height."""
        return self.before + self.after

    @property
    def middle(self) -> float:
        """Half way between the two points at half height."""
        return self.time + (self.after - self.before) / 2

    @property
    def cost(self) -> float:
        """It pays for each place where it could have been, and for its numbers' precision."""
        precision = log(max(self.delta_chi2 / self.misfit / priors.THRESHOLD, 1))
        # Transits and eclipses are symmetric, so it pays the less of being lopsided and not.
        lopsided = min(log(self.after / self.before) ** 2 * self.delta_chi2 / 30, precision)
        # Each of two sharp edges has more places than the event's width allows for.
        edges = max(4 * log(self.exponent / SHARP), 2 * precision)
        return priors.SINGLE_EVENT - 2 * log(self.width) + edges + 2 * precision + lopsided

    def holds(self, time: float) -> bool:
        """Return whether it is above half height at this time."""
        return abs(time - self.middle) < self.width / 2

    def resembles(self, other: "Event") -> bool:
        """Return whether another has about the same time and width."""
        apart = 2 * abs(other.middle - self.middle) + abs(other.width - self.width)
        return apart < 0.2 * self.width

    def at(self, t: Array) -> Array:
        """Return the event at any times."""
        apart = t - self.time
        apart = np.maximum(apart / self.after, -apart / self.before)
        values, near = np.zeros(t.size), np.flatnonzero(apart < 30 ** (1 / self.exponent))
        values[near] = self.height * np.exp2(-(apart[near] ** self.exponent))
        return values

    def columns(self, t: Array) -> Array:
        """Return the event and its derivatives.

        They are by `middle`, by ln(`width`), by ln(after / before) / 2 and by ln(exponent).
        """
        apart, skew = t - self.time + 1e-30, (self.after - self.before) / self.width
        ratio = np.maximum(apart / self.after, -apart / self.before)
        logarithm = np.log(np.minimum(ratio, 60 ** (1 / self.exponent)))
        depth = log(2) * np.exp(self.exponent * logarithm)
        values = self.height * np.exp(-depth)
        slope, half = values * depth * self.exponent, self.width / 2 / apart
        lopsided = (1 - skew**2) * (1 / (skew + np.sign(apart)) - half)
        return np.column_stack(
            [values, slope / apart, slope * (1 - skew * half), slope * lopsided, -slope * logarithm]
        )
