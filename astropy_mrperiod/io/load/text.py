"""Split delimited text into a table of strings: encoding, delimiter, header and rows."""

import codecs
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
from astropy.table import Table

from ..cells import COMMENT, DATE, MISSING, NUMBER, is_datum, split
from .header import find_names

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPELLINGS = {0x2212: "-", 0xFEFF: None, 0x200B: None, 0x1A: None}
_LONGEST_CELL = 200
#: The most lines that one quoted cell may span.
_LONGEST_RECORD = 20
_DELIMITERS = "\t;|, "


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
    """Decode as `detect_encoding` says, or else as a Windows code page, and `normalise`."""
    encoding = detect_encoding(content)
    text = from_code_page(content.decode(encoding, error_handler(encoding)))
    if "\0" in text.rstrip("\0"):
        raise ValueError("the file is binary, and in no format known here. Save it as CSV.")
    return re.sub(r"\r\n?", "\n", normalise(text.rstrip("\0")))


def error_handler(encoding: str) -> str:
    """Return how to decode bad bytes so that `from_code_page` can take them."""
    return "surrogateescape" if encoding == "utf-8-sig" else "replace"


def from_code_page(text: str) -> str:
    """Read the bytes that were not UTF-8 as Windows-1252. A wrong guess can only garble a label."""

    def guess(found: re.Match[str]) -> str:
        return found[0].encode(errors="surrogateescape").decode("cp1252", "backslashreplace")

    return text if text.isascii() else re.sub("[\udc80-\udcff]+", guess, text)


def normalise(text: str) -> str:
    """Return text with the plain forms of digits, signs and spaces."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_SPELLINGS)


def read_text(lines: list[str], delimiters: str = _DELIMITERS) -> Table:
    """Return the cells of the data rows, under the header's names or col1, col2 and so on."""
    layout = Layout(lines, delimiters)
    rows = list(layout.rows(lines[layout.start :]))
    # With white space between cells, a short row does not show which cell it lacks.
    spaced, width = layout.delimiter == " ", len(layout.names)
    whole = [x for x in rows if (len(x) >= width if spaced else not any(x[width:]))]
    if len(whole) < 0.8 * len(rows):
        raise ValueError(
            f"{len(rows) - len(whole)} of {len(rows)} rows do not have {width} columns. "
            "Save the file as CSV with one cell for each column."
        )
    table = layout.table(whole)
    table.meta["malformed"] = len(rows) - len(whole)
    return table


class Layout:
    """The delimiter, names and first row of a table, as its opening lines show them.

    If ``labelled``, the first cell of a row is a name, which may start like a comment.
    """

    def __init__(
        self, lines: list[str], delimiters: str = _DELIMITERS, *, labelled: bool = False
    ) -> None:
        self.labelled = labelled
        body = [x for x in lines if not _is_blank(x) and not COMMENT.match(x)]
        if labelled and len(body) < 10:  # nearly every name may start like a comment
            body = [x for x in lines if not _is_blank(x) and not x.startswith("# ")]
        sampled = body[len(body) // 4 :][:: max(len(body) // 300, 1)]
        self.delimiter, sample = _sniff(sampled, delimiters)
        self.width = Counter(map(len, sample)).most_common(1)[0][0]
        self.numeric = [
            j
            for j in range(self.width)
            if sum(len(x) > j and is_datum(x[j]) for x in sample) > len(sample) / 2
        ]
        self.start = self._first_row(lines)
        firsts = [split(x, self.delimiter)[0] for x in lines[self.start : self.start + 3]]
        counted = firsts in (["0", "1", "2"], ["1", "2", "3"])
        preamble = [x for x in lines[: self.start] if not _is_blank(x)]
        names = find_names(preamble, self.delimiter, sample, self.width, counted=counted)
        self.names = unique_names(names or [""] * self.width)
        marks = Counter(
            mark
            for row in sample
            for x in row
            if NUMBER.fullmatch(x) and not DATE.fullmatch(x)
            for mark in re.findall(r"[.,]", x)[-1:]
        )
        self.meta = {
            "headerless": names is None,
            "decimal": marks.most_common(1)[0][0] if marks else "",
        }

    def _is_comment(self, line: str) -> bool:
        if _is_blank(line) or not COMMENT.match(line):
            return _is_blank(line)
        cells = split(line, self.delimiter)
        return not (self.labelled and len(cells) == self.width and _is_row(cells, self.numeric))

    def _first_row(self, lines: list[str]) -> int:
        numeric = self.numeric
        rows = (i for i, x in enumerate(lines) if not self._is_comment(x))
        start = next((i for i in rows if _is_row(split(lines[i], self.delimiter), numeric)), None)
        if start is None:
            raise _no_columns()
        for i in reversed(range(start)):  # the first rows may be the bad ones
            cells = split(lines[i], self.delimiter)
            if _is_blank(lines[i]):
                continue
            opened = self._record(lines[i : i + _LONGEST_RECORD])[1] > 1
            if not opened and (
                COMMENT.match(lines[i])
                or len(cells) != self.width
                or 2 * sum(is_datum(cells[j]) for j in numeric) < len(numeric)
            ):
                break
            if opened and not _is_row(self._record(lines[i : i + _LONGEST_RECORD])[0], numeric):
                break
            start = i
        return start

    def _record(self, lines: list[str]) -> tuple[list[str], int]:
        """Return the cells of the first row, and how many lines its quoted cells span."""
        cells, delimiter = split(lines[0], self.delimiter), self.delimiter
        if lines[0].count('"') % 2 and delimiter != " ":
            ends = (
                i
                for i, x in enumerate(lines[1:], 2)
                if sum(y.count('"') for y in lines[:i]) % 2 == 0
            )
            end = next(ends, 1)
            joined = split("\n".join(lines[:end]), delimiter)
            # A stray quote must not swallow the rows that follow.
            whole = sum(x.count(delimiter) >= self.width - 1 for x in lines[:end])
            if len(joined) == self.width and whole <= 1:
                return joined, end
        return cells, 1

    def rows(self, lines: Iterable[str]) -> Iterator[list[str]]:
        """Yield the cells of each row. A header further down may give the columns a new order."""
        order: list[int] = []
        source, ahead = iter(lines), list[str]()
        while (line := ahead.pop(0) if ahead else next(source, None)) is not None:
            if self.names[0] in line and not self.meta["headerless"]:
                names = split(COMMENT.sub("", line, count=1), self.delimiter)
                if sorted(names) == sorted(self.names):
                    order = [names.index(x) for x in self.names]
                    continue
            if line.count('"') % 2 and (self.labelled or not COMMENT.match(line)):
                ahead += islice(source, max(_LONGEST_RECORD - len(ahead), 0))
                cells, count = self._record([line, *ahead])
                del ahead[: count - 1]
                if count == 1 and self._is_comment(line):
                    continue
            elif self._is_comment(line):
                continue
            else:
                cells = split(line, self.delimiter)
            yield [cells[j] for j in order] if order and len(cells) == len(order) else cells

    def table(self, rows: list[list[str]]) -> Table:
        """Return the rows as a table of text."""
        columns = (
            np.array([x[j][:_LONGEST_CELL] if j < len(x) else "" for x in rows], str)
            for j in range(len(self.names))
        )
        return Table(list(columns), names=self.names, meta=dict(self.meta))


def _is_blank(line: str) -> bool:
    """Return whether a line is empty or a rule."""
    return not line.strip(' \t,;|"') or (
        not line.strip("=-+|: ") and ("===" in line or "---" in line)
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


def _sniff(lines: list[str], delimiters: str) -> tuple[str, list[list[str]]]:
    """Return the delimiter that makes the best rows of the sample, and those rows."""
    best: tuple[float, str, list[list[str]]] = (0.0, "", [])
    for delimiter in delimiters:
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
            # Spaces that only follow the commas.
            merged |= delimiter == " " and rows[0][-2].endswith((",", ";"))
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
