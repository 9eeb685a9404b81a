"""The model of a light curve, and the one score by which models are compared."""

from .curve import Curve
from .lone import Event
from .model import Model, best
from .signals import Rival, Signal, gain_needed, probability
from .waves import Shape, Wave

__all__ = [
    "Curve",
    "Event",
    "Model",
    "Rival",
    "Shape",
    "Signal",
    "Wave",
    "best",
    "gain_needed",
    "probability",
]
