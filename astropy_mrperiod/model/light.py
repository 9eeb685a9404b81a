"""How the values of a curve relate to brightness."""

from typing import Any, NamedTuple

import numpy as np


class Light(NamedTuple):
    """How the values relate to brightness, if they do."""

    fainter: int = 0  #: The sign of a change to less light, or 0 if it is not known.
    magnitudes: float = 0.0  #: To one unit of the data, taken for a flux if need be; 0 if unknown.
    starlight: bool = False  #: False for X-rays, velocities and bare numbers.
    orbit_prior: bool = True  #: Whether a shape may suggest two like eclipses.
    logarithmic: bool = False  #: The data are a flux, and are searched in magnitudes.
    is_velocity: bool = False
    metres_per_second: float = 0.0  #: To one unit of a velocity, or 0 if that is not known.

    def encode(self, data: Any) -> Any:
        """Return the values that are searched."""
        return -2.5 * np.log10(data) if self.logarithmic else data

    def decode(self, values: Any) -> Any:
        """Return the caller's values."""
        return 10 ** (-0.4 * values) if self.logarithmic else values
