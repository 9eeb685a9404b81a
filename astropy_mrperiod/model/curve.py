"""The light curve in the search's own units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import priors
from ..noise import Samples, Solver
from ..series import Array, Series
from ..signals import Family
from .light import Light
from .limits import Limits
from .window import Window, WindowPeak

#: The highest harmonic of any template.
FINEST_HARMONIC = 72
#: Close points are averaged only if this many are left.
FEWEST_AVERAGES = 1000
#: Aliases are looked for up to this many cycles per span away.
ALIAS_REACH = 40_000


@dataclass(frozen=True, eq=False)
class Curve(Samples):
    """The points, less `levels` and in units of `scale`, and what is known about them."""

    levels: Array  #: The median of each band.
    scale: float
    limits: Limits
    light: Light
    #: The times at which a curve of one band was cut into stretches, which stand for bands.
    cuts: tuple[float, ...] = ()
    filters: tuple[str, ...] = ("",)  #: The label of each band.
    error: float = 0.0  #: The error of a point whose `quoted` variance is 1, or 0 if not known.
    families: tuple[Family, ...] = ()  #: The kinds of star that it may be.
    indices: tuple[Solver, ...] = ()  #: Each of the caller's regressors, with its own noise.
    #: Those from which the odds of two like eclipses come, whatever the caller's `families` are.
    usual_families: tuple[Family, ...] = ()

    @classmethod
    def of(
        cls, series: Series, limits: Limits, light: Light, finest: float | None = None
    ) -> "Curve":
        """Rescale ``series``, and average the points that no harmonic of ``finest`` can resolve."""
        error = series.error
        if light.logarithmic:
            error *= 2.5 / np.log(10) / np.median(series.y)
            series = replace(series, y=light.encode(series.y), w=series.w * series.y**2)
        levels = series.band_levels
        y = series.y - levels[series.band]
        scale = float(np.quantile(abs(y), 0.95) or abs(y).max())
        if scale == 0:
            raise ValueError("y is constant within each band, so it has no period. Check band.")
        t, w = series.t / series.span - 0.5, series.w
        cell = np.floor(t * 4 * FINEST_HARMONIC * (finest or 0))
        starts = np.flatnonzero(np.append(True, (np.diff(cell) > 0) | (np.diff(series.band) != 0)))
        if not finest or not FEWEST_AVERAGES <= starts.size < 0.7 * t.size:
            starts = np.arange(t.size)
        weight = np.add.reduceat(w, starts)
        others = ((x - x.mean()) / x.std() for x in series.regressors.values())
        t, y, *means = (np.add.reduceat(w * x, starts) / weight for x in (t, y, *others))
        t, quoted = np.maximum.accumulate(t), np.median(weight) / weight
        points = t, y / scale, quoted, series.band[starts]
        error *= np.sqrt(np.median(w) / np.median(weight)) / scale
        curve = cls(*points, levels, scale, limits, light, regressors=tuple(means))
        if light.is_velocity:  # with no unit, the errors are the only measure of a star's noise
            unit = light.metres_per_second * scale
            usual = max(priors.STELLAR_NOISE / unit if unit else 0, error) or np.inf
            slow = limits.day / priors.SLOW_NOISE
            curve = replace(curve, one_size=True, usual_red=float(usual), slow_rate=slow)
        return replace(curve, filters=tuple(series.band_names.tolist()), error=float(error))

    def cut(self, firsts: Sequence[int]) -> "Curve":
        """Make a band of each stretch, from these points on: it has its own level and gain."""
        firsts = sorted(firsts)
        band = np.searchsorted(firsts, np.arange(self.t.size), "right")
        shifts = np.array([np.median(x) for x in np.split(self.y, firsts)])
        y, cuts = self.y - shifts[band], tuple(self.t[firsts] - self.gaps[firsts] / 2)
        size = float(np.quantile(abs(y), 0.95) or 1)
        levels, scale = self.levels + self.scale * shifts, self.scale * size
        stretches = replace(self, band=band, cuts=cuts, filters=("",) * shifts.size)
        rescaled = replace(stretches, y=y / size, levels=levels, scale=scale)
        return replace(rescaled, error=self.error / size, usual_red=self.usual_red / size)

    def change(self, values: Any) -> Any:
        """Return departures from the median of the main band, in the data's unit."""
        if not self.light.logarithmic:
            return self.scale * values
        level = self.levels[self.main_band]
        return self.light.decode(level + self.scale * values) - self.light.decode(level)

    def extent(self, size: Any, middle: Any = 0) -> Any:
        """Return the size, in the data's unit, of a range about ``middle``."""
        return abs(self.change(middle + size / 2) - self.change(middle - size / 2))

    def bands_at(self, t: Array, band: Any) -> Any:
        """Return the number here of the caller's band at each time."""
        return np.searchsorted(self.cuts, t) if self.cuts else band

    @cached_property
    def window(self) -> Window:
        """The spectral window."""
        return Window(self.t)

    @cached_property
    def window_peaks(self) -> list[WindowPeak]:
        """The highest peaks of the window."""
        return self.window.peaks(0, min(2 * self.limits.highest, ALIAS_REACH), 8)

    @cached_property
    def cadence_peaks(self) -> list[WindowPeak]:
        """The peaks at a regular cadence, if the times stray from it enough to be of use.

        They mirror a signal about the Nyquist frequency (Murphy et al. 2013, MNRAS 430, 2986).
        """
        if not self.limits.mirrored:
            return []
        cadence = 2 * self.limits.nyquist
        peaks = self.window.peaks(0.999 * cadence - 10, 1.001 * cadence + 10, 3)
        if not peaks:
            return []
        stray = (peaks[0].frequency * self.t + peaks[0].phase + 0.5) % 1 - 0.5
        stray -= np.polyval(np.polyfit(self.t, stray, 1), self.t)
        return peaks if stray.std() > 0.01 else []

    @cached_property
    def spread(self) -> float:
        """The standard deviation of the times."""
        return float(self.t.std())

    @cached_property
    def cadence(self) -> float:
        """The usual spacing, over enough points to show an event and what lies beside it."""
        run = min(8, self.t.size - 1)
        return float(np.median(self.t[run:] - self.t[:-run])) / run

    @cached_property
    def main_band(self) -> int:
        """The band with most points."""
        return int(np.bincount(self.band).argmax())
