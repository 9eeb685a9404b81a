"""A search as text: its table of rows, and the sentences beneath it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from textwrap import fill
from typing import TYPE_CHECKING, NamedTuple

import astropy.units as u

from ..files import printable
from ..rounding import (
    Cells,
    headings,
    in_unit,
    period_text,
    plain,
    rounded,
    row_cells,
    with_error,
    with_units,
)
from ..series.systems import TimeSystem
from .flags import FLAGS

if TYPE_CHECKING:
    from .result import PeriodSearch

WIDTH = 100


class Report(NamedTuple):
    """The table's cells, and the sentences beneath it."""

    header: Cells
    rows: list[Cells]
    notes: list[str]

    @classmethod
    def of(cls, search: "PeriodSearch", system: TimeSystem) -> "Report":
        """Round the signals, and say what only some have, what the flags mean, and the verdict."""
        signals = search.signals
        period, size = (getattr(signals[x], "unit", None) or "" for x in ("period", "amplitude"))
        header = headings(period, size, system.name)
        if not len(signals):
            return cls(header, [], ["No periodic signal was found.", search.verdict])
        rows = [row_cells(x, system.numbers(x["epoch"])) for x in signals]
        notes = [
            f"At {f'{cells.period} {period}'.strip()}, {x}."
            for number, cells in enumerate(rows)
            for x in _details(search, number, system)
        ]
        notes += [
            f"{printable(name)} has the coefficient {with_error(value, error)}."
            for name, value, error in search.regressors.iterrows()
        ]
        notes += [*flag_notes(signals["flags"]), search.verdict]
        return cls(header, rows, notes)

    def text(self, *, narrow: bool = False) -> str:
        """Return plain text. If ``narrow``, the planes are left out, and the rest is wrapped."""
        if not narrow:
            return "\n".join(
                [*([columns(self.header, self.rows), ""] if self.rows else []), *self.notes]
            )
        rows = [x.brief for x in self.rows]
        lines = columns(self.header.brief, rows).splitlines() if rows else []
        for number in range(len(rows), 0, -1):
            if flags := self.rows[number - 1].flags:
                lines.insert(number + 1, f"    {flags.replace(',', ', ')}")
        return "\n".join(fill(x, WIDTH) if len(x) > WIDTH else x for x in [*lines, *self.notes])

    def html(self) -> str:
        """Return a table and paragraphs, in which no text can act as markup or mathematics."""

        def tagged(tag: str, texts: Sequence[str]) -> str:
            return "".join(f"<{tag}>{escape(x)}</{tag}>" for x in texts)

        body = "".join(f"<tr><th>{i}</th>{tagged('td', x)}</tr>" for i, x in enumerate(self.rows))
        head = tagged("th", ["", *self.header])
        table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>" * bool(body)
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{tagged("p", self.notes)}</div>'


def columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Return cells in aligned columns."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))


def flag_notes(flags: Iterable[str]) -> list[str]:
    """Return what each flag of these rows means."""
    used = {flag.split("=")[0] for own in flags for flag in own.split(",")}
    return [f"{flag}: {meaning}." for flag, meaning in FLAGS.items() if flag in used]


def event_cells(search: "PeriodSearch", system: TimeSystem) -> list[list[str]]:
    """Return headings, and then each row of a search's events as text."""
    events = search.events
    height, duration = (getattr(events[x], "unit", None) for x in ("height", "duration"))
    header = ["period", "cycle", *with_units(time=system.name, height=height, duration=duration)]
    rows = [
        [
            period_text(search.signals[x["signal"]]) if x["signal"] >= 0 else "single event",
            f"{x['cycle']:g}".replace("nan", ""),
            with_error(system.numbers(x["time"]), x["time_err"]),
            with_error(x["height"], x["height_err"]),
            f"{plain(x['duration']):.3g}",
        ]
        for x in events
    ]
    return [header, *rows]


def _details(search: "PeriodSearch", number: int, system: TimeSystem) -> Iterator[str]:
    """Yield what only some signals have."""
    row = search.signals[number]
    if math.isfinite(plain(row["duration"])):
        duration = [
            x.to(u.h) if getattr(x, "unit", None) == u.day else x
            for x in (row["duration"], row["duration_err"])
        ]
        depth = search.depth(number)
        share = f", and the dip takes {100 * depth:.3g} % of the flux" * math.isfinite(depth)
        yield f"the duration is {in_unit(*duration)}{share}"
    for x in search.eclipses[search.eclipses["signal"] == number]:
        phase = with_error(x["secondary_phase"], x["secondary_phase_err"])
        size = in_unit(x["secondary_amplitude"], x["secondary_amplitude_err"])
        yield f"a secondary eclipse of {size} is at phase {phase}"
    for x in search.orbits[search.orbits["signal"] == number]:
        shape = f"e = 0 (to within {x['eccentricity_err']:.2g})"
        if x["eccentricity"]:
            shape = f"e = {with_error(x['eccentricity'], x['eccentricity_err'])}"
            shape += f", omega = {in_unit(x['omega'], x['omega_err'])}"
        time = with_error(system.numbers(x["conjunction"]), x["conjunction_err"])
        size = in_unit(x["semi_amplitude"], x["semi_amplitude_err"])
        yield f"K = {size}, {shape}, and conjunction is at {time}"
    if row["template"]:
        yield f"the cycle is like those of the family {printable(row['template'])}"
    if math.isfinite(row["coherence"]):
        yield f"the phase holds for about {rounded(row['coherence'], row['coherence'])} cycles"
    if "changing" in row["flags"]:
        yield f"dP/dt = {row['period_derivative']:.3g} +/- {row['period_derivative_err']:.1g}"
