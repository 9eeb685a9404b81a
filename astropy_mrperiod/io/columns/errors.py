"""Find the errors of the values, and mend those that are missing for a good reason."""

import re

import numpy as np
from astropy.table import Table

from ...series import Array
from ..cells import filled_share, numbers_in
from ..names import ERROR_WORDS, ERRORS, VALUES, matching, parse, unreserved
from ..recognise.products import Product
from ..ucds import role_of
from .declared import declared_error
from .units import is_magnitude, stated_unit

_SYNONYMS = {"magnitude": "mag", "velocity": "vel", "radialvel": "rv", "vrad": "rv"}
_SIDES = ("lo|low|lower|minus|neg|m|down", "hi|high|upper|plus|pos|p|up")


def filled_in(pattern: str, product: Product, y: str) -> str:
    """Return a product's pattern for the aperture or band of the values ``y``."""
    part = re.search(product.part, parse(y).key)
    return pattern.replace("{}", part[0] if part else "-")


def _short(key: str) -> str:
    for long, short in _SYNONYMS.items():
        key = key.replace(long, short)
    return key


def _owner(name: str) -> str | None:
    """Return what is left of an error's name without the word that makes it one."""
    key = _short(parse(name).key)
    rest, count = re.subn(ERROR_WORDS, "", key, count=1)
    return rest if count else None


def error_column(
    table: Table, product: Product, y: str, names: list[str], *, empty_too: bool = False
) -> str | None:
    """Return the column among ``names`` that holds the errors of ``y``."""
    if (given := table.meta.get("errors", {}).get(y)) is not None:
        return given[0] if len(given) == 1 and given[0] in names else None
    key = _short(parse(y).key)
    names = [x for x in names if empty_too or filled_share(table[x]) > 0]
    beside = f"[desu]{key}|{key}e"
    own = [x for x in names if _owner(x) == key or re.fullmatch(beside, _short(parse(x).key))]
    patterns = (x for value, x in product.dy.items() if parse(y).matches(value))
    listed = [x for each in patterns for x in matching(names, filled_in(each, product, y))]
    declared = declared_error(table, y, names)
    if declared and not any(role_of(table, x) in ("", "error") for x in own + listed):
        return declared
    if own or listed or product.ratio:
        # An archive's choice outranks a like name, unless it is made for any values.
        return next(iter(own + listed if ".*" in product.dy else listed + own), None)
    names = [x for x in names if role_of(table, x) in ("", "error") and _agree(table, x, y)]
    # Among several kinds of value, any other error belongs to the one before it.
    least = min(parse(y).value, len(VALUES) - 5) or 1
    values = [x for x in table.colnames if x == y or parse(x).value >= least]
    places = {name: i for i, name in enumerate(table.colnames)}

    for name in names:
        before = [x for x in values if places[x] < places[name]]
        if parse(name).matches("m(ag)?err|sigmapsf"):
            fits = "m" in key or len(values) == 1
        elif parse(name).rank(ERRORS):
            fits = [*values[:1], *before][-1] == y
        else:  # as err_V is to Vmag, unless there is a V
            rest = _owner(name) or "-"
            fits = (key.startswith(rest) or key.endswith(rest)) and not matching(
                table.colnames, rest
            )
        if fits:
            return name
    return None


def _agree(table: Table, error: str, y: str) -> bool:
    """Return whether two columns have units of one kind, or either has none."""
    first, second = (
        getattr(x, "function_unit", x) for x in (stated_unit(table, error), stated_unit(table, y))
    )
    return first is None or second is None or first.is_equivalent(second)


def implied_errors(
    table: Table, product: Product, y: str, values: Array, unit: object
) -> tuple[Array, str] | None:
    """Return errors that follow from other columns, and the names of those."""

    def numbers(name: str) -> Array:
        return numbers_in(table, name).values

    key = _short(parse(y).key)
    sides = [
        next(
            (x for x in unreserved(table) if re.fullmatch(f"({key})?({s})", _owner(x) or "-")), None
        )
        for s in _SIDES
    ]
    sides = [*table.meta.get("errors", {}).get(y, sides), None, None]
    if sides[0] and sides[1]:
        mean = (abs(numbers(sides[0])) + abs(numbers(sides[1]))) / 2
        return mean, f"mean of {sides[0]} and {sides[1]}"
    ratio = product.ratio or (("fluxerr(or)?", "flux") if is_magnitude(unit) else None)
    found = [matching(unreserved(table), x) for x in ratio or ()]
    if not found or not all(found):
        return None
    (error, *_), (flux, *_) = found
    with np.errstate(all="ignore"):
        share = numbers(error) / abs(numbers(flux))
    scale = 2.5 / np.log(10) if is_magnitude(unit) else abs(values)
    return scale * share, f"from {error} / {flux}"
