"""Take columns by their order where the names are no help, if the numbers bear that out."""

import numpy as np
from astropy.table import Table
from astropy.time import Time, TimeDelta

from ...series import Array
from ...series.join import scatter
from ..cells import filled_share, is_text, numbers_in, runs_one_way, strings
from ..names import unreserved
from ..times.numbers import are_dates
from .lookup import ask

_ALL_THREE = "--time, --y and --dy"


def by_position(
    table: Table, time: str | None, y: str | None, *, find_errors: bool
) -> tuple[str, str, str | None, tuple[str, ...]]:
    """Take the first three columns as time, value and error, and a last one of text as the band."""
    names = [
        x for x in unreserved(table) if not is_text(table[x]) or (strings(table[x]) != "").any()
    ]
    if len(names) == 2 and (time or y) in names:
        other = next(x for x in names if x not in (time, y))
        return time or other, y or other, None, ()
    numeric = [x for x in names if filled_share(table[x]) > 0.5]
    if (
        len(numeric) < 2
        or numeric[:2] != names[:2]
        or time not in (None, names[0])
        or y not in (None, names[1])
    ):
        raise ask(table, "the file has no known column names, and their order is unclear")
    columns = [_numbers(table, x) for x in numeric]
    first, second, *rest = map(_finite, columns)
    calendar = first.size and not (first % 1).any() and np.isin(second, np.arange(1, 32)).all()
    if calendar and np.unique(first).size < first.size / 2:
        raise ask(table, "the first columns look like years and months")
    if _times_lie_further(first, second, rest):
        raise ask(table, "another column than the first could hold the times")

    has_errors = bool(rest and second.size and numeric[2] == names[2] and np.any(rest[0] > 0))
    if has_errors and find_errors and not _may_be_errors(rest[0], second):
        raise ask(table, "the third column does not look like errors", _ALL_THREE)
    if len(rest) > 1 and y is None and any(x.size and np.ptp(x) for x in rest):
        order = np.argsort(columns[0], kind="stable")
        order = order[np.isfinite(columns[1] + columns[2])[order]]
        if not (has_errors and _lead_with_errors([_finite(x[order]) for x in columns[1:]])):
            why = f"of {len(numeric)} unnamed columns, 2 and 3 may not be the values and errors"
            raise ask(table, why, _ALL_THREE)
    labels = names[2 + has_errors :]
    band = (labels[0],) if len(labels) == 1 and labels[0] not in numeric else ()
    return names[0], names[1], names[2] if has_errors else None, band


def _numbers(table: Table, name: str) -> Array:
    if isinstance(table[name], Time | TimeDelta):
        return np.asarray(table[name].jd)
    return numbers_in(table, name).values


def _finite(values: Array) -> Array:
    return values[np.isfinite(values)]


def _times_lie_further(first: Array, second: Array, rest: list[Array]) -> bool:
    """Return whether the second or third column rises as times do, or has dates after a counter."""
    if not rest:
        return runs_one_way(second) and not runs_one_way(first)
    counted = first[:3].tolist() in ([0, 1, 2], [1, 2, 3]) and second.size > 0
    return runs_one_way(second) or runs_one_way(rest[0]) or (counted and are_dates(second))


def _may_be_errors(errors: Array, values: Array) -> bool:
    """Return whether a column is positive, and not far above the scatter that it would cause."""
    size, spread = np.median(errors), values.std()
    like_the_values = size > 0.5 * abs(np.median(values)) > 3 * spread
    return bool(np.mean(errors >= 0) >= 0.8 and size <= 10 * spread and not like_the_values)


def _fit_as_errors(errors: Array, values: Array) -> bool:
    """Return whether values in order of time scatter as much as these errors demand.

    Errors are seldom overstated fivefold, unless they are a survey's floor of a percent or two.
    If they are as large as the values, the column may be a second measurement, so it must then be
    no larger than the noise.
    """
    if not (errors.size and values.size and _may_be_errors(errors, values)):
        return False
    size, noise = np.median(errors), scatter(values)
    level = abs(np.median(values))
    like_the_values = size > 0.5 * level and np.mean(values > 0) > 0.95
    counted = not (errors % 1).any() and (values % 1).any() and errors.max() < 10
    allowed = min(noise * (1.5 if like_the_values else 5), 3 * values.std())
    return bool(0 < size <= max(allowed, 0.02 * level) and not counted)


def _lead_with_errors(columns: list[Array]) -> bool:
    """Return whether the second of these columns is plainly the error of the first.

    It must fit as one. Then it is enough that it explains the noise, that it follows the values
    as photon noise does, that the columns all pair off as value and error, or that it has no error
    of its own further on.
    """
    values, errors, *later = columns
    if not _fit_as_errors(errors, values):
        return False
    if scatter(values) < 2 * np.median(errors) or _follows_gently(errors, values):
        return True
    if len(later) % 2 == 0 and all(map(_fit_as_errors, later[1::2], later[::2])):
        return True
    # Its own error would come next, or in a run of errors after all the values.
    small = [_is_finer(x, errors) for x in later]
    return not (small[0] or any(map(min, small, small[1:])))


def _follows_gently(errors: Array, values: Array) -> bool:
    """Return whether a column moves with the values, but far less than in proportion."""
    gentle = 0 < errors.std() * abs(np.median(values)) < 0.6 * values.std() * np.median(errors)
    return bool(gentle and abs(np.corrcoef(errors, values)[0, 1]) > 0.7)


def _is_finer(errors: Array, values: Array) -> bool:
    """Return whether a column is small enough to be the error of values that vary."""
    if not errors.size or np.mean(errors > 0) < 0.9:
        return False
    return bool(np.median(errors) < min(0.3 * np.median(values), values.std()))
