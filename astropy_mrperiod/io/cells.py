"""Numbers as people and spreadsheets write them."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..series import Array, convert

MISSING = re.compile(r"|-+|\?|\.+|\*+|n/?a|[+-]?nan|[+-]?inf|null|none|indef|\\nodata|#.*", re.I)
NUMBER = re.compile(r"[<>≤≥]?=? ?[+-]?(\d[\d.,']*(?: \d{3}[\d.,]*)*|[.,]\d+)([ed][+-]?\d+)?", re.I)
DATE = re.compile(
    r"\d{1,4}(([-/.])\d\d?\2|[-/. ][a-z]{3}[-/. ])\d{1,4}([.T ].*)?|\d\d?:\d\d(:[\d.,]+)?", re.I
)
_GROUPED = {
    ".": re.compile(r"[+-]?\d{1,3}(,\d{3})+\.\d*|[+-]?\d{1,3}(,\d{3}){2,}"),
    ",": re.compile(r"[+-]?\d{1,3}(\.\d{3})+,\d*|[+-]?\d{1,3}(\.\d{3}){2,}"),
}


class Numbers(NamedTuple):
    """A column as floats. Cells that are missing, limits or unreadable are NaN."""

    values: Array
    limits: NDArray[np.bool_]
    unreadable: NDArray[np.bool_]


def is_text(column: Any) -> bool:
    """Return whether a column holds strings."""
    return getattr(getattr(column, "dtype", None), "kind", "") in ("U", "S", "O")


def strings(column: Any) -> NDArray[np.str_]:
    """Return a column as stripped text, empty where it is masked."""
    values, mask = convert.unmask(column)
    return np.char.strip(np.where(mask, "", np.asarray(values).astype(str)))


def is_datum(cell: str) -> bool:
    """Return whether a cell is a number, a limit or a date."""
    return bool(NUMBER.fullmatch(cell) or DATE.fullmatch(cell))


def parse_numbers(column: Any, name: str, decimal: str = "") -> Numbers:
    """Read a column. ``decimal`` is the mark that the rest of the file uses, if known."""
    if column.ndim != 1:
        raise ValueError(f"column {name} holds several values a row. Pick another with --y.")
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
