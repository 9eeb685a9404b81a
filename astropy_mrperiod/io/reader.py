"""`read_light_curve`: from a file to a `~astropy.timeseries.TimeSeries`."""

import logging
import os
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.timeseries import TimeSeries
from numpy.typing import NDArray

from ..series import Array
from .cells import Numbers, parse_numbers, strings
from .columns import Columns, choose_columns
from .formats import load_table
from .names import Name
from .quality import check_one_star, flagged, sentinels
from .times import TIME_FORMATS, calendar_days, holds_dates, interpret, own_times

_log = logging.getLogger(__name__)
_UNIT_SPELLINGS = {"e-/s": "electron/s", "counts/s": "ct/s", "mags": "mag", "\u03bcJy": "uJy"}


def read_light_curve(
    path: str | os.PathLike[str],
    *,
    time: str | int | None = None,
    y: str | int | None = None,
    dy: str | int | None = None,
    band: str | int | None = None,
    time_format: str | None = None,
    y_unit: Any = None,
    keep_flagged: bool = False,
) -> TimeSeries:
    r"""Read a light curve from a FITS, ECSV, VOTable, Parquet or text file, gzipped or not.

    Parameters
    ----------
    path : str or path
        The file. Its format is told from its content.
    time, y, dy, band : str or int, optional
        Columns, by name or by number counted from 1. They are found by default.
        ``dy="none"`` and ``band="none"`` leave those out.
    time_format : str, optional
        What the times are, where the file does not say: ``jd``, ``mjd``, ``btjd``, ``bkjd``,
        ``unix``, ``excel``, ``decimalyear``, ``days``, ``hours``, ``minutes``, ``seconds``,
        ``years``, or the order of a date, ``dmy`` or ``mdy``.
    y_unit : str or `~astropy.units.Unit`, optional
        The unit of the values, in place of the file's. ``""`` means none.
    keep_flagged : bool, optional
        Keep the rows that a quality column marks.

    Returns
    -------
    `~astropy.timeseries.TimeSeries`
        Columns ``time``, ``y`` and, where the file has them, ``dy`` and ``band``. In ``meta``,
        ``columns`` names the columns taken, ``times`` says what the times were taken to be,
        ``dropped`` counts the rows dropped for each reason, and ``summary`` says it all in words.

    Raises
    ------
    ValueError
        If the file is damaged or ambiguous. The message names the option that settles it, as
        the command spells it: ``--time-format`` is ``time_format``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import astropy_mrperiod as mr
    >>> path = pathlib.Path(tempfile.mkdtemp()) / "star.csv"
    >>> _ = path.write_text("MJD,mag\n60000.1,14.1\n60001.2,<15\n60003.1,14.4\n")
    >>> print(mr.read_light_curve(path).meta["summary"])
    Columns: time = MJD, y = mag [mag].
    Times: MJD (UTC).
    Rows: 2 of 3 kept; dropped 1 upper or lower limit.
    """
    path = Path(path).expanduser()
    options = {"time_format": time_format, "y_unit": y_unit, "keep_flagged": keep_flagged}
    try:
        curve = light_curve_of(load_table(path), time=time, y=y, dy=dy, band=band, **options)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path.name}: {error}") from None
    _log.info("%s\n%s", path.name, curve.meta["summary"])
    return curve


def light_curve_of(
    table: Table,
    *,
    time: Any = None,
    y: Any = None,
    dy: Any = None,
    band: Any = None,
    time_format: Any = None,
    y_unit: Any = None,
    keep_flagged: Any = False,
) -> TimeSeries:
    """Pick and clean the light curve in a loaded table, as `read_light_curve` describes."""
    if time_format not in (None, *TIME_FORMATS):
        raise ValueError(f"--time-format {time_format}: choose one of {', '.join(TIME_FORMATS)}.")
    if not len(table):
        raise ValueError("the table has no rows. Check the query that made it.")
    chosen = choose_columns(table, time, y, dy, band)
    check_one_star(table, chosen)
    rows = _Rows(table)
    times, numbers, dated = _times(table, chosen.time, time_format, rows)
    values = rows.numbers(chosen.y)
    rows.drop("upper or lower limit", values.limits)
    rows.drop("without a value", ~np.isfinite(values.values))
    errors = rows.numbers(chosen.dy).values if chosen.dy else None
    unit, notes = _unit(table, chosen.y, y_unit, values.values, errors)
    magnitudes = unit is not None and getattr(unit, "function_unit", unit) == u.mag
    rows.drop("with a placeholder value", sentinels(values.values, magnitudes=magnitudes))
    for name, bad in ({} if keep_flagged else flagged(table, chosen)).items():
        if bad[rows.kept].sum() > 0.9 * rows.kept.sum():
            raise ValueError(
                f"column {name} flags nearly every row. Use --keep-flagged to keep them."
            )
        rows.drop(f"flagged in {name}", bad)

    if errors is not None and rows.kept.any():
        placeholder = sentinels(errors, magnitudes=magnitudes)
        if np.mean((errors > 0)[rows.kept]) < 0.5 and dy is None:
            notes.append(f"Most rows have no {chosen.dy}, so all are weighted equally.")
            errors, chosen = None, chosen._replace(dy=None)
        else:
            rows.drop("without an error", ~np.isfinite(errors))
            rows.drop("with a placeholder error", placeholder)
            rows.drop("with an error of zero or less", errors <= 0)
    kept = rows.kept
    if not kept.any():
        raise ValueError(f"no row is usable: {rows.reasons()}. Check --time, --y and --dy.")

    if times is None:
        own_unit = str(getattr(table[chosen.time], "unit", None) or "")
        times, meaning = interpret(
            numbers[kept], Name(chosen.time), own_unit, "mjd" if dated else time_format
        )
        meaning = meaning.replace("MJD", "calendar dates") if dated else meaning
    else:
        times = times[kept].unmasked
        meaning = f"as the file defines them ({times.format}, {times.scale or 'relative'})"
    data = {"y": values.values[kept] if unit is None else values.values[kept] << unit}
    if errors is not None:
        data["dy"] = _errors(errors[kept], table, chosen, None if y_unit else unit, unit)
    if chosen.band:
        data["band"] = strings(table[chosen.band])[kept]
    return TimeSeries(time=times, data=data, meta=rows.meta(chosen, unit, meaning, notes))


class _Rows:
    """The rows still kept, and a count of the others by the first reason that applied."""

    def __init__(self, table: Table) -> None:
        self.table, self.kept = table, np.ones(len(table), bool)
        malformed = table.meta.get("malformed", 0)
        self.dropped = {"with the wrong number of columns": malformed} if malformed else {}

    def drop(self, reason: str, bad: NDArray[np.bool_]) -> None:
        if count := int((bad & self.kept).sum()):
            self.dropped[reason] = self.dropped.get(reason, 0) + count
            self.kept &= ~bad

    def numbers(self, name: str) -> Numbers:
        column = self.table[name]
        parsed = parse_numbers(column, name, self.table.meta.get("decimal", ""))
        if parsed.unreadable.mean() > 0.25:
            raise ValueError(
                f"column {name} holds text such as '{strings(column)[parsed.unreadable][0]}'. "
                "Leave only numbers in it, or choose columns with --time, --y and --dy."
            )
        self.drop(f"with text in {name}", parsed.unreadable)
        return parsed

    def reasons(self) -> str:
        return ", ".join(f"{count} {reason}" for reason, count in self.dropped.items())

    def meta(self, chosen: Columns, unit: Any, times: str, notes: list[str]) -> dict[str, Any]:
        columns = {role: name for role, name in chosen._asdict().items() if name}
        shown = {**columns, "y": f"{chosen.y} [{unit}]" if unit else chosen.y}
        kept = int(self.kept.sum())
        lines = [
            f"Columns: {', '.join(f'{role} = {name}' for role, name in shown.items())}.",
            f"Times: {times}.",
            f"Rows: {kept} of {kept + sum(self.dropped.values())} kept; "
            f"dropped {self.reasons() or 'none'}.",
        ]
        summary = "\n".join(lines + notes)
        return {"columns": columns, "times": times, "dropped": self.dropped, "summary": summary}


def _times(
    table: Table, name: str, time_format: str | None, rows: _Rows
) -> tuple[Any, Array, bool]:
    """Return the times if their kind is known, else their numbers and whether those were dates."""
    column = table[name]
    times, numbers, dated = own_times(column), np.empty(0), False
    if times is not None:
        if time_format:
            raise ValueError(f"column {name} already says what its times are. Drop --time-format.")
        rows.drop("without a time", np.broadcast_to(times.mask, len(table)))
        return times, numbers, dated
    if dated := holds_dates(column):
        # A date and its clock time may stand in two columns.
        pair = [x for x in table.colnames if Name(x).time and holds_dates(table[x])]
        clocks = [x for x in pair if ":" in strings(table[x][:1])[0][:3]]
        if len(pair) == 2 and len(clocks) == 1:
            day = strings(table[next(x for x in pair if x not in clocks)])
            column = np.char.add(np.char.add(day, " "), strings(table[clocks[0]]))
        numbers = calendar_days(column, name, time_format)
    else:
        numbers = rows.numbers(name).values
    rows.drop("without a time", ~np.isfinite(numbers))
    return None, numbers, dated


def _stated_unit(table: Table, name: str) -> Any:
    unit = getattr(table[name], "unit", None)
    if unit is None or isinstance(unit, u.UnrecognizedUnit):
        text = str(unit or Name(name).unit)
        unit = u.Unit(_UNIT_SPELLINGS.get(text, text), parse_strict="silent")
    return None if isinstance(unit, u.UnrecognizedUnit) or unit == u.one else unit


def _unit(
    table: Table, name: str, given: Any, values: Array, errors: Array | None
) -> tuple[Any, list[str]]:
    """Return the unit of the values, and a note if it is a guess."""
    if given is not None:
        return (u.Unit(given) if str(given) else None), []
    if (stated := _stated_unit(table, name)) is not None:
        return stated, []
    if Name(name).matches(r"m|.*mag.*|ujy"):
        return (u.uJy if Name(name).key == "ujy" else u.mag), []
    if table.meta.get("headerless") and errors is not None:
        usual = (values > 5) & (values < 25) & (errors < 1)
        if usual.mean() > 0.9:
            return u.mag, ["The values look like magnitudes; if they are not, set --y-unit."]
    return None, []


def _errors(errors: Array, table: Table, chosen: Columns, stated: Any, unit: Any) -> Any:
    """Return the errors in the unit of the values."""
    if unit is None:
        return errors
    unit = getattr(unit, "function_unit", unit)
    own = _stated_unit(table, str(chosen.dy)) if stated is not None else None
    own = getattr(own, "function_unit", own)
    if own is not None and not own.is_equivalent(unit):
        raise ValueError(f"{chosen.dy} is in {own} but {chosen.y} is in {unit}. Choose with --dy.")
    return (errors << (own or unit)).to(unit)
