"""The one fit of non-linear parameters: Gauss-Newton, with the linear sizes solved for exactly.

This is variable projection (Golub & Pereyra 1973, SIAM J. Numer. Anal. 10, 413). Several separate
problems of one form are stepped together, along the first axis of every array.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..kernels.gauss_newton import damped_system, limited_steps
from ..kernels.matrices import invert
from ..series import Array

#: Takes the parameters of some problems, those problems' numbers, and whether derivatives are
#: wanted. Returns the products of the whitened columns with each other and with the data. Without
#: derivatives, it may leave their columns out.
Linearise = Callable[[Array, Any, bool], tuple[Array, Array]]


class Parameters(NamedTuple):
    """The non-linear parameters. All but `start` and `owners` are broadcast against `start`."""

    start: Array
    #: For each column, that of the function whose derivative it is, or its own if it is a function.
    owners: Any
    longest_step: Any
    lower: Any = -np.inf
    upper: Any = np.inf
    centres: Any = 0.0  #: Of their Gaussian priors.
    spreads: Any = np.inf


class Solution(NamedTuple):
    """The best fit of each problem."""

    parameters: Array
    sizes: Array  #: Of the functions.
    delta_chi2: Array  #: At unit scale of the noise.


def least_squares(
    linearise: Linearise,
    parameters: Parameters,
    scale: Callable[[float], float],
    steps: int,
    tolerance: float = 0.02,
) -> Solution:
    """Fit sums of functions, until a step promises a Δχ² under ``tolerance``.

    ``scale`` gives the variance of the whitened noise once a fit has taken away some Δχ².
    """
    start, owners, longest_step, lower, upper, centres, spreads = parameters
    functions = np.flatnonzero(owners == np.arange(owners.size))
    best = Solution(start.copy(), np.zeros((len(start), functions.size)), np.full(len(start), -1.0))
    trial, moves, active = start, np.zeros(start.shape), np.arange(len(start))
    pulled, longest_step = np.full(len(start), np.inf), longest_step + np.zeros(start.shape[1])
    # Besides its prior, each parameter has a weak pull to where it is, which damps the steps.
    stiffness = spreads**-2.0 + 0.1 / longest_step**2

    for left in range(steps, -1, -1):
        gram, overlap = linearise(trial, active, left > 0)
        used = functions if gram.shape[1] == owners.size else np.arange(functions.size)
        own = overlap.take(used, 1)
        sizes = np.vecdot(invert(gram.take(used, 1).take(used, 2)), own[:, None])
        delta_chi2 = np.vecdot(sizes, own)
        variance, pulls = scale(delta_chi2.max()), (trial - centres) / spreads
        prior = np.vecdot(pulls, pulls)
        better = delta_chi2 - best.delta_chi2[active] > variance * (prior - pulled[active])
        improved, rows = (active, slice(None)) if better.all() else (active[better], better)
        for kept, new in zip((*best, pulled), (trial, sizes, delta_chi2, prior), strict=True):
            kept[improved] = new[rows]
        if not left:
            break

        norms, step = abs(gram.diagonal(0, 1, 2)) + 1e-100, np.empty(trial.shape)
        gram, gradient = gram.copy(), overlap.copy()
        damped_system(
            gram, gradient, owners, sizes, variance / spreads * pulls, variance * stiffness
        )
        solution = np.vecdot(invert(gram), gradient[:, None])
        limited_steps(solution, norms, owners, sizes, longest_step, step)
        moves[active] /= 3
        moves[improved] = step[rows]
        active = active[np.vecdot(solution, gradient) > tolerance * variance]
        if not active.size:
            break
        trial = np.minimum(np.maximum(best.parameters + moves, lower), upper)[active]
    return best
