"""What regressors hold: their own red noise and cycles, and the noise of their measurement."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..series import Array
from .growth import first_guess, fit_noise
from .model import Samples
from .solver import Solver
from .terms import QuasiPeriodic

#: A regressor whose white noise is under this share of its standard deviation is as good as exact.
EXACT = 0.01


def own_noise(samples: Samples, regressor: Array) -> Solver:
    """Fit the noise to a regressor, as if it were the data."""
    alone = replace(samples, y=regressor, quoted=np.ones(regressor.size), regressors=())
    return first_guess(replace(alone, usual_red=np.inf))


@lru_cache(16)
def has_quasi_period(solver: Solver, term: QuasiPeriodic) -> bool:
    """Return whether a regressor's `own_noise` gains by a term at this frequency.

    Spots that come and go leave little in any one sinusoid.
    """
    regressor, size = solver.samples.y, sum(x.variances[0] for x in solver.noise.terms) + 1
    term = replace(term, alone=False).scaled(size / sum(term.variances))
    start = Solver(solver.samples, replace(solver.noise, terms=(term,)))
    fitted = fit_noise(start, regressor, grow=True)
    is_kept = bool(fitted.noise.quasi_periodic)
    return is_kept and fitted.cost(fitted.chi2(regressor)) < solver.cost(solver.chi2(regressor))


def white_part(solver: Solver) -> Array:
    """Return a regressor's white noise, from its `own_noise`, or zeros if it is all or none.

    An activity index is a noisy measure of what moves the data. One coefficient for both the noise
    and the rest would come out too small, and leave part of the activity behind.
    """
    regressor = solver.samples.y
    white = solver.levelled(regressor) - solver.predict(
        solver.noise.terms, regressor, solver.samples.t
    )
    return white if solver.noise.terms and white.std() > EXACT else 0 * white
