"""`find_periods`: check the input, and run the search."""

from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

from astropy.table import Table

from ..scales import choose_scales
from ..series import band_column, prepare, table_columns, uncertainty_column
from ..series.join import is_collection, join_collection
from .light import light_of
from .limits import search_range
from .loop import search
from .model import Curve
from .report.result import PeriodSearch


def find_periods(
    data_or_t: Any,
    y: Any = None,
    dy: Any = None,
    *,
    band: Any = None,
    minimum_period: Any = None,
    maximum_period: Any = None,
    exclude: Any = None,
    false_alarm: float = 0.01,
    max_signals: int = 8,
    orbit_prior: bool = True,
    sigma0: Any = None,
    n_planes: int | None = None,
    progress: Callable[[str], object] | None = None,
) -> PeriodSearch:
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
    exclude : pair of periods, or list of pairs, optional
        Ranges of period that get no row, such as ``(0.24, 0.25)``. A signal there is still
        fitted and subtracted, so that it hides no other.
    false_alarm : float, optional
        The accepted chance that noise alone adds a row, over the whole search.
    max_signals : int, optional
        The most rows to return.
    orbit_prior : bool, optional
        Whether the shape of a light curve may show that each cycle is one of two like eclipses.
        If False, a period is doubled or flagged only where odd and even cycles differ.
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
    t, name, meta = data_or_t, "", {}
    if isinstance(data_or_t, Table):
        if not (y is None or isinstance(y, str)):
            raise TypeError("With a table, y must be the name of a column. Or pass t, y, dy.")
        name, meta = _signal_name(data_or_t, y), data_or_t.meta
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
    limits = search_range(series, minimum_period, maximum_period, exclude)
    curve = Curve.of(series, limits, light_of(series, name, bool(orbit_prior)))
    series.check_rounding(limits.highest / series.span)
    outcome = search(curve, float(false_alarm), int(max_signals), progress or str)
    mission = str(meta.get("mission") or meta.get("MISSION") or "").upper()
    return PeriodSearch(series, sigmas, outcome, float(false_alarm), mission)


def _signal_name(table: Table, y: str | None) -> str:
    """Return the name of the column searched, as it was in the file if it came from one."""
    names = table.meta.get("columns")
    if isinstance(names, dict) and y in (None, "y"):
        return str(names.get("y", ""))
    return y or next((x for x in ("y", "flux", "mag") if x in table.colnames), "")


def check_settings(false_alarm: Any, max_signals: Any) -> None:
    """Refuse settings that are wrong whatever the data."""
    if not (isinstance(false_alarm, Real) and 0 < float(false_alarm) < 1):
        raise ValueError(f"false_alarm={false_alarm!r}: give a probability between 0 and 1.")
    if not isinstance(max_signals, Integral) or max_signals < 1:
        raise ValueError(f"max_signals={max_signals!r}: give a whole number of 1 or more.")
