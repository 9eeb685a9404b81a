"""Rank the best peaks of the matched filters by exact fits."""

from bisect import bisect, insort
from dataclasses import replace
from math import log1p
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ...model import Model, fit_waves, wave_cost
from ...noise import MANY_MODES, Solver
from ...signals import Bands, Wave
from .events import narrow_trains
from .filters import Spectrum
from .templates import SAWTOOTH, SINUSOID, TEMPLATES, Template


class Peak(NamedTuple):
    """A template fitted to a peak."""

    wave: Wave
    share: float  #: Of the residuals' chi-square, that it takes up.
    gain: float  #: The gain in score, were the noise's shape held.


def template_peaks(model: Model, templates: tuple[Template, ...] = TEMPLATES) -> list[Peak]:
    """Return the best distinct peaks under the model's noise, the best first."""
    curve = model.curve
    templates = (SINUSOID,) if curve.light.is_velocity else templates
    ranges = [(curve.limits.lowest, x.highest(curve)) for x in templates]
    return _scan(model, templates, ranges)


def as_peak(model: Model, wave: Wave) -> Peak:
    """Return what the scan would make of a wave, were it one of the templates."""
    solver, values = model.scan_solver, model.scanned
    (wave,), (delta_chi2,) = fit_waves(model.curve, solver, values, [wave], 0, joint=False)
    return _ranked(model, wave, delta_chi2 / (solver.chi2(values) + 1e-100), exact=True)


def white_peaks(
    model: Model, low: float = 0, high: float = np.inf, share: float = 0, sawteeth: bool = False
) -> list[Peak]:
    """Return the best smooth waves between two frequencies, were there no red noise.

    Red noise can swallow a strong signal whole, and hide it from the scan, if it is slow or if
    sparse sampling makes it look slow. Many points give none unless one has about this ``share``.
    """
    curve, limits = model.curve, model.curve.limits
    sparse = not curve.many
    if not sparse and high == np.inf:
        high = limits.lowest + MANY_MODES
    templates: tuple[Template, ...] = (
        (SINUSOID, SAWTOOTH) if sparse and sawteeth and not curve.light.is_velocity else (SINUSOID,)
    )
    ranges = [(max(low, limits.lowest), min(high, x.highest(curve))) for x in templates]
    return peaks_in_white(model, templates, ranges, share)


def peaks_in_white(
    model: Model,
    templates: tuple[Template, ...],
    ranges: list[tuple[float, float]],
    share: float = 0,
) -> list[Peak]:
    """Return the best peaks of any templates, each in its range, were there no red noise."""
    curve, noise, solver, bands = model.curve, model.noise, None, None
    noise = noise.evenly if curve.one_size else noise
    if noise.red or noise is not model.noise:
        # The red variance, signal and all, is counted as white, and the signal has its sizes.
        red = sum(x.variances[0] for x in noise.red)
        red = min(red, model.residuals.var() / model.scale)
        solver = Solver(
            curve, replace(noise.without_red(), extra=red * noise.sizes[curve.band] ** 2)
        )
        bands = Bands(noise.sizes) if curve.n_bands > 1 and not curve.one_size else None
    return _scan(model, templates, ranges, solver, share / 2 * curve.many, bands)


def _scan(
    model: Model,
    templates: tuple[Template, ...],
    ranges: list[tuple[float, float]],
    plain: Solver | None = None,
    least: float = 0,
    bands: Bands | None = None,
) -> list[Peak]:
    curve, solver, values = model.curve, plain or model.scan_solver, model.clipped[0]
    pulses = any(x.profile.pulsed for x in templates)
    values = model.scanned if pulses else values
    jobs = [(x, low, high) for x, (low, high) in zip(templates, ranges, strict=True) if low < high]
    if not jobs:
        return []
    jobs.reverse()  # the dearest templates first, so that the threads end together
    top = max(high * x.harmonics.size for x, _, high in jobs)
    spectrum = Spectrum(curve, solver, values, top, bands.sizes if bands else None)
    # The filters ignore the sampling's window, which misleads them most on the cheapest curves.
    count = 10 if curve.many else min(30_000 // curve.t.size, 1000)
    scans = curve.map(lambda x: spectrum.peaks(x[0], x[1], x[2], count), jobs)
    total = solver.chi2(values) + 1e-100

    def ranked(wave: Wave, delta_chi2: float, exact: bool) -> Peak:
        return _ranked(model, wave, delta_chi2 / total, exact=exact)

    peaks = [
        ranked(Wave(job[0].profile, frequency, phase, sign, bands=bands), delta_chi2, exact=False)
        for job, scan in zip(jobs, scans, strict=True)
        for frequency, phase, sign, delta_chi2 in scan.tolist()
    ]
    if pulses:
        trains = narrow_trains(model, values, 3)
        peaks += [
            ranked(wave, delta_chi2 * model.scale, exact=False) for wave, delta_chi2 in trains
        ]
    if all(x.share < least for x in peaks):
        return []
    for kept, shapes, steps in ((count, 3, 0), (max(count // 4, 6), 2, 4)):
        waves = [x.wave for x in distinct_peaks(peaks, kept, shapes)]
        if not waves:
            return []
        fitted = fit_waves(curve, solver, values, waves, steps, joint=False)
        peaks = [
            ranked(wave, delta_chi2, exact=True) for wave, delta_chi2 in zip(*fitted, strict=True)
        ]
    return distinct_peaks(peaks, count, 1)


def _ranked(model: Model, wave: Wave, share: float, *, exact: bool) -> Peak:
    share, freedom = min(share, 1 - 1e-12), max(model.solver.freedom - model.used - 3, 1)
    delta_chi2 = freedom * (share / (1 - share) if exact else share)
    fit = -freedom * log1p(-share) if exact else delta_chi2
    return Peak(wave, share, fit - wave_cost(model.curve, wave, delta_chi2))


def distinct_peaks(peaks: list[Peak], count: int, shapes: int) -> list[Peak]:
    """Return the best ``count`` peaks, with at most ``shapes`` templates at one frequency."""
    chosen: list[Peak] = []
    taken: list[float] = []
    for peak in sorted(peaks, key=attrgetter("gain"), reverse=True):
        frequency, reach = peak.wave.frequency, peak.wave.resolution
        if bisect(taken, frequency + reach) - bisect(taken, frequency - reach) < shapes:
            insort(taken, frequency)
            chosen.append(peak)
            if len(chosen) == count:
                break
    return chosen
