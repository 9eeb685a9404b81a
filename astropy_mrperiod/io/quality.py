"""Find the rows that a file marks as bad, and files that hold several stars."""

import numpy as np
from astropy.table import Table
from numpy.typing import NDArray

from ..series import Array
from .cells import parse_numbers, strings
from .columns import Columns
from .names import FLAGS, OBJECTS, Name

#: Values that stand for "no measurement" in any column, and those that do in magnitudes.
SENTINELS = (99.99, -99.99, 99.999, -99.999, -999.0, -999.99, -9999.0, -99999.0)
MAGNITUDE_SENTINELS = (99.0, -99.0, 99.9, -99.9, 999.0, 999.99, 9999.0)
#: Positions further apart than this, in degrees, are different stars.
SAME_STAR = 5 / 3600


def sentinels(values: Array, *, magnitudes: bool) -> NDArray[np.bool_]:
    """Mark placeholders. A flux of 99.99 among others near 100 is a measurement."""
    marks = np.array(SENTINELS + MAGNITUDE_SENTINELS * magnitudes, np.float32)
    with np.errstate(over="ignore"):
        suspect = np.isin(values.astype(np.float32), marks)
    others = values[~suspect & np.isfinite(values)]
    if magnitudes or not others.size:
        return suspect
    low, high = np.quantile(others, [0.01, 0.99])
    return suspect & (abs(values - (low + high) / 2) > high - low)


def flagged(table: Table, chosen: Columns) -> dict[str, NDArray[np.bool_]]:
    """Return the rows that each quality column marks as bad."""
    marks = {}
    atlas = any(Name(x).key == "dujy" for x in table.colnames)
    for name in table.colnames:
        column, parsed = table[name], Name(name)
        if name in chosen or column.ndim != 1:
            continue
        if parsed.matches("validationflag|valflag"):  # AAVSO: discrepant, failed or deleted
            marks[name] = np.isin(np.char.upper(strings(column)), ["T", "D", "N", "Y"])
        elif parsed.matches(FLAGS) or (atlas and parsed.key == "err"):
            cells = np.char.upper(strings(column))
            if np.isin(cells, ["G", "B", "U", ""]).all():  # ASAS-SN: good, bad or unverified
                marks[name] = np.isin(cells, ["B", "U"])
            elif np.isin(cells, ["TRUE", "FALSE", ""]).all():
                marks[name] = cells == "TRUE"
            else:
                marks[name] = np.nan_to_num(parse_numbers(column, name).values) != 0
    return marks


def check_one_star(table: Table, chosen: Columns) -> None:
    """Refuse a table whose object column names several stars."""
    keys = {Name(x).key: x for x in table.colnames}
    for name in table.colnames:
        if name in chosen or not Name(name).matches(OBJECTS) or table[name].ndim != 1:
            continue
        labels = np.char.upper(strings(table[name]))
        stars, index = np.unique(labels[labels != ""], return_inverse=True)
        if not 1 < stars.size <= index.size / 2:
            continue
        if "ra" in keys and "dec" in keys:  # a survey may number one star anew in each field
            ra, dec = (parse_numbers(table[keys[x]], x).values[labels != ""] for x in ("ra", "dec"))
            ra, dec = (np.bincount(index, x) / np.bincount(index) for x in (ra, dec))
            if np.hypot(np.ptp(ra) * np.cos(np.radians(dec[0])), np.ptp(dec)) < SAME_STAR:
                continue
        elif Name(name).key == "oid":
            continue
        raise ValueError(
            f"column {name} names {stars.size} objects. Search each with mrperiod survey "
            f"--object-column '{name}', or take them as one star with --band '{name}'."
        )
