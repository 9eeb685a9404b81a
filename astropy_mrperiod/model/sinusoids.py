"""Least squares of sinusoids at given frequencies, from which other fits start."""

from typing import Any

import numpy as np

from ..kernels.matrices import invert
from ..noise import Solver
from ..series import Array
from .blocks import Block
from .waves import SINE, Wave

#: Without this weak pull towards zero, terms that are aliases of each other would grow and cancel.
RIDGE = 1e-3


def fit_sinusoids(solver: Solver, values: Array, frequencies: Any) -> tuple[list[Wave], float]:
    """Return the sinusoids that fit ``values`` together, and the chi-square that they leave."""
    frequencies = np.abs(frequencies)
    columns = [Block(2).columns(x * solver.samples.t) for x in frequencies]
    whitened = solver.whiten(np.column_stack([*columns, values]))
    gram = solver.products(whitened, whitened)
    sizes = invert(gram[:-1, :-1] + RIDGE * np.diag(gram.diagonal()[:-1])) @ gram[:-1, -1]
    waves = [
        Wave(SINE, float(frequency), -np.angle(size) / (2 * np.pi), abs(size))
        for frequency, size in zip(frequencies, sizes.view(complex), strict=True)
    ]
    return waves, float(gram[-1, -1] - sizes @ gram[:-1, -1])
