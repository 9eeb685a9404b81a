"""Read the columns that are to be fitted along with the signals."""

from typing import Any

import numpy as np
from astropy.table import Table

from ...series import Array
from ..cells import numbers_in
from ..clean.quality import sentinels
from ..times.calendar import holds_dates
from ..times.numbers import own_times
from .lookup import find_column, listing

_RESERVED = ("time", "y", "dy", "band")


def regressor_names(regressors: Any) -> list[str]:
    """Return one name or several as a list, or refuse those that the light curve cannot hold."""
    if regressors is None:
        return []
    given = [regressors] if isinstance(regressors, str | int) else list(regressors)
    if not all(isinstance(x, str | int | np.integer) for x in given):
        raise ValueError("regressors must be names of columns. Give arrays to find_periods.")
    names = [str(x) for x in given]
    if clash := next((x for x in names if x in _RESERVED), None):
        raise ValueError(
            f"--regressor {clash}: the light curve has its own column of that name. "
            f"Give the file's column by its number, or as {clash.upper()}."
        )
    return names


def regressor_columns(table: Table, names: list[str], wanted: dict[str, Any]) -> dict[str, str]:
    """Return the file's column for each name. ``wanted`` has those given other roles."""
    found: dict[str, str] = {}
    for name in names:
        column = find_column(table, name, "regressor")
        if column in found.values():
            raise ValueError(f"--regressor {name}: column {column} is given twice. Name it once.")
        if role := next((x for x in ("time", "y", "dy") if wanted[x] == column), None):
            raise ValueError(f"column {column} is given as --{role} and as --regressor. Drop one.")
        found[name] = column
    return found


def read_regressor(table: Table, name: str) -> tuple[Array, int]:
    """Return a column with NaN where it has no number, and how many were placeholders."""
    column = table[name]
    plain = own_times(column[:1]) is None and column.ndim == 1 and not holds_dates(column)
    parsed = numbers_in(table, name) if plain else None
    if parsed is None or parsed.unreadable.mean() > 0.25 or np.isnan(parsed.values).all():
        raise ValueError(
            f"--regressor {name}: the column does not hold one number a row. {listing(table)}"
        )
    placeholders = sentinels(parsed.values, magnitudes=False)
    return np.where(placeholders, np.nan, parsed.values), int(placeholders.sum())
