"""One cycle as a table, and the features that can be measured on it. Phases are in cycles."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import grey_opening

from ..kernels.profiles import look_up
from ..series import Array

TABLE_SIZE = 4096
#: A pulse under this share of the cycle is narrow.
NARROW = 0.17


class Eclipse(NamedTuple):
    """A secondary eclipse."""

    centre: float
    width: float  #: The full width at half depth.
    share: float  #: Of the primary's depth, less that of the next ripple in the cycle.


def table_size(width: float) -> int:
    """Return the length of a table that follows a feature this many cycles wide."""
    return int(np.clip(2 ** np.ceil(np.log2(12 / width)), TABLE_SIZE, 2**19))


def phase_offset(phase: Any, centre: float) -> Any:
    """Return the phase from ``centre``, between -1/2 and 1/2."""
    return (phase - centre + 0.5) % 1 - 0.5


def highest_peak(height: Array) -> tuple[float, float]:
    """Return the centre and the full width at half height of a cycle's highest peak.

    The centre is that of the part above half height: a flat or rippled top has no useful tip.
    """
    top, middle = int(height.argmax()), height.size // 2
    height = np.roll(height, middle - top) / (height.max() or 1)

    def stretch(level: float) -> tuple[int, int]:
        below = np.flatnonzero(height < level)
        first = below[below < middle].max(initial=-1) + 1
        return first, below[below > middle].min(initial=height.size)

    # A filter can half fill the middle of a narrow transit, and leave its two ends.
    first, last = stretch(0.1)
    first, last = stretch(0.5) if last - first > NARROW * height.size else (first, last)
    above = first + np.flatnonzero(height[first:last] >= min(0.5, height[middle]))
    centre = np.average(above, weights=abs(height[above] - 0.5) + 1e-300)
    return float(top + centre - middle) / height.size, float(np.ptp(above) + 1) / height.size


def secondary_eclipse(depth: Array, centre: float, width: float) -> Eclipse:
    """Return the second deepest dip of a cycle, given the primary's centre and width.

    ``depth`` is positive in eclipse. A top-hat filter first removes whatever is five times as wide
    as the primary, such as spots and the stars' own shapes, on whose slope the secondary may lie.
    """
    dips = depth - grey_opening(depth, int(min(5 * width, 1) * depth.size) | 1, mode="wrap")
    others = _without_peak(dips, centre, width)
    second, second_width = highest_peak(others)
    excess = others.max() - _without_peak(others, second, second_width).max()
    return Eclipse(second % 1, second_width, excess / (dips.max() + 1e-300))


def _without_peak(height: Array, centre: float, width: float) -> Array:
    """Set a peak to zero, to a width on either side and then on to the first low point."""
    middle = round(centre * height.size)
    height = np.roll(height, -middle)
    places = np.arange(height.size)
    clear = abs(phase_offset(places / height.size, 0)) > min(width, 0.2)
    low = places[clear & (height <= np.roll(height, 1)) & (height <= np.roll(height, -1))]
    beyond = (places >= low.min(initial=height.size)) & (places <= low.max(initial=0))
    return np.roll(height * beyond, middle)


@dataclass(frozen=True, eq=False)
class Shape:
    """A profile's values through one cycle."""

    table: Array  #: At `phases`. Its length is a power of two.
    pulsed: bool = False  #: Whether it is seen mostly by brief events, as eclipses are.

    @property
    def phases(self) -> Array:
        """Evenly from 0 to 1."""
        return np.arange(self.table.size) / self.table.size

    def at(self, phase: Array) -> tuple[Array, Array]:
        """Return the values at any phases, and their derivatives by phase."""
        out = np.empty((phase.size, 3))
        look_up(self.table, phase, (0.0, 1.0, 0.0), out, 0, True)
        return out[:, 0], out[:, 1]

    @cached_property
    def harmonics(self) -> Any:
        """Complex amplitudes, from the fundamental up."""
        return np.fft.rfft(self.table)[1:] * (2 / self.table.size)

    @cached_property
    def variance(self) -> float:
        """Over the cycle."""
        return float(self.table.var()) + 1e-300

    @cached_property
    def sharpness(self) -> float:
        """The root-mean-square harmonic number: 1 for a sinusoid."""
        slope = np.diff(self.table) * self.table.size / (2 * np.pi)
        return max(float(np.sqrt(np.mean(slope**2) / self.variance)), 1.0)

    @cached_property
    def middle(self) -> float:
        """The median level."""
        return float(np.median(self.table[::8]))

    @cached_property
    def tip(self) -> float:
        """The phase that is furthest from the median level."""
        return float(abs(self.table - self.middle).argmax() / self.table.size)

    @cached_property
    def side(self) -> float:
        """The sign of the feature at the tip."""
        return 1.0 if self.table[round(self.tip * self.table.size)] > self.middle else -1.0

    @property
    def excursion(self) -> Array:
        """The departure from the median level, positive at the tip."""
        return (self.table - self.middle) * self.side

    @cached_property
    def pulse(self) -> tuple[float, float]:
        """The centre and the full width at half height of the feature at the tip."""
        return highest_peak(self.excursion)

    @cached_property
    def exponent(self) -> float:
        """That of the pulse whose top is as flat as the feature at the tip."""
        away = self.excursion
        top, foot = (np.count_nonzero(away > x * away.max()) for x in (0.75, 0.25))
        return float(np.clip(np.log(np.log(4) / np.log(4 / 3)) / np.log(foot / top + 1e-3), 1.5, 8))

    @cached_property
    def secondary(self) -> Eclipse:
        """The next highest feature on the same side as the tip."""
        return secondary_eclipse(self.excursion, *self.pulse)

    @cached_property
    def quietest(self) -> float:
        """A phase far from the tip, and from any secondary eclipse, however shallow."""
        away = np.roll(abs(self.table - self.middle), -round(self.tip * self.table.size))
        stretches = away.reshape(16, -1).max(axis=1)
        loudest = np.maximum(stretches[3:12], stretches[4:13])
        # Of places that are about as quiet, the furthest from the tip is best.
        loudest += (0.1 * loudest.max() + 1e-6 * away[0]) * abs(np.r_[-4:5])
        return float(self.tip + (4 + loudest.argmin()) / 16) % 1

    @property
    def quiet_level(self) -> float:
        """The value at `quietest`, where cycles of different sizes meet."""
        return float(self.table[int(self.quietest * self.table.size)])

    @cached_property
    def repeats(self) -> int:
        """The most parts into which the cycle falls that are nearly alike."""
        power = abs(self.harmonics) ** 2
        counts = range(min(int(self.sharpness) + 1, 40), 1, -1)
        return next((k for k in counts if power[k - 1 :: k].sum() > 0.75 * power.sum()), 1)

    @cached_property
    def duty(self) -> float:
        """The share of the cycle spent beyond half of the greatest excursion."""
        away = abs(self.table - self.middle)
        return float(np.mean(away >= away.max() / 2))
