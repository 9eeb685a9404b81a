"""Turn a column of numbers into times."""

import re
from typing import Any

import astropy.units as u
import erfa
import numpy as np
from astropy.time import Time, TimeDelta

from ...series import Array, convert
from ...series.join import BARYCENTRIC
from ..names import parse
from .clock import MJD_ZERO, Clock, Stated, frame_named, scale_named, stated, unit_named

DURATIONS = {"days": u.day, "hours": u.hour, "minutes": u.minute, "seconds": u.s, "years": u.year}
#: Julian date of each format's zero.
ZEROS = {
    "jd": 0.0,
    "mjd": MJD_ZERO,
    "btjd": 2457000.0,
    "bkjd": 2454833.0,
    "unix": 2440587.5,
    "excel": 2415018.5,
}
TIME_FORMATS = (*ZEROS, "decimalyear", *DURATIONS, "dmy", "mdy")
#: The counts of days whose names give their zero, and the range of their values.
_COUNTS = {
    "btjd|tbjd": (ZEROS["btjd"], "BTJD", -1e4, 1e4),
    "bkjd": (ZEROS["bkjd"], "BKJD", -1e4, 2e4),
    "mjd|mhjd|modified": (MJD_ZERO, "MJD", 1e4, 1e5),
    "rjd|jdb": (2400000.0, "JD - 2400000", 1e4, 1e5),
}
_KEPLER_MINUTES = 29.4244


def own_times(column: Any) -> Any:
    """Return a column that already knows its kind of time as a Time or TimeDelta, else None."""
    if isinstance(column, Time | TimeDelta):
        return column
    if column.dtype.kind not in "Mm":
        return None
    days, _, start = convert.times(np.ma.array(column), "time")
    delta = TimeDelta(np.ma.masked_invalid(days).filled(0), format="jd")
    times = delta if start is None else start + delta
    times[np.isnan(days)] = np.ma.masked
    return times


def two_part_time(whole: Any, part: Any, scale: str) -> Time:
    """Return Julian dates that are masked where they are not finite."""
    missing = ~np.isfinite(whole + part)
    time = Time(*(np.where(missing, 0.0, x) for x in (whole, part)), format="jd", scale=scale)
    if missing.any():
        time[missing] = np.ma.masked
    return time


def relative(days: Array) -> Time:
    """Return days from an unknown zero. `TimeSeries.fold` takes no epoch as a `TimeDelta`."""
    return Time(days, format="jd", scale="local")


def are_dates(values: Array) -> bool:
    """Return whether finite numbers all lie where Julian dates do, or all where MJDs do."""
    low, high = values.min(), values.max()
    return bool(4e4 < low <= high < 7e4 or 2.3e6 < low <= high < 2.6e6)


def interpret(
    values: Array, name: str, unit_text: str, clock: Clock, time_format: str | None
) -> tuple[Time, str]:
    """Return finite numbers as a Time, and what they were taken to be.

    The column's own name and unit come before the ``clock`` of its header or archive.
    """
    if time_format is None:
        return _as_stated(values, name, unit_text, clock)
    if clock.firm and _is_readable(name, unit_text, clock):
        raise ValueError(f"column {name} already says what its times are. Drop --time-format.")
    if time_format in DURATIONS:
        days = DURATIONS[time_format].to(u.day, values)
        return relative(days), f"{time_format} from an unknown zero"
    if time_format == "decimalyear":
        return _years(values)
    if time_format not in ZEROS:
        raise ValueError(f"--time-format {time_format} is for dates, but the times are numbers.")
    own = stated(name, unit_text, strict=False)
    header = scale_named(clock.scale) if _is_readable("t", "", clock._replace(unit="")) else ""
    scale = own.scale or header or _usual_scale(own.kind + time_format)
    days = values / 86400 if time_format == "unix" else values
    return _dates((ZEROS[time_format], 0.0), days, scale, time_format.upper())


def _is_readable(name: str, unit_text: str, clock: Clock) -> bool:
    try:
        stated(name, unit_text), stated(name, clock.unit), scale_named(clock.scale)
    except ValueError:
        return False
    return True


def _as_stated(values: Array, name: str, unit_text: str, clock: Clock) -> tuple[Time, str]:
    own = stated(name, unit_text)
    barycentric = (own.frame or clock.frame) == BARYCENTRIC
    scale = own.scale or scale_named(clock.scale) or "tdb" * barycentric
    if own.kind == "unix":
        days = (own.unit or u.s).to(u.day, values)
        return _dates((ZEROS["unix"], 0.0), days, "utc", "Unix time")
    # Most archives state no unit for days, so only the header's unit can say otherwise.
    unit = own.unit or (u.day if own.kind or own.zero else stated(name, clock.unit).unit)
    values = clock.start + clock.step * values
    shift = (unit_named(clock.unit) or unit or u.day).to(u.day, clock.shift)
    days = (unit or u.day).to(u.day, values) + shift
    middle = np.median(days)
    if 2.3e6 < middle < 2.6e6 and np.ptp(days) < 2e5:
        return _dates((0.0, 0.0), days, scale or _usual_scale(own.kind), "JD")
    if own.zero is not None:
        label = f"{'BJD' if 'bjd' in own.kind else 'JD'} - {own.zero:.10g}"
        return _dates((own.zero, 0.0), days, scale or _usual_scale(own.kind), label)
    for pattern, (zero, label, low, high) in _COUNTS.items():
        if re.search(pattern, own.kind) and low < middle < high:
            return _dates((zero, 0.0), days, scale or _usual_scale(own.kind), label)
    if clock.zero is not None:
        return _dates(clock.zero, days, scale or _usual_scale(own.kind), clock.label)
    if unit == u.year and 1000 < np.median(values) < 2500:
        _refuse_parts(values, name)
        return _years(values)
    if unit not in (None, u.day):
        word = next((x for x in DURATIONS if DURATIONS[x] == unit), unit)
        return relative(days), f"{word} from an unknown zero"
    return _guess(days, name, own._replace(unit=unit, scale=scale))


def _guess(values: Array, name: str, own: Stated) -> tuple[Time, str]:
    """Take numbers with no stated zero for MJD or for days, or ask if they may be otherwise."""
    key, middle = parse(name).key, np.median(values)
    low, high = values.min(), values.max()
    if key == "day":
        _refuse_parts(values, name)
    if own.unit is None:
        doubts = {
            "spreadsheet dates": "date" in key and 2e4 < middle < 5e4,
            "seconds": may_be_seconds(values),
            "years": _may_be_years(low, high, *_cadence(values)),
            "hours of the day": key in ("ut", "utc") and high < 48,
        }
        if doubt := next((x for x in doubts if doubts[x]), None):
            raise ValueError(
                f"times from {low:.10g} to {high:.10g} may be {doubt}. Say what they are "
                f"with --time-format: one of {', '.join(TIME_FORMATS[:-2])}."
            )
    if 4e4 < middle < 7e4 and not own.kind:
        return _dates((MJD_ZERO, 0.0), values, own.scale or "utc", "MJD")
    return relative(values), "days from an unknown zero"


def _cadence(values: Array) -> tuple[float, bool]:
    """Return the usual step between times, and whether most steps are like it."""
    steps = np.diff(np.unique(values))
    step = float(np.median(steps)) if steps.size else 0.0
    return step, bool(steps.size > 0 and np.mean(abs(steps - step) < 0.01 * step) > 0.8)


def may_be_seconds(values: Array) -> bool:
    """Return whether finite numbers are too large, or too evenly far apart, to pass for days."""
    step, regular = _cadence(values)
    return bool(abs(values).max() > 1e5 or np.ptp(values) > 3e4 or (regular and step >= 10))


def _may_be_years(low: float, high: float, step: float, regular: bool) -> bool:
    """Return whether nothing tells these numbers, as shortened Julian dates, from years."""
    if low < 1600 or high > 2100:
        return False
    if any(abs(step * count - 1) < 0.05 for count in (1, 12, 365.25)):
        return True
    minutes = step * 1440
    cadence = regular and any(
        abs(minutes - x) < 0.005 * x for x in (round(minutes), _KEPLER_MINUTES)
    )
    return 1900 < high < 2050 and step > 1 / 400 and not (cadence and step < 0.1)


def _refuse_parts(values: Array, name: str) -> None:
    if not (values % 1).any() and np.unique(values).size <= values.size / 2:
        raise ValueError(f"column {name} holds only part of a date. Pick a full time with --time.")


def _usual_scale(kind: str) -> str:
    return "tdb" if frame_named(kind) == BARYCENTRIC else "utc"


def _years(values: Array) -> tuple[Time, str]:
    if not (abs(values - 5000) < 4999).all():
        raise ValueError(f"the times reach {values.max():g}, so are no years. Check --time-format.")
    return Time(values, format="decimalyear", scale="tt"), "decimal years"


def _dates(zero: tuple[float, float], days: Array, scale: str, label: str) -> tuple[Time, str]:
    years = 2000 + (sum(zero) + np.array([days.min(), days.max()]) - 2451544.5) / 365.25
    if not (abs(years) < 9999).all():
        raise ValueError(
            f"as {label}, the times reach the year {years.max():.0f}. Check --time-format."
        )
    if scale == "utc" and erfa.ufunc.dat(years.astype(np.int32), 1, 1, 0.0)[1].any():
        scale = "tt"  # UTC is not defined at these dates
    if scale == "gps":
        scale, days = "tai", days + 19 / 86400
    time = Time(zero[0], zero[1] + days, format="jd", scale=scale)
    time.format = "mjd" if label.startswith("MJD") else "jd"
    return time, f"{label} ({scale.upper()})"
