"""The work done for one star."""

import warnings
import zlib
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table

from ..finding import check_settings, find_periods, period_ranges
from ..io import read_light_curve
from ..io.clean.rows import reasons_of
from ..io.curve import light_curve_of
from ..kernels.runtime import single_threaded
from ..results import SHAPES, SIGNAL_COLUMNS
from ..templates import resolved

#: What a survey adds to the columns of a search: each name, its blank, and the column it precedes.
_ADDED = [
    ("source", "", "period"),
    ("status", "", "period"),
    ("amplitude_unit", "", "epoch"),
    ("n_points", 0, "shape"),
    ("message", "", "shape"),
]
#: The output's columns, each with its value in a row that has no signal.
COLUMNS: dict[str, Any] = {
    name: blank
    for shared, column in SIGNAL_COLUMNS.items()
    for name, blank, place in [*_ADDED, (shared, column.blank, shared)]
    if place == shared
} | {"checksum": 0}
_BEST = ("period", "period_err", "amplitude", "epoch", "false_alarm_probability")
_FURTHER = ("duration", "period_derivative", "period_derivative_err")


def best_period(
    t: Any,
    y: Any,
    dy: Any = None,
    band: Any = None,
    *,
    minimum_period: Any = None,
    maximum_period: Any = None,
    false_alarm: float = 0.01,
    max_signals: int = 8,
    exclude: Any = None,
    orbit_prior: bool = True,
    templates: Any = None,
) -> dict[str, float]:
    """Search one star on one thread, and return a fixed set of floats.

    It suits ``map_rows`` in nested-pandas and LSDB, and needs no Dask.

    Parameters
    ----------
    t, y, dy, band : array-like
        As in `~astropy_mrperiod.find_periods`. Plain times are days. Give ``y`` its unit,
        or no orbit is chosen by its shape.
    minimum_period, maximum_period, false_alarm, max_signals, exclude, orbit_prior, templates
        As in `~astropy_mrperiod.find_periods`.

    Returns
    -------
    dict
        ``n_signals``, then for the strongest signal ``period``, ``period_err``, ``amplitude``,
        ``epoch``, ``false_alarm_probability``, ``n_flags``, ``shape``, ``duration``,
        ``period_derivative`` and ``period_derivative_err``, which are NaN if there is none.
        ``shape`` counts from 0 through sinusoid, sawtooth, dip, eclipses, pulse, other and
        keplerian. ``n_signals`` is NaN too if the data could not be searched: too few points,
        constant values, errors of zero, or a span too short for the periods asked for.

    Examples
    --------
    >>> import numpy as np
    >>> from astropy_mrperiod.survey import best_period
    >>> rng = np.random.default_rng(0)
    >>> t = rng.uniform(0, 100, 200)
    >>> round(best_period(t, np.sin(2 * np.pi * t / 3.7) + rng.normal(0, 0.3, 200))["period"], 1)
    3.7
    >>> best_period([1, 2], [3, 4])["n_signals"]
    nan
    """
    options = search_options(
        minimum_period, maximum_period, false_alarm, max_signals, exclude, orbit_prior
    )
    options["templates"] = templates is not False and resolved(templates)
    result = dict.fromkeys(("n_signals", *_BEST, "n_flags", "shape", *_FURTHER), np.nan)
    if t is None or y is None:  # how a star with no light curve arrives
        return result
    try:
        with single_threaded():
            t = t.to(u.day) if isinstance(t, u.Quantity) else t
            rows = _rows(find_periods(t, y, dy, band=band, **options).signals)
    except u.UnitsError:
        raise
    except ValueError:
        return result
    result["n_signals"] = float(len(rows))
    if rows:
        result.update({name: rows[0][name] for name in (*_BEST, *_FURTHER)})
        result["shape"] = float(SHAPES.index(rows[0]["shape"]))
        result["n_flags"] = float(len(rows[0]["flags"].replace(",", " ").split()))
    return result


def search_options(
    minimum_period: Any,
    maximum_period: Any,
    false_alarm: float,
    max_signals: int,
    exclude: Any = None,
    orbit_prior: bool = True,
) -> dict[str, Any]:
    """Return the settings as plain numbers, periods in days, or refuse them for all stars."""
    check_settings(false_alarm, max_signals)
    low, high = (
        None if x is None else float(u.Quantity(x, u.day).value)
        for x in (minimum_period, maximum_period)
    )
    if low == 0 or not 0 <= (low or 0) < (np.inf if high is None else high):
        raise ValueError(
            f"minimum_period={minimum_period}, maximum_period={maximum_period}: "
            "both must be above zero, and the minimum below the maximum."
        )
    ranges = [[float(u.Quantity(x, u.day).value) for x in pair] for pair in period_ranges(exclude)]
    return {
        "minimum_period": low,
        "maximum_period": high,
        "false_alarm": float(false_alarm),
        "max_signals": int(max_signals),
        # Left out at their defaults, these agree with a run that began without them.
        **({"exclude": ranges} if ranges else {}),
        **({} if orbit_prior else {"orbit_prior": False}),
    }


def search_star(
    source: Path | Table, reading: dict[str, Any], search: dict[str, Any]
) -> list[dict[str, Any]]:
    """Return a star's rows, without its name. Whatever goes wrong becomes a row."""
    try:
        with single_threaded(), warnings.catch_warnings(action="ignore"):
            read = read_light_curve if isinstance(source, Path) else light_curve_of
            curve = read(source, **reading)
            found = find_periods(curve, **search)
    except Exception as error:  # one bad star must not stop the run
        return failure(error)
    dropped = reasons_of(curve.meta["dropped"])
    notes = [f"Dropped {dropped}."] * bool(dropped) + curve.meta["notes"]
    if unused := [x for x in curve.meta.get("regressors", ()) if x not in found.regressors["name"]]:
        notes += [f"Left out, as constant or repeating others: {', '.join(unused)}."]
    seen = {"n_points": len(curve), "checksum": checksum(curve)}
    if not len(found.signals):
        best = [f"Its period is {x:.6g}." for x in found.candidates["period"][:1]]
        return [seen | {"status": "empty", "message": " ".join([found.stop_reason, *best, *notes])}]
    common = seen | {"status": "done", "message": " ".join(notes)}
    return [common | row for row in _rows(found.signals)]


def checksum(curve: Table) -> int:
    """Return a number that changes with a curve's times or values, but not with their order."""
    points = np.column_stack([curve["time"].jd.round(5), np.asarray(curve["y"], np.float32)])
    return zlib.crc32(points[np.lexsort(points.T)].astype("<f8").tobytes())


def failure(error: BaseException) -> list[dict[str, Any]]:
    """Return the row of a star that could not be searched."""
    kind = "" if isinstance(error, ValueError | OSError) else f"{type(error).__name__}: "
    return [{"status": "failed", "message": " ".join(f"{kind}{error}".split())[:500]}]


def _rows(signals: Table) -> list[dict[str, Any]]:
    """Return the signals as plain values, with times in days."""
    columns = {
        name: np.asarray(getattr(signals[name], "jd", signals[name])).tolist()
        for name in signals.colnames
    }
    unit = str(signals["amplitude"].unit or "")
    return [
        dict(zip(columns, values, strict=True), amplitude_unit=unit)
        for values in zip(*columns.values(), strict=True)
    ]
