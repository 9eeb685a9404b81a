"""The CLEAN deconvolution of Roberts, Lehár & Dreher (1987)."""

from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .fourier import fourier_sums
from .runtime import kernel

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

OVERSAMPLING = 5
# Below this divisor a frequency's sine cannot be told from its cosine.
SMALLEST_DIVISOR = 0.02
# Noise-free data would otherwise be cleaned down to the rounding of the sums.
DEEPEST = 1e-12
BEAM_REACH = 6
# On this grid a polynomial through 2·REACH neighbours gives the residual to about 1e-7.
REACH = 6
_LAGRANGE = np.array([(-1.0) ** j * comb(2 * REACH - 1, j) for j in range(2 * REACH)])
# Grid points visited between two chances for Ctrl-C.
_WORK_PER_CALL = 100_000_000


class Cleaned(NamedTuple):
    """One series' spectra at k·step, for k from zero."""

    dirty: Complex
    components: Complex
    residual: Complex
    iterations: int
    converged: bool


class Cleaner:
    """The window and the beam of one sampling, shared by every series on it."""

    def __init__(self, t: Real, w: Real, highest_frequency: float) -> None:
        centre = np.average(t, weights=w)
        self.t = t - centre
        self.w = w / w.sum()
        self.step = 1 / (OVERSAMPLING * t[-1])
        #: Components lie on the first ``size`` points; the rest serve the interpolation.
        self.size = int(np.ceil(highest_frequency / self.step - 1e-6)) + 1
        self._last = self.size + REACH
        window = fourier_sums(self.t, self.w, self.step, 2 * self._last)
        #: The real and the imaginary part, from the most negative frequency on.
        self._window = np.empty((2, 4 * self._last + 1))
        self._window[:, 2 * self._last :] = window.real, window.imag
        self._window[:, 2 * self._last :: -1] = window.real, -window.imag
        #: The Gaussian with the curvature of the window's main lobe, in frequency.
        self.beam = 1 / (2 * np.pi * np.sqrt(np.sum(self.w * self.t**2)))
        self._shift = 2 * np.pi * (t[-1] / 2 - centre)
        self._to_middle = np.exp(1j * self._shift * self.step * np.arange(self._last + 1))

    @property
    def window(self) -> Complex:
        """The window at k·step, for k from zero."""
        real, imag = self._window[:, 2 * self._last :]
        return real + 1j * imag

    def dirty(self, rows: Real) -> Complex:
        """Return the spectrum of each row about its mean. One transform serves them all."""
        centred = rows - np.einsum("ki,i->k", rows, self.w)[:, None]
        return fourier_sums(self.t, self.w * centred, self.step, self._last)

    def clean(
        self, y: Real, gain: float, max_iterations: int, dirty: Complex | None = None
    ) -> Cleaned:
        """Take components from the spectrum of ``y`` until only noise is left."""
        dirty = self.dirty(y[None])[0] if dirty is None else dirty
        y = y - np.sum(self.w * y)
        residual = np.array([dirty.real, dirty.imag])
        components = np.zeros_like(dirty)
        power = residual[0] ** 2 + residual[1] ** 2
        variance = np.sum(self.w * y**2)
        # The highest peak that white noise of unit variance is expected to give.
        noise_peak = np.log(2 + self.size / OVERSAMPLING) / y.size
        deepest = DEEPEST * variance
        done, converged = 0, False
        while done < max_iterations and not converged:
            allowed = min(max_iterations - done, 1 + _WORK_PER_CALL // self.size)
            count, variance = _subtract_peaks(
                residual,
                power,
                power[: self.size].view(np.int64),
                components,
                self._window,
                gain,
                allowed,
                variance,
                noise_peak,
                deepest,
            )
            done, converged = done + count, count < allowed
        return Cleaned(dirty, components, residual[0] + 1j * residual[1], done, converged)

    def restore(self, cleaned: Cleaned, frequency: Real) -> Complex:
        """Return the components under the beam plus the residual, at frequencies from zero."""
        position = frequency / self.step
        # About the middle of the span the residual turns most slowly, so it interpolates best.
        turned = cleaned.residual * self._to_middle
        spectrum = np.empty(position.size, np.complex128)
        _interpolate(np.concatenate([turned[REACH:0:-1].conj(), turned]), position, spectrum)
        spectrum *= np.exp(-1j * self._shift * frequency)

        found = np.flatnonzero(cleaned.components)
        places = np.concatenate([-found[::-1], found]).astype(np.float64)
        values = cleaned.components[found]
        width = self.beam / self.step
        first = np.searchsorted(places, position - BEAM_REACH * width)
        values = np.concatenate([values[::-1].conj(), values])
        _add_beams(places, values, width, position, first, spectrum)
        return spectrum


@kernel
def _subtract_peaks(
    residual: Real,
    power: Real,
    power_bits: NDArray[np.int64],
    components: Complex,
    window: Real,
    gain: float,
    allowed: int,
    variance: float,
    noise_peak: float,
    deepest: float,
) -> tuple[int, float]:
    """Update the arrays in place. Return the number of steps taken and the variance left."""
    zero = window.shape[1] // 2
    real, imag = residual[0], residual[1]
    for count in range(allowed):
        # Positive floats sort as their bits do, and only a maximum of integers vectorises.
        highest = 0
        for k in range(power_bits.size):
            highest = power_bits[k] if power_bits[k] > highest else highest
        p = 0
        while power_bits[p] < highest:
            p += 1
        if power[p] <= noise_peak * variance or power[p] <= deepest:
            return count, variance

        x, y = real[p], imag[p]
        u, v = window[0, zero + 2 * p], window[1, zero + 2 * p]
        divisor = 1 - u * u - v * v
        if divisor > SMALLEST_DIVISOR:
            a = gain * (x - x * u - y * v) / divisor
            b = gain * (y - x * v + y * u) / divisor
        else:
            a, b = gain * x / 2, gain * y / 2
        components[p] += complex(a, b)
        variance += 2 * (a * a * (1 + u) + b * b * (1 - u)) + 4 * (a * b * v - a * x - b * y)

        below_real, below_imag = window[0][zero - p :], window[1][zero - p :]
        above_real, above_imag = window[0][zero + p :], window[1][zero + p :]
        for k in range(power.size):
            real[k] -= a * (below_real[k] + above_real[k]) - b * (below_imag[k] - above_imag[k])
        for k in range(power.size):
            imag[k] -= a * (below_imag[k] + above_imag[k]) + b * (below_real[k] - above_real[k])
        for k in range(power.size):
            power[k] = real[k] * real[k] + imag[k] * imag[k]
    return allowed, variance


@kernel
def _interpolate(padded: Complex, position: Real, out: Complex) -> None:
    """Barycentric Lagrange interpolation. ``padded[REACH]`` lies at position zero."""
    for i in range(position.size):
        cell = int(position[i])
        fraction = position[i] - cell
        if fraction < 1e-14:
            out[i] = padded[cell + REACH]
            continue
        real, imag, total = 0.0, 0.0, 0.0
        for j in range(2 * REACH):
            weight = _LAGRANGE[j] / (fraction + (REACH - 1 - j))
            real += weight * padded[cell + 1 + j].real
            imag += weight * padded[cell + 1 + j].imag
            total += weight
        out[i] = complex(real / total, imag / total)


@kernel
def _add_beams(
    places: Real,
    values: Complex,
    width: float,
    position: Real,
    first: NDArray[np.intp],
    out: Complex,
) -> None:
    for i in range(position.size):
        for j in range(first[i], places.size):
            distance = (places[j] - position[i]) / width
            if distance > BEAM_REACH:
                break
            height = np.exp(-0.5 * distance * distance)
            out[i] += complex(values[j].real * height, values[j].imag * height)
