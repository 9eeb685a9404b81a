"""The errors of a signal's frequency and drift."""

import numpy as np

from ... import priors
from ..model import Model, Signal
from ..model.errors import wave_covariance

#: A signal is quasi-periodic if more than this share of its variance wanders.
WANDER_SHARE = 0.05
#: A line that changes this often over the span averages out.
FLICKER = 30
#: A delay under this share of an event's width may be the doing of a spot, or of the sampling.
LEAST_DELAY = 0.02


def wanders(model: Model, signal: Signal) -> bool:
    """Return whether a signal fails to keep time."""
    line = model.line(signal)
    if signal.wave is None or line is None:
        return line is not None or signal.blur > 0
    # A phase that strayed would have left no steady wave, nor any sharp feature in it. With
    # either, the line is only flickering that the clock modulates.
    if line.rate > FLICKER and model.strength(signal) > 2 * priors.THRESHOLD:
        return False
    share = model.wandering(signal) / model.variance(signal)
    return bool(signal.blur or share > WANDER_SHARE * signal.wave.shape.sharpness**4)


def swings(signal: Signal) -> bool:
    """Return whether a signal's events come early and late, by more than their shapes explain."""
    train = signal.wave.train if signal.wave else None
    return bool(
        train and train.delay_spread > max(LEAST_DELAY, train.bump_spread / 2) * train.width
    )


def errors(model: Model, signal: Signal, epoch: float) -> tuple[float, float]:
    """Return the errors of the frequency at ``epoch`` and of the drift, which may be NaN."""
    line = model.line(signal)
    spread = signal.blur
    if line and wanders(model, signal):
        spread = max(spread, line.error * model.wandering(signal) / model.variance(signal))
    if signal.wave is None:
        return spread, np.nan
    covariance = wave_covariance(model, signal.key)[2:, 2:]
    if not signal.wave.drift:
        return float(np.hypot(np.sqrt(covariance[0, 0]), spread)), np.nan
    lever = np.array([1, epoch])
    return float(np.sqrt(lever @ covariance @ lever + spread**2)), float(np.sqrt(covariance[1, 1]))
