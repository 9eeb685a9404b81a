"""Choose among a steady wave, a wave with a line about it, and a line alone."""

import numpy as np

from ... import priors
from ...model import Model, Signal, best
from ...noise import Term
from ...refine.shaping import fit_shape
from ..scan import white_nominees
from .lines import SLOW, add_line, add_wander, line_rivals, may_add_line

#: A wave may be only a peak in a line if its chi-square is under `FAINT` or, if it is slow, under
#: `CLEAR`.
FAINT, CLEAR = 100.0, 10_000.0
#: A line with a lower rate hardly changes within the span.
STEADY = 1.5
#: A wave in a line lies within this share of its frequency. Among few cycles, any other slow wave
#: would be within the line's width.
NEAR = 0.2


def choose_wander(model: Model, key: int) -> Model:
    """Return the best of a signal steady, steady with a line, and as a line alone."""
    signal, line = model[key], model.line(model[key])
    if signal.wave is None:
        assert line is not None
        steady, allowance = _with_wave(model, key, line), _handicap(line) - priors.CLOCK
        return steady if steady.score < model.score + allowance else model
    lined = model if line else best(model, add_wander(model, key, signal.wave))
    doubtful = _may_be_a_peak_of_noise(lined, key)
    if (doubtful or lined.line(signal)) and (image := _below_nyquist(model, key)):
        # A mirror differs from its image by a slow change of phase, so only a clock can show it.
        image, faint = choose_wander(image, key), lined.strength(lined[key]) < FAINT
        return image if faint and lined.line(signal) else best(image, lined)
    if doubtful and not signal.wave.shape.pulsed and (lined.line(signal) or may_add_line(lined)):
        return _against_a_line(lined, signal)
    return lined


def _may_be_a_peak_of_noise(model: Model, key: int) -> bool:
    """Return whether a wave fails to stand well clear of its own line, or of the red noise."""
    signal = model[key]
    frequency, strength = model.frequency(signal), model.strength(signal)
    if model.is_red_at(frequency):
        return strength < (CLEAR if frequency < SLOW else FAINT)
    return strength < FAINT and bool(model.line(signal))


def _against_a_line(winner: Model, signal: Signal) -> Model:
    """Return a line alone if it beats the wave, or else the wave with the line's doubts."""
    key, wave = signal.key, signal.wave
    assert wave is not None
    # Lines in sparse data are too pliant to choose among aliases, unless their cycles are sampled.
    sampled = wave.frequency < winner.curve.t.size / 4 < 250
    starts = signal.contenders[: 3 if sampled else 1]
    alone = add_line(winner.without(key), key, starts or [wave], winner)
    line = alone.line(alone[key])
    assert line is not None
    if alone.score < winner.score:  # the line's red terms were chosen afresh, so the wave's are too
        winner = best(winner, winner.fit_noise(key, grow=True))
    if alone.score < winner.score - _handicap(line) * line.holds(wave.frequency):
        return alone.with_notes(key, gain=signal.gain)
    readings = [(line.frequency, 0.0), *(x[1:3] for x in alone[key].rivals)]
    rivals = line_rivals(
        winner, key, [(f, max(alone.score, winner.score) + x) for f, x in readings]
    )
    rivals = tuple(x for x in rivals if x.kind != "alias")
    drifts = alone.score < winner.score and line.rate > STEADY
    return winner.with_notes(key, rivals=(*signal.rivals, *rivals), blur=line.error * drifts)


def _below_nyquist(model: Model, key: int) -> Model | None:
    """Return a wave that was read as a mirror at its best reading below the Nyquist frequency."""
    highest = model.curve.limits.highest
    below = tuple(x for x in model[key].contenders if x.frequency <= highest)
    if not (below and highest < model.wave(key).frequency <= model.curve.limits.ceiling):
        return None
    image = model.without_line(key).with_wave(key, below[0]).fit_waves(key)
    return image.with_notes(key, rivals=(), contenders=below)


def _handicap(line: Term) -> float:
    """Return by how much a line must beat a wave. One that never changes is a wave itself."""
    return priors.CLOCK + priors.UNCHANGING * (line.rate < STEADY)


def _with_wave(model: Model, key: int, line: Term) -> Model:
    """Give a line a steady wave, from the strongest peak in it."""
    width = min(1 + line.rate / np.pi, NEAR * line.frequency)
    peaks = white_nominees(model.without(key), line.frequency - width, line.frequency + width)
    if not peaks:
        return model
    wave = peaks[0].wave
    tied = line._replace(alone=False, frequency=wave.frequency).scaled(0.5)
    other = model.with_noise(model.noise.swapped(line, tied)).with_wave(key, wave)
    other = other.with_wave(key, other.learn_shape(key, wave, 12)).fit_noise(key)
    other = fit_shape(other, key) if other.score < model.score + priors.NEAR_TIE else other
    return other if abs(other.wave(key).frequency - line.frequency) < width else model
