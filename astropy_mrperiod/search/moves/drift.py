"""Let a period change steadily."""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.special import stdtrit

from ...model import SINE, Model, Wave, best
from ...model.errors import wave_covariance
from ...model.events import with_train
from ...model.waves import fit_waves
from ...refine.shaping import FEW_POINTS, fit_shape

#: The largest change of frequency over the span that is looked for, in cycles over the span.
LARGEST = 120
MOST_HARMONICS = 4
#: The accepted chance of so large a drift from a constant period: three standard deviations.
CHANCE = 0.003


def try_drift(model: Model, key: int, *, far: bool = False) -> Model:
    """Let the signal's period drift, if that beats its being steady or a line.

    A drift of many cycles is looked for within a line, or if ``far`` at any size.
    """
    wave, line = model[key].wave, model.line(model[key])
    if wave and wave.drift and not line:
        return model
    steady, trials = model.without_line(key), []
    if wave:  # a drift of under a cycle or so is within reach of the fit
        start = wave._replace(drift=wave.drift or 1e-6)
        (start,), _ = fit_waves(
            model.curve, steady.solver, steady.values(key), [start], 6, joint=True
        )
        if wave.train and wave.train.delay_spread:
            start = with_train(model.curve, steady.solver, steady.values(key), start, steady.used)
        trials.append(steady.with_wave(key, start))
        # Eclipses that drift away from their place become outliers.
        far |= wave.shape.pulsed and bool(np.mean(model.noise.extra > 0) > wave.shape.duty / 2)
    # Few points fit some drift or other, and a named period is not to be left.
    if (line or far) and model.curve.t.size >= FEW_POINTS and not model[key].is_named:
        frequency, largest = model.frequency(model[key]), 10 + 3 * line.rate if line else LARGEST
        # A wider search would reach half the frequency, and double the period with no test.
        largest = min(LARGEST if far else largest, LARGEST, frequency / 2)
        start = _chirp(steady, key, frequency, largest)
        trials.append(steady.with_shape(key, start))
    if not trials:
        return model
    trial = best(*trials)
    # Before the noise is refitted, the drift must make up much of what a line gave.
    if trial.score > model.score + (0.4 * (steady.score - model.score) + 10 if line else 3):
        return model
    # A drift settles no doubt about the orbit.
    rivals = tuple(x for x in model[key].rivals if x.kind != "alias")
    trial = trial.fit_noise(key, grow=bool(line) or far)
    trial = trial.with_notes(key, contenders=(), rivals=rivals, blur=0)
    trial = fit_shape(trial, key)
    return best(model, trial) if _is_clear(trial, key) else model


def without_vague_drift(model: Model, key: int) -> Model:
    """Take away a drift that, with the rest of the model as it now is, may be zero."""
    wave = model[key].wave
    if not (wave and wave.drift) or _is_clear(model, key):
        return model
    middle = float(model.curve.t.mean())
    frequency = wave.frequency + wave.drift * middle
    phase = wave.cycles(middle) + wave.drift * model.curve.spread**2 / 2 - frequency * middle
    steady = wave._replace(frequency=frequency, phase=phase, drift=0.0, train=None)
    return model.with_shape(key, steady)


def _is_clear(model: Model, key: int) -> bool:
    """Return whether a drift differs from zero. Few cycles hardly show how they vary at random."""
    wave = model.wave(key)
    needed = stdtrit(max(wave.numbers(model.curve.t)[-1] - 2, 1), 1 - CHANCE / 2)
    return bool(wave.drift**2 > needed**2 * wave_covariance(model, key)[-1, -1])


def _chirp(model: Model, key: int, centre: float, largest: float) -> Wave:
    """Return the frequency and drift near ``centre`` at which a few harmonics hold most power."""
    curve, wave = model.curve, model[key].wave
    count = min(round(wave.shape.sharpness) + 1, MOST_HARMONICS) if wave else 2
    drifts = np.arange(-largest, largest, 1.5 / count) + 1e-3
    reach = int(4 * count * (largest / 2 + 1))
    offsets = np.arange(-reach, reach + 1)
    weighed, power = (
        model.scan_solver.weigh(model.values(key) + model.clipped[0] - model.residuals),
        0,
    )
    for k in range(1, count + 1):
        # With the harmonic's own frequency taken out, the rest is slow enough to bin.
        bins = fft.next_fast_len(int(3 * k * largest) + 16)
        place = np.minimum((curve.t + 0.5) * bins, bins - 1).astype(int)
        turned = weighed * np.exp(-2j * np.pi * k * centre * curve.t)
        binned = np.bincount(place, turned.real, bins) + 1j * np.bincount(place, turned.imag, bins)
        angles = np.outer(drifts, -np.pi * k * ((np.arange(bins) + 0.5) / bins - 0.5) ** 2)
        sums = fft.fft((binned * np.exp(1j * angles)).astype(np.complex64), 4 * bins)
        power = power + abs(sums[:, np.rint(offsets * k / count).astype(int)]) ** 2
    row, column = np.unravel_index(np.argmax(power), (drifts.size, offsets.size))
    frequency = max(centre + offsets[column] / (4 * count), curve.limits.lowest)
    # Its phase is not known, so nor is the place of any pulse.
    shape = replace(wave.shape, pulsed=False) if wave else SINE
    return Wave(shape, frequency, 0.0, 1.0, drifts[row])
