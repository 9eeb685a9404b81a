"""Split a line into two or more signals."""

import numpy as np

from ... import priors
from ...noise import Term
from ..model import Model
from ..scan import white_nominees


def split_line(model: Model, key: int) -> Model:
    """Replace a line by up to three steady waves: close modes beat as if one of them wandered."""
    line = model.line(model[key])
    if line is None:
        return model
    width = 2 + line.rate / np.pi
    other = model.without_line(key) if model[key].wave else model.without(key)
    # Before the noise is refitted, the waves must make up nearly all that the line gave.
    bar = model.score + 3 * priors.NEAR_TIE + 0.15 * (other.score - model.score)
    for count in (1, 2, 3):
        peaks = white_nominees(other, line.frequency - width, line.frequency + width)
        if not peaks or peaks[0].gain < 0:
            break
        new, before = other.new_key if key in other else key, other.score
        other = other.with_wave(new, peaks[0].wave).fit_waves(new)
        other = other.with_notes(new, gain=before - other.score)
        if other.score < bar:
            relaxed = other.fit_noise(new)
            if relaxed.score + priors.NEAR_TIE * count < model.score:
                return relaxed.with_notes(key, gain=model[key].gain)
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
