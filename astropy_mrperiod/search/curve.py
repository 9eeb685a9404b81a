"""The light curve in the search's own units."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels import kalman as covariance
from ..kernels.runtime import run_tasks
from ..kernels.spectrum import OVERSAMPLING, fourier_sums
from ..series import Array, Series

#: The highest harmonic of any template.
FINEST_HARMONIC = 72
#: Close points are averaged only if this many are left.
FEWEST_AVERAGES = 1000
#: Aliases are looked for up to this many cycles per span away.
ALIAS_REACH = 40_000
THREADED_POINTS = 8000


@dataclass(frozen=True, eq=False)
class Curve:
    """Times run from -1/2 to 1/2, so a frequency counts cycles and its resolution is 1."""

    t: Array
    y: Array  #: Less `levels`, in units of `scale`.
    quoted: Array  #: The quoted variances, with a median of 1.
    band: NDArray[np.intp]
    levels: Array  #: The median of each band.
    scale: float
    lowest: float  #: The range of frequencies to search.
    highest: float
    nyquist: float  #: Infinite unless the cadence is regular.
    _decays: dict[complex, NDArray[np.complex128]] = field(default_factory=dict)

    @classmethod
    def of(cls, series: Series, lowest: float, highest: float, nyquist: float) -> "Curve":
        """Rescale ``series``. The three frequencies are in cycles per span."""
        levels = np.array(
            [np.median(series.y[series.band == b]) for b in range(series.band_names.size)]
        )
        y = series.y - levels[series.band]
        scale = float(np.quantile(abs(y), 0.95) or abs(y).max())
        if scale == 0:
            raise ValueError("y is constant within each band, so it has no period. Check band.")
        t, w = series.t / series.span - 0.5, series.w
        # Points closer together than any harmonic searched can resolve are averaged.
        cell = np.floor(t * 4 * FINEST_HARMONIC * highest)
        starts = np.flatnonzero(np.append(True, (np.diff(cell) > 0) | (np.diff(series.band) != 0)))
        if not FEWEST_AVERAGES <= starts.size < 0.7 * t.size:
            starts = np.arange(t.size)
        weight = np.add.reduceat(w, starts)
        t, y = (np.add.reduceat(w * x, starts) / weight for x in (t, y))
        t, quoted = np.maximum.accumulate(t), np.median(weight) / weight
        band = series.band[starts]
        return cls(t, y / scale, quoted, band, levels, scale, lowest, highest, nyquist)

    @cached_property
    def gaps(self) -> Array:
        """Time since the point before."""
        return np.diff(self.t, prepend=self.t[0])

    def decay(self, pole: complex) -> NDArray[np.complex128]:
        """Return ``exp(pole * gaps)``. A fit asks for the same few poles over and over."""
        steps = self._decays.get(pole)
        if steps is None:
            steps = np.empty(self.t.size, complex)
            covariance.decay(self.gaps, complex(pole), steps)
            if len(self._decays) > 20:
                self._decays.clear()
            self._decays[pole] = steps
        return steps

    @cached_property
    def aliases(self) -> list[tuple[float, float]]:
        """The shifts in frequency, and in phase, that the sampling hides best."""
        sums = fourier_sums(self.t, np.ones(self.t.size), min(2 * self.highest, ALIAS_REACH))
        height = abs(sums) / self.t.size
        peaks = 1 + np.flatnonzero(height[1:-1] > np.maximum(height[:-2], height[2:]).clip(0.5))
        return [
            (sign * peak / OVERSAMPLING, -sign * float(np.angle(sums[peak])) / (2 * np.pi))
            for peak in peaks[np.argsort(-height[peaks])[:6]]
            for sign in (1, -1)
        ]

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """Apply ``function`` to each item, on threads if the curve is long enough to pay."""
        if self.t.size < THREADED_POINTS:
            return [function(item) for item in items]
        return run_tasks(function, items)

    def window(self, frequency: float) -> float:
        """Return how alike, from 0 to 1, two sinusoids this far apart look at these times."""
        return float(abs(np.exp(2j * np.pi * frequency * self.t).mean()))

    @cached_property
    def spread(self) -> float:
        """The standard deviation of the times."""
        return float(self.t.std())

    @cached_property
    def baseline(self) -> Array:
        """The columns that are always fitted: an offset for each band, and a slope."""
        return np.column_stack([self.band[:, None] == np.arange(self.levels.size), self.t])

    @property
    def freedom(self) -> int:
        """The number of points less the number of baseline columns."""
        return self.t.size - self.baseline.shape[1]
