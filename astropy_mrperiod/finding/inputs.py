"""Turn what the caller passed into a checked series."""

from dataclasses import replace
from typing import Any, NamedTuple

from astropy.table import Table

from ..series import Series, band_column, prepare, table_columns, uncertainty_column
from ..series.join import is_collection, join_collection
from ..series.regressors import names_if_any
from ..series.tables import with_regressors


class Star(NamedTuple):
    """A light curve, and what its table says of it."""

    series: Series
    mission: str


def star_of(data_or_t: Any, y: Any, dy: Any, band: Any, regressors: Any) -> Star:
    """Check arrays, a table or a collection of tables."""
    names = names_if_any(regressors)
    if is_collection(data_or_t):
        curves = [with_regressors(x, names) for x in data_or_t]
        data_or_t, y, dy, band = join_collection(curves, y, dy, band), None, None, None
    if not isinstance(data_or_t, Table):
        if y is None:
            raise TypeError(
                "y is missing. Pass times and values, a TimeSeries or a LightCurve; "
                "read_light_curve opens a file."
            )
        return Star(prepare(data_or_t, y, dy, band, regressors), "")
    if not (y is None or isinstance(y, str)):
        raise TypeError("With a table, y must be the name of a column. Or pass t, y, dy.")
    table = with_regressors(data_or_t, names)
    if regressors is None or names is not None:
        regressors = {x: table[x] for x in table.meta.get("regressors", ()) if x in table.colnames}
    columns = table_columns(table, y, uncertainty_column(table, y) if dy is None else dy)
    mission = str(table.meta.get("mission") or table.meta.get("MISSION") or "").upper()
    series = prepare(*columns, band_column(table, band), regressors)
    frame = table.meta.get("frame")
    series = replace(series, name=_name(table, y), frame=frame if isinstance(frame, str) else "")
    return Star(series, mission)


def _name(table: Table, y: str | None) -> str:
    names = table.meta.get("columns")
    if isinstance(names, dict) and y in (None, "y"):
        return str(names.get("y", ""))
    return y or next((x for x in ("y", "flux", "mag") if x in table.colnames), "")
