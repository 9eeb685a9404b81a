"""The units of values and errors."""

import re
from typing import Any

import astropy.units as u
from astropy.table import Table

from ...series import Array
from ..names import parse
from ..recognise.products import Product
from ..ucds import words_of

_SPELLINGS = {
    r"e-?(?=\s*/)|electrons|e-(?!\d)": "electron",
    r"counts|cts|cnts?|c(?=\s*/)": "ct",
    "photons": "ph",
    "secs?|seconds?": "s",
    "mags|magnitudes?": "mag",
    "μjy|ujy|microjy": "uJy",
    "adus?": "adu",
    "ergs": "erg",
    "kms-1|kms": "km/s",
}
#: Names of filters, which would pass for volts, grams, joules and so on.
_FILTER = re.compile(r"[A-Za-z][cs']?|[BR]P|[CT][BGRV]|S[UGRIZ]|W\d|Ha|Kp")
_MAGNITUDE = r"m|(?!.*(?:image|magnet|magnif)).*mag.*"


def is_magnitude(unit: Any) -> bool:
    """Return whether a unit is the magnitude, in any system."""
    return bool(getattr(unit, "function_unit", unit) == u.mag)


def _parse(text: str) -> Any:
    if text.strip().lower() == "ppm":
        return u.Unit(1e-6)  # astropy would not read the name back from a table
    for pattern, spelt in _SPELLINGS.items():
        text = re.sub(rf"(?<!\w)({pattern})(?![a-z])", spelt, text, flags=re.I)
    try:
        # Archives write erg/s/cm2, which astropy reads rightly but warns of.
        first, *rest = text.split("/") if "(" not in text else [text]
        unit = u.Unit(first)
        for each in rest:
            unit /= u.Unit(each)
    except (ValueError, TypeError):
        return None
    return None if unit == u.one else unit


def stated_unit(table: Table, name: str) -> Any:
    """Return the unit that a column has, or that its name gives in brackets."""
    unit = getattr(table[name], "unit", None)
    if isinstance(unit, u.UnrecognizedUnit):
        unit = _parse(str(unit))
    if unit is not None and unit != u.one:
        return unit
    own = parse(name)
    units = [_parse(x) for x in own.remarks if not _FILTER.fullmatch(x) and not x[0].isdigit()]
    if own.matches(_MAGNITUDE):
        units = [x for x in units if getattr(x, "function_unit", x) in (u.mag, u.mmag)]
    elif len(own.words) > 1 and (last := re.search(r"[ _]([mun]?Jy|ppm|m?mag)$", name, re.I)):
        units.append(_parse(last[1].lower().replace("jy", "Jy")))
    return next((x for x in units if x is not None), None)


def value_unit(
    table: Table, product: Product, name: str, values: Array, errors: Array | None
) -> tuple[Any, list[str]]:
    """Return the unit of the values, and a note if it is a guess."""
    own = parse(name)
    known = (u.Unit(x) for pattern, x in product.units.items() if own.matches(pattern))
    if (unit := stated_unit(table, name) or next(known, None)) is not None:
        return unit, []
    if any(x.startswith("phot.") for x in words_of(table, name)) and own.key not in ("ujy", "mmag"):
        return (u.mag if "phot.mag" in words_of(table, name) else None), []
    if kind := str(table.meta.get("header", {}).get("MEASUREMENT_TYPE", "")).lower():
        return (u.mag if "mag" in kind else None), []
    if own.matches(_MAGNITUDE) or own.key == "ujy":
        return {"ujy": u.uJy, "mmag": u.mmag}.get(own.key, u.mag), []
    if (table.meta.get("headerless") and errors is not None) or own.matches("[ubvrigzjhk]"):
        usual = (values > 5) & (values < 25) & (errors is None or errors < 1)
        if usual.mean() > 0.9:
            return u.mag, ["The values look like magnitudes; if they are not, set --y-unit."]
    return None, []
