"""A family of stars with like light curves, and the profile that is its mean shape."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import log
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import stdtr

from .. import priors
from ..series import Array
from .fourier import FourierSeries
from .photometry import Colours, Photometry

if TYPE_CHECKING:
    from ..model import Curve

#: The periods and sizes of a family have Student's tails, with this many degrees of freedom.
FREEDOM = 4


def student(value: Any, centre: float, spread: Any) -> Any:
    """Return the density of ln(value), which has Student's distribution about ln(centre)."""
    return 0.375 / spread * (1 + (np.log(value / centre) / spread) ** 2 / FREEDOM) ** -2.5


@dataclass(frozen=True, eq=False)
class Family:
    """What some stars have in common. Each spread of a period or size is that of its logarithm."""

    label: str
    n_stars: int
    weight: float  #: Its share of the prior.
    period: float  #: In days.
    period_spread: float
    size: float  #: The standard deviation of a cycle, in magnitudes.
    size_spread: float
    harmonics: Any  #: The complex amplitudes of the mean cycle in magnitudes, at unit size.
    spreads: Array  #: Of each harmonic's real part, and of its imaginary part.
    photometry: Photometry
    _in_bands: dict[tuple[str, ...], tuple[Photometry, Colours]] = field(
        default_factory=dict, init=False, repr=False
    )

    @cached_property
    def mean_shape(self) -> FourierSeries:
        """The mean cycle."""
        return FourierSeries.of(self.harmonics, 0.0)

    @cached_property
    def scatter(self) -> float:
        """The standard deviation of one star's cycle about the mean one, at unit size."""
        return float(np.sqrt(np.square(self.spreads).sum()))

    @cached_property
    def kurtosis(self) -> float:
        """That of the mean cycle's values: 1.5 for a sinusoid, and more for narrow eclipses."""
        shape = self.mean_shape.shape
        return float(np.mean(shape.table**4) / shape.variance**2)

    def in_bands(self, labels: tuple[str, ...]) -> tuple[Photometry, Colours]:
        """Return its sizes and the prior on its colours, in a star's bands."""
        if labels not in self._in_bands:
            photometry = self.photometry.in_bands(labels)
            self._in_bands[labels] = photometry, photometry.colour_prior()
        return self._in_bands[labels]

    def share_within(self, curve: "Curve") -> float:
        """Return the share of its stars whose periods lie in the range searched."""
        limits = curve.limits
        ends = np.log(np.array(limits[:2]) * self.period / limits.day) / self.period_spread
        return float(np.ptp(stdtr(FREEDOM, ends)))


@dataclass(frozen=True, eq=False, kw_only=True)
class FamilyShape(FourierSeries):
    """A family's mean cycle, which brings the family's priors on the period and the colours."""

    period: float  #: In days.
    period_spread: float

    @classmethod
    def of_family(cls, family: Family, fainter: int, cost: float) -> "FamilyShape":
        """Return the shape for data in which less light has the sign ``fainter``."""
        shape = replace(family.mean_shape, coefficients=fainter * family.mean_shape.coefficients)
        return cls(
            shape.coefficients,
            cost=cost,
            is_physical=True,
            label=family.label,
            period=family.period,
            period_spread=family.period_spread,
        )

    def period_penalty(self, curve: "Curve", size: float, frequency: float) -> float:
        """Return the cost of the period within the family, and that of a cycle upside down."""
        limits = curve.limits
        density = student(limits.day / frequency, self.period, self.period_spread)
        octaves = log(limits.highest / limits.lowest) + 1 / frequency
        return -2 * log(density * octaves) + priors.INVERTED * (size < 0)
