"""Write result files whole or not at all."""

import io
import json
import os
import re
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Table
from astropy.time import Time, TimeDelta

from ..files import whole_file
from ..fits_tables import for_fits

TABLE_SUFFIXES = (".ecsv", ".fits", ".csv", ".json")
FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


def check_target(path: Path, suffixes: tuple[str, ...], *, overwrite: bool) -> None:
    """Refuse, before any work is done, a path that could not or should not be written."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{path}: the name must end in one of {', '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise ValueError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise ValueError(f"{path} cannot be written. Choose another name or folder.")
    if path.exists() and not overwrite:
        raise ValueError(f"{path} exists. Choose another name, or replace it with --overwrite.")


def write_table(table: Table, path: Path) -> None:
    """Write ECSV, FITS, CSV or JSON, by the extension."""
    table = table[[x for x in table.colnames if 0 not in table[x].shape[1:]]]
    with whole_file(path) as draft:
        if draft.suffix == ".ecsv":
            header, rows = ecsv_lines(table, serialize_method={Time: "jd1_jd2"})
            draft.write_text("".join(header + rows), encoding="utf-8", newline="")
        elif draft.suffix == ".fits":
            for_fits(table).write(draft)
        elif draft.suffix == ".csv":
            _for_csv(_plain(table)).write(draft)
        else:
            plain = _plain(table)
            columns = [[_for_json(x) for x in c.tolist()] for c in plain.itercols()]
            content = {
                "meta": _plain_meta(table),
                "units": {c.name: str(c.unit) for c in plain.itercols() if c.unit},
                "scales": {k: x.scale for k, x in table.columns.items() if isinstance(x, Time)},
                "rows": [
                    dict(zip(plain.colnames, row, strict=True))
                    for row in zip(*columns, strict=True)
                ],
            }
            draft.write_text(json.dumps(content, indent=1, default=float), encoding="utf-8")


def ecsv_lines(table: Table, **options: Any) -> tuple[list[str], list[str]]:
    """Return the lines of a table's header in ECSV, and those of its rows."""
    text = io.StringIO()
    table.write(text, format="ascii.ecsv", **options)
    lines = io.StringIO(text.getvalue()).readlines()
    header = 1 + next(i for i, line in enumerate(lines) if not line.startswith("#"))
    # A row that begins with # would be read as a comment.
    rows = [re.sub(r"^#\S*", r'"\g<0>"', x) for x in lines[header:]]
    return lines[:header], rows


def _plain(table: Table) -> Table:
    """Return the table with its times as numbers, and any epoch of its phases as a column."""
    plain = Table(table, meta={}, copy_indices=False)
    if "epoch" in table.meta:
        plain["epoch"] = np.full(len(table), _plain_meta(table)["epoch"]) * u.day
    for name in plain.colnames:
        if isinstance(plain[name], Time | TimeDelta):
            plain.replace_column(name, plain[name].jd)
            plain[name].unit = "d"
    return plain


def _plain_meta(table: Table) -> dict[str, Any]:
    return {name: getattr(x, "jd", x) for name, x in table.meta.items()}


def _is_text(column: Any) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind == "U"


def _for_json(value: Any) -> Any:
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _for_csv(table: Table) -> Table:
    """Give each cell one value, and let no spreadsheet take text for a formula or a number."""
    for name in table.colnames:
        if table[name].ndim > 1:
            table.update({f"{name}_{i}": x for i, x in enumerate(table[name].T)})
            del table[name]
        elif _is_text(table[name]):
            cells = [
                x.replace(",", " ") if name.endswith("planes") else x for x in table[name].tolist()
            ]
            table[name] = np.array(["'" * x.startswith(tuple("=+-@\t\r")) + x for x in cells], str)
    return table
