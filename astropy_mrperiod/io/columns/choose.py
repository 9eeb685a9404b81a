"""Choose the columns of times, values, errors and bands."""

from typing import Any, NamedTuple

import numpy as np
from astropy.table import Table
from astropy.time import Time, TimeDelta

from ...series import Array
from ..cells import filled_share, is_text, numbers_in, strings
from ..names import BANDS, ERROR_WORDS, ERRORS, OBJECTS, matching, parse, unreserved
from ..recognise.flags import USUAL
from ..recognise.products import Product
from ..times.choose import best_time
from .errors import error_column
from .lookup import ask

_NO_VALUE = "|".join(
    [
        rf".*({ERROR_WORDS})|({ERROR_WORDS}).*|{ERRORS[0]}|e[a-z]|d[ubvri]",
        r"col\d+|unnamed\d+|index.*|month|hour|minute|second",
        *USUAL,
        OBJECTS,
        *BANDS,
    ]
)


class Columns(NamedTuple):
    """Names of the chosen columns."""

    time: str
    y: str
    dy: str | None
    band: tuple[str, ...]


def choose_columns(table: Table, product: Product, wanted: dict[str, Any]) -> Columns:
    """Take the columns that the caller named, and work out the rest or ask for them.

    ``wanted`` has a name for each role, None to find one, or False to go without.
    """
    time, y, dy, band = (wanted[x] for x in Columns._fields)
    free = [x for x in unreserved(table) if x not in wanted.values()]
    found_dy = None
    found_band: tuple[str, ...] = ()
    times = [time] if time else best_time(table, free, product.time)
    named = product.has or any(parse(x).time or parse(x).value for x in unreserved(table))
    if table.meta.get("headerless") or not named:
        if not (time and y):
            time, y, found_dy, found_band = _by_position(table, time, y)
    else:
        time = _single(table, times, "time") if len({parse(x) for x in times}) == 1 else None
        time = time or next(iter(times), None)
        free = [x for x in free if x != time]
        y = y or _listed(table, product, free) or _best_value(table, free)
        if time is None or y is None:
            raise ask(table, "the names do not show which columns hold the times and values")
        free = [x for x in free if x != y]
        found_dy = error_column(table, product, y, free)
        found_band = _band(product, [x for x in free if x != found_dy])
    if time == y:
        raise ask(table, f"column {time} cannot hold both the times and the values")
    return Columns(
        time,
        y,
        found_dy if dy is None else dy or None,
        found_band if band is None else (band,) if band else (),
    )


def _single(table: Table, names: list[str], flag: str) -> str | None:
    if len(names) > 1:
        raise ask(table, f"{' and '.join(names)} could each be the column meant", f"--{flag}")
    return next(iter(names), None)


def _best(table: Table, ranks: dict[str, int]) -> list[str]:
    """Return the columns of highest rank, of those that are not mostly empty."""
    filled = {x: filled_share(table[x]) for x in ranks if ranks[x]}
    full = [x for x in filled if filled[x] >= 0.7 * max(filled.values())]
    return [x for x in full if ranks[x] == max(ranks[x] for x in full)]


def _listed(table: Table, product: Product, names: list[str]) -> str | None:
    def scatter(name: str) -> float:
        values = _finite(table, name)
        return float(np.median(abs(values - np.median(values)))) if values.size else np.inf

    best = _best(table, {x: parse(x).rank(product.y) for x in names})
    return min(best, key=scatter, default=None) if product.quietest else next(iter(best), None)


def _best_value(table: Table, names: list[str]) -> str | None:
    if best := _best(table, {x: parse(x).value for x in names}):
        return _single(table, best, "y")
    left = [x for x in names if not parse(x).time and not parse(x).matches(_NO_VALUE)]
    left = [x for x in left if filled_share(table[x]) > 0]
    return left[0] if len(left) == 1 else None


def _band(product: Product, names: list[str]) -> tuple[str, ...]:
    listed = [x for pattern in product.band for x in matching(names, pattern)]
    usual = [x for pattern in BANDS for x in matching(names, pattern)]
    return tuple(listed or usual[:1])


def _by_position(
    table: Table, time: str | None, y: str | None
) -> tuple[str, str, str | None, tuple[str, ...]]:
    """Take the first three columns as time, value and error, unless anything speaks against it."""
    names = [
        x for x in unreserved(table) if not is_text(table[x]) or (strings(table[x]) != "").any()
    ]
    if len(names) == 2 and (time or y):
        other = next(x for x in names if x not in (time, y))
        return time or other, y or other, None, ()
    numeric = [x for x in names if filled_share(table[x]) > 0.5]
    unsure = ask(table, "the file has no known column names, and their order is unclear")
    if (
        len(numeric) < 2
        or numeric[:2] != names[:2]
        or time not in (None, names[0])
        or y not in (None, names[1])
    ):
        raise unsure
    first, second, *rest = (_finite(table, x) for x in numeric)
    calendar = first.size and not (first % 1).any() and np.isin(second, np.arange(1, 32)).all()
    if calendar and np.unique(first).size < first.size / 2:
        raise ask(table, "the first columns look like years and months")
    if any(_runs_one_way(x) for x in (second, *rest[:1]) if rest or not _runs_one_way(first)):
        raise ask(table, "another column than the first could hold the times")

    dy = None
    if rest and second.size and numeric[2] == names[2] and np.any(rest[0] > 0):
        # An error is positive, and not far above the scatter that it causes.
        errors = rest[0]
        if (
            np.mean(errors >= 0) < 0.8
            or np.median(errors) > 10 * second.std()
            or (np.median(errors) > 0.5 * abs(np.median(second)) > 3 * second.std())
        ):
            raise ask(table, "the third column does not look like errors", "--time, --y and --dy")
        dy = names[2]
    labels = names[2 + (dy is not None) :]
    band = (labels[0],) if len(labels) == 1 and labels[0] not in numeric else ()
    return names[0], names[1], dy, band


def _finite(table: Table, name: str) -> Array:
    if isinstance(table[name], Time | TimeDelta):
        return np.asarray(table[name].jd)
    values = numbers_in(table, name).values
    return values[np.isfinite(values)]


def _runs_one_way(values: Array) -> bool:
    steps = np.diff(values)
    return steps.size >= 9 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) > 0.97)
