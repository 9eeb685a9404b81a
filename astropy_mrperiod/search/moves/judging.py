"""The gain of a new signal over the best account of the data that lacks it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import priors
from ...model import Model, best
from ...model.events import may_vary
from ...refine.chance import gain_over_chance

#: A gain this far short of the limit, or of another trial's, is not worth more work.
HOPELESS = 8.0
#: A gain this close above the limit is checked against a better fit of the noise alone.
MARGINAL = 40.0


class Trial(NamedTuple):
    """A model with one more signal."""

    model: Model
    key: int
    gain: float

    @property
    def frequency(self) -> float:
        """That of the new signal."""
        return self.model.frequency(self.model[self.key])

    def is_clear(self, null: Model, limit: float) -> bool:
        """Return whether it passes, and explains far more than noise could."""
        timed = self.model[self.key].wave and may_vary(null.curve, self.model.wave(self.key))
        return (
            self.gain > limit
            and (null.score - self.model.score if timed else self.gain) > limit + MARGINAL
        )

    def may_be_events(self, null: Model, limit: float) -> bool:
        """Return whether it may only stand for events that keep no time.

        It explains much but fails for want of a clock, or it is a faint line, as bursts make.
        """
        gain = null.score - self.model.score - MARGINAL
        burst = self.model[self.key].wave is None and limit < self.gain < limit + 2 * MARGINAL
        return burst or self.gain < limit < gain


def judge(null: Model, other: Model, limit: float) -> Trial:
    """Return the trial of a model that has one more signal than ``null``."""
    key, gain = null.new_key, null.score - other.score
    if limit < gain and (other.noise.terms or null.noise.terms):
        # The noise that was fitted beneath the signal is a null as well.
        without = other.without(key)
        gain = min(gain, without.score - other.score)
        if limit < gain < limit + MARGINAL and (other[key].wave is None or other.sways_noise(key)):
            without = without.fit_noise(grow=True, focus=other.frequency(other[key]))
            gain = min(gain, without.score - other.score)
    # With few points the fit of the noise adds to the ratio, as in Bartlett's correction.
    loose = (2 + 2 * len(null.noise.terms)) / other.solver.freedom
    gain -= min(loose, 0.5) * max(gain + priors.THRESHOLD / 1.5, 0)
    wave = other[key].wave
    smooth = bool(wave and not wave.shape.pulsed and null.is_red_at(wave.frequency))
    gain -= priors.RED_MISFIT * smooth
    if gain > limit - HOPELESS:
        gain = min(gain, _gain_without_colour(null, other))
        if not smooth:  # else the red noise is its rival
            gain = min(gain, gain_over_chance(other, key))
    return Trial(other.with_notes(key, gain=gain), key, gain)


def _gain_without_colour(null: Model, other: Model) -> float:
    """Return the gain of a wave in red noise, or at an alias of it, that owes nothing to colour.

    The bands share their red noise, so a slow change of colour is outside the model, and any wave
    with other sizes than the noise's could take it up. The wave must therefore pass with the
    noise's sizes too.
    """
    key, curve = null.new_key, null.curve
    wave, noise, shifts = other[key].wave, other.noise, [0, *(x.frequency for x in curve.rhythms)]
    if wave is None or curve.n_bands == 1:
        return np.inf
    if not any(other.is_red_at(wave.frequency - x) for x in shifts):
        return np.inf
    like_noise = wave._replace(shape=replace(wave.shape, bands=noise.sizes), lags=None)
    alike = other.with_wave(key, like_noise)
    if wave.lags is None:
        sizes = abs(wave.shape.in_band(np.arange(curve.n_bands))) + 0.01
        sizes /= np.exp(np.log(sizes).mean())
        alike = best(alike, other.with_noise(replace(noise, sizes=sizes)))
    return null.score - alike.fit_waves(key).score
