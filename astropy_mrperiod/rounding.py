"""A row of signals rounded to its errors, as the terminal, notebook, figure and pages show it."""

import math
from typing import Any, NamedTuple


class Cells(NamedTuple):
    """A row of signals as text, or the headings of such rows."""

    period: str
    error: str
    amplitude: str
    epoch: str
    false_alarm: str
    pdm_planes: str
    clean_planes: str
    shape: str
    flags: str

    @property
    def brief(self) -> tuple[str, ...]:
        """The cells for a narrow table: no planes, and no flags, which need room of their own."""
        return self.period, self.error, self.amplitude, self.epoch, self.false_alarm, self.shape


def headings(period: Any, amplitude: Any, epoch: Any) -> Cells:
    """Return the names of `row_cells`, given the units of three of them."""
    header = with_units(period=period, error=period, amplitude=amplitude, epoch=epoch)
    return Cells._make([*header, "false alarm", "MRPDM", "MRCLEAN", "shape", "flags"])


def row_cells(row: Any, epoch: Any) -> Cells:
    """Return a row of a search or a survey as text, with its ``epoch`` given as a number."""
    period, error, chance = (
        plain(row["period"]),
        plain(row["period_err"]),
        row["false_alarm_probability"],
    )
    return Cells(
        rounded(period, error),
        rounded(error, error) if error else "fixed",
        with_error(row["amplitude"], row["amplitude_err"]),
        with_error(epoch, row["epoch_err"]),
        f"{chance:.1g}" if chance > 1e-99 else "<1e-99",
        row["pdm_planes"] or "-",
        row["clean_planes"] or "-",
        row["shape"],
        row["flags"],
    )


def period_text(row: Any) -> str:
    """Return a row's period with its error and its unit."""
    if plain(row["period_err"]):
        return in_unit(row["period"], row["period_err"])
    return f"{row['period']:.7g}"


def rounded(value: float, error: float) -> str:
    """Round to the second digit of the error. A number that an old table lacks is left blank."""
    if math.isnan(value):
        return ""
    places = min(1 - math.floor(math.log10(error)), 14) if 0 < error < math.inf else 6
    return f"{round(value, places):.{max(places, 0)}f}"


def with_error(value: Any, error: Any) -> str:
    """Return both rounded, without their unit."""
    value, error = plain(value), plain(error)
    if 0 < error < 1e-6 and abs(value) < 1e-6:  # a flux in physical units, or a drift
        power = math.floor(math.log10(max(abs(value), error)))
        value, error = value / 10.0**power, error / 10.0**power
        return f"{rounded(value, error)}e{power}+/-{rounded(error, error)}e{power}"
    return f"{rounded(value, error)}+/-{rounded(error, error)}".removesuffix("+/-")


def plain(value: Any) -> float:
    """Return a number without its unit."""
    return float(getattr(value, "value", value))


def in_unit(value: Any, error: Any) -> str:
    """Return both rounded, and then their unit."""
    return f"{with_error(value, error)} {getattr(value, 'unit', '')}".strip()


def with_units(**units: Any) -> list[str]:
    """Return each name as a heading, with its unit if it has one."""
    return [f"{name} [{unit}]" if unit else name for name, unit in units.items()]
