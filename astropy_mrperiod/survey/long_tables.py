"""Read tables that hold many stars, a part at a time."""

import csv
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from astropy.table import Table, vstack
from astropy.utils.exceptions import AstropyUserWarning

from ..files import detect_encoding
from ..io.cells import is_text, strings
from ..io.columns.lookup import find_column
from ..io.load.arrow import PARQUET, arrow_parts, nested_rows
from ..io.load.described import ecsv_parts
from ..io.load.encoding import error_handler, from_code_page, normalise
from ..io.load.formats import (
    DECOMPRESSION_ERRORS,
    binary_reader,
    load_table,
    opener_of,
    text_reader,
)
from ..io.load.layout import Layout
from ..io.load.readme import description_of
from ..io.names import OBJECTS, matching

#: Rows of a long table read at a time.
PART_ROWS = 100_000
#: Lines from which the layout of a text table is worked out.
_OPENING_LINES = 5000
Wanted = Mapping[str, Any]


def holds_nested_stars(path: Path, wanted: Wanted) -> bool:
    """Return whether a file is a table with a light curve in each row, and not one star's file."""
    try:
        with path.open("rb") as file:
            rows = nested_rows(file, wanted) if file.read(len(PARQUET)) == PARQUET else None
    except OSError:  # its worker will report it
        return False
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return rows is not None and (rows != 1 or bool(_partitions(path)))


def stars_in(path: Path, object_column: str | None, wanted: Wanted) -> Iterator[tuple[str, Table]]:
    """Yield each object's rows in each part of a long table.

    Without an ``object_column``, the table is nested and each of its rows is a star. That is named
    by the table's first identifier, or else by its place.
    """
    done = 0
    try:
        for part in _parts(path, object_column or "", {**wanted, "object": object_column}):
            # The table's own rows, which name the stars, and the one that each measurement is from.
            outer, count = part.meta.pop("outer", (part, len(part)))
            rows = part.meta.pop("outer_row", np.arange(count))
            ragged = part.meta.pop("ragged", {})
            if not count:
                continue
            for name, value in _partitions(path).items():
                for table, size in (part, len(part)), (outer, count):
                    if name not in table.colnames:
                        table[name] = np.full(size, value)
            if object_column:
                column = find_column(outer, object_column, "object-column")
                distinct, index = np.unique(strings(outer[column]), return_inverse=True)
                names, rows = distinct.tolist(), index[rows]
                ragged = {name: index[x] for name, x in ragged.items()}
                part.remove_columns({column} & set(part.colnames))
            else:
                known = matching(outer.colnames, OBJECTS)
                given = strings(outer[known[0]]).tolist() if known else [""] * count
                names = [x or f"{path} row {done + i}" for i, x in enumerate(given, 1)]
            done += count
            order = np.argsort(rows, kind="stable")
            starts = np.searchsorted(rows[order], np.arange(1, len(names)))
            for number, (name, own) in enumerate(zip(names, np.split(order, starts), strict=True)):
                star = part[own]
                star.meta = {**part.meta, "ragged": {k: x[x == number] for k, x in ragged.items()}}
                yield name, star
    except (ValueError, csv.Error, *DECOMPRESSION_ERRORS) as error:
        raise ValueError(f"{path}: {error}") from None


def stack(parts: list[Table], files: Sequence[int]) -> Table:
    """Return a star's parts as one table, though their ``files`` may differ in units and types."""
    for name in dict.fromkeys(x for part in parts for x in part.colnames):
        holders = [x for x in parts if name in x.colnames]
        units = [unit for x in holders if (unit := getattr(x[name], "unit", None)) is not None]
        if any(x != units[0] for x in units):
            raise ValueError(
                f"The tables give column {name} different units: "
                f"{', '.join(sorted(set(map(str, units))))}. Convert them to one."
            )
        if any(is_text(x[name]) for x in holders):
            for part in (x for x in holders if not is_text(x[name])):
                part[name] = strings(part[name])
                part[name].unit = units[0] if units else None
    meta = parts[0].meta
    ragged = (x for part in parts for x in part.meta.get("ragged", {}).items())
    meta["ragged"] = {name: rows for name, rows in ragged if len(rows)}
    for part in parts:
        part.meta = {}
    table = vstack(parts, metadata_conflicts="silent")
    table.meta = meta
    if len(set(files)) > 1:
        table.meta["origins"] = np.repeat(files, [len(x) for x in parts])
    return table


def _partitions(path: Path) -> dict[str, str]:
    """Return the columns that are kept in the names of folders, as in ``band=g/``."""
    folders = takewhile(lambda x: "=" in x, reversed(path.absolute().parts[:-1]))
    pairs = (x.replace("__HIVE_DEFAULT_PARTITION__", "").split("=", 1) for x in folders)
    return {unquote(name): unquote(value) for name, value in pairs}


def _parts(path: Path, object_column: str, wanted: Wanted) -> Iterator[Table]:
    with path.open("rb") as file:
        start = file.read(8)
        if start.startswith(PARQUET):
            file.seek(0)
            yield from arrow_parts(file, PART_ROWS, wanted)
            return
    opener: Any = opener_of(start) or open
    with opener(path, "rb") as file:
        start = file.read(100_000)
    encoding = detect_encoding(start)
    opening = start.decode(encoding, "replace").replace("\r\n", "\n")
    is_ecsv = opening.startswith("# %ECSV")
    if binary_reader(start) or (text_reader(opening) and not is_ecsv) or description_of(path):
        yield load_table(path, wanted)
    elif opening.strip():
        with opener(path, "rt", encoding=encoding, errors=error_handler(encoding)) as file:
            lines = _decoded(file, path)
            yield from (
                ecsv_parts(lines, PART_ROWS) if is_ecsv else _text_parts(lines, object_column)
            )


def _decoded(lines: Iterator[str], path: Path) -> Iterator[str]:
    guessed = False
    for line in lines:
        text = from_code_page(line)
        if text != line and not guessed:
            guessed = True
            warnings.warn(
                f"{path} is not UTF-8, so it was read as Windows-1252. If the stars' names come "
                "out wrong, save it as UTF-8.",
                AstropyUserWarning,
                stacklevel=1,
            )
        yield text


def _text_parts(lines: Iterator[str], object_column: str) -> Iterator[Table]:
    lines = (x.rstrip("\n") for x in lines)
    opening = list(islice(lines, _OPENING_LINES))
    plain = [normalise(x) for x in opening]
    if not any(re.search(r"\d.*\d", x) for x in plain[1:]):  # a header and no rows
        return
    layout = Layout(plain, labelled=True)
    # The stars' own column, unless that is a partition.
    own = [x for x in layout.names if x.lower() == object_column.lower()]
    if 0 in layout.numeric and object_column != "1" and own != layout.names[:1]:
        layout = Layout(plain)  # a row that starts with # has been commented out
    rows, width = layout.rows(chain(opening[layout.start :], lines)), len(layout.names)
    while block := list(islice(rows, PART_ROWS)):
        if ragged := next(
            (x for x in block if len(x) < min(width, layout.width) or any(x[width:])), None
        ):
            raise ValueError(
                f"the row '{layout.delimiter.join(ragged)[:80]}' does not have the header's "
                f"{width} cells. Mend or remove it."
            )
        part = layout.table(block)
        for name in (layout.names[j] for j in layout.numeric if j < width):
            if name not in own and not "".join(part[name].tolist()).isascii():
                part[name] = [normalise(x) for x in part[name].tolist()]
        yield part
