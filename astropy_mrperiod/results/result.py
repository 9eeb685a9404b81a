"""What `find_periods` returns."""

import os
from functools import cached_property
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable, Row
from astropy.timeseries import TimeSeries

from ..files import check_new, whole_file
from ..fits_tables import for_fits, readable_from_fits
from ..grid import whole
from ..model import gain_needed, probability
from ..model.named import named_bounds
from ..saved import read_search, write_search
from ..search.editing import with_named_period, without_signal
from ..search.loop import Outcome
from ..search.relations import is_pulsed
from ..series import Array, Series
from ..version import __version__
from .beyond import beyond_range, unlisted_signals
from .eclipses import eclipse_table
from .ephemeris import prediction_table, within_events
from .events import clear_events, event_notes, event_table, step_notes
from .fitted import Fitted
from .orbits import orbit_table, trend_notes
from .parts import signals_at, with_white_noise
from .pictures import folded, search_page, summary_figure
from .sensitivity import limit_notes, limit_table
from .shapes import relative_depth
from .sinusoids import sinusoid_table
from .spectrum import scan_power
from .tables import Entry, candidate_table, entries, signal_table
from .text import Report
from .timing import timings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..periodograms import MultiresolutionResults

FORMAT_VERSION = 4


class PeriodSearch:
    """The signals that `find_periods` found or `fit_periods` fitted, and the model that they make.

    `write` saves it for `read`. It can be pickled too, but only to pass it between processes that
    run one version of the package. Wherever a ``row`` is asked for, it is a number or a row of
    `signals`.

    Attributes
    ----------
    signals : `~astropy.table.QTable`
        One row a signal, the one that explains most variance first: ``period``, ``period_err``
        (one standard deviation), ``amplitude`` (peak to peak), ``epoch`` (of primary minimum or
        maximum light), ``false_alarm_probability``, ``pdm_planes``, ``clean_planes``, ``flags``,
        ``shape``, ``duration``, ``period_derivative``, ``period_derivative_err``,
        ``amplitude_err``, ``epoch_err``, ``duration_err``, ``coherence`` (the cycles over which
        it keeps its phase), ``template`` (the label of a family of `Templates` that it is much
        like, if any) and ``total_duration`` (from first to last contact).
        Rows flagged ``sampling`` come last.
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
        #: All that it is made from.
        self._state: dict[str, Any] = {
            "series": series,
            "sigmas": sigmas,
            "outcome": outcome,
            "false_alarm": false_alarm,
            "mission": mission,
        }
        self.stop_reason = outcome.reason
        self.kept = series.kept
        self._entries = entries(outcome, series.span, mission)
        self._fitted, self._limit = Fitted(series, outcome.model), gain_needed(false_alarm)
        self._single = clear_events(outcome.model, self._entries, self._limit)
        self.signals = signal_table(series, sigmas, outcome.model, self._entries)
        self.candidates = candidate_table(series, outcome, self._entries)
        limits = outcome.model.curve.limits
        self.signals.meta.update(
            minimum_period=series.span / limits.highest,
            maximum_period=series.span / limits.lowest,
            timeunit=str(series.time_unit or ""),
            times=series.system.name,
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
        text = Report.of(self, self._series.system).text(narrow=True)
        return f"<PeriodSearch: {len(self._entries)} found>\n{text}"

    def _repr_html_(self) -> str:
        return Report.of(self, self._series.system).html()

    def report(self) -> str:
        """Return what the command prints: the rows rounded to their errors, notes and verdict."""
        return Report.of(self, self._series.system).text()

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "PeriodSearch":
        """Open what `write` saved. Nothing is searched, and nothing in the file is executed."""
        return cls(**read_search(Path(path)))

    def write(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Save the data, the settings and the fitted model as one FITS file, whole or not at all.

        Its first table is `signals`. Every later release of the package opens it.
        """
        check_new(Path(path), overwrite)
        write_search(Path(path), {"SIGNALS": for_fits(self.signals)}, self._state)

    def without(self, row: Any) -> "PeriodSearch":
        """Return a new search without this row, in which the noise and the others are refitted."""
        key = self._entry(row).row.signal.key
        return self._changed(without_signal(self._state["outcome"], key, self._limit))

    def with_period(self, row: Any, period: Any) -> "PeriodSearch":
        """Return a new search in which this row has another period, such as one that a flag names.

        The row is flagged ``known``, and fitted as by `fit_periods`. The others keep their shapes.
        """
        key, series = self._entry(row).row.signal.key, self._series
        (named,) = named_bounds(series, [series.duration(period, "period")], "period", fixed=False)
        for number, other in enumerate(x.row for x in self._entries):
            if other.signal.key != key and abs(other.frequency - sum(named.bounds) / 2) < 0.01:
                raise ValueError(f"period={period} is that of row {number}. Use without instead.")
        return self._changed(with_named_period(self._state["outcome"], key, named, self._limit))

    @cached_property
    def verdict(self) -> str:
        """Why the search ended, any signal excluded or outside the range, and any events or steps.

        With no row, it also names the best candidate, any power beyond the range, and the
        `detection_limit` at a few periods.
        """
        series, model = self._series, self._fit
        lines = unlisted_signals(series, model, self._limit)
        if not self._entries:
            best = [f"That candidate's period is {x:.6g}." for x in self.candidates["period"][:1]]
            lines = best + (lines or beyond_range(series, model))
            lines += limit_notes(series, model, self._limit)
        lines += event_notes(series, self._single) + step_notes(series, model)
        lines += trend_notes(series, model)
        return " ".join([self.stop_reason, *lines])

    @cached_property
    def events(self) -> QTable:
        """Each transit, eclipse or outburst observed, in order of time, computed on first use.

        ``signal`` is its row, or -1 for a clear event that belongs to none. ``cycle`` counts from
        the row's ``epoch``, with a fraction for a secondary eclipse. ``time`` is its middle,
        ``height`` has the data's sign, and ``duration`` is the full width at half height.
        """
        return self._stamped(event_table(self._series, self._fit, self._entries, self._single))

    @property
    def residuals(self) -> Any:
        """The kept points less the model and the regressors' part, in the caller's row order."""
        return self._series.as_amplitude(self._series.unsort(self._fitted.residuals()))

    @cached_property
    def regressors(self) -> QTable:
        """The ``name``, ``coefficient`` and ``coefficient_err`` of each regressor in use.

        A coefficient is the change in the data for one unit of the regressor, as it was given.
        """
        return self._stamped(self._fitted.regressor_table())

    @cached_property
    def sinusoids(self) -> QTable:
        """Every steady sinusoid in the model: modes, their harmonics and their combinations.

        Each is ``amplitude * sin(2π * frequency * (t - meta["epoch"]) + phase)``, in the band with
        most points. ``signal`` is its row, or -1, and ``label`` is such as ``f0``, ``2f0`` or
        ``f0+f1``. ``snr`` is the amplitude over the mean amplitude of the noise at its frequency.
        """
        return self._stamped(sinusoid_table(self._series, self._fit, self._entries))

    @cached_property
    def orbits(self) -> QTable:
        """The elements of each row that is an orbit in radial velocities. Otherwise it is empty.

        ``signal`` is the row. Then come ``semi_amplitude``, ``eccentricity``, the star's ``omega``
        in degrees, and the times of ``periastron`` and of ``conjunction``, when the companion would
        transit, each with its ``_err``. A circular orbit has the error that its eccentricity would
        have had. Its ``omega`` is 90° by convention, so that and ``periastron`` have no error.
        """
        return self._stamped(orbit_table(self._series, self._fit, self._entries))

    @cached_property
    def eclipses(self) -> QTable:
        """The secondary eclipse of each row that has a significant one, however shallow.

        ``signal`` is the row. ``secondary_phase`` counts from the primary, ``secondary_amplitude``
        is its depth, and ``e_cos_omega`` follows from the phase, for a small e sin(omega). Each has
        an ``_err``.
        """
        return self._stamped(
            eclipse_table(self._series, self._fit, [x.secondary for x in self._entries])
        )

    @cached_property
    def bands(self) -> QTable:
        """Each band's ``n_points``, ``mean``, ``scatter``, ``amplitude`` by row, and extremes.

        The mean is over whole cycles, and the scatter is the standard deviation of `residuals`.
        ``brightest`` and ``faintest`` are those of the signals, on the band's mean level.
        """
        return self._stamped(self._fitted.band_table(self._entries))

    @cached_property
    def pdm(self) -> "MultiresolutionResults":
        """MRPDM of the data less the band offsets, computed on first use."""
        return self._fitted.per_plane("pdm", self._sigmas, self._entries)

    @cached_property
    def clean(self) -> "MultiresolutionResults":
        """MRCLEAN of the data less the band offsets, computed on first use."""
        return self._fitted.per_plane("clean", self._sigmas, self._entries)

    def model(self, t: Any, *, band: Any = None, red_noise: bool = False, rows: Any = None) -> Any:
        """Return the level, slope and signals at the times ``t``, with regressors at their means.

        ``band`` is one label, or one for each time. It defaults to the band with most points.
        A signal that wanders follows the data, and fades to its steady part far from them. With
        ``red_noise``, the fitted red noise is added in the same way, and so are single events.
        With ``rows``, one or several, it is only those on the band's level, as in `isolate`.
        """
        offsets = self._series.offsets(t)
        band = self._fitted.band_numbers(band, offsets.size)
        if rows is None:
            values = self._fitted.at(offsets.ravel(), band, red_noise)
        elif red_noise:
            raise ValueError("The red noise belongs to no row. Leave out rows or red_noise.")
        else:
            rows = [rows] if isinstance(rows, Row) or not np.iterable(rows) else rows
            signals = list({self._entry(x).row.signal: None for x in rows})
            values = signals_at(self._fitted, signals, offsets.ravel(), band)
        return self._series.as_y(values.reshape(offsets.shape))

    def isolate(self, row: Any) -> TimeSeries:
        """Return the kept points with only the level, this row and the white noise left in.

        The table has the form that `read_light_curve` gives: ``time``, ``y``, and any ``dy`` and
        ``band``. Relative times become days on the ``local`` scale.
        """
        return with_white_noise(self._fitted, [self._entry(row).row.signal])

    def detrended(self) -> TimeSeries:
        """Return the same with every dip, eclipse, pulse and single event left in.

        The waves, the slow noise, any steps and the regressors' part are removed.
        """
        listed = {x.row.signal: bool(x.primary) for x in self._entries}
        kept = [x for x in self._fit.signals if listed.get(x, is_pulsed(x))]
        return with_white_noise(self._fitted, kept, events=True)

    def event_mask(self, t: Any, row: Any = None) -> Any:
        """Return whether each time lies between the contacts of an event.

        Those are a row's transits, eclipses or pulses or, for None, any row's and the single ones.
        """
        series, offsets = self._series, self._series.offsets(t)
        chosen = (self._entries, self._single) if row is None else ([self._entry(row)], [])
        return within_events(offsets.ravel() / series.span - 0.5, *chosen).reshape(offsets.shape)

    def predict(self, start: Any, stop: Any, row: Any = 0) -> QTable:
        """Return the ``cycle``, ``time`` and ``time_err`` of a row's epochs between two times.

        Any drift is carried on. The error allows for that, for timing variations and for wander.
        """
        table = prediction_table(self._series, self._fit, self._entry(row), start, stop)
        return self._stamped(table)

    def timing(self, row: Any = 0, *, cycles: int | None = None, secondary: bool = False) -> QTable:
        """Time a signal's cycles against its constant period, with the other signals removed.

        Parameters
        ----------
        row : int, optional
            The row of `signals`.
        cycles : int, optional
            The cycles in each timing. By default, as many as give a signal-to-noise ratio of 10,
            and more if that would make over 300 timings.
        secondary : bool, optional
            Time the secondary eclipse, whose ``cycle`` has its phase for a fraction.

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
        if cycles is not None:
            cycles = whole(cycles, "cycles", 1, 10**9)
        series, entry = self._series, self._entry(row)
        if secondary and not entry.secondary:
            raise ValueError("This row has no secondary eclipse to time: see eclipses.")
        cycle, late, error = timings(self._fit, entry, cycles, bool(secondary))
        period, epoch = series.span / entry.row.frequency, entry.description.epoch + 0.5
        columns = {
            "cycle": cycle if secondary else cycle.astype(int),
            "time": series.as_time(epoch * series.span + (cycle + late) * period),
            "o_c": series.as_duration(late * period),
            "o_c_err": series.as_duration(error * period),
        }
        return self._stamped(QTable(columns, meta={"period": period}))

    def depth(self, row: Any = 0) -> float:
        """Return the depth of a row's dip or primary eclipse as a share of the flux.

        It is NaN for other shapes, and where the data are not magnitudes or a flux with its level.
        """
        return relative_depth(self._fit, self._entry(row).description)

    def periodogram(self, row: Any = None) -> QTable:
        """Return the search's own spectrum, in the fitted noise, with all signals removed but one.

        Parameters
        ----------
        row : int, optional
            The row of `signals` to leave in. By default none is.

        Returns
        -------
        `~astropy.table.QTable`
            ``frequency``, ``period``, ``power`` (the chi-square of the best template, less what its
            shape costs beyond a sinusoid), ``false_alarm_probability`` (over the whole search, were
            the noise held, and the row counted as noise at any other period) and ``window`` (the
            power of the sampling, from 0 to 1).

        Examples
        --------
        >>> import astropy_mrperiod as mr
        >>> spectrum = mr.find_periods(mr.simulate(), minimum_period=2).periodogram(1)
        >>> print(f"{spectrum['period'][spectrum['power'].argmax()]:.1f}")
        13.1 d
        """
        return self._spectrum(row)[0]

    def plot_periodogram(self, row: Any = None, *, title: str | None = None) -> "Figure":
        """Draw `periodogram`, with the level that passes at ``false_alarm``, above the window."""
        from ..plotting.spectrum import plot_spectrum

        table, level = self._spectrum(row)
        marked = None if row is None else self.signals["period"][self._number(row)]
        label = f"False-alarm probability {self.signals.meta['false_alarm']:g}"
        return plot_spectrum(table, level, marked, label, title)

    def detection_limit(
        self, period: Any = None, *, duration: Any = None, completeness: float = 0.9
    ) -> QTable:
        """Return how large a further signal would have to be to get a row.

        Parameters
        ----------
        period : `~astropy.units.Quantity` or array-like, optional
            One period or several. The default is ten over the range searched.
        duration : `~astropy.units.Quantity` or float, optional
            The full width of a dip. Without it, the signal is a sinusoid.
        completeness : float, optional
            The share of such signals, at random phases, that get a row.

        Returns
        -------
        `~astropy.table.QTable`
            ``period`` and ``amplitude`` (peak to peak). That is infinite where no size would do:
            outside the range, or where the data too often cover under three dips.

        Examples
        --------
        >>> import astropy_mrperiod as mr
        >>> search = mr.find_periods(mr.simulate(), minimum_period=2)
        >>> print(f"{search.detection_limit(5)['amplitude'][0]:.2f}")
        0.04
        """
        if not (isinstance(completeness, Real) and 0 < completeness < 1):
            raise ValueError(f"completeness={completeness!r}: give a share between 0 and 1.")
        table = limit_table(self._series, self._fit, self._limit, period, duration, completeness)
        return self._stamped(table)

    def plot_timing(
        self,
        row: Any = 0,
        *,
        cycles: int | None = None,
        secondary: bool = False,
        title: str | None = None,
    ) -> "Figure":
        """Draw the O−C diagram of `timing`, with the parabola of a period that is ``changing``."""
        from ..plotting.timing import plot_timing

        table, signal = (
            self.timing(row, cycles=cycles, secondary=secondary),
            self.signals[self._number(row)],
        )
        return plot_timing(
            table, signal["period"], signal["period_derivative"], title, self._series.system
        )

    def plot(self, *, title: str | None = None) -> "Figure":
        """Draw the data and model, each row's spectrum and fold, and the planes' periodograms.

        The model on top includes the red noise. A fold has that and the other signals removed, and
        a narrow dip is enlarged too. With no signal, the best candidate is folded in its place.
        Stronger signals are removed from the planes that show a weaker one.
        """
        return summary_figure(self, self._fitted, self._entries, self._sigmas, self._limit, title)

    def plot_fold(self, row: Any = 0, *, ax: "Axes | None" = None) -> "Axes":
        """Draw one row's fold and its fitted curve, with the other rows and the red noise removed.

        Parameters
        ----------
        row : int or `~astropy.table.Row`, optional
            A row of `signals`, or its number.
        ax : `~matplotlib.axes.Axes`, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        `~matplotlib.axes.Axes`
            Phase runs from -1/2 to 1/2 about the epoch. Black points are means.
        """
        from ..plotting.folds import plot_fold

        number, series = self._number(row), self._series
        fold = folded(self, self._fitted, self._entries[number], number)
        return plot_fold(fold, series.band_names[series.band], ax)

    def write_html(
        self, path: str | os.PathLike[str], overwrite: bool = False, *, title: str | None = None
    ) -> None:
        """Write one page, which works offline, for folding at each row, rival or any other period.

        It needs bokeh, which the extra ``html`` installs.

        Parameters
        ----------
        path : path
            The file to write.
        overwrite : bool, optional
            Replace the file if it exists.
        title : str, optional
            The heading, shown exactly as written. It defaults to the file's name.
        """
        path = Path(path)
        check_new(path, overwrite)
        page = search_page(self, self._fitted, self._entries, self._limit, title or path.stem)
        with whole_file(path) as draft:
            draft.write_text(page, encoding="utf-8")

    def _stamped(self, table: QTable) -> QTable:
        table.meta.update(
            {x: self.signals.meta[x] for x in ("timeunit", "times", "version", "format")}
        )
        return readable_from_fits(table)

    def _changed(self, outcome: Outcome) -> "PeriodSearch":
        return type(self)(**self._state | {"outcome": outcome})

    def _entry(self, row: Any) -> Entry:
        return self._entries[self._number(row)]

    def _number(self, row: Any) -> int:
        """Return the number of a row of `signals`, which may come from a slice or a sorted copy."""
        count = len(self._entries)
        if isinstance(row, Row) and "period" in row.colnames:
            periods = np.array([self._series.span / x.row.frequency for x in self._entries])
            same = np.isclose(periods, self._series.duration(row["period"], "row"), 1e-12, 0)
            if not same.any():
                raise IndexError("This row is not one of this search's signals. Give one that is.")
            return int(same.argmax())
        if not isinstance(row, Integral) or not -count <= int(row) < count:
            raise IndexError(
                f"row={row!r}, but signals has {count} rows. Give one, counted from 0."
            )
        return int(row)

    def _spectrum(self, row: Any) -> tuple[QTable, Array]:
        """Return `periodogram`, and the power that passes at each of its frequencies."""
        series = self._series
        spectrum = scan_power(self._fit, None if row is None else self._entry(row).row.signal)
        columns = {
            "frequency": series.as_frequency(spectrum.frequency / series.span),
            "period": series.as_duration(series.span / spectrum.frequency),
            "power": spectrum.power,
            "false_alarm_probability": probability(spectrum.gains),
            "window": spectrum.window,
        }
        return self._stamped(QTable(columns)), spectrum.level(self._limit)
