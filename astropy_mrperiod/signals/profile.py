"""The interface that every kind of periodic profile has."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from ..series import Array
from .companions import orbit_penalty
from .photometry import Colours
from .pulsators import period_penalty, pulsator_odds
from .shape import Shape, table_size

if TYPE_CHECKING:
    from ..model import Curve


@dataclass(frozen=True, eq=False, kw_only=True)
class Profile:
    """One cycle as a function of phase, with the parameters that were fitted to get it.

    A new kind defines `evaluate`. If it has parameters, it defines `parameters`, `with_parameters`
    and `spreads` too. Its size, phase and frequency are not among them: they are its `Wave`'s.
    """

    cost: float = 0.0  #: -2 ln of the prior probability of this kind of profile.
    #: For each fitted parameter, its prior variance over its posterior one, for a Δχ² of 1.
    shares: Array = field(default_factory=lambda: np.empty(0))
    pulsed: bool = False  #: Whether it is seen mostly by brief events, as eclipses are.
    #: Whether it is a kind of star's or an orbit's whole cycle, and so is no row of like events.
    is_physical: bool = False
    label: str = ""  #: The kind of star whose mean shape it is.
    colours: Colours | None = None  #: A prior that it brings for the bands' mean magnitudes.

    def evaluate(self, phase: Array) -> Array:
        """Return the values at these phases, which are in cycles."""
        raise NotImplementedError

    @property
    def parameters(self) -> Array:
        """The numbers that a fit may change."""
        return np.empty(0)

    def with_parameters(self, parameters: Array) -> Self:
        """Return the profile with other `parameters`."""
        return self

    @property
    def spreads(self) -> Array:
        """The standard deviation of each parameter's Gaussian prior."""
        return np.empty(0)

    @property
    def centres(self) -> Array:
        """The mean of each parameter's prior. By default, it only keeps a fit from straying."""
        return self.parameters

    @property
    def narrowest(self) -> float:
        """The width of the narrowest feature, in cycles."""
        return 1.0

    @property
    def orbit(self) -> tuple[float, float, float] | None:
        """If it is a Keplerian curve: its eccentricity, omega, and phase of zero mean longitude."""
        return None

    def reversed(self) -> "Profile":
        """Return it run backwards, as an alias at a negative frequency is."""
        from .rescaled import Rescaled

        return Rescaled(self, -1.0, cost=self.cost, shares=self.shares, pulsed=self.pulsed)

    def jacobian(self, phase: Array) -> Array:
        """Return a column for the derivative by each parameter. The default takes differences."""
        steps, values = 1e-5 * self.spreads, self.evaluate(phase)
        moved = (self.with_parameters(self.parameters + x) for x in np.diag(steps))
        return np.reshape([x.evaluate(phase) - values for x in moved], (-1, phase.size)).T / steps

    def penalty(self, delta_chi2: float) -> float:
        """Return -2 ln(prior), with each parameter's Occam factor for a signal this strong."""
        if not self.shares.size:
            return self.cost
        return self.cost + float(np.log1p(self.shares * delta_chi2).sum())

    def period_penalty(self, curve: "Curve", size: float, frequency: float) -> float:
        """Return -2 ln of a period's prior, relative to one that is flat in its logarithm."""
        if curve.light.is_velocity:
            return orbit_penalty(self.orbit and self.orbit[0], curve.limits.day / frequency)
        return 0.0 if self.pulsed else period_penalty(curve, self._pulsator_odds, size, frequency)

    @cached_property
    def shape(self) -> Shape:
        """The table through which the profile is evaluated and measured."""
        size = table_size(self.narrowest)
        return Shape(self.evaluate(np.arange(size) / size), self.pulsed)

    @cached_property
    def _pulsator_odds(self) -> Array:
        return pulsator_odds(self.shape.harmonics)


@dataclass(frozen=True, eq=False)
class Tabulated(Profile):
    """Values at evenly spaced phases, with no parameters. Their number is a power of two."""

    table: Array

    def evaluate(self, phase: Array) -> Array:
        """Interpolate the table."""
        return self.shape.at(phase)[0]

    @cached_property
    def shape(self) -> Shape:
        """The table itself."""
        return Shape(self.table, self.pulsed)
