"""Split a line into two or more signals."""

import numpy as np

from ... import priors
from ...model import Model, best
from ...noise import Term
from ..scan import white_nominees
from .wander import NEAR


def split_line(model: Model, key: int) -> Model:
    """Replace a line by up to three steady waves: close modes beat as if one of them wandered."""
    line = model.line(model[key])
    if line is None:
        return model
    width = min(2 + line.rate, NEAR * line.frequency)
    other, doubt = model.without_line(key), 0.0
    # Before the noise is refitted, the waves must make up nearly all that the line gave.
    bar = model.score + 3 * priors.NEAR_TIE + 0.15 * (other.score - model.score)
    for _ in range(3):
        # A line's overtones can hold another signal too.
        new, count = (other.new_key, len(line.variances)) if other[key].wave else (key, 1)
        centres, before = line.frequency * np.arange(1, count + 1), other.score
        peaks = white_nominees(other, centres[0] - width, centres[-1] + width)
        peaks = [x for x in peaks if abs(centres - x.wave.frequency).min() < width]
        if not peaks or peaks[0].gain < 0:
            break
        other = other.with_wave(new, peaks[0].wave).fit_waves(new)
        if new == key:
            other = best(other, other.with_wave(key, other.learn_shape(key, other.wave(key), 12)))
            continue
        other = other.with_notes(new, gain=before - other.score)
        # A signal that changes has sidebands too, so a wave within the line itself must be clear.
        doubt += priors.NEAR_TIE * (1 + line.alone) * (peaks[0].wave.frequency < centres[0] + width)
        if other.score < bar:
            fitted = other.fit_noise(new)
            if fitted.score + doubt < model.score:
                return fitted
    return model


def detach_overtone(model: Model, key: int, limit: float) -> Model:
    """Make a line's second harmonic a signal of its own, if it is not at twice the frequency."""
    line = model.line(model[key])
    if not (line and line.alone and line.variances[1:2] > (0.02 * line.variances[0],)):
        return model
    new, (own, overtone, *higher) = model.new_key, line.variances
    first = line._replace(variances=(own, 0.03 * overtone, *higher))
    second = Term(2, (overtone,), np.sqrt(2) * line.rate, 2 * line.frequency, new, alone=True)
    noise = model.noise.swapped(line, first, second)
    noise = model.likelihood(key, line.frequency).descend(noise, 6, noise.terms[-2:])[0]
    other = model.with_wave(new, None).with_noise(noise)
    if other.score > model.score:
        return model
    other = other.fit_noise(key)
    apart = abs(other.frequency(other[new]) - 2 * other.frequency(other[key])) > 4 * line.error
    if not apart or other.score > model.score - limit:
        return model
    gain = other.without(new).fit_noise(key, grow=True).score - other.score
    return other.with_notes(key, rivals=()).with_notes(new, gain=gain) if gain > limit else model
