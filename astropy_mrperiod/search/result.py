"""`find_periods` and what it returns."""

from collections.abc import Callable
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable, Table

from ..scales import choose_scales, period_bands
from ..series import Array, Series, band_column, prepare, table_columns, uncertainty_column
from ..series.join import is_collection, join_collection
from ..version import __version__
from .curve import Curve
from .flags import flags_of
from .limits import search_range
from .loop import search
from .planes import planes_seen
from .relations import centred, rows
from .state import State
from .wander import frequency_error, wander_of
from .waves import Wave

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..periodograms import MultiresolutionResults

FORMAT_VERSION = 1
#: The per-plane tables reach this many cycles per span, or further if a signal needs it.
TABLE_CYCLES = 20_000


def find_periods(
    data_or_t: Any,
    y: Any = None,
    dy: Any = None,
    *,
    band: Any = None,
    minimum_period: Any = None,
    maximum_period: Any = None,
    false_alarm: float = 0.01,
    max_signals: int = 8,
    sigma0: Any = None,
    n_planes: int | None = None,
    progress: Callable[[str], object] | None = None,
) -> "PeriodSearch":
    """Find every periodic signal in a light curve.

    Parameters
    ----------
    data_or_t : `~astropy.timeseries.TimeSeries`, ``LightCurve`` or times
        A table, or the times of the points. Plain numbers are taken to be days.
        A ``LightCurveCollection`` or a list of tables is joined, each member as its own band.
    y, dy : array-like, `~astropy.units.Quantity` or str, optional
        The values and their errors, or the names of their columns. A table's only signal
        column, and the error column named after it, are used by default.
    band : array-like or str, optional
        A label for each point (filter, instrument, sector), or the name of such a column.
        Each label gets its own offset and white-noise level. Defaults to a table's ``band``.
    minimum_period : `~astropy.units.Quantity` or float, optional
        Defaults to the Nyquist period of a regular cadence, and otherwise to an hour.
    maximum_period : `~astropy.units.Quantity` or float, optional
        Defaults to half the span. Periods beyond the span are never searched.
    false_alarm : float, optional
        The accepted chance that noise alone adds a row, over the whole search.
    max_signals : int, optional
        The most rows to return.
    sigma0, n_planes : optional
        Set the planes named in the table and drawn in the figure, as in `decompose`.
        They do not change which periods are found.
    progress : callable, optional
        Called with a short text at the start of each round.

    Returns
    -------
    PeriodSearch

    Examples
    --------
    >>> import astropy_mrperiod as mr
    >>> search = mr.find_periods(mr.simulate(seed=1), minimum_period=2)
    >>> search.signals["period"].round(0)
    <Quantity [108.,  13.] d>
    """
    check_settings(false_alarm, max_signals)
    if is_collection(data_or_t):
        data_or_t, y, dy, band = join_collection(data_or_t, y, dy, band), None, None, None
    t = data_or_t
    if isinstance(data_or_t, Table):
        if not (y is None or isinstance(y, str)):
            raise TypeError("With a table, y must be the name of a column. Or pass t, y, dy.")
        dy = uncertainty_column(data_or_t, y) if dy is None else dy
        t, y, dy = table_columns(data_or_t, y, dy)
        band = band_column(data_or_t, band)
    elif y is None:
        raise TypeError(
            "y is missing. Pass times and values, a TimeSeries or a LightCurve; "
            "read_light_curve opens a file."
        )
    series = prepare(t, y, dy, band)
    sigmas = choose_scales(series, sigma0, n_planes, "gaussian")
    curve = Curve.of(series, *search_range(series, minimum_period, maximum_period))
    series.check_rounding(curve.highest / series.span)
    state, reason = search(curve, float(false_alarm), int(max_signals), progress or str)
    return PeriodSearch(series, sigmas, state, reason, float(false_alarm))


def check_settings(false_alarm: Any, max_signals: Any) -> None:
    """Refuse settings that are wrong whatever the data."""
    if not (isinstance(false_alarm, Real) and 0 < float(false_alarm) < 1):
        raise ValueError(f"false_alarm={false_alarm!r}: give a probability between 0 and 1.")
    if not isinstance(max_signals, Integral) or max_signals < 1:
        raise ValueError(f"max_signals={max_signals!r}: give a whole number of 1 or more.")


class PeriodSearch:
    """The signals that `find_periods` found, and the model that they make.

    Attributes
    ----------
    signals : `~astropy.table.QTable`
        One row a signal, the one that explains most variance first: ``period``, ``period_err``
        (one standard deviation), ``amplitude`` (peak to peak), ``epoch`` (of the profile's
        extreme, such as mid-eclipse), ``false_alarm_probability``, ``pdm_planes``,
        ``clean_planes`` and ``flags``.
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
        self, series: Series, sigmas: Array, state: State, stop_reason: str, false_alarm: float
    ) -> None:
        self._series, self._sigmas, self._state = series, sigmas, state
        self.stop_reason = stop_reason
        self.kept = series.kept
        curve = state.curve
        self._listed = [centred(state, signal) for signal in rows(state)]
        self.signals = self._tabulate()
        self.signals.meta.update(
            minimum_period=series.span / curve.highest,
            maximum_period=series.span / curve.lowest,
            timeunit=str(series.time_unit or ""),
            false_alarm=false_alarm,
            sigma0=float(sigmas[0]),
            n_planes=sigmas.size,
            n_points=series.t.size,
            dropped=series.n_dropped,
            stopped=stop_reason,  # a FITS card with a longer key cannot hold a long text
            version=__version__,
            format=FORMAT_VERSION,
        )

    def __repr__(self) -> str:
        rows = self.signals.pformat(max_lines=-1, max_width=-1) if self._listed else []
        return "\n".join([f"<PeriodSearch: {len(self._listed)} found>", *rows, self.stop_reason])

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

    def model(self, t: Any, *, band: Any = None) -> Any:
        """Return the level, slope and signals at the times ``t``.

        ``band`` is one label, or one for each time. It defaults to the band with most points.
        """
        offsets = self._series.offsets(t)
        values = self._model(offsets.ravel(), self._band_numbers(band, offsets.size))
        return self._series.as_y(values.reshape(offsets.shape))

    def plot(self, *, title: str | None = None) -> "Figure":
        """Draw the data and model, the planes' periodograms, and each signal folded alone.

        A fold has the other signals removed, and the red noise that earlier points predict.
        """
        from ..plotting.summary import Fold, plot_summary

        series, curve = self._series, self._state.curve
        t, left = series.t / series.span - 0.5, series.y - self._model(series.t, series.band)
        left -= np.interp(t, curve.t, self._state.red_noise()) * curve.scale
        folds = []
        for signal, row in zip(self._listed, self.signals, strict=True):
            wave = signal.wave
            alone = left + wave(t) * curve.scale
            phase = signal.frequency * (t - self._epoch(wave))
            smooth = np.linspace(-0.5, 0.5, 1001)
            profile = wave(self._epoch(wave) + smooth / wave.frequency) * curve.scale
            folds.append(
                Fold(row["period"], row["flags"], phase, series.as_amplitude(alone), profile)
            )
        return plot_summary(
            series.as_time(series.t),
            series.as_y(self._levelled()),
            self.model,
            {"MRPDM, 1 − θ": self.pdm, "MRCLEAN, amplitude²": self.clean},
            series.as_duration(period_bands(self._sigmas)),
            folds,
            title,
        )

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

    def _level(self, band: Any) -> Array:
        curve = self._state.curve
        return curve.levels[band] + curve.scale * self._state.baseline[band]

    def _levelled(self) -> Array:
        """Return the data with every band moved to the level of the largest."""
        series = self._series
        return series.y - self._level(series.band) + self._level(self._band_numbers(None, 1))

    def _model(self, offsets: Array, band: Any) -> Array:
        state = self._state
        t = offsets / self._series.span - 0.5
        varying = state.baseline[-1] * t + sum(x.wave(np.nan_to_num(t)) for x in state.signals)
        return self._level(band) + state.curve.scale * varying

    def _epoch(self, wave: Wave) -> float:
        """Return the time of the profile's extreme that lies nearest the middle of the data."""
        t = self._state.curve.t
        phase = wave.extreme(t) - wave.phase
        return (np.rint(wave.frequency * t.mean() - phase) + phase) / wave.frequency

    def _tabulate(self) -> QTable:
        series, state, listed = self._series, self._state, self._listed
        curve, span = state.curve, series.span
        waves = [signal.wave for signal in listed]
        frequency = np.array([signal.frequency for signal in listed])
        errors = np.array([frequency_error(state.noise, signal) for signal in listed])
        planes = [planes_seen(curve, self._sigmas / span, wave, state.pulled) for wave in waves]
        pdm_planes, clean_planes = np.array(planes, str).reshape(-1, 2).T
        flags = [flags_of(state, signal, listed[:i], span) for i, signal in enumerate(listed)]
        amplitude = np.array([np.ptp(wave.seen(curve.t)[1]) for wave in waves]) * curve.scale
        # The steady part of a quasi-period understates it, by chance cancelling.
        amplitude /= np.sqrt([max(1 - wander_of(state.noise, wave)[0], 1e-12) for wave in waves])
        epochs = np.array([self._epoch(wave) for wave in waves])
        return QTable(
            {
                "period": series.as_duration(span / frequency),
                "period_err": series.as_duration(span * errors / frequency**2),
                "amplitude": series.as_amplitude(amplitude),
                "epoch": series.as_time((epochs + 0.5) * span),
                "false_alarm_probability": np.array([x.false_alarm for x in listed]),
                "pdm_planes": pdm_planes,
                "clean_planes": clean_planes,
                "flags": np.array(flags, str),
            }
        )

    def _per_plane(self, method: str) -> "MultiresolutionResults":
        from ..periodograms import MultiresolutionPeriodogram

        series, curve = self._series, self._state.curve
        needed = max([TABLE_CYCLES, *(1.5 * signal.wave.frequency for signal in self._listed)])
        highest = min(curve.highest, max(needed, 2 * curve.lowest))
        return MultiresolutionPeriodogram(
            series.as_duration(series.t),
            series.as_y(self._levelled()),
            None if series.dy is None else series.as_amplitude(series.dy),
            method=method,
            sigma0=self._sigmas[0],
            n_planes=self._sigmas.size,
        ).autopower(
            minimum_frequency=curve.lowest / series.span,
            maximum_frequency=highest / series.span,
            samples_per_peak=float(np.clip(1e6 / highest, 1, 5)),
        )
