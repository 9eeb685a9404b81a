"""Pick the columns of a `~astropy.timeseries.TimeSeries` or a lightkurve ``LightCurve``."""

import re
import warnings
from typing import Any

import numpy as np
from astropy.table import Table
from astropy.utils.exceptions import AstropyUserWarning

from .convert import numbers

_ERROR_SUFFIXES = ("_err", "_error", "err", "_unc", "_uncertainty")
_NOT_A_SIGNAL = re.compile(
    r"time|time_bin_\w+|band|quality|flags?|dy|err(or)?|sigma|uncertainty|e_\w+|\w+"
    + f"({'|'.join(_ERROR_SUFFIXES)})",
    re.IGNORECASE,
)


def table_columns(table: Any, signal: str | None, uncertainty: Any) -> tuple[Any, Any, Any]:
    """Return ``t``, ``y`` and ``dy``, with their masks, for `prepare`.

    ``signal`` may be None where only one column fits. ``uncertainty`` is a column's name, or
    values that are passed on.
    """
    if not isinstance(table, Table):
        raise TypeError(
            f"Expected a TimeSeries or LightCurve, not {type(table).__name__}. "
            "Pass arrays as t, y and dy."
        )
    t = table.time_bin_center if hasattr(table, "time_bin_center") else _column(table, "time")
    dy = _column(table, uncertainty) if isinstance(uncertainty, str) else uncertainty
    if dy is not None and _is_light_curve(table):
        dy = _without_zeros(dy)
    return t, _column(table, signal or _only_signal(table, uncertainty)), dy


def uncertainty_column(table: Table, signal: str | None) -> str | None:
    """Return the name of the column that holds the errors of ``signal``, if there is one."""
    signal = signal or _only_signal(table, None)
    names = [f"d{signal}", f"e_{signal}", *(signal + suffix for suffix in _ERROR_SUFFIXES)]
    lowered = {name.lower(): name for name in table.colnames}
    return next((lowered[name.lower()] for name in names if name.lower() in lowered), None)


def band_column(table: Table, band: Any) -> Any:
    """Return the labels that ``band`` names or holds, or else the table's own ``band``."""
    if band is None:
        return table["band"] if "band" in table.colnames else None
    return _column(table, band) if isinstance(band, str) else band


def with_regressors(table: Table, names: list[str] | None) -> Table:
    """Return the table with these columns listed as its regressors, or as it is if None."""
    if names is None:
        return table
    if len(set(names)) < len(names):
        twice = next(x for x in names if names.count(x) > 1)
        warnings.warn(
            f"The regressor {twice!r} is named twice, so it is left out the second time.",
            AstropyUserWarning,
            stacklevel=4,
        )
    for name in names:
        _column(table, name)
    listed = table.copy(copy_data=False)
    listed.meta = {**table.meta, "regressors": list(dict.fromkeys(names))}
    return listed


def _column(table: Table, name: str) -> Any:
    if name not in table.colnames:
        raise ValueError(f"The table has no column {name!r}. Its columns are {table.colnames}.")
    return table[name]


def _without_zeros(errors: Any) -> Any:
    """Return the errors with NaN for zero, which lightkurve gives a bin of one point."""
    values, unit = numbers(errors, "dy")
    if not np.any(values == 0):
        return errors
    values = np.where(values == 0, np.nan, values)
    return values if unit is None else values << unit


def _is_light_curve(table: Table) -> bool:
    return any(kind.__name__ == "LightCurve" for kind in type(table).__mro__)


def _only_signal(table: Table, uncertainty: Any) -> str:
    if _is_light_curve(table):
        return "flux"
    fitting = [
        name
        for name in table.colnames
        if getattr(getattr(table[name], "dtype", None), "kind", "O") in "fiu"
        and not _NOT_A_SIGNAL.fullmatch(name)
        and name not in table.meta.get("regressors", ())
        and not (isinstance(uncertainty, str) and name == uncertainty)
    ]
    if len(fitting) != 1:
        raise ValueError(
            f"Cannot tell which column holds the signal: name one of {fitting or table.colnames} "
            "as the second argument (signal_column_name)."
        )
    return fitting[0]
