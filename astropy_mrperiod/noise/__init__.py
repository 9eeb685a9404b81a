"""The one model of noise: its terms, least squares under it, its fit and its draws."""

from .fit import Likelihood
from .growth import adjusted, first_guess, ladder, relax, with_outliers
from .model import Noise, Samples, Term
from .outliers import pulled_in
from .seasons import seasonal_levels
from .solver import Solver

__all__ = [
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
