"""A signal in the model, and what it costs."""

from dataclasses import dataclass
from math import log, log1p, pi, sqrt
from typing import Any, NamedTuple

import numpy as np

from .. import priors
from ..noise import STEADY, Noise, QuasiPeriodic
from ..signals import Wave
from .curve import Curve


class Named(NamedTuple):
    """A period that the caller gave, with anything else that is known about its dip."""

    bounds: tuple[float, float]  #: On the frequency.
    epoch: float | None = None
    duration: float | None = None

    def holds(self, frequency: float) -> bool:
        """Return whether a frequency lies within the bounds."""
        return self.bounds[0] <= frequency <= self.bounds[1]


@dataclass(frozen=True, eq=False)
class Rival:
    """Another account of a signal, which lost."""

    kind: str  #: The name of its flag.
    frequency: float
    margin: float  #: By how much its score is higher.
    tie: float = priors.NEAR_TIE  #: The margin under which it is flagged.
    wave: Wave | None = None
    wander: QuasiPeriodic | None = None

    @property
    def is_tied(self) -> bool:
        """Whether it comes close enough for a flag."""
        return self.margin < self.tie

    @property
    def only_vouches(self) -> bool:
        """Whether it raises no doubt, and only shows that the signal passes as quasi-periodic."""
        return self.kind == "quasi_periodic" and not self.is_tied


@dataclass(frozen=True, eq=False)
class Signal:
    """A steady wave, a quasi-periodic term in the noise that has the same `key`, or both."""

    key: int
    wave: Wave | None
    #: Twice the log of the odds against its likeliest null. It is set once the model is final.
    gain: float = 0.0
    rivals: tuple[Rival, ...] = ()
    #: The other peaks of the scan that found it, until they have been tried in its place.
    candidates: tuple[Wave, ...] = ()
    noise_without: Noise | None = None  #: The noise as it was fitted before the signal was added.
    named: Named | None = None
    revised_at: float = np.inf  #: The model's score when the moves were last tried on it.
    waiting: bool = False  #: Whether its wander is still to be tried.

    @property
    def parameters(self) -> int:
        """The number fitted for the wave."""
        wave = self.wave
        return 3 + wave.n_coefficients + bool(wave.drift) - wave.is_fixed if wave else 0

    @property
    def is_named(self) -> bool:
        """Whether the caller gave its period. It then keeps that period, and always has a row."""
        return bool(self.wave and self.wave.bounds)

    @property
    def blur(self) -> float:
        """The error in frequency of a quasi-periodic rival that nearly took the wave's place."""
        terms = (x.wander for x in self.rivals if x.kind == "quasi_periodic" and x.is_tied)
        return max((x.error for x in terms if x and x.rate > STEADY), default=0.0)


def wave_cost(curve: Curve, wave: Wave, delta_chi2: float) -> float:
    """Return -2 ln(prior) of a wave, with the count of the places where it could have been.

    Rice's formula gives the rate of peaks above a level, for each unit of frequency, of a Gaussian
    field over phase and frequency (as in Baluev 2008, MNRAS 385, 1279). The cost is twice the log
    of their number, so that a gain g in score has ``exp(-g / 2)`` false alarms. Above the
    threshold, every parameter pays for its precision, as in Laplace's approximation.
    """
    sharpness, limits = wave.shape.sharpness, curve.limits
    # A range under a few resolution elements wide still holds one trial.
    extent = wave.frequency * log(limits.highest / limits.lowest) + 1
    rate = sharpness**2 * curve.spread * sqrt(2 * pi * max(delta_chi2, 1))
    peaks = rate * extent
    if wave.bounds:  # there is one peak to test, and no search
        peaks = (sharpness + rate * (wave.bounds[1] - wave.bounds[0])) * priors.NAMED
    cost = 2 * log(peaks) + 2 * log(max(delta_chi2 / priors.THRESHOLD, 1))
    cost += wave.profile.penalty(delta_chi2) + wave.multiple_cost
    cost += priors.CROWDING * wave.n_coefficients**2 / curve.t.size
    if wave.bands:
        cost += wave.bands.penalty(delta_chi2)
    if wave.train:
        cost += wave.train.cost_at(delta_chi2)
    if wave.drift:
        curvature = pi * sharpness * wave.drift * curve.spread**2
        cost += priors.DRIFT + log(1 + delta_chi2 * curvature**2)
    if not wave.bounds:
        cost += wave.profile.period_penalty(curve, wave.size, wave.frequency)
        cost += priors.OUTSIDE * (not limits.lowest <= wave.frequency <= limits.highest)
    return cost


def gain_needed(false_alarm: float) -> float:
    """Return the gain whose `probability` is ``false_alarm``."""
    return -2 * log(-log1p(-false_alarm))


def probability(gain: Any) -> Any:
    """Return the chance that noise gains as much anywhere in the search. It is never zero."""
    return -np.expm1(-np.exp(np.clip(-gain / 2, log(1e-300), 5)))
