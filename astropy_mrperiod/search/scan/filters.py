"""Each template's matched filter at every frequency and phase, from one Fourier transform."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ...kernels.spectrum import OVERSAMPLING, fourier_sums, harmonic_sums, harmonic_terms
from ...noise import Solver
from ...series import Array
from ..model import Curve, Wave
from .templates import Template

#: In each octave a template's phases are tried at the frequencies whose harmonics hold the most
#: power: a share of them, and no fewer than this many.
FEWEST_FOLDS = 250
_BLOCK = 200_000


class Spectrum:
    """Fourier sums of noise-weighted residuals up to ``top``, with the noise at unit scale."""

    def __init__(
        self, curve: Curve, solver: Solver, residuals: Array, top: float, bands: Array | None
    ) -> None:
        sizes = np.ones(curve.t.size) if bands is None else bands[curve.band]
        self.sums = fourier_sums(curve.t, solver.weigh(residuals) * sizes, top + 2)
        self.variance = _variance(curve, solver, sizes, top + 2, self.sums.size)
        #: In noise, its mean is the noise's scale.
        self.power = (self.sums.real**2 + self.sums.imag**2) / self.variance

    def peaks(
        self, template: Template, low: float, highest: float, each: int
    ) -> Iterator[tuple[Wave, float]]:
        """Yield the template's best few peaks in each octave, with their falls in chi-square."""
        step = 1 / (OVERSAMPLING if template.harmonics.size == 1 else 3 * template.shape.sharpness)
        while low < highest:
            high = min(max(2 * low, 16), low + _BLOCK * step, highest)
            count = int((high - low) / step) + 2
            frequency = self._promising(template, low, high, count)
            gain, phase = self._fold(template, frequency)
            low, reach = high, 1.8 * step
            for _ in range(each):
                j = gain.argmax()
                if gain[j] <= 0:
                    break
                yield Wave(template.shape, frequency[j], phase[j]), gain[j]
                first, last = np.searchsorted(
                    frequency, frequency[j] + np.array([-1, 1]) * max(reach, 0.3)
                )
                gain[first:last] = 0

    def _promising(self, template: Template, low: float, high: float, count: int) -> Array:
        """Return the frequencies, of ``count`` from low to high, whose harmonics hold most."""
        size, spacing = template.harmonics.size, (high - low) / (count - 1)
        folds = max(FEWEST_FOLDS, count // int(max(20, 200 / size)))
        chosen = np.arange(count)
        if folds < count:
            places = (np.arange(1, size + 1) * high * OVERSAMPLING).astype(int)
            shares = (abs(template.harmonics) ** 2 * self.variance[places]).astype(np.float32)
            power = np.zeros(count, np.float32)
            harmonic_sums(self.power, shares, low * OVERSAMPLING, spacing * OVERSAMPLING, power)
            # A sample of the powers is enough to set the level.
            sample = power[:: 1 + folds // FEWEST_FOLDS]
            rank = -max(folds * sample.size // count, 1)
            chosen = np.flatnonzero(power >= np.partition(sample, rank)[rank])
        return np.minimum(low + spacing * chosen, high)

    def _fold(self, template: Template, frequency: Array) -> tuple[Array, Array]:
        """Return the fall in chi-square at the best phase, and that phase."""
        phases = fft.next_fast_len(4 * template.harmonics.size + 8, real=True)
        terms = np.zeros((frequency.size, phases // 2 + 1), np.complex64)
        shape, noise = template.harmonics.conj().astype(np.complex64), np.empty(frequency.size)
        harmonic_terms(self.sums, self.variance, shape, frequency * OVERSAMPLING, terms, noise)
        if template.harmonics.size == 1:
            return 2 * abs(terms[:, 1]) ** 2 / noise, np.angle(terms[:, 1]) / (2 * np.pi)
        responses = abs(fft.irfft(terms, phases))
        where = responses.argmax(axis=1)
        best = responses[np.arange(where.size), where].astype(float) * phases / 2
        return 2 * best**2 / noise, -where / phases


def _variance(
    curve: Curve, solver: Solver, sizes: Array, top: float, size: int
) -> NDArray[np.float32]:
    """Return the variance of the Fourier sums in noise, from sinusoids half an octave apart."""
    if not solver.noise.terms:
        return np.full(size, np.square(sizes / solver.sigma).sum(), np.float32)
    probes = np.geomspace(1.5, top, int(2 * np.log2(top)) + 2)
    cycles = np.outer(curve.t, probes)
    waves = np.cos((2 * np.pi * (cycles - np.rint(cycles)) + 0.8).astype(np.float32))
    whitened = solver.whiten(waves * sizes[:, None])
    # Dips, where the window folds red noise back, are too narrow to interpolate.
    levels = np.maximum.accumulate(2 * np.einsum("ij,ij->j", whitened, whitened))
    # The levels change slowly, so far from zero they are held over runs of bins.
    edges = np.unique(np.append(0, np.geomspace(1, size, 1500).round().astype(int)))
    values = np.interp((edges[1:] + edges[:-1] - 1) / (2 * OVERSAMPLING), probes, levels)
    return np.repeat(values.astype(np.float32), np.diff(edges))
