"""The model of a light curve, and the one score by which models are compared."""

from .curve import Curve
from .model import Model, best
from .signals import Rival, Signal, probability
from .waves import Shape, Wave

__all__ = ["Curve", "Model", "Rival", "Shape", "Signal", "Wave", "best", "probability"]
