"""Refuse a table that holds several stars, and find rows that are a neighbour's, or copies."""

from collections.abc import Collection, Iterator

import numpy as np
from astropy.table import Table
from numpy.typing import NDArray

from ...series import Array
from ..cells import Mask, numbers_in, strings
from ..names import BANDS, DEC, OBJECTS, RA, matching, parse

#: Positions further apart than this, in degrees, are different stars.
SAME_STAR = 5 / 3600
#: Two rows of one exposure further apart than this are.
_SAME_IMAGE = 1 / 3600
#: Heliocentric times of one exposure differ by less than this, in days, between stars 3' apart.
_SAME_MOMENT = 5e-6
#: With fewer exposures in common than this, two names may still be one star's.
_FEWEST_SHARED = 3
Index = NDArray[np.intp]


def _objects(table: Table, taken: Collection[str]) -> Iterator[tuple[str, Index]]:
    """Yield each column that names several objects, and each row's object, or -1."""
    for name in matching(table.colnames, OBJECTS):
        if name not in taken and table[name].ndim == 1:
            labels = np.char.upper(strings(table[name]))
            stars, index = np.unique(labels, return_inverse=True)
            index -= int(stars[0] == "")
            if 1 <= index.max() < (index >= 0).sum() // 2:
                yield name, index


def _places(table: Table) -> Iterator[NDArray[np.complex128]]:
    """Yield each pair of coordinates as offsets on the sky, in degrees."""
    names = [x for x in table.colnames if table[x].ndim == 1]
    for ra, dec in zip(matching(names, RA), matching(names, DEC), strict=False):
        x, y = (numbers_in(table, name).values for name in (ra, dec))
        if (known := np.isfinite(x + y)).any():
            yield ((x - x[known][0] + 180) % 360 - 180) * np.cos(np.radians(y[known][0])) + 1j * y


def _several(name: str, index: Index, evidence: str = "") -> ValueError:
    return ValueError(
        f"column {name} names {index.max() + 1} objects{evidence}. Search each with mrperiod "
        f"survey --object-column '{name}', or take them as one star with --band '{name}'."
    )


def _width(places: NDArray[np.complex128], index: Index) -> float:
    """Return how far apart the objects' mean places are."""
    known = np.isfinite(places) & (index >= 0)
    index = np.unique(index[known], return_inverse=True)[1]
    means = [np.bincount(index, x[known]) / np.bincount(index) for x in (places.real, places.imag)]
    return float(np.hypot(np.ptp(means[0]), np.ptp(means[1]))) if known.any() else 0.0


def check_one_star(table: Table, taken: Collection[str]) -> None:
    """Refuse a table whose object column, or whose nested rows, are those of several stars."""
    for name, index in _objects(table, taken):
        # A survey may number one star anew in each field.
        widths = [_width(x, index) for x in _places(table)]
        if max(widths) >= SAME_STAR if widths else parse(name).key != "oid":
            raise _several(name, index)
    outer = table.meta.get("outer_row")
    if outer is None or not np.ptp(outer) or matching(table.colnames, OBJECTS):
        return
    count = np.unique(outer).size
    bands = [*matching(table.colnames, "|".join(BANDS)), *(x for x in taken if x)]
    labels = (strings(table[x]) for x in bands)
    if not any(len(set(x)) == len(set(zip(x, outer, strict=True))) == count for x in labels):
        raise ValueError(
            f"the nested column {table.meta['nested']} holds {count} light curves. "
            "Search each with mrperiod survey."
        )


def copied(
    times: Array, labels: NDArray[np.str_], values: Array, origins: Index, kept: Mask
) -> Mask:
    """Mark the kept rows whose time, band and value came already from an earlier origin."""
    # One table may hold as float32 what another holds as text.
    with np.errstate(over="ignore"):
        keys = np.rec.fromarrays([times, labels, values.astype(np.float32)])[kept]
    _, first, index = np.unique(keys, return_index=True, return_inverse=True)
    marked = np.zeros(kept.size, bool)
    marked[kept] = origins[kept] != origins[kept][first][index]
    return marked


def repeats(times: Array, labels: NDArray[np.str_], kept: Mask) -> tuple[Index, Index]:
    """Return pairs of kept rows that have the same time and band."""
    rows = np.flatnonzero(kept)
    rows = rows[np.lexsort((times[rows], labels[rows]))]
    first, second = rows[:-1], rows[1:]
    steps = abs(times[second] - times[first])
    slack = min(_SAME_MOMENT, 1e-3 * np.quantile(steps, 0.95)) if steps.size else 0.0
    same = (steps <= slack) & (labels[first] == labels[second])
    return first[same], second[same]


def check_neighbours(
    table: Table, taken: Collection[str], pairs: tuple[Index, Index], values: Array, errors: Array
) -> list[str]:
    """Refuse two objects on the same exposures, or note ``pairs`` of rows that look like two."""
    first, second = pairs
    if first.size < _FEWEST_SHARED:
        return []
    for name, index in _objects(table, taken):
        if (index[first] != index[second]).sum() >= _FEWEST_SHARED:
            raise _several(name, index, " on the same exposures")
    unlike = abs(values[first] - values[second]) > 5 * np.hypot(errors[first], errors[second])
    for places in _places(table):
        unlike |= abs(places[first] - places[second]) > _SAME_IMAGE
    if unlike.sum() < max(_FEWEST_SHARED, first.size / 2):
        return []
    return [
        f"{unlike.sum()} rows share a time and band with one of another place or level. "
        "Check that the file holds one star, or name what parts them with --band."
    ]
