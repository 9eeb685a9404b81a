"""Double or treble a period whose cycles differ in turn, or whose shape is that of a binary."""

from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from .. import priors
from ..kernels.matrices import combine, expand, invert, products
from ..model import Model, Rival, Shape, Wave, best
from ..model.events import may_vary
from ..model.orbits import orbit_odds
from ..model.waves import table_size, wave_columns
from ..series import Array
from .shaping import update_noise
from .turns import in_turn

#: Differences between cycles this unlikely to be chance are worth a shape learnt afresh.
PROMISING = 0.02


class _Multiple(NamedTuple):
    count: int  # type: ignore[assignment]
    margin: float  #: By which the longer period wins.
    slack: float  #: See `Rival.slack`.
    model: Model


def choose_multiple(model: Model, key: int) -> Model:
    """Return the signal at the likeliest multiple of its period, with the rival noted.

    A contender that is noted on the signal is the longer wave that it was shortened from.
    """
    rivals: tuple[Rival, ...] = ()
    for turn in range(3):
        wave = model.wave(key)
        # Only eclipses come in threes, one of them missing. A wave would take up another mode.
        counts = [2, 3] if wave.shape.sharpness > 1.15 else [2]
        counts = [x for x in counts if wave.frequency > x * x - 1]
        counts += [x for x in [wave.train.stride if wave.train else 1] if x > 3]
        trials = [_multiple(model, key, wave, x, turn == 0) for x in counts]
        if not trials:
            break
        top = max(trials, key=attrgetter("margin"))
        if top.margin < 0 or wave.frequency / top.count < model.curve.limits.lowest:
            for x in trials:
                kind = "double" if x.count == 2 else "alias"
                rivals += (Rival(kind, wave.frequency / x.count, max(-x.margin, 0), x.slack),)
            break
        kind = "half" if top.count == 2 else "alias"
        model, rivals = top.model, (Rival(kind, wave.frequency, top.margin, top.slack),)
    return model.with_notes(key, rivals=rivals)


def _multiple(model: Model, key: int, wave: Wave, count: int, by_shape: bool) -> _Multiple:
    """Weigh ``count`` times the period against the period."""
    odds = priors.LONGER / (count - 1) ** 2
    shape_odds, may_double = orbit_odds(model, key) if by_shape and count == 2 else (0, False)
    if may_vary(model.curve, wave):
        evidence, repeated, hollow = in_turn(model, key, count)
        # Empty turns are no twin, so they take no more than even odds.
        odds, modest = 1 if hollow else odds * priors.TWINS, 2 * np.log(priors.TWINS)
        afresh = hollow or evidence > 2 * np.log(count)
    else:
        formal, cautious, repeated = _alternation(model, key, wave, count)
        # A chance p is worth odds of about 1 / (8 p).
        evidence = 2 * np.log(priors.ALIKE + (1 - priors.ALIKE) / (8 * max(cautious, 1e-300)))
        hollow, modest, afresh = False, 0, formal < PROMISING / (count - 1) ** 4
    ragged = _ripple_odds(model, wave) if count == 2 else 0
    odds, afresh = max(odds, ragged), afresh or ragged > 0.01
    prior = 2 * np.log(odds + shape_odds)
    known = [x for x in model[key].contenders if not x.differs(wave.frequency / count)]
    other = model
    if evidence + prior > 0 or afresh or known:
        other = best(*(model.with_wave(key, x).mark_outliers() for x in (*known, repeated)))
        if afresh:
            other = best(other, other.with_shape(key))
    if other.score < model.score:
        other = best(other, update_noise(other, key))
        # The longer reading may win only by its noise, or by a feature that the shorter one missed.
        short = wave if wave.train or hollow else folded(other.wave(key), count)
        model = best(model, other.with_wave(key, short).mark_outliers())
        evidence = max(evidence, model.score - other.score)
    margin, by_data = evidence + prior, evidence + 2 * np.log(odds)
    if not may_double:
        margin = max(min(margin, -1), by_data)
    if margin > 0:  # its score is to say by how much the data prefer it
        long = other.wave(key)
        cost = long.shape.cost + model.score - max(by_data, 0) - other.score
        other = other.with_wave(key, long._replace(shape=replace(long.shape, cost=cost)))
    # The shape speaks for a kind of star, not for this one. So its doubt is flagged only while
    # the question is open, and its verdict always, unless the data lend a hand.
    if margin < 0:
        return _Multiple(
            count, margin, min(priors.NEAR_TIE - priors.OPEN, margin - by_data + modest), other
        )
    return _Multiple(count, margin, -margin if by_data < -priors.NEAR_TIE else 0, other)


def _ripple_odds(model: Model, wave: Wave) -> float:
    """Return the odds, from a ripple in the shape, that odd and even cycles differ unseen.

    If two cycles are an odd number of cadences, they fall at alternate phases. Their difference
    then passes for the harmonics beside the cadence's, which stand out from their neighbours.
    """
    cadences = min(4 * model.curve.limits.nyquist / wave.frequency, 1000)
    if cadences < 4 or abs(cadences % 2 - 1) * wave.frequency > 3:
        return 0.0
    below, one, other, above = abs(wave.shape.harmonics[int(cadences / 2) - 2 :][:4])
    # A series that was cut short ends faster than the shape's own would.
    ripple = (
        one * other / ((below + 1e-4 * np.ptp(wave.shape.table)) * max(above, 0.3 * other, 1e-30))
    )
    return float(min(ripple**3 / 20, 1e3))


def folded(wave: Wave, count: int) -> Wave:
    """Return the mean of ``count`` equal parts of a wave, at its share of the cost."""
    shape = wave.shape
    table = np.fft.irfft(np.fft.rfft(shape.table)[::count], shape.table.size)
    short = replace(
        shape, table=table, cost=(shape.cost + priors.LEARNT) / count, shares=shape.shares[::count]
    )
    return wave.times(count)._replace(shape=short)


def _differences(wave: Wave, own: Array, cycles: Array, count: int) -> Array:
    """Return ways in which cycles may differ in turn, given the wave and its derivative."""
    angle = 2 * np.pi * (cycles - wave.shape.tip) / count
    slow = np.column_stack([np.cos(angle), np.sin(angle)])
    # The signs are flat across the main feature, so one eclipse can change and leave the other be.
    signs = np.clip(2 * slow, -1, 1)
    depth = own[:, 0] - wave.shape.middle
    last = signs[:, 0] * own[:, 1] if count == 2 else signs[:, 1] * depth
    return np.column_stack([slow, signs[:, 0] * depth, last])


def _alternation(model: Model, key: int, wave: Wave, count: int) -> tuple[float, float, Wave]:
    """Return the formal and a cautious chance that like cycles would differ so, and their fit."""
    curve, solver, shape = model.curve, model.shape_solver(wave), wave.shape
    plain = wave._replace(shape=replace(shape, bands=None))
    own = wave_columns([plain], curve.t, curve.band, 3)
    columns = np.hstack([own, _differences(wave, own, wave.cycles(curve.t), count)])
    if shape.bands is not None:
        columns *= shape.bands[curve.band, None]
    whitened = solver.detrended(np.column_stack([columns, model.values(key)]))
    gram, design = products(whitened, whitened), whitened[:, :-1].copy()
    inverse = invert(gram[:-1, :-1])
    sizes = inverse @ gram[:-1, -1]
    left = whitened[:, -1] - combine(design, sizes)
    scale = solver.scale(np.square(left).sum(), model.used + 4)
    # Cycles that differ at random, or scatter more on a steep flank, also differ in turn. So the
    # scatter of the cycles themselves gives a second covariance.
    starts = np.flatnonzero(np.diff(wave.numbers(curve.t), prepend=-1))
    leverage = np.einsum("ij,ij->i", expand(design, inverse), design)
    pulls = np.add.reduceat(design * (left / (1.01 - leverage))[:, None], starts)
    covariances = inverse * scale, inverse @ products(pulls, pulls) @ inverse
    rises = np.array([sizes[3:] @ invert(x[3:, 3:]) @ sizes[3:] for x in covariances]).clip(0)
    freedom = max(solver.freedom - model.used - 4, 1)
    gains = freedom * np.log1p(rises / freedom)
    formal, cautious = chdtrc(4, [gains[0], gains.min()])

    phases = np.linspace(0, 1, table_size(shape.duty / count), endpoint=False)
    one = wave_columns([Wave(plain.shape, count, 0)], phases, 0, 3)
    # Differences that are mostly noise are shrunk away.
    differences = combine(_differences(wave, one, count * phases, count), sizes[3:])
    table = sizes[0] * one[:, 0] + differences * max(1 - 4 / (rises[0] + 1e-9), 0.05)
    shares = np.append(shape.shares, np.full(4, rises[0] / 4 / max(model.strength(model[key]), 1)))
    repeated = Shape(table, shape.cost + 4 * priors.COEFFICIENT, shares, shape.bands, shape.pulsed)
    return formal, cautious, wave.times(1 / count)._replace(shape=repeated, size=1.0)
