"""Power against time: a periodogram in a sliding window."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable

from ..grid import SAMPLES_PER_PEAK, check_search, frequency_grid, positive, whole
from ..kernels.runtime import run_tasks
from ..series import Array, Series
from .methods import MAXIMUM_FOLDS, Method
from .results import stamped
from .ridge import follow, polished
from .sampling import FEWEST_CYCLES, observed_cycles

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Windows that cover each time, by default.
OVERLAP = 4
MAXIMUM_WINDOWS = 100_000
MAXIMUM_VALUES = 50_000_000
#: A window needs this many points, and PDM's needs two for each bin.
FEWEST_POINTS = 10
#: The degree of the polynomial that stands for whatever is too slow for a window.
TREND = 2


class DynamicSpectrum:
    """The power of each plane in a sliding window, which ``dynamic_power`` returns.

    Attributes
    ----------
    time : array, `~astropy.units.Quantity` or `~astropy.time.Time`
        The centre of each window.
    frequency, period : array or `~astropy.units.Quantity`
        The grid.
    power : array or `~astropy.units.Quantity`
        Shape ``(n_planes, n_times, n_frequencies)``, with one plane on a class that has none. It
        is NaN where a window holds too few points, or under two cycles.
    meta : dict
        The settings, as in `MultiresolutionResults`, with ``window`` and ``step``.

    Examples
    --------
    >>> from astropy_mrperiod import MultiresolutionCLEAN, simulate
    >>> clean = MultiresolutionCLEAN.from_timeseries(simulate(), sigma0=1, n_planes=4)
    >>> clean.dynamic_power(window=200, minimum_period=5).power.shape
    (4, 10, 381)
    """

    def __init__(
        self,
        series: Series,
        method: Method,
        planes: Callable[[], Array],
        meta: dict[str, Any],
        window: Any,
        step: Any,
        grid: dict[str, Any],
    ) -> None:
        width = series.duration(window, "window")
        if width > series.span * (1 + 1e-9):
            raise ValueError(
                f"window={window} is longer than the data, which span "
                f"{series.as_duration(series.span):.6g}. Shorten it, and check its unit."
            )
        stride = width / OVERLAP if step is None else series.duration(step, "step")
        frequency = _frequencies(series, width, grid)
        count = int(max(series.span - width, 0) / stride + 1e-9) + 1
        folded = 0 if method.is_fourier else width
        _check_size(series, meta.get("n_planes", 1), count, frequency.size, folded)
        rows = planes()
        centres = series.span / 2 + stride * (np.arange(count) - (count - 1) / 2)

        self._power = np.full((len(rows), count, frequency.size), np.nan)
        #: With these, (power − zero) × scale is a variance, so that planes can be compared.
        self._zero, self._scale = np.zeros((2, len(rows), count, 1))
        fewest = max(FEWEST_POINTS, 2 * method.settings.get("n_bins", 0))

        def fill(i: int) -> None:
            inside, part = _tapered(series, centres[i], width, fewest)
            if part and (enough := observed_cycles(part.t, frequency) >= FEWEST_CYCLES).any():
                local, own = method.on(part), _detrended(part, rows[:, inside])
                self._power[:, i, enough] = local.power(own, frequency[enough])[0]
                self._zero[:, i], self._scale[:, i, 0] = local.as_variance(own)

        run_tasks(fill, range(count))
        self._series, self._frequency, self._width = series, frequency, width
        self._centres, self._rows = centres, rows
        self.time = series.as_time(centres)
        self.frequency = series.as_frequency(frequency)
        with np.errstate(divide="ignore"):
            self.period = series.as_duration(1 / frequency)
        self.power = method.with_unit(self._power)
        self.meta = stamped({**meta, "window": width, "step": stride})

    def __repr__(self) -> str:
        planes, times, frequencies = self.power.shape
        return f"<DynamicSpectrum: {planes} planes, {times} times, {frequencies} frequencies>"

    def ridge(self, *, plane: int | None = None) -> QTable:
        """Follow the strongest period through time.

        The ridge keeps to one peak unless another is stronger for about a window's length. It is
        no test of significance: where the signal is absent, it follows noise.

        Parameters
        ----------
        plane : int, optional
            The plane to look in, counted from 1. By default all are compared.

        Returns
        -------
        ridge : `~astropy.table.QTable`
            ``time``, ``period`` and ``power`` for each window, or NaN where it has no peak. The
            power is of the plane that shows the peak best. The period is refined between grid
            points and, with under ten cycles in the window, by a fit to the data.

        Examples
        --------
        >>> from astropy_mrperiod import MultiresolutionPDM, simulate
        >>> pdm = MultiresolutionPDM.from_timeseries(simulate(amplitude=0.5), sigma0=1)
        >>> dynamic = pdm.dynamic_power(window=100, minimum_period=5, maximum_period=20)
        >>> print(f"{dynamic.ridge()['period'].mean():.0f}")
        13 d
        """
        _, cycles, power = self._follow(plane)
        period = self._series.as_duration(self._width / cycles)
        columns = {"time": self.time, "period": period, "power": power}
        return QTable(columns, meta=dict(self.meta))

    def to_table(self) -> QTable:
        """Return a row for each time and frequency, with a column of power for each plane.

        The columns are ``time``, ``frequency``, ``period`` and ``power_1`` to ``power_n``, or
        ``power_data`` on a class without planes.
        """
        times, places = np.indices(self.power.shape[1:]).reshape(2, -1)
        columns = {
            "time": self.time[times],
            "frequency": self.frequency[places],
            "period": self.period[places],
        }
        for number, power in enumerate(self.power, 1):
            columns[f"power_{number if 'n_planes' in self.meta else 'data'}"] = power.ravel()
        return QTable(columns, meta=dict(self.meta))

    def plot(self, *, plane: int | None = None, title: str | None = None) -> "Figure":
        """Draw one plane and the ridge, with the light curve above and the mean power beside.

        Parameters
        ----------
        plane : int, optional
            The plane, counted from 1. By default, the one that holds most of the ridge.
        title : str, optional
            A title, shown exactly as written.

        Returns
        -------
        figure : `matplotlib.figure.Figure`
        """
        from ..plotting.axes import plane_name
        from ..plotting.dynamic import plot_dynamic

        series, (planes, cycles, _) = self._series, self._follow(plane)
        row = plane - 1 if plane else np.bincount(planes[np.isfinite(cycles)], minlength=1).argmax()
        name = ""
        if "n_planes" in self.meta:
            band = np.array([self.meta["band_min"][row], self.meta["band_max"][row]])
            name = plane_name(int(row) + 1, series.as_duration(band))
        return plot_dynamic(
            series.as_time(series.t),
            series.as_y(series.y),
            self.time,
            self.period,
            self.power[row],
            ridge=self._width / cycles,
            step=self.meta["step"],
            name=name,
            method=self.meta["method"],
            title=title,
        )

    def _sinusoids(self, rows: Array, i: int, plane: int, cycles: Array) -> Array:
        """Return the variance of a sinusoid at each of ``cycles``, in one window of one plane."""
        inside, part = _tapered(self._series, self._centres[i], self._width, 0)
        assert part is not None
        weighed = part.w * _detrended(part, rows[[plane], inside])[0]
        turns = np.exp(2j * np.pi * np.outer(cycles / self._width, part.t))
        return 2 * abs(np.mean(turns * weighed, axis=1)) ** 2

    def _follow(self, plane: int | None) -> tuple[Any, Array, Any]:
        """Return the ridge's row of `power`, its cycles in a window, and its power."""
        rows, shortest = slice(None), np.array(self.meta.get("band_min", [0.0]))
        if plane is not None:
            rows, shortest = slice(whole(plane, "plane", 1, shortest.size) - 1, plane), np.zeros(1)
        variance = (self._power[rows] - self._zero[rows]) * self._scale[rows]
        overlap, folded = self._width / self.meta["step"], self.meta["method"] == "pdm"
        planes, places, cycles = follow(
            variance,
            self._frequency * self._width,
            shortest / self._width,
            overlap,
            partial(self._sinusoids, self._rows[rows]) if folded else None,
        )
        for i in np.flatnonzero(np.isfinite(cycles)):
            if part := _tapered(self._series, self._centres[i], self._width, 0)[1]:
                frequency = polished(part, cycles[i] / self._width, 3 if folded else 1)
                cycles[i] = self._width * np.clip(frequency, *self._frequency[[0, -1]])
        power = self.power[rows][planes, np.arange(planes.size), places]
        return planes, cycles, power * np.where(np.isfinite(cycles), 1, np.nan)


def _frequencies(series: Series, width: float, grid: dict[str, Any]) -> Array:
    """Return a grid for peaks that are 1 / ``width`` wide."""
    grid = {key: value for key, value in grid.items() if value is not None}
    samples = positive(grid.get("samples_per_peak", SAMPLES_PER_PEAK), "samples_per_peak")
    grid["samples_per_peak"] = samples * width / series.span
    frequency = frequency_grid(series, **grid)
    if not grid.keys() & {"minimum_frequency", "maximum_period"}:
        if frequency[-1] * width <= FEWEST_CYCLES:
            raise ValueError(
                f"window={series.as_duration(width):.6g} holds under two cycles of the shortest "
                f"period, {series.as_duration(1 / frequency[-1]):.6g}. Lengthen the window, or "
                "lower minimum_period."
            )
        frequency = frequency_grid(series, minimum_frequency=FEWEST_CYCLES / width, **grid)
    series.check_rounding(frequency[-1])
    check_search(series, frequency, width)
    return frequency


def _check_size(series: Series, planes: int, times: int, frequencies: int, folded: float) -> None:
    """Refuse a cube that is too large to hold, or to fold in windows ``folded`` wide."""
    folds = series.t.size * folded / series.span * times * frequencies
    too_many = times > MAXIMUM_WINDOWS or planes * times * frequencies > MAXIMUM_VALUES
    if too_many or folds > MAXIMUM_FOLDS:
        raise ValueError(
            f"{planes} planes × {times:,} windows × {frequencies:,} frequencies is past the limit "
            f"of {MAXIMUM_VALUES:,} values, {MAXIMUM_WINDOWS:,} windows or {MAXIMUM_FOLDS:.0e} "
            "points folded. Raise step or minimum_period, or lower n_planes."
        )


def _tapered(
    series: Series, centre: float, width: float, fewest: int
) -> tuple[slice, Series | None]:
    """Return a window's points, and their series unless they are few or all far off centre."""
    inside = slice(*np.searchsorted(series.t, centre + 0.4999 * width * np.array([-1, 1])))
    t = series.t[inside]
    if t.size < fewest or np.abs(t - centre).min() > width / 4:
        return inside, None
    taper = np.cos(np.pi * (t - centre) / width)
    w = series.w[inside] * taper
    dy = (1 if series.dy is None else series.dy[inside]) / np.sqrt(taper)
    return inside, replace(series, t=t - t[0], y=series.y[inside], dy=dy, w=w / w.mean())


def _detrended(series: Series, rows: Array) -> Array:
    root = np.sqrt(series.w)
    terms = np.vander(2 * series.t / series.span - 1, TREND + 1)
    basis = np.linalg.qr(terms * root[:, None])[0]
    along = np.einsum("ki,ij->kj", rows * root, basis)
    return rows - np.einsum("kj,ij->ki", along, basis) / root
