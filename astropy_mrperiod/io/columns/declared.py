"""What a file says that its columns hold, by UCD or by unit. That outranks a guess from a name."""

import re

import astropy.units as u
from astropy.table import Table

from ..names import NOT_THE_STAR, parse
from ..ucds import role_of, words_of
from .units import is_magnitude, stated_unit

_BRIGHTNESS = (u.Jy, u.ct / u.s, u.electron / u.s, u.ph / u.s / u.cm**2, u.erg / u.s / u.cm**2)
#: The highest rank of the names that say nothing of what is measured, such as ``y`` and ``value``.
_VAGUE = 2


def value_rank(table: Table, name: str) -> float:
    """Return how strong the column's claim is to hold the measurements, or 0 if it has none."""
    own, role, unit = parse(name), role_of(table, name), stated_unit(table, name)
    if role == "value":
        return 100 * (1 + ("meta.main" in words_of(table, name))) + own.value
    if role or (unit is not None and unit.is_equivalent((u.pix, u.deg, u.s))):
        return own.value / 100
    if own.value <= _VAGUE and _is_brightness(unit) and not own.matches(NOT_THE_STAR):
        return _VAGUE + 0.5 + own.value / 100
    return own.value


def _is_brightness(unit: u.UnitBase | None) -> bool:
    plain = getattr(unit, "function_unit", unit)
    return plain is not None and (is_magnitude(unit) or plain.is_equivalent((*_BRIGHTNESS, u.mag)))


def declared_error(table: Table, y: str, names: list[str]) -> str | None:
    """Return the error that follows ``y``, before any other value, if its UCD shows it as one."""
    for name in table.colnames[table.colnames.index(y) + 1 :]:
        if (role := role_of(table, name)) in ("value", "time"):
            break
        owners = [x for x in words_of(table, name) if not re.match(r"stat\.|em\.|meta\.main", x)]
        if role == "error" and name in names and set(owners) <= set(words_of(table, y)):
            return name
    return None
