"""Fourier sums over uneven times, by finufft."""

from typing import Any

import finufft
import numpy as np
from numpy.typing import NDArray

TOLERANCE = 1e-9
#: Enough for finding peaks and for the level of noise.
ROUGH = 1e-6
#: Frequencies in one transform. finufft refuses a tolerance below about 1e-16 times their number.
BLOCK = 2**20


def fourier_sums(
    t: NDArray[np.float64],
    values: NDArray[Any],
    step: float,
    last: int,
    tolerance: float = TOLERANCE,
) -> NDArray[np.complex128]:
    """Return Σ values·exp(−2πift) at f = k·step, for k from 0 to ``last``.

    ``values`` is one series or a stack of them.
    """
    angles = 2 * np.pi * ((step * t + 0.5) % 1 - 0.5)
    if values.ndim == 2 and np.isrealobj(values) and 2 * last < BLOCK:
        return _in_pairs(angles, values, last, tolerance)
    sums = np.empty((*values.shape[:-1], last + 1), np.complex128)
    for first in range(0, last + 1, BLOCK):
        count = min(BLOCK, last + 1 - first)
        shifted = values * np.exp(-1j * (first + count // 2) * angles)
        sums[..., first : first + count] = _transform(angles, shifted, count, tolerance)
    return sums


def _in_pairs(
    angles: NDArray[np.float64], values: NDArray[np.float64], last: int, tolerance: float
) -> NDArray[np.complex128]:
    """Transform two real series as one complex one, and part them by their symmetry."""
    # At one size, neither is lost in the other's rounding.
    sizes = abs(values).max(axis=1, keepdims=True)
    scaled = values / np.where(sizes, sizes, 1)
    pairs = scaled[::2].astype(complex)
    pairs.imag[: len(values) // 2] = scaled[1::2]
    both = _transform(angles, pairs, 2 * last + 1, tolerance)
    ahead, behind = both[:, last:], both[:, last::-1].conj()
    parted = np.stack([ahead + behind, -1j * (ahead - behind)], axis=1).reshape(-1, last + 1)
    return np.asarray(parted[: len(values)] * (sizes / 2))


def _transform(
    angles: NDArray[np.float64], values: NDArray[Any], count: int, tolerance: float
) -> Any:
    return finufft.nufft1d1(
        angles,
        np.ascontiguousarray(values),
        count,
        isign=-1,
        eps=tolerance,
        upsampfac=2.0,  # a smaller one is less exact at the ends, and zero is an end
        nthreads=1,  # OpenMP's threads do not survive a fork
    )
