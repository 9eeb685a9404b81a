"""Scans of the plain Fourier spectrum: for sharp modes, a broad hump, or bands that disagree."""

import numpy as np

from ... import priors
from ...kernels.spectrum import OVERSAMPLING
from ...model import SINE, Model, Wave
from ...model.bands import with_band_amplitudes
from ...noise import ringing
from .filters import Spectrum

#: A mode stands this far above the level within `AROUND` resolution elements. In a broad line,
#: under one peak in a thousand does so by chance.
SHARP, AROUND = 20.0, 10
#: Peaks this near a harmonic of a known signal may be its wander, or each other's sidelobes.
NEAR = 3.0
#: Weaker peaks than this share of the highest wait until it has been subtracted.
WEAKEST = 0.01
#: Modes that add up to this share of the highest peak make a crowd.
CROWD = 0.05
MOST_PEAKS = 20
#: An excess of power with this likelihood ratio is worth a line, up to this many cycles.
HUMP, HUMP_CYCLES = 5.0, 100
#: The largest few bands are scanned one by one, if they have this many points.
MOST_BANDS, FEWEST_POINTS = 4, 20


def sharp_peaks(model: Model, low: float, high: float) -> list[Wave]:
    """Return the modes among a range's highest peaks, in order, at sizes relative to the first."""
    curve, high = model.curve, min(high, model.curve.limits.highest)
    if high - low < 4 * AROUND:
        return []
    spectrum, reach, waves = (
        Spectrum(curve, model.scan_solver, model.clipped[0], high, None),
        AROUND * OVERSAMPLING,
        [],
    )
    sums, power = spectrum.sums, spectrum.power[: int(high * OVERSAMPLING)] * (2 / model.scale)
    known = np.outer([model.frequency(x) for x in model.signals], np.arange(1, 7)).ravel()
    # Aliases repeat each known signal, and what it leaves, at a distance.
    shifts = [0, *(sign * x.frequency for x in curve.rhythms for sign in (1, -1))]
    known = abs(known[:, None] + shifts).ravel()
    left = np.where(np.arange(power.size) < low * OVERSAMPLING, 0, power)
    top = left.max()
    for _ in range(MOST_PEAKS):
        peak = int(left.argmax())
        if left[peak] < max(WEAKEST * top, priors.THRESHOLD):
            break
        # The lower quartile, as a mean, is not raised by other modes close by.
        level = np.quantile(power[max(peak - reach, 0) : peak + reach], 0.25) / np.log(4 / 3)
        frequency, width = peak / OVERSAMPLING, int(NEAR * OVERSAMPLING)
        if power[peak] > SHARP * level and abs(frequency - known).min(initial=np.inf) > NEAR:
            size = np.sqrt(power[peak] / top)
            waves.append(Wave(SINE, frequency, np.angle(sums[peak]) / (2 * np.pi), size))
        left[max(peak - width, 0) : peak + width] = 0
    return waves


def crowded(model: Model, frequency: float) -> bool:
    """Return whether a line at this frequency, or its harmonics, would swallow a separate mode."""
    return sum(x.size**2 for x in sharp_peaks(model, 0.6 * frequency, 3.3 * frequency)) > CROWD


def band_peak(model: Model) -> list[Wave]:
    """Return the best sinusoid with a size and a phase for each band, if it may pass.

    In the other scans, bands that vary in opposite senses cancel, and a quiet one drowns the rest.
    """
    curve, limits, counts = model.curve, model.curve.limits, np.bincount(model.curve.band)
    bands = [x for x in np.argsort(-counts)[:MOST_BANDS] if counts[x] >= FEWEST_POINTS]
    if len(bands) < 2:
        return []
    solver, members = model.scan_solver, np.eye(curve.n_bands)[bands]
    spectra = [Spectrum(curve, solver, model.clipped[0], limits.highest, x) for x in members]
    first, last = (int(x * OVERSAMPLING) for x in (limits.lowest, limits.highest))
    power = np.sum([x.power[first + 1 : last] for x in spectra], axis=0) * (2 / model.scale)
    if power.max(initial=0) < priors.THRESHOLD + priors.UNLIKE_BANDS:
        return []
    peak = first + 1 + int(np.argmax(power - 2 * np.log(np.arange(first + 1, last))))
    weights = np.array([x.variance[peak] for x in spectra]) @ members
    amplitudes = 2 * np.array([x.sums[peak] / x.variance[peak] for x in spectra]) @ members
    wave = Wave(SINE, peak / OVERSAMPLING, 0.0)
    return [with_band_amplitudes(curve, wave, amplitudes, weights)]


def hump(model: Model) -> list[Wave]:
    """Return the middle of the band with the clearest excess of power, if the noise is red."""
    curve, limits = model.curve, model.curve.limits
    high = min(limits.highest, max(x.rate for x in model.noise.red) if model.noise.red else 0, 1e5)
    lowest = max(limits.lowest, ringing(model.noise))
    if high < lowest + 2:
        return []
    power = (
        Spectrum(curve, model.scan_solver, model.clipped[0], 1.2 * high, None).power / model.scale
    )
    centres = np.geomspace(lowest, high, int(40 * np.log(high / lowest)) + 2)
    reach = np.maximum(np.outer([0.02, 0.05, 0.12], centres), 0.75)
    low, top = (np.rint((centres + x * reach) * OVERSAMPLING).astype(int) for x in (-1, 1))
    sums = np.append(0, np.cumsum(power, dtype=float))
    mean = np.maximum((sums[top] - sums[low]) / (top - low), 1)
    # Twice the log likelihood ratio of that mean, with no more modes than the points allow.
    ratios = 2 * np.minimum(2 * reach, 0.1 * curve.t.size) * (mean - 1 - np.log(mean))
    # A line costs more the more cycles it has, and red noise takes up less of it.
    ratios -= priors.NARROWNESS / 2 * np.log(np.maximum(centres / HUMP_CYCLES, 1))
    if ratios.max() < HUMP:
        return []
    return [Wave(SINE, float(centres[ratios.max(axis=0).argmax()]), 0.0)]
