"""Split delimited text into a table of strings: encoding, delimiter, header and rows."""

import codecs
import csv
import re
import unicodedata
from collections import Counter

import numpy as np
from astropy.table import Table

from .cells import DATE, MISSING, NUMBER, is_datum
from .names import ERRORS, Name

#: The columns of an AAVSO download, which may come without its header.
AAVSO = [
    "JD",
    "Magnitude",
    "Uncertainty",
    "HQuncertainty",
    "Band",
    "Observer Code",
    "Comment Code",
    "Comp Star 1",
    "Comp Star 2",
    "Charts",
    "Comments",
    "Transformed",
    "Airmass",
    "Validation Flag",
]
_COMMENT = re.compile(r"\s*\"?(#+|%|!|//)")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPELLINGS = {0x2212: "-", 0xFEFF: None, 0x200B: None, 0x1A: None}
_LONGEST_CELL = 200
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*/.*|-*|[bhm]?jd|d|days?|s|sec|min|h|yr|m?mag|[mu]?jy|ppm|adu", re.I
)


def detect_encoding(content: bytes) -> str:
    """Return the encoding that a byte-order mark or zero bytes show, else UTF-8."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    for side, name in (content[1:200:2], "utf-16-le"), (content[:200:2], "utf-16-be"):
        if side.count(0) > 0.8 * len(side):
            return name
    return "utf-8-sig"


def decode(content: bytes) -> str:
    """Decode as `detect_encoding` says, or else as a Windows code page."""
    encoding = detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only garble a label.
        text = content.decode("cp1252" if encoding == "utf-8-sig" else encoding, errors="replace")
    if "\0" in text.rstrip("\0"):
        raise ValueError("the file is binary, but not FITS or Parquet. Save it as CSV.")
    return unicodedata.normalize("NFKC", text.rstrip("\0")).translate(_SPELLINGS)


def split(line: str, delimiter: str) -> list[str]:
    """Return the stripped cells of a line. A delimiter of ' ' stands for any white space."""
    if delimiter == " ":
        if '"' in line or ":" in line:  # quoted text, or a date and its time, stay together
            return [x.strip('"') for x in re.findall(r'"[^"]*"|\S+[-/]\d\d? \d\d?:\S+|\S+', line)]
        return line.split()
    cells = line.split(delimiter)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def read_text(lines: list[str]) -> Table:
    """Return the cells of the data rows, under the header's names or col1, col2 and so on."""
    lines = [line for line in lines if line.strip(' \t,;|"')]
    body = [line for line in lines if not _COMMENT.match(line)]
    delimiter, sample = _sniff(body[len(body) // 4 :][:: max(len(body) // 300, 1)])
    width = Counter(map(len, sample)).most_common(1)[0][0]
    numeric = [
        j
        for j in range(width)
        if sum(len(x) > j and is_datum(x[j]) for x in sample) > len(sample) / 2
    ]
    starts = (
        i
        for i, x in enumerate(lines)
        if not _COMMENT.match(x) and _is_row(split(x, delimiter), numeric)
    )
    start = next(starts, len(lines))
    while start and not _COMMENT.match(lines[start - 1]):  # the first rows may be the bad ones
        cells = split(lines[start - 1], delimiter)
        if len(cells) != width or 2 * sum(is_datum(cells[j]) for j in numeric) < len(numeric):
            break
        start -= 1
    rows = [split(x, delimiter) for x in lines[start:] if not _COMMENT.match(x)]
    if not rows:
        raise _no_columns()

    names = _header(lines[:start], delimiter, sample, width)
    if names is None and width >= len(AAVSO) and numeric[:2] == [0, 1] and 4 not in numeric:
        names = AAVSO + [""] * (width - len(AAVSO))
    width = len(names) if names else width
    # With white space between cells, a short row does not show which cell it lacks.
    whole = [x for x in rows if (len(x) >= width if delimiter == " " else not any(x[width:]))]
    if len(whole) < 0.8 * len(rows):
        raise ValueError(
            f"{len(rows) - len(whole)} of {len(rows)} rows do not have {width} columns. "
            "Save the file as CSV with one cell for each column."
        )
    columns = [[x[j][:_LONGEST_CELL] if j < len(x) else "" for x in whole] for j in range(width)]
    marks = Counter(
        mark
        for row in sample
        for x in row
        if NUMBER.fullmatch(x) and not DATE.fullmatch(x)
        for mark in re.findall(r"[.,]", x)[-1:]
    )
    meta = {
        "headerless": names is None,
        "malformed": len(rows) - len(whole),
        "decimal": marks.most_common(1)[0][0] if marks else "",
    }
    return Table(
        [np.array(x, str) for x in columns], names=unique_names(names or [""] * width), meta=meta
    )


def unique_names(names: list[str]) -> list[str]:
    """Name empty columns by their number, and number the repeats of a name."""
    result: list[str] = []
    for number, name in enumerate(names, 1):
        name = name or f"col{number}"
        while name in result:
            name += f" (column {number})"
        result.append(name)
    return result


def _no_columns() -> ValueError:
    return ValueError("no two columns of numbers were found. A light curve needs times and values.")


def _sniff(lines: list[str]) -> tuple[str, list[list[str]]]:
    """Return the delimiter that makes the best rows of the sample, and those rows."""
    best: tuple[float, str, list[list[str]]] = (0.0, "", [])
    for delimiter in "\t;|, ":
        rows = [split(line, delimiter) for line in lines]
        rows = [row for row in rows if sum(map(is_datum, row)) >= 2]
        if len(rows) > len(lines) / 2:
            share = float(np.mean([is_datum(cell) for row in rows for cell in row if cell]))
            # Tabs that only line up columns come in varying numbers.
            aligned = (
                delimiter == "\t"
                and len({len(row) for row in rows}) > 1
                and (
                    len({sum(map(bool, row)) for row in rows}) == 1 and all(row[-1] for row in rows)
                )
            )
            merged = any(
                len(x.split()) > 1 and all(map(is_datum, x.split())) and not is_datum(x)
                for x in rows[0]
            )
            score = (
                share + (delimiter in "\t;|") - 2 * (aligned or merged) + 2 + len(rows) / len(lines)
            )
            best = max(best, (score, delimiter, rows), key=lambda x: x[0])
    if not best[1]:
        raise _no_columns()
    return best[1], best[2]


def _is_row(cells: list[str], numeric: list[int]) -> bool:
    """Return whether the columns that hold numbers further down hold no words here."""
    found = [cells[j] for j in numeric if j < len(cells)]
    words = sum(not is_datum(x) and not MISSING.fullmatch(x) for x in found)
    return (
        len(found) >= 2 and sum(map(is_datum, found)) > words and (words == 0 or is_datum(found[0]))
    )


def _header(
    preamble: list[str], delimiter: str, sample: list[list[str]], width: int
) -> list[str] | None:
    """Find the line of names among titles, comments, rules and a row of units."""
    settings = dict(re.findall(r"^#(FIELDS|DATE)=(.*)", "\n".join(preamble).upper(), re.M))
    if "FIELDS" in settings:  # VStar's flexible text format
        kind = settings.get("DATE", "JD").strip()
        fields = [x.strip() for x in settings["FIELDS"].lower().split(",")]
        return [{"time": kind, "flag": "Validation Flag"}.get(x, x) for x in fields]

    used = max(max(j for j, cell in enumerate(row, 1) if cell) for row in sample)
    least = width if delimiter == " " else min(used, width)
    unknown: list[str] | None = None
    lines = [x for x in preamble if x.strip("#-=+_|:,; \t")]
    for i in reversed(range(len(lines))):
        comment = _COMMENT.match(lines[i])
        readings = _readings(lines[i], delimiter)
        most = width if delimiter == " " or comment else np.inf
        fitting = [x for x in readings if least <= len(x) <= most and sum(map(bool, x)) > 1]
        if i and fitting and all(_UNIT.fullmatch(x) for x in fitting[0]):
            above = _readings(lines[i - 1], delimiter)[0]
            if len(above) == len(fitting[0]) and _known(above):
                units = (x.strip("()[]-") for x in fitting[0])
                return [f"{a} ({b})" if b else a for a, b in zip(above, units, strict=True)]
        # A comment is prose unless it names two kinds of column.
        named = [x for x in fitting if _known(x) >= (2 if comment else 1) or _timed(x)]
        if named:
            return named[0]
        if not comment and unknown is None:
            if any(_known(x) >= 2 for x in readings):
                raise ValueError(
                    f"the header '{lines[i].strip()[:60]}' does not name the {least} columns of "
                    "the rows. Give each column one name, or check for decimal commas between "
                    "commas."
                )
            unknown = fitting[0] if fitting and fitting[0] is readings[0] else []
    return unknown or None


def _readings(line: str, delimiter: str) -> list[list[str]]:
    """Return the ways to split a header, which may be spaced unlike its rows."""
    comment = _COMMENT.match(line)
    text = line[comment.end() :].lstrip(" ") if comment else line
    with_units = r"\S+(?:\s*-\s*2\d{6}\S*)?(?:\s*[(\[][^)\]]*[)\]])?"
    spaced = [re.split(r"\s{2,}|\t+", text.strip()), re.findall(with_units, text)]
    return [split(text, delimiter), split(text, ","), *spaced]


def _timed(names: list[str]) -> bool:
    return bool(Name(names[0]).time)


def _known(names: list[str]) -> int:
    """Count the kinds of column that are recognised: time, value and error."""
    parsed = [Name(x) for x in names]
    return (
        any(x.time for x in parsed)
        + any(x.value for x in parsed)
        + any(x.rank(ERRORS) for x in parsed)
    )
