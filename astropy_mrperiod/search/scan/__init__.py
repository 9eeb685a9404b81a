"""Matched filters over all frequencies. They only nominate: the score decides."""

from .modes import crowded, hump, sharp_peaks
from .nominees import Nominee, nominees, plain_nominees
from .templates import SINUSOID

__all__ = ["SINUSOID", "Nominee", "crowded", "hump", "nominees", "plain_nominees", "sharp_peaks"]
