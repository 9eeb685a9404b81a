"""The measurement noise in regressors."""

from dataclasses import replace

import numpy as np

from ..series import Array
from .growth import first_guess
from .model import Samples

#: A regressor whose white noise is under this share of its standard deviation is as good as exact.
EXACT = 0.01


def white_part(samples: Samples, regressor: Array) -> Array:
    """Return the white noise in a regressor, or zeros if that is all or none of it.

    An activity index is a noisy measure of what moves the data. One coefficient for both the noise
    and the rest would come out too small, and leave part of the activity behind.
    """
    alone = replace(samples, y=regressor, quoted=np.ones(regressor.size), regressors=(), usual_red=np.inf)
    solver = first_guess(alone)
    white = solver.levelled(regressor) - solver.predict(solver.noise.terms, regressor, alone.t)
    return white if solver.noise.terms and white.std() > EXACT else 0 * white
