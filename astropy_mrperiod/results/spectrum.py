"""The spectrum that the scan sees, on one scale for all its templates."""

from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from .. import priors
from ..kernels.spectrum import OVERSAMPLING
from ..model import Curve, Model, Signal, Window, fit_waves, wave_cost
from ..model.limits import MAXIMUM_CYCLES
from ..search.spectra.filters import Spectrum
from ..search.spectra.templates import SINUSOID, TEMPLATES
from ..series import Array
from ..signals import SINE, Profile, Wave

MOST_ROWS = 1_000_000
#: The filters ignore the sampling's window, so this many of the highest peaks are fitted exactly.
EXACT_PEAKS = 30


class Power(NamedTuple):
    """The highest values within each bin of an even grid."""

    frequency: Array
    #: The chi-square of the best template, less what it costs beyond a sinusoid.
    power: Array
    cost: Array  #: That of a sinusoid.
    window: Array
    peaks: Array  #: The frequencies of the highest peaks in order, refined if they were fitted.
    #: If a signal was put back: the whole chi-square, and the degrees of freedom. At any other
    #: period that signal is noise, or its leakage would make every period significant.
    noise: tuple[float, float] | None

    @property
    def gains(self) -> Array:
        """The gain in score at each frequency."""
        if not self.noise:
            return self.power - self.cost
        total, freedom = self.noise
        return -freedom * np.log1p(-np.minimum(self.power / total, 1 - 1e-12)) - self.cost

    def level(self, gain: float) -> Array:
        """Return the power that has this gain at each frequency."""
        if not self.noise:
            return self.cost + gain
        total, freedom = self.noise
        return -total * np.expm1(-(self.cost + gain) / freedom)


def scan_power(model: Model, signal: Signal | None) -> Power:
    """Return the spectrum of the residuals, with one signal put back if it is given."""
    curve, values, kept = model.curve, model.scanned, signal.wave if signal else None
    frequency = model.frequency(signal) if signal else None
    low = min(curve.limits.lowest, 0.8 * (frequency or np.inf))
    high = max(curve.limits.highest, 1.2 * (frequency or 0))
    if high > 1.2 * MAXIMUM_CYCLES:
        raise ValueError(
            f"The span holds {frequency:.3g} cycles of this row, and a spectrum reaches "
            f"{MAXIMUM_CYCLES:,}. Ask for another row, or use a shorter stretch of the data."
        )
    solver = (model.without_wander(signal.key) if signal else model).scan_solver
    values = values + kept.on(curve) if kept else values
    step = max(1 / OVERSAMPLING, (high - low) / MOST_ROWS)
    # The signal's own frequency is on the grid.
    start = (frequency or low) - step * int(((frequency or low) - low) / step)
    grid = np.arange(start, high + step / 2, step)
    cost, top = _cost(curve, SINE, grid), grid[-1] + step

    def bins(frequencies: Array) -> Any:
        return np.asarray(np.rint((frequencies - start) / step).clip(0, grid.size - 1), int)

    reach = {x.width: top if x is SINUSOID else x.highest(curve) for x in TEMPLATES}
    highest = max(reach[x.width] * x.harmonics.size for x in TEMPLATES)
    spectrum = Spectrum(
        curve, solver, values, highest, kept.bands.sizes if kept and kept.bands else None
    )
    noise = (solver.chi2(values) / model.scale, solver.freedom) if signal else None
    # A shape pays for itself in units of the noise, which includes the signal that was put back.
    unit = max(noise[0] / noise[1], 1) if noise else 1
    power, best = np.zeros(grid.size), np.zeros((grid.size, 3))
    for number, template in enumerate(TEMPLATES):
        fine = np.arange(start, reach[template.width], template.step)
        if not fine.size:
            continue
        delta_chi2, phase, _ = spectrum.best_fits(template, fine)
        beyond = _cost(curve, template.profile, fine) - cost[bins(fine)]
        gains = delta_chi2 / model.scale - unit * beyond
        np.maximum.at(power, bins(fine), gains)
        won = gains == power[bins(fine)]
        best[bins(fine[won])] = np.column_stack([0 * fine + number, fine, phase])[won]

    peaks = _peaks(power)
    starts = [Wave(TEMPLATES[int(number)].profile, f, phase) for number, f, phase in best[peaks]]
    waves, fitted = fit_waves(curve, solver, values, starts, 1, joint=False)
    for peak, wave, delta_chi2 in zip(peaks, waves, fitted / model.scale, strict=True):
        exact = delta_chi2 - unit * (_cost(curve, wave.profile, grid[[peak]])[0] - cost[peak])
        power[max(peak - OVERSAMPLING, 0) : peak + OVERSAMPLING] *= max(exact, 0) / (
            power[peak] + 1e-300
        )
    exact_peaks = np.array([x.frequency for x in waves])
    if kept:  # its own shape may be narrower than any template
        peak, whole = bins(np.array(kept.frequency)), solver.chi2(kept.on(curve)) / model.scale
        exact = whole - wave_cost(curve, kept._replace(bounds=None), whole) + cost[peak]
        power[peak] = max(power[peak], exact)
        exact_peaks[abs(exact_peaks - kept.frequency) < 0.5] = kept.frequency

    heights = abs(Window(curve.t, 1 / solver.white).between(start, top)) ** 2
    window = np.zeros(grid.size)
    np.maximum.at(window, bins(start + np.arange(heights.size) / OVERSAMPLING), heights)
    highest_peaks = grid[_peaks(power)]
    nearest = exact_peaks[abs(highest_peaks[:, None] - exact_peaks).argmin(axis=1)]
    exact_peaks = np.where(abs(nearest - highest_peaks) < 0.5, nearest, highest_peaks)
    return Power(grid, power, cost, window, exact_peaks, noise)


def _peaks(power: Array) -> Any:
    peaks = np.flatnonzero(power == maximum_filter1d(power, 2 * OVERSAMPLING + 1))
    return peaks[np.argsort(-power[peaks])[:EXACT_PEAKS]]


def _cost(curve: Curve, profile: Profile, frequency: Array) -> Array:
    """Return what a template pays for the search, when it just passes."""
    nodes = np.geomspace(frequency[0], frequency[-1], min(frequency.size, 150))
    within = np.minimum(nodes, curve.limits.highest)
    costs = [wave_cost(curve, Wave(profile, x, 0), priors.THRESHOLD) for x in within.tolist()]
    return np.asarray(np.interp(frequency, nodes, costs))
