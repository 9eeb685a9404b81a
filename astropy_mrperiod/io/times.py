"""Work out what a column of times counts."""

import re
from typing import Any

import astropy.units as u
import erfa
import numpy as np
from astropy.time import Time, TimeDelta

from ..series import Array, convert
from .cells import DATE, is_text, strings
from .names import Name

DURATIONS = {"days": u.day, "hours": u.hour, "minutes": u.minute, "seconds": u.s, "years": u.year}
#: Julian date of each format's zero.
ZEROS = {
    "jd": 0.0,
    "mjd": 2400000.5,
    "btjd": 2457000.0,
    "bkjd": 2454833.0,
    "unix": 2440587.5,
    "excel": 2415018.5,
}
TIME_FORMATS = (*ZEROS, "decimalyear", *DURATIONS, "dmy", "mdy")
_UNIT_NAMES = {
    "days": "d|days?|.*jd.*",
    "hours": "h|hrs?|hours?",
    "minutes": "mins?|minutes?",
    "seconds": "s|secs?|seconds?",
    "years": "a|yrs?|years?",
}
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_PARTS = re.compile(
    r"(\d{1,4})[-/. ](\d\d?|[a-z]{3})[-/. ](\d{1,4})(\.\d+)?"
    r"(?:[t ]+(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d*)?))? ?([ap]m)?)? ?(?:z|utc?|([+-]\d\d):?(\d\d)?)?"
)


def holds_dates(column: Any) -> bool:
    """Return whether a column holds calendar dates or clock times as text."""
    cells = strings(column[:200]).tolist() if is_text(column) else []
    grouped = re.compile(r"\d+(\.\d{3})+")  # 1.234.567 is a number
    return sum(bool(DATE.fullmatch(x)) and not grouped.fullmatch(x) for x in cells) > len(cells) / 2


def calendar_days(column: Any, name: str, order: str | None) -> Array:
    """Return the MJD of dates written as text, or NaN. ``order`` is "dmy" or "mdy"."""
    cells = strings(column)
    found = [_PARTS.fullmatch(cell.lower()) for cell in cells.tolist()]
    dates = [x for x in found if x]
    if not dates or any(len(x[1]) != 4 and len(x[3]) != 4 for x in dates):
        raise ValueError(
            f"column {name} holds times like '{cells[0]}', without a full date. "
            "Write them as 2024-03-09 21:05:00, or pick another column with --time."
        )
    pairs = [(int(x[1]), int(x[2])) for x in dates if len(x[1]) != 4 and x[2].isdecimal()]
    if pairs and order not in ("dmy", "mdy"):
        day_first, month_first = (max(side) > 12 for side in zip(*pairs, strict=True))
        if day_first == month_first:
            raise ValueError(
                f"dates like '{dates[0][0]}' could have the day or the month first. "
                "Say which with --time-format dmy or --time-format mdy."
            )
        order = "dmy" if day_first else "mdy"
    return np.array([_mjd(x, order) if x else np.nan for x in found])


def _mjd(match: re.Match[str], order: str | None) -> float:
    year, month, day, fraction, hour, minute, second, half, zone, zone_minutes = match.groups()
    if len(year) != 4:
        swap = order == "mdy" and month.isdecimal()
        year, month, day = (day, year, month) if swap else (day, month, year)
    number = (
        _MONTHS.index(month) + 1 if month in _MONTHS else int(month) if month.isdecimal() else 0
    )
    _, mjd, status = erfa.ufunc.cal2jd(int(year), number, int(day))
    hours = int(hour or 0) % 12 + 12 * (half == "pm") if half else int(hour or 0)
    if status or hours > 24:
        return np.nan
    seconds = 3600 * hours + 60 * int(minute or 0) + float((second or "0").replace(",", "."))
    if zone:
        seconds -= 3600 * int(zone) + 60 * int(zone[0] + (zone_minutes or "0"))
    return mjd + float(fraction or 0) + seconds / 86400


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


def interpret(values: Array, name: Name, unit: str, time_format: str | None) -> tuple[Any, str]:
    """Return finite numbers as a Time, and what they were taken to be."""
    unit = unit or name.unit
    offset = name.offset or Name(unit).offset
    label = name.key + Name(unit).key
    scale = "tdb" if re.search("b[tkm]?jd|tdb", label) and "utc" not in label else "utc"
    if offset and time_format is None and np.median(values) < 1e6:
        return _dates(
            offset + (2400000.5 if offset < 1e5 else 0), values, "jd", scale, f"JD - {offset:.8g}"
        )
    kind = time_format or _guess(values, name, unit.lower())
    if kind in DURATIONS:
        # A Time on the "local" scale, because TimeSeries.fold takes no epoch as a TimeDelta.
        days = DURATIONS[kind].to(u.day, values)
        return Time(days, format="jd", scale="local"), f"{kind} from an unknown zero"
    if kind == "decimalyear":
        return Time(values, format="decimalyear", scale="tt"), "decimal years"
    if kind not in ZEROS:
        raise ValueError(f"--time-format {kind} is for dates, but the times are numbers.")
    scale = "tdb" if kind in ("btjd", "bkjd") else scale
    days = values / 86400 if kind == "unix" else values
    return _dates(ZEROS[kind], days, "mjd" if kind == "mjd" else "jd", scale, kind.upper())


def _dates(zero: float, days: Array, format: str, scale: str, label: str) -> tuple[Time, str]:
    years = 2000 + (zero + np.array([days.min(), days.max()]) - 2451544.5) / 365.25
    if not (abs(years) < 9999).all():
        raise ValueError(
            f"as {label}, the times reach the year {years.max():.0f}. Check --time-format."
        )
    if scale == "utc" and erfa.ufunc.dat(years.astype(np.int32), 1, 1, 0.0)[1].any():
        scale = "tt"  # UTC is not defined at these dates
    time = Time(zero, days, format="jd", scale=scale)
    time.format = format
    return time, f"{label} ({scale.upper()})"


def _guess(values: Array, name: Name, unit: str) -> str:
    """Return the format that the name, the unit and the values agree on, or ask."""
    middle, span, label = np.median(values), np.ptp(values), name.key + unit
    spelt = unit or re.sub("^(time|t)", "", name.key) if name.key != "times" else unit
    stated = next((k for k, x in _UNIT_NAMES.items() if re.fullmatch(x, spelt)), None)
    stated = stated or ("years" if name.matches(".*year") else None)
    steps = np.diff(np.unique(values))
    step = np.median(steps) if steps.size else 0.0
    repeats = not (values % 1).any() and steps.size < values.size / 2
    if repeats and (stated == "years" or name.key == "day"):
        raise ValueError("the date is spread over several columns. Pick one full time with --time.")
    if stated == "years" and 1000 < middle < 2500:
        return "decimalyear"
    if stated not in (None, "days"):
        return stated
    for kind in ("btjd", "bkjd"):
        if kind in label and middle < 1e5:
            return kind
    if 2.3e6 < middle < 2.6e6 and span < 2e5:
        return "jd"
    if "mjd" in label and 1e4 < middle < 1e5:
        return "mjd"
    if "jd" in label:
        return "days"
    regular = np.mean(abs(steps - step) < 0.01 * step) > 0.8 if steps.size else False
    serial = "date" in name.key and 2e4 < middle < 5e4  # how a spreadsheet stores dates
    if not stated and (serial or abs(values).max() > 1e5 or span > 3e4 or (regular and step >= 10)):
        raise ValueError(
            f"times from {values.min():.10g} to {values.max():.10g} may be "
            f"{'spreadsheet dates' if serial else 'seconds'}. Say what they are "
            f"with --time-format: one of {', '.join(TIME_FORMATS[:-2])}."
        )
    yearly = any(abs(step * count - 1) < 0.05 for count in (1, 12, 365.25))
    if not stated and yearly and values.min() > 1600 and values.max() < 2100:
        raise ValueError(
            f"times from {values.min():g} to {values.max():g} may be years. "
            "Say which with --time-format decimalyear or --time-format days."
        )
    return "mjd" if 4e4 < middle < 7e4 else "days"
