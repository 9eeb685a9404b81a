"""The best templates at a period that the caller has named."""

import numpy as np

from ...model import Model, Wave
from ...model.signals import wave_cost
from ...model.waves import fit_waves
from ...noise import Solver
from .events import FEWEST_CADENCES, narrow_pulse
from .templates import PULSE_POINTS, SINUSOID, TEMPLATES

#: A template is tried at up to this many frequencies on either side of the one named.
MOST_STEPS = 40


def named_nominees(model: Model, solver: Solver, bounds: tuple[float, float]) -> list[Wave]:
    """Return each template at its best frequency within ``bounds``, the best first."""
    curve, frequency, values = model.curve, sum(bounds) / 2, model.scanned
    shapes = [x.shape for x in TEMPLATES if x is SINUSOID or x.width * curve.t.size > PULSE_POINTS]
    widths = TEMPLATES[-1].width / 2 ** np.arange(1, 8)
    shapes += [
        narrow_pulse(x) for x in widths[widths > FEWEST_CADENCES * curve.cadence * frequency]
    ]
    weighed, starts = solver.weigh(values), []
    for shape in shapes:
        count, step = 2 ** int(np.log2(32 * shape.sharpness)), 1 / (4 * shape.sharpness)
        steps = min(int((bounds[1] - frequency) / step), MOST_STEPS)
        trials = frequency + step * np.arange(-steps, steps + 1)
        cycle = np.interp(np.arange(count) / count, shape.phases, shape.table - shape.middle)
        own, squared = np.fft.rfft([cycle, cycle**2]).conj()
        ratios = np.empty((trials.size, count))
        for row, trial in zip(ratios, trials, strict=True):
            bins = np.rint(trial * count * curve.t).astype(int) % count
            sums, weights = np.fft.rfft(
                [np.bincount(bins, x, count) for x in (weighed, 1 / solver.white)]
            )
            weights = np.fft.irfft(weights * squared)
            row[:] = np.fft.irfft(sums * own) / np.sqrt(abs(weights) + 0.01 * weights.mean())
        best, place = np.unravel_index(abs(ratios).argmax(), ratios.shape)
        starts.append(Wave(shape, float(trials[best]), -place / count, bounds=bounds))
    waves, falls = fit_waves(curve, solver, values, starts, 4, joint=False)
    scale = solver.scale(solver.chi2(values) - falls.max(), model.used)
    gains = [
        x / scale - wave_cost(curve, wave, x / scale) for wave, x in zip(waves, falls, strict=True)
    ]
    return [waves[i] for i in np.argsort(gains)[::-1]]
