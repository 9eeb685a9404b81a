"""Formats that are grids of loose cells: workbooks, JSON, HTML and LaTeX. All go on as text."""

import html
import io
import json
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from astropy.table import Table
from python_calamine import CalamineError, CalamineWorkbook

from ..names import parse
from .text import normalise, read_text


def _read_cells(rows: Iterable[Iterable[Any]]) -> Table:
    def text(cell: Any) -> str:
        whole = isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16
        spelt = "" if cell is None else str(int(cell) if whole else cell)
        return " ".join(normalise(spelt).replace('"', "'").split())

    return read_text(["\t".join(map(text, row)) for row in rows], "\t")


def read_workbook(content: bytes) -> Table:
    """Return the first sheet that has a column of times, or else the first with numbers."""
    tables, problems = {}, []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in book.sheet_names:
            try:
                tables[name] = _read_cells(book.get_sheet_by_name(name).to_python())
            except ValueError as error:
                problems.append(error)
    except CalamineError as error:
        raise ValueError(
            f"the spreadsheet is damaged or locked ({error}). Save the sheet as CSV."
        ) from None
    if not tables:
        raise problems[0] if problems else ValueError("the workbook is empty. Save it again.")
    timed = (name for name, x in tables.items() if any(parse(y).time for y in x.colnames))
    name = next(timed, next(iter(tables)))
    table = tables.pop(name)
    if tables:
        table.meta["notes"] = [f"Only sheet '{name}' was read, and not {', '.join(tables)}."]
    return table


def read_json(text: str) -> Table:
    """Return records or columns, in any of the layouts that pandas writes."""
    try:
        try:
            data = json.loads(text)
        except json.JSONDecodeError:  # one record to a line
            data = [json.loads(x) for x in text.split("\n") if x.strip()]
        columns = _json_columns(data)
        for name, cells in columns.items():
            # pandas writes dates as milliseconds since 1970.
            stamps = all(isinstance(x, int) and 1e11 < x < 1e13 for x in cells if x is not None)
            if stamps and any(cells) and (parse(name).time or name == "index"):
                columns[name] = [x and str(np.datetime64(x, "ms")) for x in cells]
        rows = list(zip(*columns.values(), strict=True))
    except (ValueError, TypeError, AttributeError, LookupError, RecursionError) as error:
        raise ValueError(f"the JSON file is no plain table ({error}). Save it as CSV.") from None
    return _read_cells(
        [*([list(columns)] if any(x.strip("0123456789") for x in columns) else []), *rows]
    )


def _json_columns(data: Any) -> dict[str, list[Any]]:
    if isinstance(data, dict) and "data" in data:
        names, rows = data.get("columns"), data["data"]
        data = [dict(zip(names, x, strict=True)) for x in rows] if names else rows
    if isinstance(data, dict):
        if any(parse(x).time or parse(x).value for x in data):
            tall = {k: x for k, x in data.items() if isinstance(x, dict | list)}
            return {k: list(x.values()) if isinstance(x, dict) else x for k, x in tall.items()}
        data = list(data.values())
    records = [x if isinstance(x, dict) else dict(enumerate(x)) for x in data]
    names = dict.fromkeys(name for x in records for name in x)
    return {str(name): [x.get(name) for x in records] for name in names}


def read_html(text: str) -> Table:
    """Return the longest table of a page."""
    rows = max(
        (re.split(r"<tr\b", x, flags=re.I)[1:] for x in re.split(r"(?i)<table\b", text)), key=len
    )
    cells = (re.split(r"(?i)<t[dh]\b[^>]*>", x)[1:] for x in rows)
    try:
        return _read_cells([html.unescape(re.sub(r"<[^>]*>", "", x)) for x in row] for row in cells)
    except ValueError:
        raise ValueError(
            "the file is a web page, probably an archive's error. Download it again."
        ) from None


def read_latex(lines: list[str]) -> Table:
    """Return the rows of a ``tabular`` or a ``deluxetable``."""
    markup = re.compile(r"\\\\.*|\\(?!nodata)[a-zA-Z]+|[\\${}]")
    rows = (markup.sub("", x.replace(r"\,", " ").replace(r"\pm", "&")) for x in lines if "&" in x)
    return _read_cells(x.split("&") for x in rows)
