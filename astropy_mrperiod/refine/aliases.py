"""Swap a signal for an alias, or for the shorter period that its shape repeats."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from .. import priors
from ..kernels.matrices import products
from ..model import Curve, Model, Rival, Wave, best
from ..model.events import may_vary
from ..model.waves import fit_waves
from ..series import Array
from .chance import gain_over_chance
from .multiples import choose_multiple, folded
from .shaping import FEW_POINTS, fit_shape, update_noise

#: Readings that stand again when the signal is next revised.
MOST_KEPT = 4
#: Two waves read one signal if they share this much of their variance at the times observed.
SAME_SIGNAL = 0.1
#: A reading this far behind may be a near tie in noise of its own. Red noise gives most: where k
#: modes measure it, a margin of m shrinks to about k ln(1 + m / k), and k may be as few as three.
CLOSE, CLOSE_IN_RED = 3 * priors.NEAR_TIE, 7 * priors.NEAR_TIE


def choose_alias(model: Model, key: int, others: Sequence[Wave]) -> Model:
    """Return the best reading of a steady signal, with the losers noted as its rivals."""
    # Among few points, red noise fitted beneath one alias makes up for just that one's faults.
    few = model.curve.t.size < FEW_POINTS < model.wave(key).frequency
    if few and model.noise.red and not model.line(model[key]):
        bare = fit_shape(model.with_noise(model.noise.without_red()).fit_noise(key), key)
        winner = _contest(bare, key, others).fit_noise(key, grow=True)
        # If the red noise was real, as between exposures in one night, the contest was unfair.
        same = not winner.wave(key).differs(model.wave(key).frequency)
        if winner.score < model.score + priors.NEAR_TIE * same:
            return winner
    return _contest(model, key, others)


def _contest(model: Model, key: int, others: Sequence[Wave]) -> Model:
    signal, first = model[key], _shorten(model, key)
    readings = [first]
    if not model.line(signal):  # a line would tilt the contest
        waves = _contenders(first, key, [*signal.contenders[1:], *others])
        for reading in model.curve.map(partial(_reading, first, key), waves):
            wave = reading.wave(key)
            by_chance = wave.shape.pulsed and gain_over_chance(reading, key) < priors.NEAR_TIE
            if wave.shape.pulsed and any(
                not wave.differs(first.wave(key).frequency / k) for k in (2, 3)
            ):
                # Every other eclipse may be unobserved, so this takes the test for any multiple.
                first = readings[0] = first.with_notes(
                    key, contenders=(*first[key].contenders, wave)
                )
            elif not by_chance and all(x.wave(key).differs(wave.frequency) for x in readings):
                readings.append(reading)
    # The noise was fitted beneath the first, so any reading that comes close gets its own.
    lowest = best(*readings).score
    close = lowest + (CLOSE_IN_RED if model.noise.red else CLOSE)
    readings[1:] = [
        fit_shape(best(x, update_noise(x, key)), key) if x.score < close else x
        for x in readings[1:]
    ]
    # Doubling can make up for much, but not for twice the chi-square.
    bar = lowest + CLOSE + np.log(2) * min(model.curve.t.size, 2000)
    pairs = model.curve.map(
        lambda x: (x, choose_multiple(x, key) if x is first or x.score < bar else x), readings
    )
    pairs.sort(key=lambda x: x[1].score)
    winner = pairs[0][1]
    frequency = winner.wave(key).frequency
    rivals = [Rival("alias", x.wave(key).frequency, x.score - winner.score) for _, x in pairs[1:]]
    rivals = [x for x in rivals if not _commensurate(frequency, x.frequency)]
    if (line := winner.line(signal)) and not line.holds(frequency):
        winner = winner.without_line(key).fit_noise(key)
    contenders = tuple(x.wave(key) for x, long in pairs[:MOST_KEPT] if long.score < bar)
    return winner.with_notes(key, rivals=(*winner[key].rivals, *rivals), contenders=contenders)


def _reading(model: Model, key: int, wave: Wave) -> Model:
    model = model.with_wave(key, wave).mark_outliers()
    return _shorten(best(model, model.with_shape(key, wave)), key)


def _commensurate(one: float, other: float) -> bool:
    low, high = sorted([one, other])
    ratio = round(high / low)
    return ratio <= 4 and abs(high - ratio * low) < 0.1


def _shorten(model: Model, key: int) -> Model:
    """Return the signal at the shortest period that its shape nearly repeats with."""
    wave = model.wave(key)
    count = wave.shape.repeats
    if count == 1:
        return model.with_notes(key, rivals=(), contenders=())
    single = model.with_shape(key, folded(wave, count))
    # Below the range it would get no row, so it has to score better as well.
    if count * wave.frequency > model.curve.limits.highest and single.score > model.score:
        return model.with_notes(key, rivals=(), contenders=())
    return single.with_notes(key, rivals=(), contenders=(wave,))


def _contenders(model: Model, key: int, others: Sequence[Wave]) -> list[Wave]:
    """Return the aliases of the wave, and those ``others`` that read the same signal, if good."""
    curve, wave, values = model.curve, model.wave(key), model.values(key)
    solver, limits = model.shape_solver(wave), curve.limits
    # Its own harmonics are for `_shorten` to judge. Its own template sets the bar, unless that may
    # have met one of two eclipses in sparse data.
    whole = not wave.shape.pulsed or may_vary(curve, wave)
    others = [
        x
        for x in others
        if wave.differs(x.frequency / max(round(x.frequency / wave.frequency), 1))
        or (whole and not wave.differs(x.frequency))
    ]
    total, scale, chosen = solver.chi2(values), model.scale, []
    own = solver.detrended(wave.on(curve))[:, None]
    for group in ([wave, *window_aliases(curve, wave)], list(others)):
        if not group or group[-1] is wave:
            continue
        waves, gains = fit_waves(curve, solver, values, group, 2, joint=False)
        good = _may_catch_up(model, wave, whole, gains, total)
        # An alias outside the range keeps the shape and pays more, so it must fit better as it is.
        reached = limits.range_of(wave.frequency)
        outside = [limits.range_of(x.frequency) not in (reached, limits[:2]) for x in waves]
        good &= ~np.array(outside) | (gains > gains[0] + scale)
        for i in np.flatnonzero(good):
            both = np.hstack([own, solver.detrended(waves[i].on(curve))[:, None]])
            gram = products(both, both)
            if gram[0, 1] ** 2 > SAME_SIGNAL * gram[0, 0] * gram[1, 1]:
                chosen.append((gains[i] / gains.max(), waves[i]))
    kept = [wave]
    for _, other in sorted(chosen, key=lambda x: -x[0]):
        if all(x.differs(other.frequency) for x in kept):
            kept.append(other)
    return kept[1 : min(4 + 1000 // curve.t.size, 12)]


def _may_catch_up(model: Model, wave: Wave, whole: bool, gains: Array, total: float) -> Any:
    """Tell which readings fit well enough in borrowed shapes that their own might win.

    A smooth template misses little, and a pulse a little less. One that may have met only one of
    two eclipses misses half. What is left may be half as large again, or more among few points.
    """
    pulsed = wave.shape.pulsed
    halved = wave.shape.sharpness > 1.5 and not (whole and pulsed)
    least = 0.5 if halved else 0.75 if pulsed else 0.7
    worst = (1.5 + 0.6 * FEW_POINTS / model.curve.t.size) * (total - gains.max()) + 25 * model.scale
    return (gains > least * gains.max()) & (total - gains < worst)


def window_aliases(curve: Curve, wave: Wave) -> Iterator[Wave]:
    """Yield the waves that look like this one at the times observed, in the range or beyond it."""
    backwards = replace(wave.shape, table=np.roll(wave.shape.table[::-1], 1))
    for rhythm, sign in product([*curve.rhythms, *curve.mirrors], (1, -1)):
        frequency = wave.frequency + sign * rhythm.frequency
        if 1 <= abs(frequency) <= curve.limits.nyquist * (2 if rhythm in curve.mirrors else 1):
            lags = None if wave.lags is None else wave.lags * wave.frequency / frequency
            phase = wave.phase + sign * rhythm.phase
            alias = wave.strict._replace(frequency=frequency, phase=phase, lags=lags)
            yield alias if frequency > 0 else alias.times(-1)._replace(shape=backwards)
