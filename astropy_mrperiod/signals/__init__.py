"""What a signal is made of: one file for each kind of profile, and the parts that any can have."""

from .bands import Bands
from .basis import Block
from .event import Event
from .family import Family, FamilyShape
from .fourier import SINE, FourierSeries
from .keplerian import Keplerian
from .profile import Profile, Tabulated
from .pulses import Pulses
from .repeated import Repeated
from .rescaled import Rescaled
from .shape import Shape
from .train import Train
from .wave import Wave, wave_columns

__all__ = [
    "SINE",
    "Bands",
    "Block",
    "Event",
    "Family",
    "FamilyShape",
    "FourierSeries",
    "Keplerian",
    "Profile",
    "Pulses",
    "Repeated",
    "Rescaled",
    "Shape",
    "Tabulated",
    "Train",
    "Wave",
    "wave_columns",
]
