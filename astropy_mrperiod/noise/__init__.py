"""The one model of noise: its terms, least squares under it, its fit and its draws."""

from .fit import Likelihood
from .growth import first_guess, relax
from .model import Noise, Samples, Term
from .solver import Solver

__all__ = ["Likelihood", "Noise", "Samples", "Solver", "Term", "first_guess", "relax"]
