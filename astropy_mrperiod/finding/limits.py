"""The range of periods to search."""

from typing import Any

import astropy.units as u
import numpy as np

from ..model import Light, Named
from ..model.limits import MAXIMUM_CYCLES, SLOWEST, Limits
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


def named_bounds(series: Series, periods: Any, name: str, fixed: bool) -> list[Named]:
    """Check the periods that the caller names, and return the range of each one's frequency."""
    if periods is None:
        return []
    given = series.durations(periods, name)
    frequencies = series.span / given
    bounds = []
    for i, (period, frequency) in enumerate(
        zip(series.as_duration(given), frequencies, strict=True)
    ):
        span = f"the span, {series.as_duration(series.span):.6g}"
        if frequency < SLOWEST:
            raise ValueError(
                f"{name}={period} is far beyond {span}, so it cannot be told from a trend. "
                "Check its unit, or leave it out."
            )
        if frequency > 100 * MAXIMUM_CYCLES:
            raise ValueError(f"{name}={period} is far too short for {span}. Check its unit.")
        apart = abs(np.delete(frequencies, i) - frequency).min(initial=np.inf)
        if apart < 0.01:
            raise ValueError(
                f"{name} holds {period} twice, or two periods that {span}, cannot tell apart. "
                "Give each period once."
            )
        reach = 0 if fixed else min(0.5, 0.2 * frequency, 0.4 * apart)
        bounds.append(Named((float(frequency - reach), float(frequency + reach))))
    return bounds


def with_dips(series: Series, named: list[Named], epoch: Any, duration: Any) -> list[Named]:
    """Check the epochs and durations that the caller gives, and add them to the named periods."""

    def each(values: Any, name: str) -> list[Any]:
        if values is None:
            return [None] * len(named)
        values = list(values) if np.iterable(values) else [values]
        if len(values) != len(named):
            raise ValueError(
                f"{name} has {len(values)} values for {len(named)} periods. Give one for each, "
                "with None where it is not known."
            )
        return values

    dips = []
    for period, time, length in zip(
        named, each(epoch, "epoch"), each(duration, "duration"), strict=True
    ):
        middle = None if time is None else series.offsets(time).item() / series.span - 0.5
        if middle is not None and not np.isfinite(middle):
            raise ValueError(f"epoch={time} is not a time. Give a finite one, or None.")
        width = None if length is None else series.duration(length, "duration") / series.span
        if width and width * period.bounds[1] > 0.5:
            raise ValueError(f"duration={length} is over half of its period. Check its unit.")
        dips.append(Named(period.bounds, middle, width))
    return dips


def period_ranges(exclude: Any) -> list[tuple[Any, Any]]:
    """Return the pairs in ``exclude``, which may be None, one pair or several."""
    try:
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
