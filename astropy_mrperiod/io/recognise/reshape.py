"""Bring a table to one measurement a row: from bands side by side, or from arrays in cells."""

from typing import Any

import numpy as np
from astropy.table import Table, vstack

from ...series import convert
from ..cells import filled_share, strings
from ..names import matching, parse, unreserved
from .products import Product


def stack_bands(table: Table, product: Product, wanted: dict[str, Any]) -> Table:
    """Put bands that stand side by side beneath each other.

    If the ``wanted`` column ``y`` belongs to one band, only that is kept, and the names in
    ``wanted`` become those of the stacked columns.
    """
    sources = {
        band: {
            new: found[0]
            for new, pattern in product.stacked.items()
            if (found := matching(unreserved(table), pattern.replace("{}", band.lower())))
        }
        for band in product.wide
    }
    sources = {
        band: own
        for band, own in sources.items()
        if "mag" in own and filled_share(table[own["mag"]]) > 0
        if wanted["y"] is None or wanted["y"] in own.values()
    }
    if not sources:
        return table
    parts = []
    for band, own in sources.items():
        part = table.copy(copy_data=False)
        part.meta = {}
        part.remove_columns([x for x in part.colnames if parse(x).value and x not in own.values()])
        for new, old in own.items():
            part[new] = part.columns.pop(old)
        for pattern, width in product.letters.items():
            place = product.wide.index(band)
            for name in matching(part.colnames, pattern):
                part[name] = [x.zfill(width)[place : place + 1] for x in strings(part[name])]
        part["band"] = np.full(len(part), band)
        parts.append(part)
    renamed = {old: new for own in sources.values() for new, old in own.items()}
    wanted.update({role: renamed.get(name, name) for role, name in wanted.items()})
    stacked = vstack(parts, metadata_conflicts="silent")
    stacked.meta = table.meta | {"ucds": {}}
    return stacked


def unroll(table: Table) -> Table:
    """Return a table whose one row holds a light curve in arrays, with a row for each time."""
    arrays = [x for x in table.colnames if parse(x).time and table[x].ndim == 2]
    if len(table) != 1 or not arrays:
        return table
    shape = table[arrays[0]].shape
    columns = {x: table[x].reshape(-1) for x in table.colnames if table[x].shape == shape}
    return Table(columns, meta=table.meta)


def take_channel(table: Table, y: str, given: Any) -> list[str]:
    """Keep one of the values that each cell holds, if it holds several, and return a note.

    Such channels are energy bands, which overlap. The name ``given`` may pick one, as ``RATE[2]``.
    """
    if table[y].ndim != 2:
        return []
    count = table[y].shape[1]
    number = next((int(x) for x in parse(str(given)).remarks if x.isdecimal()), None)
    if number is not None and not 1 <= number <= count:
        raise ValueError(f"--y {given}: {y} has {count} values a row. Count them from 1.")
    channel = _widest_channel(table, y) if number is None else number - 1
    for name in table.colnames:
        if table[name].shape[1:] == (count,):
            table[name] = table[name][:, channel]
    note = f"{y} has {count} values a row, and number {channel + 1} was taken."
    return [f"{note} --y '{y}[N]' takes another."] * (count > 1)


def _widest_channel(table: Table, y: str) -> int:
    """Return the channel of most energies, else one that is the sum of the rest, else the first."""
    values, header = convert.numbers(table[y], y)[0], table.meta.get("header", {})
    edges = [[header.get(f"E_{x}{i + 1}") for x in ("MIN", "MAX")] for i in range(values.shape[1])]
    if all(isinstance(x, int | float) for pair in edges for x in pair):
        return int(np.argmax(np.diff(edges)))
    values = values[np.isfinite(values).all(axis=1)]
    totals = np.isclose(2 * values, values.sum(axis=1, keepdims=True), rtol=0.01, atol=0)
    return int(np.argmax(totals.sum(axis=0) > 0.8 * len(values)))
