"""A quick, single-precision spectrum for scanning: exact fits follow it."""

from itertools import pairwise

import finufft
import numpy as np
from numpy.typing import NDArray

from .runtime import kernel, run_tasks

Array = NDArray[np.float64]
Single = NDArray[np.float32]
Complex = NDArray[np.complex64]

#: Bins of the spectrum to one cycle per unit of time.
OVERSAMPLING = 4
_TILE, _PIECE, _TOGETHER = 1024, 8000, 16


def fourier_sums(t: Array, values: Array, top: float, bottom: float = 0) -> Complex:
    """Return ``sum(values * exp(-2 pi i f t))`` from ``bottom`` to ``top``, for t within ±1/2."""
    count = int((top - bottom) * OVERSAMPLING) + 2
    # Short transforms stay in the cache.
    pieces = -(-count // min(max(_PIECE, 8 * t.size), 16 * _PIECE))
    half = -(-count // (2 * pieces))
    angles = 2 * np.pi * t / OVERSAMPLING
    turn, sums = np.exp(-2j * half * angles), np.empty((pieces, 2 * half), np.complex64)

    def transform(first: int) -> None:
        rows = sums[first : first + _TOGETHER]
        shifted = np.empty((len(rows), t.size), complex)
        shifted[0] = values * np.exp(
            -1j * ((2 * first + 1) * half + bottom * OVERSAMPLING) * angles
        )
        for before, row in pairwise(shifted):
            np.multiply(before, turn, row)
        rows[:] = finufft.nufft1d1(
            angles, shifted, 2 * half, isign=-1, eps=1e-4, nthreads=1, upsampfac=1.25
        )

    run_tasks(transform, range(0, pieces, _TOGETHER))
    return sums.ravel()[:count]


@kernel
def harmonic_sums(power: Single, weights: Single, first: float, step: float, out: Single) -> None:
    """Add to ``out[j]`` the weighted ``power`` at the bins nearest multiples of first + j step."""
    for start in range(0, out.size, _TILE):
        stop = start + _TILE if start + _TILE < out.size else out.size
        for k in range(weights.size):
            # Fixed point, with 32 bits of fraction, saves a conversion for each bin.
            place = np.uint64(((k + 1) * (first + start * step) + 0.5) * 2.0**32)
            stride, weight = np.uint64((k + 1) * step * 2.0**32), weights[k]
            for j in range(np.uint64(start), np.uint64(stop)):
                out[j] += weight * power[place >> np.uint64(32)]
                place += stride


@kernel
def harmonic_terms(sums: Complex, shape: Complex, places: Array, terms: Complex) -> None:
    """Fill a row of ``terms``, from column 1, with ``shape`` times each place's harmonics' sums."""
    for j in range(places.size):
        for k in range(shape.size):
            x, y = sums[np.uint64(np.int64((k + 1) * places[j] + 0.5))], shape[k]
            # Spelt out, since numba is slow to compile a product of complex numbers.
            real, imag = x.real * y.real - x.imag * y.imag, x.real * y.imag + x.imag * y.real
            terms[j, k + 1] = complex(real, imag)
