"""Let a period change steadily."""

import numpy as np
from scipy import fft

from ..model import Model, Wave, best
from ..model.waves import polish
from ..scan import SINUSOID
from .shaping import FEW_POINTS, shaped

#: The largest change of frequency over the span that is looked for, in cycles over the span.
LARGEST = 120
MOST_HARMONICS = 4


def changing(model: Model, key: int, *, far: bool = False) -> Model:
    """Let the signal's period drift, if that beats its being steady or a line.

    A drift of many cycles is looked for within a line, or if ``far`` at any size.
    """
    wave, line = model[key].wave, model.line(model[key])
    if wave and wave.drift and not line:
        return model
    steady, trials = model.steadied(key), []
    if wave:  # a drift of under a cycle or so is within reach of the fit
        start = wave._replace(drift=wave.drift or 1e-6)
        (start,), _ = polish(model.curve, steady.solver, steady.values(key), [start], 6, joint=True)
        trials.append(steady.having(key, start))
        # Eclipses that drift away from their place become outliers.
        far |= wave.shape.pulsed and bool(np.mean(model.noise.extra > 0) > wave.shape.duty / 2)
    if (line or far) and model.curve.t.size >= FEW_POINTS:  # fewer fit some drift or other
        frequency, largest = model.frequency(model[key]), 10 + 3 * line.rate if line else LARGEST
        # A wider search would reach half the frequency, and double the period with no test.
        largest = min(LARGEST if far else largest, LARGEST, frequency / 2)
        start = _chirp(steady, key, frequency, largest)
        trials.append(steady.having(key, steady.learnt(key, start)).screened())
    if not trials:
        return model
    trial = best(*trials)
    # Before the noise is refitted, the drift must make up much of what a line gave.
    if trial.score > model.score + (0.4 * (steady.score - model.score) + 10 if line else 3):
        return model
    trial = trial.relaxed(key, grow=bool(line) or far).noting(key, contenders=(), rivals=(), blur=0)
    return best(model, shaped(trial, key))


def _chirp(model: Model, key: int, centre: float, largest: float) -> Wave:
    """Return the frequency and drift near ``centre`` at which a few harmonics hold most power."""
    curve, wave = model.curve, model[key].wave
    count = min(round(wave.shape.sharpness) + 1, MOST_HARMONICS) if wave else 2
    drifts = np.arange(-largest, largest, 1.5 / count) + 1e-3
    reach = int(4 * count * (largest / 2 + 1))
    offsets = np.arange(-reach, reach + 1)
    weighed, power = model.trusting.weigh(model.values(key) + model.pulled[0] - model.residuals), 0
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
    return Wave(wave.shape if wave else SINUSOID.shape, frequency, 0.0, 1.0, drifts[row])
