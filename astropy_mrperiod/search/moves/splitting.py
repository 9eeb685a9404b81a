"""Split a signal into two or more."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ... import priors
from ...model import Model, fit_sinusoids
from ...noise import QuasiPeriodic
from ..choose import Proposal, Refit, best, gain
from ..quasi_periodic import may_add_term
from ..relations import RESOLVED, distinct
from ..shapes import learnt_wave
from ..spectra import Peak, white_peaks
from .wander import NEAR, wanders_much

#: Spots seldom keep their phase for more cycles than this.
SPOT_LIFE = 30.0
#: A second star has this share of the first one's power or more, which no far sidelobe does.
FAINTEST = 0.03


def close_modes(model: Model, key: int) -> Iterator[Proposal]:
    """Propose up to three steady waves in place of wander, which close modes mimic as they beat."""
    term = model.noise.wander(key)
    if term is None:
        return
    width = min(2 + term.rate, NEAR * term.frequency)
    other, penalty = model.without_wander(key), priors.HIGHEST_PEAK * term.alone
    # Before the noise is refitted, the waves must make up nearly all that the wander gave.
    within = 3 * priors.NEAR_TIE + 0.15 * gain(other, model)
    for _ in range(3):
        # The term's overtones can hold another signal too.
        new, count = (other.new_key, len(term.variances)) if other[key].wave else (key, 1)
        centres = term.frequency * np.arange(1, count + 1)
        peaks = white_peaks(other, centres[0] - width, centres[-1] + width)
        peaks = [x for x in peaks if abs(centres - x.wave.frequency).min() < width]
        if not peaks or peaks[0].gain < 0:
            return
        other = other.with_wave(new, peaks[0].wave).fit_waves(new)
        if new == key:
            other = best(other, other.with_wave(key, learnt_wave(other, key, other.wave(key), 12)))
            continue
        # A signal that changes has sidebands too, which are far commoner than a mode so close.
        # Spots are nothing but sidebands.
        if peaks[0].wave.frequency < centres[0] + width:
            may_be_spots = term.alone and term.frequency < SPOT_LIFE * term.rate
            penalty += priors.NEAR_TIE * (1 + may_be_spots)
        refit = Refit(within + penalty, partial(Model.fit_noise, key=new))
        yield Proposal("close modes", other, penalty, [refit])


def two_circles(model: Model, key: int) -> Iterator[Proposal]:
    """Propose two circular orbits, near a ratio of 2, in place of one eccentric orbit.

    To first order in the eccentricity they are the same curve (Anglada-Escudé et al. 2010, ApJ 709,
    168).
    """
    wave = model.wave(key)
    if not (model.curve.light.is_velocity and wave.profile.shares.size):
        return
    (circle,), _ = fit_sinusoids(model.solver, model.values(key), [wave.frequency])
    other, new = model.with_wave(key, circle._replace(bounds=wave.bounds)), model.new_key
    reach = 2 + NEAR * wave.frequency / 2
    for peak in white_peaks(other, 2 * wave.frequency - reach, 2 * wave.frequency + reach)[:1]:
        other = other.with_wave(new, peak.wave).fit_waves(new)
        refit = Refit(3 * priors.NEAR_TIE, partial(Model.fit_noise, key=new))
        yield Proposal("two circular orbits", other, refits=[refit])


def two_stars(model: Model, key: int) -> Iterator[Proposal]:
    """Propose two quasi-periodic signals in place of one whose peak has two summits."""
    term, null = model.noise.wander(key), model.emptied(key)
    if term is None or not may_add_term(model) or not wanders_much(model, key):
        return
    width = min(2 + term.rate, NEAR * term.frequency)
    peaks = white_peaks(null, term.frequency - width, term.frequency + width)

    def distance(peak: Peak) -> float:
        return abs(peak.wave.frequency - peaks[0].wave.frequency)

    summits = [x for x in peaks if distance(x) > RESOLVED and x.share > FAINTEST * peaks[0].share]
    if not summits:
        return
    first, second = peaks[0], max(summits, key=lambda x: x.share * distance(x))
    shares = np.array(term.variances) / sum(term.variances) * model.variance(model[key])
    shares /= model.scale * (first.share + second.share)
    new, rate = model.new_key, min(distance(second), term.rate / 2)
    terms = [
        QuasiPeriodic(2, tuple(shares * x.share), rate, x.wave.frequency, signal, True)
        for signal, x in ((key, first), (new, second))
    ]
    other = null.with_wave(new, None).with_noise(null.noise.swapped(None, *terms))

    def with_terms_fitted(split: Model) -> Model:
        likelihood = split.likelihood(key, term.frequency)
        return split.with_noise(likelihood.descend(split.noise, 4)[0])

    def is_one_peak(split: Model) -> bool:
        return not {key, new} <= {x.key for x in distinct(split)}

    # Differential rotation gives one star two summits, far more often than two stars do.
    within = 3 * priors.NEAR_TIE + 0.1 * gain(null, model)
    refits = Refit(within, with_terms_fitted), Refit(within / 10, partial(Model.fit_noise, key=key))
    yield Proposal("two stars", other, priors.NEAR_TIE / 2, refits, is_one_peak)


def detached_overtone(model: Model, key: int) -> Iterator[Proposal]:
    """Propose a quasi-periodic signal's second harmonic as a signal of its own."""
    term = model.noise.wander(key)
    if not (term and term.alone and term.variances[1:2] > (0.02 * term.variances[0],)):
        return
    new, (fundamental, overtone, *higher) = model.new_key, term.variances
    first = replace(term, variances=(fundamental, 0.03 * overtone, *higher))
    second = QuasiPeriodic(2, (overtone,), np.sqrt(2) * term.rate, 2 * term.frequency, new, True)
    noise = model.noise.swapped(term, first, second)
    noise = model.likelihood(key, term.frequency).descend(noise, 6, noise.terms[-2:])[0]
    other = model.with_wave(new, None).with_noise(noise).with_notes(key, rivals=())
    # Two periods in a ratio so near to 2 are seldom two signals.
    penalty = priors.NEAR_TIE / 2

    def is_harmonic(split: Model) -> bool:
        offset = split.frequency(split[new]) - 2 * split.frequency(split[key])
        if abs(offset) < 4 * term.error:
            return True
        return gain(split.without(new).fit_noise(key, grow=True), split) < penalty

    refit = Refit(penalty + priors.FEWER_TRIALS, partial(Model.fit_noise, key=key))
    yield Proposal("detached overtone", other, penalty, [refit], is_harmonic)
