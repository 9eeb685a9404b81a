"""Scan all frequencies with matched filters, and rank the best peaks by exact fits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..kernels.spectrum import OVERSAMPLING, fourier_sums, harmonic_sums, harmonic_terms
from ..series import Array
from .curve import Curve
from .noise import Noise, Solver
from .profiles import fit_profile
from .significance import log_false_alarms
from .templates import SAWTOOTH, SINUSOID, TEMPLATES, Template
from .waves import Wave, polish

#: In each octave a template's phases are tried at the tenth of the frequencies whose harmonics
#: hold the most power, and at no fewer than this many.
FEWEST_FOLDS = 250
#: With this many Fourier modes below it, a signal hardly changes the fit of the noise.
MANY_MODES = 500
#: The gain forfeited for each fitted coefficient of a shape.
SHAPE_CHARGE = 4.0
_BLOCK = 20_000


class Candidate(NamedTuple):
    """A template fitted to a peak."""

    template: Template
    wave: Wave
    gain: float  #: The fall in chi-square.
    log_alarms: float  #: Log of the number of peaks as good that noise would give.
    charge: float = 0.0  #: To be taken off the gain, if the shape was fitted too.
    wandering: Noise | None = None  #: The noise beneath it, if it passes only as a quasi-period.


class Spectrum:
    """Fourier sums of noise-weighted residuals, up to the highest harmonic searched."""

    def __init__(self, solver: Solver, residuals: Array) -> None:
        curve = solver.curve
        top = max(x.highest(curve) * x.harmonics.size for x in TEMPLATES) + 2
        self.sums = fourier_sums(curve.t, solver.weigh(residuals), top)
        self.variance = _variance(solver, top, self.sums.size)
        #: Has a mean of 1 in noise.
        self.power = abs(self.sums) ** 2 / self.variance


def find_candidates(solver: Solver, residuals: Array, spectrum: Spectrum) -> list[Candidate]:
    """Return the best distinct peaks, the least likely to be noise first."""
    curve = solver.curve
    # The scan ignores the sampling's window, which misleads it most on the cheapest curves.
    count = int(np.clip(16_000 / curve.t.size, 5, 40))
    scans = curve.map(lambda x: list(_scan(curve, spectrum, x)), TEMPLATES[::-1])
    peaks = [peak for scan in scans for peak in scan]
    whitened = solver.whiten(residuals)
    rough = [_fit(solver, whitened, x, 0) for x in _distinct(peaks, 2 * count, 3)]
    return _distinct([_fit(solver, whitened, x, 4) for x in _distinct(rough, count, 2)], count, 1)


def plain_peaks(plain: Solver, residuals: Array) -> list[Candidate]:
    """Return the best sinusoids under the white noise of ``plain``.

    A red-noise fit can swallow a strong signal whole, and hide it from the scan, if it is slow
    or if sparse sampling makes it look slow.
    """
    curve = plain.curve
    sparse = curve.t.size < 2 * MANY_MODES
    top = curve.highest if sparse else min(curve.highest, curve.lowest + MANY_MODES)
    sums = fourier_sums(curve.t, plain.weigh(residuals), top + 1)
    height, whitened, peaks = abs(sums), plain.whiten(residuals), []
    height[: int(curve.lowest * OVERSAMPLING)] = height[int(top * OVERSAMPLING) + 1 :] = -1
    for _ in range(8 if sparse else 1):
        best = int(height.argmax())
        height[max(best - 2, 0) : best + 3] = -1
        frequency = min(max(best / OVERSAMPLING, curve.lowest), curve.highest)
        wave = Wave(SINUSOID.table, frequency, np.angle(sums[best]) / (2 * np.pi))
        peaks.append(_fit(plain, whitened, Candidate(SINUSOID, wave, 0, 0), 6))
    peaks.sort(key=lambda x: -x.gain)
    # The red noise would also take the harmonics that a sinusoid leaves.
    if sparse and SAWTOOTH.highest(curve):
        shaped = min(
            (fit_profile(plain, residuals, x.wave) for x in peaks[:3]), key=lambda x: x.cost
        )
        if shaped.parameters > 3:
            charge = SHAPE_CHARGE * (shaped.parameters - 3)
            peaks.insert(0, peaks[0]._replace(template=SAWTOOTH, wave=shaped.wave, charge=charge))
    return peaks


def _fit(solver: Solver, whitened: Array, peak: Candidate, steps: int) -> Candidate:
    fit = polish(solver, whitened, [peak.wave], steps)
    wave = fit.waves[0]
    gain = solver.curve.freedom * np.log1p(fit.gain / fit.chi2)
    alarms = log_false_alarms(solver.curve, peak.template, wave.frequency, gain)
    return Candidate(peak.template, wave, gain, float(alarms))


def _distinct(peaks: list[Candidate], count: int, shapes: int) -> list[Candidate]:
    """Return the best ``count`` peaks, with at most ``shapes`` templates at one frequency."""
    chosen: list[Candidate] = []
    for peak in sorted(peaks, key=lambda x: x.log_alarms):
        if sum(abs(peak.wave.frequency - x.wave.frequency) < 0.5 for x in chosen) < shapes:
            chosen.append(peak)
            if len(chosen) == count:
                break
    return chosen


def _variance(solver: Solver, top: float, size: int) -> NDArray[np.float32]:
    """Return the variance of the Fourier sums in noise, from sinusoids half an octave apart."""
    if not solver.steps.size:
        return np.full(size, (1 / solver.variance).sum(), np.float32)
    probes = np.geomspace(1.5, top, int(2 * np.log2(top)) + 2)
    cycles = np.outer(solver.curve.t, probes)
    waves = np.cos((2 * np.pi * (cycles - np.rint(cycles)) + 0.8).astype(np.float32))
    whitened = solver.whiten(waves.astype(float))
    # Dips, where the window folds red noise back, are too narrow to interpolate.
    levels = np.maximum.accumulate(2 * np.einsum("ij,ij->j", whitened, whitened))
    return np.interp(np.arange(size) / OVERSAMPLING, probes, levels).astype(np.float32)


def _scan(curve: Curve, spectrum: Spectrum, template: Template) -> Iterator[Candidate]:
    """Yield the template's best peaks in each octave."""
    highest = template.highest(curve)
    step = 1 / (OVERSAMPLING if template is SINUSOID else 3 * template.sharpness)
    numbers = np.arange(1, template.harmonics.size + 1)
    shape = template.harmonics.conj().astype(np.complex64)
    weights = abs(shape) ** 2
    phases = fft.next_fast_len(4 * numbers.size + 8, real=True)
    low = curve.lowest
    while low < highest:
        high = min(max(2 * low, 16), low + 10 * _BLOCK * step, highest)
        count = int((high - low) / step) + 2
        spacing = (high - low) / (count - 1)
        folds = max(FEWEST_FOLDS, count // int(max(10, 100 / numbers.size)))
        if folds < count:
            shares = weights * spectrum.variance[(numbers * high * OVERSAMPLING).astype(int)]
            power = np.zeros(count, np.float32)
            harmonic_sums(spectrum.power, shares, low * OVERSAMPLING, spacing * OVERSAMPLING, power)
            chosen = np.flatnonzero(power >= np.partition(power, -folds)[-folds])
        else:
            chosen = np.arange(count)
        frequency, low = np.minimum(low + spacing * chosen, high), high
        terms = np.zeros((frequency.size, phases // 2 + 1), np.complex64)
        noise = np.empty(frequency.size)
        places = frequency * OVERSAMPLING
        harmonic_terms(spectrum.sums, spectrum.variance, shape, places, terms, noise)
        responses = fft.irfft(terms, phases)
        where = abs(responses).argmax(axis=1)
        best = responses[np.arange(where.size), where].astype(float) * phases / 2
        gain = 2 * best**2 / noise
        for _ in range(6 if high > 1000 else 2):
            j = gain.argmax()
            if gain[j] <= 0:
                break
            wave = Wave(
                template.table, frequency[j], -where[j] / phases, pulsed=template.width < 0.1
            )
            alarms = log_false_alarms(curve, template, frequency[j], gain[j])
            yield Candidate(template, wave, gain[j], alarms)
            gain[abs(frequency - frequency[j]) < 0.6] = 0
