"""Matched filters over all frequencies. They only nominate: the score decides."""

from .modes import band_peak, crowded, hump, sharp_peaks
from .named import named_nominees
from .nominees import Nominee, nominees, white_nominees
from .templates import SINUSOID

__all__ = [
    "SINUSOID",
    "Nominee",
    "band_peak",
    "crowded",
    "hump",
    "named_nominees",
    "nominees",
    "sharp_peaks",
    "white_nominees",
]
