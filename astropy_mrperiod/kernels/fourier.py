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
    sums = np.empty((*values.shape[:-1], last + 1), np.complex128)
    for first in range(0, last + 1, BLOCK):
        count = min(BLOCK, last + 1 - first)
        sums[..., first : first + count] = finufft.nufft1d1(
            angles,
            np.ascontiguousarray(values * np.exp(-1j * (first + count // 2) * angles)),
            count,
            isign=-1,
            eps=tolerance,
            upsampfac=2.0,  # a smaller one is less exact at the ends, and zero is an end
            nthreads=1,  # OpenMP's threads do not survive a fork
        )
    return sums
