"""Tell separate modes, which are sharp peaks, from the broad line of one signal that wanders."""

import numpy as np

from ... import priors
from ...kernels.spectrum import OVERSAMPLING
from ...noise import ringing
from ..model import Model, Wave
from .filters import Spectrum
from .templates import SINUSOID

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
            waves.append(Wave(SINUSOID.shape, frequency, np.angle(sums[peak]) / (2 * np.pi), size))
        left[max(peak - width, 0) : peak + width] = 0
    return waves


def crowded(model: Model, frequency: float) -> bool:
    """Return whether a line at this frequency, or its harmonics, would swallow a separate mode."""
    return sum(x.size**2 for x in sharp_peaks(model, 0.6 * frequency, 3.3 * frequency)) > CROWD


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
    return [Wave(SINUSOID.shape, float(centres[ratios.max(axis=0).argmax()]), 0.0)]
