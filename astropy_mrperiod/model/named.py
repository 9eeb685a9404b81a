"""Check the periods that a caller names."""

from typing import Any

import numpy as np
from astropy.table import Column

from ..series import Series
from .limits import MAXIMUM_CYCLES, SLOWEST
from .signals import Named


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
        values = values.quantity if isinstance(values, Column) and values.unit else values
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
