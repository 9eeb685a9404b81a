"""Choose the columns of times, values, errors and bands."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from astropy.table import Table
from astropy.time import Time, TimeDelta

from ..series import Array
from .cells import is_datum, is_text, parse_numbers, strings
from .names import BANDS, ERRORS, FLAGS, OBJECTS, OWN_ERRORS, Name


class Columns(NamedTuple):
    """Names of the chosen columns."""

    time: str
    y: str
    dy: str | None
    band: str | None


def choose_columns(table: Table, time: Any, y: Any, dy: Any, band: Any) -> Columns:
    """Take the columns that the caller named, and work out the rest or ask for them."""
    time, y, given_dy, given_band = (
        find_column(table, value, flag)
        for value, flag in ((time, "time"), (y, "y"), (dy, "dy"), (band, "band"))
    )
    taken = {time, y, given_dy, given_band}
    filled = {name: _filled(table[name]) for name in table.colnames if name not in taken}
    numeric = [name for name, share in filled.items() if share > 0]
    unnamed = not any(Name(x).time or Name(x).value for x in table.colnames)
    found_dy = found_band = None
    if table.meta.get("headerless") or unnamed:
        if time is None or y is None:
            time, y, found_dy, found_band = _by_position(table, time, y)
    else:
        time = time or _best(table, filled, lambda x: x.time, "time")
        y = y or _best(table, filled, lambda x: x.value, "y") or _only_value(numeric, time)
        if time is None or y is None:
            raise _ask(table, "the names do not show which columns hold the times and values")
        found_dy = _errors_of(y, [x for x in numeric if x not in (time, y)])
        found_band = _band(table, {time, y, found_dy})
    if time == y:
        raise _ask(table, f"column {time} cannot hold both the times and the values")
    return Columns(
        time, y, found_dy if dy is None else given_dy, found_band if band is None else given_band
    )


def find_column(table: Table, wanted: Any, flag: str) -> str | None:
    """Return the column with this name, in any letter case, or this number, counted from 1."""
    if wanted is None or wanted is False:
        return None
    text, names = str(wanted).strip(), table.colnames
    alike = [x for x in names if x == text] or [x for x in names if x.lower() == text.lower()]
    alike = alike or [x for x in names if Name(x).key == Name(text).key]
    if len(alike) == 1:
        return alike[0]
    if text.isdecimal() and 1 <= int(text) <= len(names):
        return names[int(text) - 1]
    if text.lower() == "none" and flag in ("dy", "band"):
        return None
    raise ValueError(
        f"--{flag} {text}: no single column has this name or number. {_listing(table)}"
    )


def _listing(table: Table) -> str:
    shown = [f"{i} {name}" for i, name in enumerate(table.colnames, 1)]
    if table.meta.get("headerless"):
        shown = [f"{i} ({table[name][0]})" for i, name in enumerate(table.colnames, 1)]
    return f"The columns are {', '.join(shown[:30])}{', ...' * (len(shown) > 30)}."


def _ask(table: Table, why: str, flags: str = "--time and --y") -> ValueError:
    return ValueError(f"{why}. Choose with {flags}, by name or number. {_listing(table)}")


def _filled(column: Any) -> float:
    """Return the share of a column that holds numbers or dates."""
    if isinstance(column, Time | TimeDelta) or column.dtype.kind in "Mm":
        return 1.0
    sample = column[:: max(len(column) // 200, 1)]
    if is_text(column) and column.ndim == 1:
        return float(np.mean([is_datum(x) for x in strings(sample)]))
    if column.dtype.kind not in "fiu":
        return 0.0
    return float(np.isfinite(np.ma.filled(np.ma.array(sample, dtype=float), np.nan)).mean())


def _best(
    table: Table, filled: dict[str, float], rank: Callable[[Name], int], flag: str
) -> str | None:
    """Return the column with the most preferred name, of those that are not mostly empty."""
    ranks = {name: rank(Name(name)) for name in filled if rank(Name(name))}
    fullest = max((filled[name] for name in ranks), default=0)
    ranks = {name: x for name, x in ranks.items() if filled[name] >= 0.7 * fullest}
    best = [name for name in ranks if ranks[name] == max(ranks.values())]
    if len(best) > 1 and (flag == "y" or len({Name(x).key for x in best}) == 1):
        raise _ask(table, f"{' and '.join(best)} could each be the column meant", f"--{flag}")
    return best[0] if best else None


def _only_value(numeric: list[str], time: str | None) -> str | None:
    other = rf".*({ERRORS[0]})|e[a-z]|col\d+|index|{FLAGS}|{OBJECTS}|{'|'.join(BANDS)}"
    left = [x for x in numeric if x != time and not Name(x).time and not Name(x).matches(other)]
    return left[0] if len(left) == 1 else None


def _errors_of(y: str, others: list[str]) -> str | None:
    key = Name(y).key
    stem = {"magnitude": "mag(nitude)?", "velocity": "vel(ocity)?"}.get(key, re.escape(key))
    own = [x for x in others if Name(x).matches(OWN_ERRORS[0].replace("{}", stem))]
    # A bare "error" beside several kinds of value belongs to the one before it.
    rivals = any(Name(x).value for x in others)
    bare = [
        x
        for x in others
        if Name(x).rank(ERRORS) and ("mag" not in Name(x).key or "m" in key or not rivals)
    ]
    return next(iter(own + bare), None)


def _band(table: Table, taken: set[str | None]) -> str | None:
    names = [x for x in table.colnames if x not in taken]
    ranks = {x: Name(x).rank(BANDS) for x in names}
    if any(Name(x).key == "ujy" for x in table.colnames):  # ATLAS calls its filter F
        ranks.update({x: 9 for x in names if Name(x).key == "f"})
    return max((x for x in names if ranks[x]), key=ranks.__getitem__, default=None)


def _by_position(
    table: Table, time: str | None, y: str | None
) -> tuple[str, str, str | None, str | None]:
    """Take the first three columns as time, value and error, unless anything speaks against it."""
    names = [x for x in table.colnames if not is_text(table[x]) or (strings(table[x]) != "").any()]
    if len(names) == 2 and (time or y):
        other = next(x for x in names if x not in (time, y))
        return time or other, y or other, None, None
    numeric = [x for x in names if _filled(table[x]) > 0.5]
    unsure = _ask(table, "the file has no known column names, and their order is unclear")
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
        raise _ask(table, "the first columns look like years and months")
    if any(_runs_one_way(x) for x in (second, *rest[:1]) if rest or not _runs_one_way(first)):
        raise _ask(table, "another column than the first could hold the times")

    dy = None
    if rest and numeric[2] == names[2] and np.any(rest[0] > 0):
        # An error is positive, and not far above the scatter that it causes.
        errors = rest[0]
        if (
            np.mean(errors >= 0) < 0.8
            or np.median(errors) > 10 * second.std()
            or (np.median(errors) > 0.5 * abs(np.median(second)) > 3 * second.std())
        ):
            raise _ask(table, "the third column does not look like errors", "--time, --y and --dy")
        dy = names[2]
    labels = names[2 + (dy is not None) :]
    band = labels[0] if len(labels) == 1 and labels[0] not in numeric else None
    return names[0], names[1], dy, band


def _finite(table: Table, name: str) -> Array:
    if isinstance(table[name], Time | TimeDelta):
        return np.asarray(table[name].jd)
    values = parse_numbers(table[name], name, table.meta.get("decimal", "")).values
    return values[np.isfinite(values)]


def _runs_one_way(values: Array) -> bool:
    steps = np.diff(values)
    return steps.size >= 9 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) > 0.97)
