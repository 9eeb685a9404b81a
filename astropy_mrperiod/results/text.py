"""A search as text: its rows rounded to their errors, for the terminal and the notebook."""

import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from textwrap import fill
from typing import TYPE_CHECKING, Any, NamedTuple

import astropy.units as u

from ..files import printable
from ..series.systems import TimeSystem
from .flags import FLAGS

if TYPE_CHECKING:
    from .result import PeriodSearch

WIDTH = 100


class Report(NamedTuple):
    """The table's cells, and the sentences beneath it."""

    header: list[str]
    rows: list[list[str]]
    notes: list[str]

    @classmethod
    def of(cls, search: "PeriodSearch", system: TimeSystem) -> "Report":
        """Round the signals, and say what only some have, what the flags mean, and the verdict."""
        signals = search.signals
        if not len(signals):
            return cls([], [], ["No periodic signal was found.", search.verdict])
        period, size = (getattr(signals[x], "unit", None) or "" for x in ("period", "amplitude"))
        rows = [row_cells(x, system.numbers(x["epoch"])) for x in signals]
        notes = [
            f"At {f'{cells[0]} {period}'.strip()}, {x}."
            for number, cells in enumerate(rows)
            for x in _details(search, number, system)
        ]
        notes += [
            f"{printable(name)} has the coefficient {with_error(value, error)}."
            for name, value, error in search.regressors.iterrows()
        ]
        notes += [*flag_notes(signals["flags"]), search.verdict]
        return cls(headings(period, size, system.name), rows, notes)

    def text(self, *, narrow: bool = False) -> str:
        """Return plain text. If ``narrow``, the planes are left out, and the rest is wrapped."""
        if not narrow:
            return "\n".join(
                [*([columns(self.header, self.rows), ""] if self.rows else []), *self.notes]
            )
        header, *rows = (x[:5] + x[7:8] for x in (self.header, *self.rows))
        lines = columns(header, rows).splitlines()
        for number in range(len(rows), 0, -1):
            if flags := self.rows[number - 1][-1]:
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


def rounded(value: float, error: float) -> str:
    """Round to the second digit of the error."""
    places = min(1 - math.floor(math.log10(error)), 14) if 0 < error < math.inf else 6
    return f"{round(value, places):.{max(places, 0)}f}"


def with_error(value: Any, error: Any) -> str:
    """Return both rounded, without their unit."""
    value, error = _plain(value), _plain(error)
    if 0 < error < 1e-12:  # a flux in physical units
        return f"{value:.3e}+/-{error:.1e}"
    return f"{rounded(value, error)}+/-{rounded(error, error)}"


def columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Return cells in aligned columns."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))


def _plain(value: Any) -> float:
    return float(getattr(value, "value", value))


def _in_unit(value: Any, error: Any) -> str:
    return f"{with_error(value, error)} {getattr(value, 'unit', '')}".strip()


def flag_notes(flags: Iterable[str]) -> list[str]:
    """Return what each flag of these rows means."""
    used = {flag.split("=")[0] for own in flags for flag in own.split(",")}
    return [f"{flag}: {meaning}." for flag, meaning in FLAGS.items() if flag in used]


def headings(period: Any, amplitude: Any, epoch: Any) -> list[str]:
    """Return the names of `row_cells`, given the units of three of them."""
    units = {"period": period, "error": period, "amplitude": amplitude, "epoch": epoch}
    header = [f"{name} [{unit}]" if unit else name for name, unit in units.items()]
    return [*header, "false alarm", "MRPDM", "MRCLEAN", "shape", "flags"]


def row_cells(row: Any, epoch: Any) -> list[str]:
    """Return a row of a search or a survey as text, with its ``epoch`` given as a number."""
    period, error, chance = (
        _plain(row["period"]),
        _plain(row["period_err"]),
        row["false_alarm_probability"],
    )
    return [
        rounded(period, error),
        rounded(error, error) if error else "fixed",
        with_error(row["amplitude"], row["amplitude_err"]),
        with_error(epoch, row["epoch_err"]),
        f"{chance:.1g}" if chance > 1e-99 else "<1e-99",
        row["pdm_planes"] or "-",
        row["clean_planes"] or "-",
        row["shape"],
        row["flags"],
    ]


def _details(search: "PeriodSearch", number: int, system: TimeSystem) -> Iterator[str]:
    """Yield what only some signals have."""
    row = search.signals[number]
    if math.isfinite(_plain(row["duration"])):
        duration = [
            x.to(u.h) if getattr(x, "unit", None) == u.day else x
            for x in (row["duration"], row["duration_err"])
        ]
        depth = search.depth(number)
        share = f", and the dip takes {100 * depth:.3g} % of the flux" * math.isfinite(depth)
        yield f"the duration is {_in_unit(*duration)}{share}"
    for x in search.eclipses[search.eclipses["signal"] == number]:
        phase = with_error(x["secondary_phase"], x["secondary_phase_err"])
        size = _in_unit(x["secondary_amplitude"], x["secondary_amplitude_err"])
        yield f"a secondary eclipse of {size} is at phase {phase}"
    for x in search.orbits[search.orbits["signal"] == number]:
        shape = f"e = 0 (to within {x['eccentricity_err']:.2g})"
        if x["eccentricity"]:
            shape = f"e = {with_error(x['eccentricity'], x['eccentricity_err'])}"
            shape += f", omega = {_in_unit(x['omega'], x['omega_err'])}"
        time = with_error(system.numbers(x["conjunction"]), x["conjunction_err"])
        size = _in_unit(x["semi_amplitude"], x["semi_amplitude_err"])
        yield f"K = {size}, {shape}, and conjunction is at {time}"
    if row["template"]:
        yield f"the cycle is like those of the family {printable(row['template'])}"
    if math.isfinite(row["coherence"]):
        yield f"the phase holds for about {rounded(row['coherence'], row['coherence'])} cycles"
    if "changing" in row["flags"]:
        yield f"dP/dt = {row['period_derivative']:.3g} +/- {row['period_derivative_err']:.1g}"
