"""The one system in which a result states its times."""

from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from astropy.time import Time, TimeDelta

#: The formats that count days, each with the Julian date of its zero.
ZEROS = {"jd": 0, "mjd": 2400000.5, "bkjd": 2454833, "btjd": 2457000}
_LETTERS = {"barycentric": "B", "heliocentric": "H"}


class TimeSystem(NamedTuple):
    """How times are shown as plain numbers."""

    name: str  #: In full, such as ``BJD (TDB)``. For relative times it is their unit, if any.
    zero: float = 0.0  #: The Julian date from which dates count.

    @classmethod
    def of(cls, time: Any, frame: str = "") -> "TimeSystem":
        """Return the system of the caller's times: their own format if it counts days, or JD."""
        if not isinstance(time, Time):
            unit = u.day if isinstance(time, TimeDelta) else getattr(time, "unit", "")
            return cls(str(unit))
        if time.scale == "local":
            return cls("d")
        zero = ZEROS.get(time.format, 0)
        letter = _LETTERS.get(frame, "B" * (time.format in ("bkjd", "btjd")))
        name = f"{letter}JD - {zero}" if zero else f"{letter}JD"
        return cls(f"{'MJD' if name == 'JD - 2400000.5' else name} ({time.scale.upper()})", zero)

    @property
    def is_date(self) -> bool:
        """Whether the times are dates, and not counted from an unknown zero."""
        return "JD" in self.name

    def numbers(self, time: Any) -> Any:
        """Return times as plain numbers."""
        if isinstance(time, Time | TimeDelta):
            return np.asarray(time.jd1 - self.zero + time.jd2)
        return np.asarray(time)

    def shown(self, time: Any) -> str:
        """Return one time, with the system's name."""
        number = float(self.numbers(time))
        return f"{self.name} {number:.4f}" if self.is_date else f"{number:.9g} {self.name}".strip()
