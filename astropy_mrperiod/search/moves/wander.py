"""Choose among a steady wave, a wave with a line about it, and a line alone."""

import numpy as np

from ... import priors
from ...noise import Term
from ..model import Model, best
from ..scan import plain_nominees
from .lines import SLOW, has_room, line_rivals, quasi_periodic, reddened, with_line
from .shaping import shaped

#: A wave may be only a peak in a line if its chi-square is under `FAINT` or, if it is slow, under
#: `CLEAR`.
FAINT, CLEAR = 100.0, 10_000.0
#: A line with a lower rate hardly changes within the span.
STEADY = 1.5


def wandering(model: Model, key: int) -> Model:
    """Return the best of a signal steady, steady with a line, and as a line alone."""
    signal, line = model[key], model.line(model[key])
    if signal.wave is None:
        assert line is not None
        steady = _with_wave(model, key, line)
        return (
            steady
            if steady.score < model.score + priors.UNCHANGING * (line.rate < STEADY)
            else model
        )
    lined = model if line else with_line(model, key, signal.wave)
    winner = best(model, lined)
    # A wave that stands well clear of its line, or of the red noise, cannot be part of it.
    strength, hidden = winner.strength(winner[key]), reddened(winner, signal.wave.frequency)
    slow = signal.wave.frequency < SLOW and strength < CLEAR
    doubtful = (strength < FAINT and (hidden or winner.line(signal))) or (hidden and slow)
    if (doubtful or winner.line(signal)) and (image := _unmirrored(model, key)):
        # A mirror differs from its image by a slow change of phase, so only a clock can show it.
        image = wandering(image, key)
        return image if strength < FAINT and winner.line(signal) else best(image, winner)
    if not doubtful or signal.wave.shape.pulsed or not (winner.line(signal) or has_room(winner)):
        return winner
    # Lines in sparse data are too pliant to choose among aliases, unless their cycles are sampled.
    sampled = signal.wave.frequency < model.curve.t.size / 4 < 250
    starts = signal.contenders[: 3 if sampled else 1]
    alone = quasi_periodic(winner.without(key), key, starts or [signal.wave], winner)
    line = alone.line(alone[key])
    assert line is not None
    # The line's fit may have met better red noise, which is no reason to prefer the line.
    winner = best(winner, winner.lined_under(alone.noise.swapped(line), key).polished(key))
    same = abs(line.frequency - signal.wave.frequency) < 1 + line.rate / np.pi
    if alone.score < winner.score - _handicap(line) * same:
        return alone.noting(key, gain=signal.gain)
    readings = [(line.frequency, 0.0), *(x[1:3] for x in alone[key].rivals)]
    rivals = line_rivals(
        winner, key, [(f, max(alone.score, winner.score) + x) for f, x in readings]
    )
    rivals = tuple(x for x in rivals if x.kind != "alias")
    drifts = alone.score < winner.score and line.rate > STEADY
    return winner.noting(key, rivals=(*signal.rivals, *rivals), blur=line.error * drifts)


def _unmirrored(model: Model, key: int) -> Model | None:
    """Return a wave that was read as a mirror at its best reading below the Nyquist frequency."""
    highest = model.curve.limits.highest
    below = tuple(x for x in model[key].contenders if x.frequency <= highest)
    if not below or model.wave(key).frequency <= highest:
        return None
    image = model.steadied(key).having(key, below[0]).polished(key)
    return image.noting(key, rivals=(), contenders=below)


def _handicap(line: Term) -> float:
    """Return by how much a line must beat a wave. One that never changes is a wave itself."""
    return priors.CLOCK + priors.UNCHANGING * (line.rate < STEADY)


def _with_wave(model: Model, key: int, line: Term) -> Model:
    """Give a line a steady wave, from the strongest peak in it."""
    width = 1 + line.rate / np.pi
    peaks = plain_nominees(model.without(key), line.frequency - width, line.frequency + width)
    if not peaks:
        return model
    wave = peaks[0].wave
    tied = line._replace(alone=False, frequency=wave.frequency).scaled(0.5)
    other = model.under(model.noise.swapped(line, tied)).having(key, wave)
    other = other.having(key, other.learnt(key, wave, 12)).relaxed(key)
    if line.rate < STEADY:  # such a line lets the wave's frequency slide, and may add nothing
        other = best(other, other.steadied(key).having(key, wave).relaxed(key))
    return shaped(other, key) if other.score < model.score + priors.NEAR_TIE else other
