"""The model of a light curve, and the one score by which models are compared."""

from .curve import Curve
from .light import Light
from .limits import Limits
from .lone import Event
from .model import Model, best
from .signals import Rival, Signal, gain_needed, probability
from .sinusoids import fit_sinusoids
from .waves import SINE, Shape, Wave

__all__ = [
    "SINE",
    "Curve",
    "Event",
    "Light",
    "Limits",
    "Model",
    "Rival",
    "Shape",
    "Signal",
    "Wave",
    "best",
    "fit_sinusoids",
    "gain_needed",
    "probability",
]
