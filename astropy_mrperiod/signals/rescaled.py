"""Another profile, reversed or at a shorter period."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .. import priors
from ..series import Array
from .profile import Profile
from .shape import phase_offset


@dataclass(frozen=True, eq=False)
class Rescaled(Profile):
    """The mean of ``base(offset + scale * phase)`` over ``offsets``, for phases within 1/2 of 0."""

    base: Profile
    scale: float
    offsets: tuple[float, ...] = (0.0,)

    @classmethod
    def folded(cls, base: Profile, count: int) -> Self:
        """Return the mean of ``count`` equal parts of a profile, at its share of the cost."""
        cost, offsets = (base.cost + priors.LEARNT) / count, tuple(np.arange(count) / count)
        shares = base.shares[::count]
        return cls(base, 1 / count, offsets, cost=cost, shares=shares, pulsed=base.pulsed)

    @classmethod
    def about_pulse(cls, base: Profile, count: int) -> Self:
        """Return one of ``count`` equal parts of a profile, with the main pulse at phase 0."""
        centre = base.shape.pulse[0]
        return cls(base, 1 / count, (centre,), cost=base.cost, shares=base.shares, pulsed=True)

    def evaluate(self, phase: Array) -> Array:
        """Return the mean of the base's values."""
        return self._mean(lambda x: self.base.shape.at(x)[0], phase)

    def jacobian(self, phase: Array) -> Array:
        """Return the mean of the base's derivatives."""
        return self._mean(self.base.jacobian, phase)

    @property
    def narrowest(self) -> float:
        """That of the base, in the shorter cycle."""
        return self.base.narrowest / abs(self.scale)

    @property
    def parameters(self) -> Array:
        """Those of the base."""
        return self.base.parameters

    def with_parameters(self, parameters: Array) -> Self:
        """Return the same part of another base."""
        return replace(self, base=self.base.with_parameters(parameters))

    @property
    def spreads(self) -> Array:
        """Those of the base."""
        return self.base.spreads

    def _mean(self, function: Callable[[Array], Array], phase: Array) -> Array:
        scaled = self.scale * phase_offset(phase, 0)
        return np.asarray(np.mean([function(x + scaled) for x in self.offsets], axis=0))
