"""Nested things as two flat tables: their parts, and the numbers of their arrays.

The table of parts lists each thing and then its own parts, in order. A row has the part's ``name``,
its ``kind`` and a ``value`` in JSON: a number or text itself, the count of a thing's parts, the
type, shape and first place of an array, or the row at which a thing was listed before.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from astropy.table import Table

from ..series import Array
from .kinds import built, taken_apart

_TYPES: dict[str, Any] = {"f": float, "i": np.intp, "b": bool, "c": complex}


def flattened(root: dict[str, Any]) -> tuple[Table, Array]:
    """Return the table of parts, and the numbers."""
    rows: list[tuple[str, str, str]] = []
    numbers, listed, count = [np.empty(0)], dict[int, tuple[int, Any]](), 0

    def add(name: str, thing: Any) -> None:
        nonlocal count
        parts: dict[str, Any] = {}
        value: Any
        if isinstance(thing, np.generic) or (type(thing) is np.ndarray and not thing.ndim):
            thing = thing.item()
        if thing is None or isinstance(thing, bool | int | float | str):
            kind, value = "value", thing
        elif id(thing) in listed:
            kind, value = "row", listed[id(thing)][0]
        elif type(thing) is np.ndarray and thing.dtype.kind == "U":
            kind, value = "texts", thing.tolist()
        elif type(thing) is np.ndarray:
            kind, value = "array", [thing.dtype.kind, thing.shape, count]
            numbers.append(thing.astype(complex if value[0] == "c" else float).ravel().view(float))
            count += numbers[-1].size
        elif type(thing) is dict:
            kind, value, parts = (
                "dict",
                list(thing),
                dict(zip(map(str, thing), thing.values(), strict=True)),
            )
        elif type(thing) in (list, tuple):
            kind, value, parts = (
                type(thing).__name__,
                len(thing),
                {str(i): x for i, x in enumerate(thing)},
            )
        else:
            kind, parts = taken_apart(thing)
            value = len(parts)
        if kind not in ("value", "row"):
            listed[id(thing)] = len(rows), thing  # holding it keeps its id from being used again
        rows.append((json.dumps(name)[1:-1], kind, json.dumps(value)))
        for item in parts.items():
            add(*item)

    add("", root)
    return Table(rows=rows, names=("name", "kind", "value")), np.concatenate(numbers)


def rebuilt(table: Table, numbers: Array) -> Any:
    """Return what `flattened` was given."""
    rows: Iterator[tuple[int, Any]] = enumerate(table.iterrows("name", "kind", "value"))
    things: dict[int, Any] = {}

    def read() -> tuple[str, Any]:
        row, (name, kind, text) = next(rows)
        value = json.loads(text)
        if kind == "row":
            value = things[value]
        elif kind == "texts":
            value = np.array(value, str)
        elif kind == "array":
            letter, shape, first = value
            flat = numbers[first:][: int(np.prod(shape)) * (1 + (letter == "c"))].copy()
            value = (flat.view(complex) if letter == "c" else flat.astype(_TYPES[letter])).reshape(
                shape
            )
        elif kind == "dict":
            value = {key: read()[1] for key in value}
        elif kind in ("list", "tuple"):
            value = (list if kind == "list" else tuple)([read()[1] for _ in range(value)])
        elif kind != "value":
            value = built(kind, dict([read() for _ in range(value)]))
        things[row] = value
        return name, value

    return read()[1]
