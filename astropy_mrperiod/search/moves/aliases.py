"""Swap a signal for an alias, or for the shorter period that its profile repeats."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ... import priors
from ...kernels.matrices import products
from ...model import Curve, Model, fit_waves
from ...model.orbits import has_secondary
from ...model.trains import may_vary
from ...series import Array
from ...signals import Wave
from ..chance import gain_over_chance
from ..choose import Proposal, Refit, best, choose, gain
from ..relations import nearest_harmonic
from ..shapes import FEW_POINTS, settle_shape, shape_solver, update_noise, with_shape
from .multiples import best_multiple, folded

#: The kinds of runner-up that a contest among aliases notes.
FLAGS = "alias", "half", "double"
#: Two waves stand for one signal if they share this much of their variance at the times observed.
SAME_SIGNAL = 0.1
#: An alias this far behind may be a near tie in noise of its own. Red noise gives most: where k
#: modes measure it, a margin of m shrinks to about k ln(1 + m / k), and k may be as few as three.
CLOSE, CLOSE_IN_RED = 3 * priors.NEAR_TIE, 7 * priors.NEAR_TIE


def aliases(model: Model, key: int) -> Iterator[Proposal]:
    """Propose a wave's own period and each good alias, every one at its likeliest multiple."""
    # Among few points, red noise fitted beneath one alias makes up for just that one's faults.
    few = model.curve.t.size < FEW_POINTS < model.wave(key).frequency
    if few and not model.noise.wander(key) and any(x.profile.label for x in model[key].candidates):
        # So does the noise of each band, where a family's shape leaves little to measure it by.
        white = model.with_noise(model.noise.without_red().evenly.without_outliers()).fit_waves(key)
        winner = choose(None, _proposals(white, key, shared=True), key, FLAGS).model
        winner = winner.fit_noise(key, grow=True)
        if gain(model, winner) > -priors.NEAR_TIE:
            yield Proposal("best alias in one noise", winner)
            return
    elif few and model.noise.red and not model.noise.wander(key):
        white = settle_shape(model.with_noise(model.noise.without_red()).fit_noise(key), key)
        winner = choose(None, _proposals(white, key), key, ["alias"]).model
        winner = winner.fit_noise(key, grow=True)
        # If the red noise was real, as between exposures in one night, that contest was unfair.
        same = not winner.wave(key).differs(model.wave(key).frequency)
        if gain(model, winner) > -priors.NEAR_TIE * same:
            yield Proposal("best alias in white noise", winner)
            return
    yield from _proposals(model, key)


def _proposals(model: Model, key: int, *, shared: bool = False) -> Iterator[Proposal]:
    """Propose each alias. Unless the noise is ``shared``, one that comes close gets its own."""
    signal, curve = model[key], model.curve
    first, longer = _shortened(model, key)
    frequency, others = first.wave(key).frequency, list[tuple[Model, list[Wave]]]()
    tried = [*(x.wave for x in signal.rivals if x.wave and x.kind == "alias"), *signal.candidates]
    # Wander that was fitted about one frequency would tilt the contest.
    waves = [] if model.wander(signal) else _promising(first, key, tried)
    for other, its_longer in curve.map(partial(_at_alias, first, key), waves):
        wave = other.wave(key)
        if wave.shape.pulsed and any(not wave.differs(frequency / k) for k in (2, 3)):
            # Every other eclipse may be unobserved, so this takes the test for any multiple.
            longer.append(wave)
            continue
        is_new = all(x.wave(key).differs(wave.frequency) for x in (first, *(x for x, _ in others)))
        if is_new and (not wave.shape.pulsed or gain_over_chance(other, key) > priors.NEAR_TIE):
            others.append((other, its_longer))

    def multiplied(longer: list[Wave], other: Model) -> Model:
        other = best_multiple(other, key, longer)
        term = other.noise.wander(key)
        if term and not term.covers(other.wave(key).frequency):
            return other.without_wander(key).fit_noise(key)
        return other

    close = -np.inf if shared else CLOSE_IN_RED if model.noise.red else CLOSE
    own_noise = Refit(close, lambda x: settle_shape(best(x, update_noise(x, key)), key))
    # Doubling can make up for much, but not for twice the chi-square.
    within = CLOSE + np.log(2) * min(curve.t.size, 2000)
    refits = own_noise._replace(within=-np.inf), Refit(np.inf, partial(multiplied, longer))
    rivals = tuple(x for x in signal.rivals if x.only_vouches)
    yield Proposal("same period", first.with_notes(key, rivals=rivals), refits=refits)
    for other, its_longer in others:
        refits = own_noise, Refit(within, partial(multiplied, its_longer))
        yield Proposal("alias", other, refits=refits)


def _at_alias(model: Model, key: int, wave: Wave) -> tuple[Model, list[Wave]]:
    model = model.with_wave(key, wave._replace(multiple_cost=0.0)).mark_outliers()
    return _shortened(best(model, with_shape(model, key)), key)


def _shortened(model: Model, key: int) -> tuple[Model, list[Wave]]:
    """Return the signal at the shortest period that its profile nearly repeats with.

    The wave that it had is returned too, if that was longer.
    """
    wave, model = model.wave(key), model.with_notes(key, rivals=())
    if wave.multiple_cost:  # whether it is a multiple is about to be judged again
        wave = wave._replace(multiple_cost=0.0)
        model = model.with_wave(key, wave)
    count = wave.shape.repeats
    if count == 1 or wave.profile.is_physical:
        return model, []
    short = with_shape(model, key, folded(wave, count))
    # Below the range it would get no row, so it has to score better as well.
    if count * wave.frequency > model.curve.limits.highest and gain(model, short) < 0:
        return model, []
    return short, [wave]


def _promising(model: Model, key: int, others: list[Wave]) -> list[Wave]:
    """Return the aliases of the wave, and those ``others`` that are the same signal, if good."""
    curve, wave, values = model.curve, model.wave(key), model.values(key)
    solver, limits = shape_solver(model, wave), curve.limits
    # Its own harmonics are for `_shortened` to judge. Its own template sets the bar, unless that
    # may have met one of two eclipses in sparse data, or either of them beyond a long gap.
    confused = bool(curve.window_peaks) and has_secondary(model, key)
    whole = not wave.shape.pulsed or (may_vary(curve, wave) and not confused)
    numbers = nearest_harmonic(np.array([x.frequency for x in others]), wave.frequency)[0]
    others = [
        x
        for x, number in zip(others, numbers, strict=True)
        if wave.differs(x.frequency / number) or (whole and number == 1) or x.profile.label
    ]
    total, scale, chosen = solver.chi2(values), model.scale, []
    whitened = solver.detrended(wave.on(curve))[:, None]

    def rank(other: Wave, share: float) -> tuple[bool, float]:
        """Put first the shapes of families, which were ranked with their priors already."""
        label = other.profile.label
        return bool(label), gain(model, model.with_wave(key, other)) if label else share

    # Delays can hide that a period is wrong, so its aliases are compared with it as a strict one.
    strict = wave.strict
    for group in ([strict, *window_aliases(curve, wave)], others):
        if not group or group[-1] is strict:
            continue
        waves, gains = fit_waves(curve, solver, values, group, 2, joint=False)
        good = _may_catch_up(model, wave, whole, gains, total)
        # An alias outside the range keeps the shape and pays more, so it must fit better as it is.
        reached = limits.range_of(wave.frequency)
        outside = [limits.range_of(x.frequency) not in (reached, limits[:2]) for x in waves]
        good &= ~np.array(outside) | (gains > gains[0] + scale)
        for i in np.flatnonzero(good):
            both = np.hstack([whitened, solver.detrended(waves[i].on(curve))[:, None]])
            gram = products(both, both)
            if gram[0, 1] ** 2 > SAME_SIGNAL * gram[0, 0] * gram[1, 1]:
                chosen.append((rank(waves[i], gains[i] / gains.max()), waves[i]))
    kept = [wave]
    for _, other in sorted(chosen, key=lambda x: x[0], reverse=True):
        if all(x.differs(other.frequency) for x in kept):
            kept.append(other)
    return kept[1 : min(4 + 1000 // curve.t.size, 12)]


def _may_catch_up(model: Model, wave: Wave, whole: bool, gains: Array, total: float) -> Any:
    """Tell which aliases fit well enough in borrowed shapes that their own might win.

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
    backwards = wave.profile.reversed()
    for peak, sign in product([*curve.window_peaks, *curve.cadence_peaks], (1, -1)):
        frequency, bands = wave.frequency + sign * peak.frequency, wave.bands
        if 1 <= abs(frequency) <= curve.limits.nyquist * (2 if peak in curve.cadence_peaks else 1):
            if bands and bands.lags is not None:
                bands = bands._replace(lags=bands.lags * wave.frequency / frequency)
            phase = wave.phase + sign * peak.phase
            alias = wave.strict._replace(frequency=frequency, phase=phase, bands=bands)
            yield alias if frequency > 0 else alias.times(-1, backwards)
