"""What `find_periods` returns."""

import warnings
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable
from astropy.utils.exceptions import AstropyUserWarning

from ...grid import whole
from ...scales import period_bands
from ...series import Array, Series
from ...version import __version__
from ..loop import Outcome
from ..model import Wave, gain_needed
from .beyond import beyond_range
from .events import clear_events, event_table, lone_notes
from .shapes import wander
from .tables import candidate_table, entries, signal_table
from .timing import timings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ...periodograms import MultiresolutionResults
    from ...plotting.summary import Fold

FORMAT_VERSION = 2
#: The per-plane tables reach this many cycles per span, or further if a signal needs it.
TABLE_CYCLES = 20_000


class PeriodSearch:
    """The signals that `find_periods` found, and the model that they make.

    Attributes
    ----------
    signals : `~astropy.table.QTable`
        One row a signal, the one that explains most variance first: ``period``, ``period_err``
        (one standard deviation), ``amplitude`` (peak to peak), ``epoch`` (of primary minimum or
        maximum light), ``false_alarm_probability``, ``pdm_planes``, ``clean_planes``, ``flags``,
        ``shape``, ``duration``, ``period_derivative`` and ``period_derivative_err``. Rows flagged
        ``sampling`` come last.
    candidates : `~astropy.table.QTable`
        The best hypotheses that are not rows of `signals`, best first: ``period``,
        ``false_alarm_probability``, ``signal`` (the row that it rivals, or -1) and ``odds``
        (against that row: 10 means a tenth as likely).
    stop_reason : str
        Why the search ended.
    kept : `~numpy.ndarray`
        Mask of the caller's rows that were usable.

    Examples
    --------
    >>> import astropy_mrperiod as mr
    >>> curve = mr.simulate(noise=0.2, seed=1)
    >>> search = mr.find_periods(curve, minimum_period=2)
    >>> print(f"{search.residuals.std():.2f}")
    0.20
    >>> folded = curve.fold(search.signals["period"][1], search.signals["epoch"][1])
    """

    def __init__(
        self, series: Series, sigmas: Array, outcome: Outcome, false_alarm: float, mission: str
    ) -> None:
        self._series, self._sigmas, self._fit = series, sigmas, outcome.model
        self.stop_reason = outcome.reason
        self.kept = series.kept
        self._entries = entries(outcome, series.span, mission)
        self._lone = clear_events(outcome.model, self._entries, gain_needed(false_alarm))
        self.signals = signal_table(series, sigmas, outcome.model, self._entries)
        self.candidates = candidate_table(series, outcome, self._entries)
        limits = outcome.model.curve.limits
        self.signals.meta.update(
            minimum_period=series.span / limits.highest,
            maximum_period=series.span / limits.lowest,
            timeunit=str(series.time_unit or ""),
            false_alarm=false_alarm,
            sigma0=float(sigmas[0]),
            n_planes=sigmas.size,
            n_points=series.t.size,
            dropped=series.n_dropped,
            stopped=outcome.reason,  # a FITS card with a longer key cannot hold a long text
            version=__version__,
            format=FORMAT_VERSION,
        )

    def __repr__(self) -> str:
        rows = self.signals.pformat(max_lines=-1, max_width=-1) if self._entries else []
        return "\n".join([f"<PeriodSearch: {len(self._entries)} found>", *rows, self.verdict])

    @cached_property
    def verdict(self) -> str:
        """Why the search ended, and any lone events.

        With no row, it also names the best candidate and any power beyond the range.
        """
        lines = [self.stop_reason]
        if not self._entries:
            lines += [f"That candidate's period is {x:.6g}." for x in self.candidates["period"][:1]]
            lines += beyond_range(self._series, self._fit)
        return " ".join(lines + lone_notes(self._series, self._lone))

    @cached_property
    def events(self) -> QTable:
        """Each transit, eclipse or outburst observed, in order of time, computed on first use.

        ``signal`` is its row, or -1 for a clear event that belongs to none. ``cycle`` counts from
        the row's ``epoch``, with a fraction for a secondary eclipse. ``time`` is its middle,
        ``height`` has the data's sign, and ``duration`` is the full width at half height.
        """
        return self._stamped(event_table(self._series, self._fit, self._entries, self._lone))

    @property
    def residuals(self) -> Any:
        """The kept points less the model, in the caller's row order."""
        series = self._series
        return series.as_amplitude(series.unsort(series.y - self._model(series.t, series.band)))

    @cached_property
    def pdm(self) -> "MultiresolutionResults":
        """MRPDM of the data less the band offsets, computed on first use."""
        return self._per_plane("pdm")

    @cached_property
    def clean(self) -> "MultiresolutionResults":
        """MRCLEAN of the data less the band offsets, computed on first use."""
        return self._per_plane("clean")

    def model(self, t: Any, *, band: Any = None, red_noise: bool = False) -> Any:
        """Return the level, slope and signals at the times ``t``.

        ``band`` is one label, or one for each time. It defaults to the band with most points.
        A signal that wanders follows the data, and fades to its steady part far from them. With
        ``red_noise``, the fitted red noise is added in the same way, and so are lone events.
        """
        offsets = self._series.offsets(t)
        values = self._model(offsets.ravel(), self._band_numbers(band, offsets.size), red_noise)
        return self._series.as_y(values.reshape(offsets.shape))

    def timing(self, row: int = 0, *, cycles: int | None = None) -> QTable:
        """Time a signal's cycles against its constant period, with the other signals removed.

        Parameters
        ----------
        row : int, optional
            The row of `signals`.
        cycles : int, optional
            The cycles in each timing. By default, as many as give a signal-to-noise ratio of 10,
            and more if that would make over 300 timings.

        Returns
        -------
        `~astropy.table.QTable`
            ``cycle`` (counted from the row's ``epoch``), ``time`` (observed), ``o_c`` (that time
            less ``epoch + cycle * period``) and ``o_c_err``.

        Examples
        --------
        >>> import astropy_mrperiod as mr
        >>> mr.find_periods(mr.simulate(), minimum_period=2).timing(1).colnames
        ['cycle', 'time', 'o_c', 'o_c_err']
        """
        count = len(self._entries)
        if not isinstance(row, Integral) or not -count <= row < count:
            raise IndexError(
                f"row={row!r}, but signals has {count} rows. Give one, counted from 0."
            )
        if cycles is not None:
            cycles = whole(cycles, "cycles", 1, 10**9)
        series, entry = self._series, self._entries[row]
        cycle, late, error = timings(self._fit, entry, cycles)
        period, epoch = series.span / entry.row.frequency, entry.description.epoch + 0.5
        columns = {
            "cycle": cycle.astype(int),
            "time": series.as_time(epoch * series.span + (cycle + late) * period),
            "o_c": series.as_duration(late * period),
            "o_c_err": series.as_duration(error * period),
        }
        return self._stamped(QTable(columns, meta={"period": period}))

    def plot_timing(
        self, row: int = 0, *, cycles: int | None = None, title: str | None = None
    ) -> "Figure":
        """Draw the O−C diagram of `timing`, with the parabola of a period that is ``changing``."""
        from ...plotting.timing import plot_timing

        table, signal = self.timing(row, cycles=cycles), self.signals[row]
        return plot_timing(table, signal["period"], signal["period_derivative"], title)

    def plot(self, *, title: str | None = None) -> "Figure":
        """Draw the data and model, the planes' periodograms, and each signal folded alone.

        The model on top includes the red noise. A fold has that and the other signals removed.
        With no signal, the best candidate is folded in its place.
        """
        from ...plotting.summary import plot_summary

        series = self._series
        lift = self._levelled() - series.y

        def model(t: Any, band: int) -> Array:
            offsets = series.offsets(t)
            own = series.band == band
            return self._model(offsets, band, True) + np.interp(offsets, series.t[own], lift[own])

        return plot_summary(
            series.as_time(series.t),
            series.as_y(series.y + lift),
            series.band_names[series.band],
            lambda t, name: model(t, int(self._band_numbers(name, 1)[0])),
            {"MRPDM, 1 − θ": self.pdm, "MRCLEAN, amplitude²": self.clean},
            series.as_duration(period_bands(self._sigmas)),
            self._folds(),
            title,
            "" if self._entries else self.verdict,
            self.events,
        )

    def _stamped(self, table: QTable) -> QTable:
        table.meta.update({x: self.signals.meta[x] for x in ("timeunit", "version", "format")})
        return table

    def _folds(self) -> list["Fold"]:
        from ...plotting.summary import Fold

        series, fit = self._series, self._fit
        t, scale = series.t / series.span - 0.5, fit.curve.scale
        if not self._entries:
            left = series.as_amplitude(series.y - self._model(series.t, series.band))
            periods = self.candidates["period"][:1]
            return [
                Fold(x, "best candidate, not a detection", series.t / np.asarray(x), left, {})
                for x in periods
            ]
        bands = fit.curve.bands_at(t, series.band)
        left, folds = series.y - self._model(series.t, series.band, True), []
        for entry, row in zip(self._entries, self.signals, strict=True):
            signal, wave, epoch = entry.row.signal, entry.description.wave, entry.description.epoch
            own = wander(fit, signal, t) * fit.noise.sizes[bands]
            own += signal.wave.at(t, bands) if signal.wave else 0
            cycle = Wave(wave.shape, 1, wave.cycles(epoch), wave.size)
            profiles = {
                name: scale * cycle.at(np.linspace(-0.5, 0.5, 1001), band)
                for band, name in enumerate(series.band_names)
                if wave.shape.bands is not None or band == 0
            }
            phase, values = (
                wave.phases(t) - wave.cycles(epoch),
                series.as_amplitude(left + scale * own),
            )
            folds.append(Fold(row["period"], row["flags"], phase, values, profiles))
        return folds

    def _band_numbers(self, band: Any, size: int) -> Any:
        series = self._series
        if band is None:
            return np.bincount(series.band).argmax()
        labels = np.asarray(band).astype(str).ravel()
        if labels.size not in (1, size) or not np.isin(labels, series.band_names).all():
            raise ValueError(
                f"band must be one of {series.band_names.tolist()}, or one of them for each time."
            )
        return np.searchsorted(series.band_names, labels)

    def _baseline(self, t: Array, band: Any) -> tuple[Array, Array]:
        """Return the level, with its steps, and the slope's part, at times in the search's unit."""
        fit, curve = self._fit, self._fit.curve
        band = curve.bands_at(t, band)
        slope, *steps = fit.solver.baseline(fit.residuals)
        level = np.array(steps[-curve.n_bands :])[band] + 0 * t
        for first, step in zip(fit.noise.steps, steps, strict=False):
            level += step * (t > curve.t[first] - curve.gaps[first] / 2)
        return curve.levels[band] + curve.scale * level, curve.scale * slope * t

    def _levelled(self) -> Array:
        """Return the data with every band and stretch moved to the level of the largest band."""
        series = self._series
        level = self._baseline(series.t / series.span - 0.5, series.band)[0]
        return series.y - level + np.median(level[series.band == self._band_numbers(None, 1)])

    def _model(self, offsets: Array, band: Any, red_noise: bool = False) -> Array:
        fit, t = self._fit, offsets / self._series.span - 0.5
        known, band = np.nan_to_num(t), fit.curve.bands_at(t, band)
        varying = sum(x.wave.at(known, band) for x in fit.signals if x.wave)
        if terms := [x for x in fit.noise.terms if red_noise or x.frequency]:
            varying += fit.noise.sizes[band] * fit.solver.predict(terms, fit.residuals, known)
        for event in fit.lone if red_noise else ():
            varying += event.at(known)
        level, slope = self._baseline(t, band)
        return level + slope + fit.curve.scale * varying

    def _per_plane(self, method: str) -> "MultiresolutionResults":
        from ...periodograms import MultiresolutionPeriodogram

        series, limits = self._series, self._fit.curve.limits
        needed = max([TABLE_CYCLES, *(1.5 * x.row.frequency for x in self._entries)])
        highest = min(limits.highest, max(needed, 2 * limits.lowest))
        planes = MultiresolutionPeriodogram(
            series.as_duration(series.t),
            series.as_y(self._levelled()),
            None if series.dy is None else series.as_amplitude(series.dy),
            method=method,
            sigma0=self._sigmas[0],
            n_planes=self._sigmas.size,
        )
        # The range is the search's, so the advice on a caller's grid is not for this one.
        with warnings.catch_warnings(action="ignore", category=AstropyUserWarning):
            return planes.autopower(
                minimum_frequency=limits.lowest / series.span,
                maximum_frequency=highest / series.span,
                samples_per_peak=float(np.clip(1e6 / highest, 1, 5)),
            )
