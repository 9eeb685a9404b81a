"""A signal, and what it costs."""

from dataclasses import dataclass
from math import log, log1p, pi, sqrt
from typing import Any, NamedTuple

import numpy as np

from .. import priors
from .curve import Curve
from .pulsators import period_cost
from .waves import Wave


class Rival(NamedTuple):
    """Another reading of a signal, which lost."""

    kind: str  #: The name of its flag.
    frequency: float
    margin: float  #: In score.
    slack: float = 0.0  #: Added to the margin when it is judged for a flag.


@dataclass(frozen=True, eq=False)
class Signal:
    """A steady wave, a line in the noise whose owner is `key`, or both."""

    key: int
    wave: Wave | None
    gain: float = 0.0  #: The fall in score that it brought.
    rivals: tuple[Rival, ...] = ()
    contenders: tuple[Wave, ...] = ()  #: Readings still in the running, before any doubling.
    blur: float = 0.0  #: The error in frequency of a line that nearly took the wave's place.
    revised_at: float = np.inf  #: The model's score when every move was last tried on it.
    waiting: bool = False  #: Whether its wander is still to be tried.

    @property
    def parameters(self) -> int:
        """The number fitted for the wave."""
        wave = self.wave
        return 3 + wave.shape.shares.size + bool(wave.drift) - wave.is_fixed if wave else 0

    @property
    def is_named(self) -> bool:
        """Whether the caller gave its period. It then keeps that period, and always has a row."""
        return bool(self.wave and self.wave.bounds)


def wave_cost(curve: Curve, wave: Wave, strength: float) -> float:
    """Return the cost of a wave whose chi-square is ``strength``.

    Rice's formula gives the rate of peaks above a level, for each unit of frequency, of a Gaussian
    field over phase and frequency. The cost is twice the log of their number, so that a gain g in
    score has ``exp(-g / 2)`` false alarms. Above the threshold, every parameter pays for its
    precision, as in Laplace's approximation of the evidence.
    """
    shape, limits = wave.shape, curve.limits
    # A range under a few resolution elements wide still holds one trial.
    extent = wave.frequency * log(limits.highest / limits.lowest) + 1
    rate = shape.sharpness**2 * curve.spread * sqrt(2 * pi * max(strength, 1))
    peaks = rate * extent
    if wave.bounds:  # there is one peak to test, and no search
        peaks = (shape.sharpness + rate * (wave.bounds[1] - wave.bounds[0])) * priors.NAMED
    cost = 2 * log(peaks) + 2 * log(max(strength / priors.THRESHOLD, 1)) + shape.cost
    if shape.shares.size:
        cost += float(np.log1p(shape.shares * strength).sum())
        cost += priors.CROWDING * shape.shares.size**2 / curve.t.size
    if not (shape.pulsed or wave.bounds):
        cost += period_cost(curve, shape.pulsator_odds, wave.size, wave.frequency)
    if wave.train:
        cost += wave.train.cost_at(strength)
    if wave.drift:
        curvature = pi * shape.sharpness * wave.drift * curve.spread**2
        cost += priors.DRIFT + log(1 + strength * curvature**2)
    inside = limits.lowest <= wave.frequency <= limits.highest
    return cost + priors.OUTSIDE * (not (inside or wave.bounds))


def gain_needed(false_alarm: float) -> float:
    """Return the gain whose `probability` is ``false_alarm``."""
    return -2 * log(-log1p(-false_alarm))


def probability(gain: Any) -> Any:
    """Return the chance that noise gains as much anywhere in the search. It is never zero."""
    return -np.expm1(-np.exp(np.clip(-gain / 2, log(1e-300), 5)))
