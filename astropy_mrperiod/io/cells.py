"""Cells and numbers, as people and spreadsheets write them."""

import csv
import re
from typing import Any, NamedTuple

import numpy as np
from astropy.table import Table
from astropy.time import Time, TimeDelta
from numpy.typing import NDArray

from ..series import Array, convert

Mask = NDArray[np.bool_]

COMMENT = re.compile(r"^\s*\"?(#+|%|!|//)")
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MISSING = re.compile(
    r"|-+|\?|\.+|\*+|n/?a|<na>|nat|[+-]?nan|[+-]?inf|null|none|indef|untrusted|\\nodata|#.*", re.I
)
#: What a spreadsheet shows in place of a number, in any language: #N/A, #DIV/0!, ##### and so on.
SHEET_ERROR = re.compile(r"#{3,}|#[¡¿]?[^\W\d][\w/]*[!?]|#\w/\w|#N[VAB]")
#: A remark at the end of a row.
_REMARK = re.compile(r"(?<=\d) +# [^\t;|,]{0,200}$")
NUMBER = re.compile(r"[<>≤≥]?=? ?[+-]?(\d[\d.,']*(?: \d{3}[\d.,]*)*|[.,]\d+)([ed][+-]?\d+)?", re.I)
_MONTH = rf"({'|'.join(MONTHS)})[a-z]*\.?"
DATE = re.compile(
    rf"(\d{{1,4}}(([-/.])\d\d?\3|[-/. ]{_MONTH}[-/. ])|{_MONTH}[- ]\d\d?,?[- ])\d{{1,4}}([.T, ].*)?"
    r"|\d\d?:\d\d(:[\d.,]+)? ?([ap]\.?m\.?|z|utc?)?",
    re.I,
)
_GROUPED = {
    ".": re.compile(r"[+-]?\d{1,3}(,\d{3})+\.\d*|[+-]?\d{1,3}(,\d{3}){2,}"),
    ",": re.compile(r"[+-]?\d{1,3}(\.\d{3})+,\d*|[+-]?\d{1,3}(\.\d{3}){2,}"),
}


class Numbers(NamedTuple):
    """A column as floats. Cells that are missing, limits or unreadable are NaN."""

    values: Array
    limits: Mask
    unreadable: Mask


def uncommented(line: str) -> str:
    """Return a line without the mark that makes it a comment. A quote around that mark stays."""
    mark = COMMENT.match(line)
    return '"' * ('"' in mark[0]) + line[mark.end() :].lstrip(" ") if mark else line


def split(line: str, delimiter: str) -> list[str]:
    """Return the stripped cells of a line. A delimiter of ' ' stands for any white space."""
    if "# " in line and not COMMENT.match(line):
        line = _REMARK.sub("", line)
    if delimiter == " ":
        if '"' in line or ":" in line:  # quoted text, or a date and its time, stay together
            return [x.strip('"') for x in re.findall(r'"[^"]*"|\S+[-/]\d\d? \d\d?:\S+|\S+', line)]
        return line.split()
    cells = line.split(delimiter)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(
            csv.reader(re.findall(".*\n?", line), delimiter=delimiter, skipinitialspace=True)
        )
    return [cell.strip() for cell in cells]


def is_text(column: Any) -> bool:
    """Return whether a column holds strings."""
    return getattr(getattr(column, "dtype", None), "kind", "") in ("U", "S", "O")


def strings(column: Any) -> NDArray[np.str_]:
    """Return a column as stripped text, empty where it is masked."""
    values, mask = convert.unmask(column)
    values = np.asarray(values)
    if values.dtype.kind == "S":
        values = np.char.decode(values, "utf-8", "backslashreplace")
    return np.char.strip(np.where(mask, "", values.astype(str)))


def is_datum(cell: str) -> bool:
    """Return whether a cell is a number, a limit or a date."""
    return bool(NUMBER.fullmatch(cell) or DATE.fullmatch(cell))


def filled_share(column: Any) -> float:
    """Return the share of a column that holds numbers or dates."""
    if isinstance(column, Time | TimeDelta):
        return 1.0
    kind = getattr(getattr(column, "dtype", None), "kind", "V")
    sample = column[:: max(len(column) // 200, 1)]
    if is_text(column) and column.ndim == 1:
        return float(np.mean([is_datum(x) for x in strings(sample)]))
    if kind not in "fiu":
        return float(kind in "Mm")
    return float(np.isfinite(convert.numbers(sample, "")[0]).mean())


def runs_one_way(values: Array) -> bool:
    """Return whether numbers nearly always rise, or nearly always fall, as times do."""
    steps = np.diff(values[np.isfinite(values)])
    return steps.size >= 9 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) > 0.97)


def varies(column: Any) -> bool:
    """Return whether a column holds more than one value."""
    sample = column[:: max(len(column) // 200, 1)]
    return len({str(x) for x in getattr(sample, "jd", sample)}) > 1


def numbers_in(table: Table, name: str) -> Numbers:
    """Read a column with the decimal mark that the rest of its table uses."""
    return parse_numbers(table[name], name, table.meta.get("decimal", ""))


def parse_numbers(column: Any, name: str, decimal: str = "") -> Numbers:
    """Read a column. ``decimal`` is the mark that the rest of the file uses, if known."""
    if column.ndim != 1:
        raise ValueError(f"column {name} holds several values a row. Pick another with --y.")
    parsed = _parse_numbers(column, name, decimal)
    parsed.values[abs(parsed.values) > 1e100] = np.nan  # infinity, or the largest float for it
    return parsed


def _parse_numbers(column: Any, name: str, decimal: str) -> Numbers:
    none = np.zeros(len(column), bool)
    if not is_text(column):
        return Numbers(convert.numbers(column, name)[0], none, none)
    cells = strings(column)
    try:
        if decimal != ",":
            return Numbers(np.where(cells == "", "nan", cells).astype(float), none, none)
    except ValueError:
        pass
    values, limits, unreadable = np.full(cells.size, np.nan), none.copy(), none.copy()
    for i, cell in enumerate(cells.tolist()):
        if not NUMBER.fullmatch(cell):
            unreadable[i] = not MISSING.fullmatch(cell)
        elif cell[0] in "<>≤≥":
            limits[i] = True
        else:
            plain = _plain(cell, name, decimal)
            try:
                values[i] = float(plain)
            except ValueError:
                unreadable[i] = True
    return Numbers(values, limits, unreadable)


def _plain(cell: str, name: str, decimal: str) -> str:
    """Return a number with a decimal point and no grouping."""
    text = re.sub(r"[ ']", "", cell).lower().replace("d", "e")
    if _GROUPED["."].fullmatch(text):
        return text.replace(",", "")
    if _GROUPED[","].fullmatch(text):
        return text.replace(".", "").replace(",", ".")
    if decimal and {".": ",", ",": "."}[decimal] in text and re.search(r"[.,]\d{3}$", text):
        raise ValueError(
            f"column {name} holds '{cell}', but the file's decimal mark is '{decimal}', so that "
            "may be a thousands separator. Save the numbers without grouping, with one mark."
        )
    return text.replace(",", ".")
