"""The measurement noise in regressors."""

from dataclasses import replace

import numpy as np

from ..series import Array
from .growth import first_guess
from .model import Samples
from .solver import Solver

#: A regressor whose white noise is under this share of its standard deviation is as good as exact.
EXACT = 0.01


def own_noise(samples: Samples, regressor: Array) -> Solver:
    """Fit the noise to a regressor, as if it were the data."""
    alone = replace(samples, y=regressor, quoted=np.ones(regressor.size), regressors=())
    return first_guess(replace(alone, usual_red=np.inf))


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
