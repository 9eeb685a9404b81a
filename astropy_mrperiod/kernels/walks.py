"""Damped random walks on uneven times."""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel


def damped_walks(
    t: NDArray[np.float64], timescale: float, count: int, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Return ``count`` walks of unit variance at the sorted times ``t``, one to a row."""
    memory = np.exp(-np.diff(t, prepend=-np.inf) / timescale)
    walks = rng.standard_normal((count, t.size)) * np.sqrt(1 - memory**2)
    _remember(memory, walks)
    return walks


@kernel
def _remember(memory: NDArray[np.float64], walks: NDArray[np.float64]) -> None:
    for row in range(walks.shape[0]):
        for i in range(1, memory.size):
            walks[row, i] += memory[i] * walks[row, i - 1]
