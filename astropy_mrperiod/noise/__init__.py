"""The one model of noise: its terms, least squares under it, its fit and its draws."""

from .fit import Likelihood
from .flattening import ringing, with_flattening
from .growth import (
    Fitted,
    add_best_term,
    first_guess,
    fit_and_prune,
    fit_noise,
    mark_outliers,
    with_steps,
)
from .model import MANY_MODES, Noise, Samples
from .outliers import PULL, clip_outliers
from .regressors import has_quasi_period, own_noise, white_part
from .seasons import seasonal_levels
from .solver import Solver
from .terms import QUICK, STEADY, QuasiPeriodic, RedNoise, Term

__all__ = [
    "MANY_MODES",
    "PULL",
    "QUICK",
    "STEADY",
    "Fitted",
    "Likelihood",
    "Noise",
    "QuasiPeriodic",
    "RedNoise",
    "Samples",
    "Solver",
    "Term",
    "add_best_term",
    "clip_outliers",
    "first_guess",
    "fit_and_prune",
    "fit_noise",
    "has_quasi_period",
    "mark_outliers",
    "own_noise",
    "ringing",
    "seasonal_levels",
    "white_part",
    "with_flattening",
    "with_steps",
]
