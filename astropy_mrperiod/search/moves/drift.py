"""Let a period change steadily."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.special import chdtrc, chdtri, stdtrit

from ...model import Model, fit_waves
from ...model.errors import wave_covariance
from ...model.trains import with_train
from ...signals import SINE, Wave
from ..choose import Proposal, Refit, best, gain
from ..shapes import FEW_POINTS, settle_shape, with_shape
from .wander import wanders_much

#: The largest change of frequency over the span that is looked for, in cycles over the span.
LARGEST = 120
MOST_HARMONICS = 4
#: The accepted chance of so large a drift from a constant period: three standard deviations.
CHANCE = 0.003


def drifts(model: Model, key: int, *, far: bool = False) -> Iterator[Proposal]:
    """Propose a period that drifts, for one that is steady or wanders.

    A drift of many cycles is looked for within the wander's width, or if ``far`` at any size.
    """
    signal, curve = model[key], model.curve
    wave, term = signal.wave, model.wander(signal)
    if wave and (wave.is_fixed or (wave.drift and not term)):
        return
    steady, fits = model.without_wander(key), []
    if wave:  # a drift of under a cycle or so is within reach of the fit
        start, values = wave._replace(drift=wave.drift or 1e-6), steady.values(key)
        (start,), _ = fit_waves(curve, steady.solver, values, [start], 6, joint=True)
        if wave.train and wave.train.delay_spread:
            start = with_train(curve, steady.solver, values, start, steady.used)
        fits.append(steady.with_wave(key, start))
        # Eclipses that drift away from their place become outliers.
        far |= wave.shape.pulsed and bool(np.mean(model.noise.extra > 0) > wave.shape.duty / 2)
    # Few points fit some drift or other, and a named period is not to be left.
    if (far or wanders_much(model, key)) and curve.t.size >= FEW_POINTS and not signal.is_named:
        frequency = model.frequency(signal)
        # A wider search would reach half the frequency, and double the period with no test.
        largest = min(10 + 3 * term.rate if term and not far else LARGEST, LARGEST, frequency / 2)
        fits += [with_shape(steady, key, x) for x in _chirp(steady, key, frequency, largest)]
    if not fits:
        return
    # A drift settles no doubt about the orbit.
    rivals = tuple(x for x in signal.rivals if x.kind in ("half", "double"))
    # Before the noise is refitted, the drift must make up much of what the wander gave.
    within = 0.4 * gain(steady, model) + 10 if term else 3
    refit = Refit(within, lambda x: settle_shape(x.fit_noise(key, grow=bool(term) or far), key))
    yield Proposal(
        "drift",
        best(*fits).with_notes(key, rivals=rivals),
        refits=[refit],
        unless=lambda x: not _is_clear(x, key),
        reopens=bool(wave and wave.multiple_cost),
    )


def without_vague_drift(model: Model, key: int) -> Model:
    """Take away a drift that, with the rest of the model as it now is, may be zero."""
    wave = model[key].wave
    if not (wave and wave.drift) or _is_clear(model, key):
        return model
    middle = float(model.curve.t.mean())
    frequency = wave.frequency + wave.drift * middle
    phase = wave.cycles(middle) + wave.drift * model.curve.spread**2 / 2 - frequency * middle
    steady = wave._replace(frequency=frequency, phase=phase, drift=0.0, train=None)
    return with_shape(model, key, steady)


def _is_clear(model: Model, key: int) -> bool:
    """Return whether a drift differs from zero. Few cycles hardly show how they vary at random."""
    wave = model.wave(key)
    needed = stdtrit(max(wave.numbers(model.curve.t)[-1] - 2, 1), 1 - CHANCE / 2)
    return bool(wave.drift**2 > needed**2 * wave_covariance(model, key)[-1, -1])


def _chirp(model: Model, key: int, centre: float, largest: float) -> Iterator[Wave]:
    """Yield the frequency and drift near ``centre`` at which a few harmonics hold most power.

    There is none unless that power stands out from what noise gives, and from that of a drift which
    a fit of the signal's wave can reach.
    """
    curve, wave = model.curve, model[key].wave
    count = min(round(wave.shape.sharpness) + 1, MOST_HARMONICS) if wave else 2
    tried = np.arange(-largest, largest, 1.5 / count) + 1e-3
    reach = int(4 * count * (largest / 2 + 1))
    offsets = np.arange(-reach, reach + 1)
    weighed = model.scan_solver.weigh(model.values(key) + model.clipped[0] - model.residuals)
    power = np.zeros((tried.size, offsets.size))
    for k in range(1, count + 1):
        # With the harmonic's own frequency taken out, the rest is slow enough to bin.
        bins = fft.next_fast_len(int(3 * k * largest) + 16)
        place = np.minimum((curve.t + 0.5) * bins, bins - 1).astype(int)
        turned = weighed * np.exp(-2j * np.pi * k * centre * curve.t)
        binned = np.bincount(place, turned.real, bins) + 1j * np.bincount(place, turned.imag, bins)
        angles = np.outer(tried, -np.pi * k * ((np.arange(bins) + 0.5) / bins - 0.5) ** 2)
        sums = fft.fft((binned * np.exp(1j * angles)).astype(np.complex64), 4 * bins)
        power += abs(sums[:, np.rint(offsets * k / count).astype(int)]) ** 2
    # Most of the grid is noise, so its median sets the scale of the chi-square.
    chi2 = power.max(axis=1) / np.median(power) * chdtri(2 * count, 0.5)
    near = chi2[abs(tried) < 1].max(initial=0) if wave else 0
    if largest**2 * count * chdtrc(2 * count, chi2.max()) > 1 or chi2.max() < near + 1:
        return
    row, column = np.unravel_index(np.argmax(power), (tried.size, offsets.size))
    frequency = max(centre + offsets[column] / (4 * count), curve.limits.lowest)
    # Its phase is not known, so nor is the place of any pulse.
    start = wave._replace(profile=replace(wave.profile, pulsed=False), train=None) if wave else None
    start = start or Wave(SINE, frequency, 0.0)
    yield start._replace(frequency=frequency, phase=0.0, size=1.0, drift=tried[row])
