"""Fourier sums over uneven times, by finufft."""

from typing import Any

import finufft
import numpy as np
from numpy.typing import NDArray

TOLERANCE = 1e-9


def fourier_sums(
    t: NDArray[np.float64], values: NDArray[np.float64], step: float, last: int
) -> NDArray[Any]:
    """Return Σ values·exp(−2πift) at f = k·step, for k from ``-last`` to ``last``.

    ``step * t`` must lie between −1/2 and 1/2.
    """
    # One thread, because OpenMP's threads do not survive a fork.
    return finufft.nufft1d1(
        2 * np.pi * step * t,
        values.astype(np.complex128),
        2 * last + 1,
        isign=-1,
        eps=TOLERANCE,
        nthreads=1,
    )
