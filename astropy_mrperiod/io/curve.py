"""Pick and clean the light curve in a loaded table."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.time import TimeDelta
from astropy.timeseries import TimeSeries
from numpy.typing import NDArray

from ..series import Array
from ..series.join import STAR_KEYS, scatter
from .cells import Numbers, parse_numbers, strings
from .clean.quality import check_one_star, flagged, respellings, sentinels
from .columns.choose import Columns, choose_columns, find_column
from .columns.errors import implied_errors, mend_counts
from .columns.units import is_magnitude, stated_unit, value_unit
from .names import matching
from .recognise.flags import Mask, not_positive
from .recognise.match import mission_at, recognise, stack_bands
from .recognise.products import Product
from .times.choose import joined_times, known_times
from .times.clock import Clock
from .times.numbers import TIME_FORMATS, interpret, relative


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
    """Return the light curve in a table, as `read_light_curve` describes."""
    if time_format not in (None, *TIME_FORMATS):
        raise ValueError(f"--time-format {time_format}: choose one of {', '.join(TIME_FORMATS)}.")
    if not len(table):
        raise ValueError("the table has no rows. Check the query that made it.")
    table, product = recognise(table)
    given = zip(Columns._fields, (time, y, dy, band), strict=True)
    wanted = {role: find_column(table, name, role) for role, name in given}
    check_one_star(table, wanted.values())
    table = stack_bands(table, product, wanted)
    reading = _Reading(table, product, choose_columns(table, product, wanted))
    reading.read_times(time_format, insist=bool(wanted["time"]))
    reading.read_values(y_unit, find_errors=wanted["dy"] is None)
    if not keep_flagged:
        reading.drop_flagged()
    reading.check_errors(insist=bool(wanted["dy"]))
    return reading.curve(time_format)


class _Reading:
    """The columns read so far, the rows still kept, and why the others were dropped."""

    def __init__(self, table: Table, product: Product, chosen: Columns) -> None:
        self.table, self.product, self.chosen = table, product, chosen
        self.kept = np.ones(len(table), bool)
        malformed = table.meta.get("malformed", 0)
        self.dropped = {"with the wrong number of columns": malformed} if malformed else {}
        self.notes = list(table.meta.get("notes", ()))
        self.names = {**chosen._asdict(), "band": " + ".join(chosen.band)}
        self.labels: NDArray[np.str_] = np.full(len(table), "")
        for name in chosen.band:
            self.labels = np.char.strip(self.labels + " " + strings(table[name]))

    def drop(self, reason: str, bad: Mask) -> None:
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

    def read_times(self, time_format: str | None, *, insist: bool) -> None:
        name = self.chosen.time
        self.joined = joined_times(self.table, name, time_format, insist=insist)
        self.times = None if self.joined else known_times(self.table, name)
        if self.times is None:
            self.days = self.joined.numbers if self.joined else self.numbers(name).values
            self.drop("without a time", ~np.isfinite(self.days))
        elif time_format:
            raise ValueError(f"column {name} already says what its times are. Drop --time-format.")
        else:
            self.drop("without a time", np.broadcast_to(self.times.mask, len(self.table)))

    def read_values(self, y_unit: Any, *, find_errors: bool) -> None:
        table, chosen = self.table, self.chosen
        parsed = self.numbers(chosen.y)
        self.values = parsed.values
        self.drop("upper or lower limit", parsed.limits)
        self.drop("without a value", ~np.isfinite(self.values))
        self.errors = self.numbers(chosen.dy).values if chosen.dy else None
        self.unit, notes = value_unit(table, self.product, chosen.y, self.values, self.errors)
        self.factor = 1.0 if y_unit else self._error_factor()
        if self.errors is None and find_errors:
            implied = implied_errors(table, self.product, chosen.y, self.values, self.unit)
            self.errors, self.names["dy"] = implied or (None, None)
        if y_unit is not None:
            self.unit, notes = u.Unit(y_unit) if str(y_unit) else None, []
        self.notes += notes
        magnitudes = is_magnitude(self.unit)
        self.drop("with a placeholder value", sentinels(self.values, magnitudes=magnitudes))
        self.exposures = matching(table.colnames, "fracexp|livetime|ontime")
        for name in self.exposures:
            self.drop("without exposure", not_positive(table, name))

    def _error_factor(self) -> float:
        """Return what takes the errors to the unit of the values."""
        dy, y = self.chosen.dy, self.chosen.y
        own = stated_unit(self.table, dy) if dy and self.unit is not None else None
        own, unit = (getattr(x, "function_unit", x) for x in (own, self.unit))
        if own is not None and not own.is_equivalent(unit):
            raise ValueError(f"{dy} is in {own} but {y} is in {unit}. Choose with --dy.")
        return 1.0 if own is None else own.to(unit)

    def drop_flagged(self) -> None:
        chosen = self.chosen
        taken = (*chosen[:3], *chosen.band)
        for name, bad in flagged(self.table, self.product, chosen.y, taken).items():
            if bad[self.kept].sum() <= 0.9 * self.kept.sum():
                self.drop(f"flagged in {name}", bad)
            elif self.product.lenient:
                self.notes.append(f"Column {name} flags nearly every row, so it was passed over.")
            else:
                raise ValueError(
                    f"column {name} flags nearly every row. Use --keep-flagged to keep them."
                )

    def check_errors(self, *, insist: bool) -> None:
        if self.errors is None or not self.kept.any():
            return
        magnitudes = is_magnitude(self.unit) and self.factor == 1
        placeholder = sentinels(self.errors, magnitudes=magnitudes, errors=True)
        errors = self.errors = self.errors * self.factor
        self.notes += mend_counts(
            self.table, self.chosen.y, self.values, errors, self.kept, bool(self.exposures)
        )
        if np.mean((errors > 0)[self.kept]) < 0.5 and not insist:
            self.notes.append(f"Most rows have no {self.names['dy']}, so all are weighted equally.")
            self.errors = self.names["dy"] = None
            return
        for label in set(self.labels[self.kept & np.isnan(errors)]):
            own = self.kept & (self.labels == label)
            if own.sum() >= 5 and np.isnan(errors[own]).all():
                errors[own] = scatter(self.values[own])
                self.notes.append(f"Band '{label}' has no errors, so its scatter stands for them.")
        self.drop("without an error", ~np.isfinite(errors))
        self.drop("with a placeholder error", placeholder)
        self.drop("with an error of zero or less", errors <= 0)

    def _time(self, time_format: str | None) -> tuple[Any, str]:
        """Return the kept times, and what they were taken to be."""
        if self.times is not None:
            times = self.times[self.kept].unmasked
            meaning = f"as the file defines them ({times.format}, {times.scale or 'relative'})"
            return (relative(times.jd) if isinstance(times, TimeDelta) else times), meaning
        name, days = self.chosen.time, self.days[self.kept]
        if self.joined:
            name, self.names["time"] = self.joined.columns[0], " + ".join(self.joined.columns)
        clock = self.table.meta.get("clocks", {}).get(name, Clock())
        usual = self.product.clock
        # An archive's zero is not that of numbers which someone has made into MJD.
        if usual and clock.zero is None and (usual.zero is None or np.median(days) < 2e4):
            clock = usual._replace(scale=clock.scale or usual.scale)
        elif usual and not clock.scale:
            clock = clock._replace(scale=usual.scale)
        if self.joined and self.joined.dates:
            times, meaning = interpret(days, name, "", Clock(scale=clock.scale), "mjd")
            return times, meaning.replace("MJD", "calendar dates")
        unit = getattr(self.table[name], "unit", None)
        return interpret(days, name, "" if unit is None else str(unit), clock, time_format)

    def curve(self, time_format: str | None) -> TimeSeries:
        kept, unit = self.kept, self.unit
        if not kept.any():
            reasons = reasons_of(self.dropped)
            raise ValueError(f"no row is usable: {reasons}. Check --time, --y and --dy.")
        times, meaning = self._time(time_format)
        data: dict[str, Any] = {"y": _with_unit(self.values[kept], unit)}
        if self.errors is not None:
            data["dy"] = _with_unit(self.errors[kept], getattr(unit, "function_unit", unit))
        if self.chosen.band:
            data["band"] = self.labels[kept]
            self.notes += respellings(data["band"])

        columns = {role: name for role, name in self.names.items() if name}
        shown = {**columns, "y": f"{self.chosen.y} [{unit}]" if unit else self.chosen.y}
        lines = [
            *([f"Format: {self.product.name}."] if self.product.name else []),
            f"Columns: {', '.join(f'{role} = {name}' for role, name in shown.items())}.",
            f"Times: {meaning}.",
            f"Rows: {kept.sum()} of {kept.sum() + sum(self.dropped.values())} kept; "
            f"dropped {reasons_of(self.dropped) or 'none'}.",
        ]
        meta: dict[str, Any] = {"columns": columns, "times": meaning, "dropped": self.dropped}
        meta |= {"notes": self.notes, "summary": "\n".join(lines + self.notes)}
        if mission := mission_at(self.table, times):
            meta["mission"] = mission
        header = self.table.meta.get("header", {})
        meta |= {x: int(header[x]) for x in STAR_KEYS if str(header.get(x)).isdecimal()}
        return TimeSeries(time=times, data=data, meta=meta)


def reasons_of(dropped: dict[str, int]) -> str:
    """Return the counts of dropped rows in words."""
    return ", ".join(f"{count} {reason}" for reason, count in dropped.items())


def _with_unit(values: Array, unit: Any) -> Any:
    return values if unit is None else values << unit
