"""A quick, single-precision spectrum for scanning: exact fits follow it."""

import finufft
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

#: Bins of the spectrum to one cycle per unit of time.
OVERSAMPLING = 4


def fourier_sums(t: Array, values: Array, top: float) -> NDArray[np.complex64]:
    """Return ``sum(values * exp(-2 pi i f t))`` from f = 0 to ``top``, for times within ±1/2."""
    half = int(top * OVERSAMPLING) // 2 + 1
    angles = 2 * np.pi * t / OVERSAMPLING
    shifted = values * np.exp(-1j * half * angles)
    sums = finufft.nufft1d1(
        angles, shifted, 2 * half, isign=-1, eps=1e-5, nthreads=1, upsampfac=1.25
    )
    return sums.astype(np.complex64)
