"""The range of periods to search."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Column

from ..model import Light
from ..model.limits import MAXIMUM_CYCLES, Limits
from ..series import Series

#: Below an hour, the default range stops at this many cycles.
DEFAULT_CYCLES = 300_000


def search_range(
    series: Series, light: Light, minimum_period: Any, maximum_period: Any, exclude: Any
) -> Limits:
    """Check the caller's range of periods, and fill in what is missing."""
    span = series.span
    day = 1.0 if series.time_unit is None else u.day.to(series.time_unit)
    gaps = np.diff(series.t)
    gaps = gaps[gaps > 0]
    cadence = float(np.quantile(gaps, 0.5, method="lower"))
    # Jitter of 1 % already tells a period from its aliases. Calendar months jitter by 3 %.
    regular = np.cos(2 * np.pi * gaps / cadence).mean() > (0.95 if cadence > 2 * day else 0.998)

    longest = span if light.is_velocity else span / 2
    if maximum_period is not None:
        longest = series.duration(maximum_period, "maximum_period")
    if minimum_period is not None:
        shortest = series.duration(minimum_period, "minimum_period")
    elif regular:
        shortest = max(2 * cadence, min(day / 24, span / DEFAULT_CYCLES))
    else:
        shortest = min(day / 24, span / 100, longest / 10)

    shown = [f"{series.as_duration(value):.6g}" for value in (shortest, longest, span)]
    if shortest >= longest and not (minimum_period is None and maximum_period is None):
        raise ValueError(
            f"minimum_period ({shown[0]}) is not below maximum_period ({shown[1]}). Change one; "
            "they default to an hour or the Nyquist period, and to half the span."
        )
    if span / shortest > MAXIMUM_CYCLES:
        raise ValueError(
            f"The times span {shown[2]}, which holds {span / shortest:.3g} cycles of the shortest "
            f"period, {shown[0]}; the limit is {MAXIMUM_CYCLES:,}. Look for a stray time (a 0 "
            "among Julian dates) or seconds taken for days, or raise minimum_period."
        )
    # Less than one cycle is a trend.
    lowest = max(span / longest, 1.0)
    if span / shortest <= 1:
        raise ValueError(f"minimum_period ({shown[0]}) exceeds the span ({shown[2]}). Lower it.")
    nyquist = span / (2 * cadence) if regular else np.inf
    mirrored = minimum_period is None and shortest == 2 * cadence and bool(regular)
    excluded = tuple(
        (span / series.duration(high, "exclude"), span / series.duration(low, "exclude"))
        for low, high in period_ranges(exclude)
    )
    highest = span / shortest
    return Limits(min(lowest, highest / 1.001), highest, nyquist, mirrored, span / day, excluded)


def fitted_range(series: Series, light: Light) -> Limits:
    """Return the range for a fit's spectra and limits: the default, as far as the span allows."""
    day = 1.0 if series.time_unit is None else u.day.to(series.time_unit)
    is_long = series.span / (day / 24) > MAXIMUM_CYCLES
    return search_range(
        series, light, series.span / DEFAULT_CYCLES if is_long else None, None, None
    )


def period_ranges(exclude: Any) -> list[tuple[Any, Any]]:
    """Return the pairs in ``exclude``, which may be None, one pair or several."""
    try:
        exclude = exclude.quantity if isinstance(exclude, Column) and exclude.unit else exclude
        pairs = [] if exclude is None else list(exclude)
        pairs = [pairs] if pairs and not np.iterable(pairs[0]) else pairs
        if all(len(x) == 2 and 0 < x[0] < x[1] for x in pairs):
            return [(low, high) for low, high in pairs]
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"exclude={exclude!r}: give a shortest and a longest period, such as (0.24, 0.25), "
        "or a list of such pairs."
    )
