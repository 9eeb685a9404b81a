"""The one model of noise: its terms, least squares under it, its fit and its draws."""

from .fit import Likelihood
from .flattening import ringing, with_flattening
from .growth import Fitted, adjusted, first_guess, ladder, relax, with_outliers
from .model import MANY_MODES, QUICK, Noise, Samples, Term
from .outliers import PULL, pulled_in
from .regressors import white_part
from .seasons import seasonal_levels
from .solver import Solver

__all__ = [
    "MANY_MODES",
    "PULL",
    "QUICK",
    "Fitted",
    "Likelihood",
    "Noise",
    "Samples",
    "Solver",
    "Term",
    "adjusted",
    "first_guess",
    "ladder",
    "pulled_in",
    "relax",
    "ringing",
    "seasonal_levels",
    "white_part",
    "with_flattening",
    "with_outliers",
]
