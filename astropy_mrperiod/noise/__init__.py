"""The one model of noise: its terms, least squares under it, its fit and its draws."""

from .fit import Likelihood
from .growth import Fitted, adjusted, first_guess, ladder, relax, with_outliers
from .model import MANY_MODES, QUICK, Noise, Samples, Term
from .outliers import pulled_in
from .seasons import seasonal_levels
from .solver import Solver

__all__ = [
    "MANY_MODES",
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
    "seasonal_levels",
    "with_outliers",
]
