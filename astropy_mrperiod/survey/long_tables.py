"""Read tables that hold many stars, a part at a time."""

import csv
import re
import warnings
from collections.abc import Iterator
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from astropy.table import Table, vstack
from astropy.utils.exceptions import AstropyUserWarning

from ..io.cells import is_text, strings
from ..io.columns.lookup import find_column
from ..io.load.arrow import PARQUET, arrow_parts
from ..io.load.described import ecsv_parts
from ..io.load.formats import (
    DECOMPRESSION_ERRORS,
    binary_reader,
    load_table,
    opener_of,
    text_reader,
)
from ..io.load.text import Layout, detect_encoding, error_handler, from_code_page, normalise

#: Rows of a long table read at a time.
PART_ROWS = 100_000
#: Lines from which the layout of a text table is worked out.
_OPENING_LINES = 5000
#: What Spark, Dask, Delta Lake and HATS keep beside the data.
_SIDE_FILE = re.compile(
    r"_[^.]*|README.*|.*\.(crc|md|properties)|properties|partition_(join_)?info\.csv"
    r"|(point_map|skymap.*)\.fits|data_thumbnail\.parquet|(catalog|provenance)_info\.json"
)
_SIDE_FOLDERS = {"_delta_log", "_temporary", "_spark_metadata"}


def is_side_file(path: Path) -> bool:
    """Return whether a file only describes the data set that it lies in."""
    return bool(_SIDE_FILE.fullmatch(path.name) or _SIDE_FOLDERS.intersection(path.parts))


def stars_in(path: Path, object_column: str) -> Iterator[tuple[str, Table]]:
    """Yield each object's rows in each part of a long table."""
    try:
        for part in _parts(path, object_column):
            if not len(part):
                continue
            for name, value in _partitions(path).items():
                if name not in part.colnames:
                    part[name] = np.full(len(part), value)
            column = find_column(part, object_column, "object-column")
            names = strings(part.columns.pop(column))
            order = np.argsort(names, kind="stable")
            distinct, starts = np.unique(names[order], return_index=True)
            for name, rows in zip(distinct.tolist(), np.split(order, starts[1:]), strict=True):
                yield name, part[rows]
    except (ValueError, csv.Error, *DECOMPRESSION_ERRORS) as error:
        raise ValueError(f"{path}: {error}") from None


def stack(parts: list[Table]) -> Table:
    """Return a star's parts as one table, though their files may differ in units and types."""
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
    for part in parts:
        part.meta = {}
    table = vstack(parts, metadata_conflicts="silent")
    table.meta = meta
    return table


def _partitions(path: Path) -> dict[str, str]:
    """Return the columns that are kept in the names of folders, as in ``band=g/``."""
    folders = takewhile(lambda x: "=" in x, reversed(path.absolute().parts[:-1]))
    pairs = (x.replace("__HIVE_DEFAULT_PARTITION__", "").split("=", 1) for x in folders)
    return {unquote(name): unquote(value) for name, value in pairs}


def _parts(path: Path, object_column: str) -> Iterator[Table]:
    with path.open("rb") as file:
        start = file.read(8)
        if start.startswith(PARQUET):
            file.seek(0)
            yield from arrow_parts(file, PART_ROWS)
            return
    opener: Any = opener_of(start) or open
    with opener(path, "rb") as file:
        start = file.read(100_000)
    encoding = detect_encoding(start)
    opening = start.decode(encoding, "replace").replace("\r\n", "\n")
    is_ecsv = opening.startswith("# %ECSV")
    if binary_reader(start) or (text_reader(opening) and not is_ecsv):
        yield load_table(path)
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
