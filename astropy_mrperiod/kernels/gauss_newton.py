"""The small algebra of one Gauss-Newton step, for several separate problems at once.

Each column of a problem is a function, or a derivative of one at unit size. ``owners`` gives the
column of each one's function, which comes before its derivatives and after those of any other.
"""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel

Array = NDArray[np.float64]
Indices = NDArray[np.intp]


@kernel
def damped_system(
    gram: Array, gradient: Array, owners: Indices, sizes: Array, pulls: Array, stiffness: Array
) -> None:
    """Turn the products with the data into those with the residuals, and add the priors.

    ``sizes`` has an item for each function. ``pulls``, the slope of each parameter's prior, and
    ``stiffness``, its curvature, have one for each derivative.
    """
    for g in range(gram.shape[0]):
        function = -1
        for j in range(owners.size):
            function += owners[j] == j
            size = sizes[g, function]
            if owners[j] == j:
                for i in range(owners.size):
                    gradient[g, i] -= gram[g, i, j] * size
            else:  # a derivative's coefficient is its function's size times the step
                size = size if size else 1.0
                gradient[g, j] -= pulls[g, j - function - 1] / size
                gram[g, j, j] += stiffness[j - function - 1] / (size * size)


@kernel
def limited_steps(
    solution: Array, norms: Array, owners: Indices, sizes: Array, longest: Array, out: Array
) -> None:
    """Fill ``out`` with each parameter's step, from the ``solution`` of `damped_system`.

    The linear model holds until a function has changed by as much as itself, which the columns'
    squared ``norms`` tell. So its parameters' steps are shortened together, to that and to
    ``longest``.
    """
    stretch = np.zeros((2, owners.size))
    for g in range(solution.shape[0]):
        for turn in range(2):
            function = -1
            for j in range(owners.size):
                function += owners[j] == j
                k, own = j - function - 1, owners[j]
                if own == j and turn == 0:
                    stretch[0, j], stretch[1, j] = 0.0, 1.0
                elif own != j and turn == 0:
                    out[g, k] = solution[g, j] / (sizes[g, function] if sizes[g, function] else 1.0)
                    stretch[0, own] += abs(out[g, k]) * np.sqrt(norms[g, j] / norms[g, own])
                    stretch[1, own] = max(stretch[1, own], abs(out[g, k]) / longest[k])
                elif own != j:
                    out[g, k] /= max(stretch[0, own], stretch[1, own])
