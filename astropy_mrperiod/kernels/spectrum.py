"""A quick, single-precision spectrum for scanning: exact fits follow it."""

import finufft
import numpy as np
from numpy.typing import NDArray

from .runtime import kernel

Array = NDArray[np.float64]
Single = NDArray[np.float32]
Complex = NDArray[np.complex64]

#: Bins of the spectrum to one cycle per unit of time.
OVERSAMPLING = 4
_TILE, _PIECE = 1024, 8000


def fourier_sums(t: Array, values: Array, top: float, bottom: float = 0) -> Complex:
    """Return ``sum(values * exp(-2 pi i f t))`` from ``bottom`` to ``top``, for t within ±1/2."""
    count = int((top - bottom) * OVERSAMPLING) + 2
    # Short transforms stay in the cache.
    pieces = -(-count // min(max(_PIECE, 8 * t.size), 16 * _PIECE))
    half = -(-count // (2 * pieces))
    angles = 2 * np.pi * t / OVERSAMPLING
    turn, shifted = np.exp(-2j * half * angles), np.empty((pieces, t.size), complex)
    running = values * np.exp(-1j * (half + bottom * OVERSAMPLING) * angles)
    for row in shifted:
        row[:], running = running, running * turn
    sums = finufft.nufft1d1(
        angles, shifted, 2 * half, isign=-1, eps=1e-4, nthreads=1, upsampfac=1.25
    )
    return sums.ravel()[:count].astype(np.complex64)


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
            terms[j, k + 1] = sums[np.uint64(np.int64((k + 1) * places[j] + 0.5))] * shape[k]
