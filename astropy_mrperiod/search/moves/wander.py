"""Choose among a steady wave, a wave that wanders, and a quasi-periodic signal."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ... import priors
from ...model import Model
from ...noise import QuasiPeriodic, add_best_term
from ..choose import Proposal, Refit, choose, gain
from ..quasi_periodic import SLOW, may_add_term, quasi_periodic_fits, with_overtones
from ..shapes import learnt_wave, settle_shape
from ..spectra import white_peaks

#: A wave may be only the highest peak of a quasi-periodic signal if its Δχ² is under `FAINT` or,
#: if it is slow, under `CLEAR`.
FAINT, CLEAR = 100.0, 10_000.0
#: A wave in a broad peak lies within this share of its frequency. Among few cycles, any other slow
#: wave would be within the peak's width.
NEAR = 0.2
#: The share of a signal's variance from which it wanders much.
MUCH = 0.05


def wandering(model: Model, key: int) -> Iterator[Proposal]:
    """Propose a quasi-periodic term about a steady wave, unless no rate shows any promise."""
    wave = model[key].wave
    if wave is None or wave.frequency < 2 or model.noise.wander(key) or not may_add_term(model):
        return
    power = abs(wave.shape.harmonics[:3]) ** 2
    count = 1 + (power[1:].max() > 0.02 * power[0]) + (power[2] > 0.1 * power.max())
    variances = tuple(np.maximum(power / power.max(), 0.05)[:count])
    fastest = min(wave.frequency, 1000)
    rates = np.geomspace(2, fastest, int(np.log(fastest / 2) / np.log(6)) + 1)
    likelihood, red = model.likelihood(key, wave.frequency), model.is_red_at(wave.frequency)
    before = likelihood.costs(model.noise, np.ones((1, model.noise.n_variances)))[0]
    terms = [QuasiPeriodic(2, variances, x, wave.frequency, key) for x in rates]
    noise, cost = add_best_term(likelihood, model.noise, terms)
    # Red noise may hold the wander, and give it up only in a full fit.
    if cost > before + terms[0].cost - (1 if red else 0.6 * terms[0].cost):
        return

    def settled(other: Model) -> Model:
        return settle_shape(with_overtones(other, key), key) if other.noise.wander(key) else other

    free = (*noise.red, noise.terms[-1]) if red else noise.terms[-1:]
    other = model.with_noise(likelihood.descend(noise, 8, free)[0])
    refits = Refit(3, partial(Model.fit_noise, key=key)), Refit(0, settled)
    # Wander can undo the difference between cycles that doubled a period.
    yield Proposal("wander", other, refits=refits, reopens=wave.multiple_cost > 0)


def below_nyquist(model: Model, key: int) -> Iterator[Proposal]:
    """Propose the alias below the Nyquist frequency of a wave above it that may not keep time.

    The two differ by a slow change of phase, so only a strictly periodic signal can be told apart.
    """
    signal, limits = model[key], model.curve.limits
    if signal.wave is None or not limits.highest < signal.wave.frequency <= limits.ceiling:
        return
    aliases = (x.wave for x in signal.rivals if x.wave and x.kind == "alias")
    below = [x for x in aliases if x.frequency <= limits.highest]
    wanders = bool(model.wander(signal))
    if below and (wanders or _may_be_quasi_periodic(model, key)):
        image = model.without_wander(key).with_wave(key, below[0]).fit_waves(key)
        image = image.with_notes(key, rivals=())
        image = choose(image, wandering(image, key), key).model
        # For a faint wave that wanders, the likeness of its wander to the mirror's is chance.
        is_faint = wanders and model.delta_chi2(signal) < FAINT
        yield Proposal("below Nyquist", image, -2 * priors.NEAR_TIE * is_faint)


def steady_or_not(model: Model, key: int) -> Iterator[Proposal]:
    """Propose a steady wave for a quasi-periodic signal, or the reverse."""
    signal, term = model[key], model.noise.wander(key)
    if signal.wave is None:
        assert term is not None
        yield from _steady_wave(model, key, term)
        return
    wave, size = signal.wave, model.curve.t.size
    if wave.shape.pulsed or not _may_be_quasi_periodic(model, key):
        return
    if not (term or may_add_term(model)):
        return
    # In sparse data the term is too pliant to choose among aliases, unless its cycles are sampled.
    aliases = [x.wave for x in signal.rivals if x.wave and x.kind == "alias"]
    waves = [wave, *aliases[: 2 * (wave.frequency < size / 4 < 250)]]
    fits = quasi_periodic_fits(model, key, [x.frequency * x.shape.repeats for x in waves], model)
    yield from fits
    # Their red terms were chosen afresh, so the wave's are too.
    if any(gain(model, x.model) > -priors.FEWER_TRIALS for x in fits):
        yield Proposal("steady wave", model.fit_noise(key, grow=True))


def wander_alone(model: Model, key: int) -> Iterator[Proposal]:
    """Propose a signal's wander without its pulses, where that wander holds most of the signal.

    Faint pulses that fail as chance events would otherwise take a plain signal with them.
    """
    signal, term = model[key], model.noise.wander(key)
    if not (term and signal.wave and signal.wave.shape.pulsed):
        return
    if model.delta_chi2(signal) < FAINT and model.wander_variance(signal) > signal.wave.variance:
        noise = model.noise.swapped(term, replace(term, alone=True))
        other = model.emptied(key).with_noise(noise)
        refit = Refit(priors.NEAR_TIE, partial(Model.fit_noise, key=key))
        yield Proposal("wander alone", other, refits=[refit])


def even_harmonics(model: Model, key: int) -> Iterator[Proposal]:
    """Propose half the period of a quasi-periodic signal whose fundamental has all but gone.

    Its odd harmonics may have held other signals, or their aliases, before those were found.
    """
    term = model.noise.wander(key)
    if not (term and term.alone and term.variances[1:2] > (term.variances[0] / MUCH,)):
        return
    even = replace(
        term,
        variances=term.variances[1::2],
        rate=term.rate * np.sqrt(2),
        frequency=2 * term.frequency,
    )
    other = model.emptied(key).with_noise(model.noise.swapped(term, even))
    refit = Refit(priors.NEAR_TIE, partial(Model.fit_noise, key=key))
    yield Proposal("even harmonics", other, refits=[refit])


def wanders_much(model: Model, key: int) -> bool:
    """Return whether a signal's wander could hold a drift of many cycles, or another star."""
    return model.wander_variance(model[key]) > MUCH * model.variance(model[key])


def _may_be_quasi_periodic(model: Model, key: int) -> bool:
    """Return whether a wave fails to stand well clear of its own wander, or of the red noise."""
    signal = model[key]
    frequency, delta_chi2 = model.frequency(signal), model.delta_chi2(signal)
    if model.is_red_at(frequency):
        return delta_chi2 < (CLEAR if frequency < SLOW else FAINT)
    return delta_chi2 < FAINT and bool(model.wander(signal))


def _steady_wave(model: Model, key: int, term: QuasiPeriodic) -> Iterator[Proposal]:
    """Propose a steady wave at the highest peak within a quasi-periodic signal."""
    width = min(1 + term.width, NEAR * term.frequency)
    peaks = white_peaks(model.without(key), term.frequency - width, term.frequency + width)
    if not peaks:
        return
    wave = peaks[0].wave
    tied = replace(term, alone=False, frequency=wave.frequency).scaled(0.5)
    other = model.with_noise(model.noise.swapped(term, tied)).with_wave(key, wave)
    yield Proposal(
        "steady wave",
        other.with_wave(key, learnt_wave(other, key, wave, 12)).fit_noise(key),
        penalty=priors.HIGHEST_PEAK,
        refits=[Refit(priors.NEAR_TIE, partial(settle_shape, key=key))],
        unless=lambda x: abs(x.wave(key).frequency - term.frequency) > width,
        reopens=True,  # its cycles have not been compared yet
    )
