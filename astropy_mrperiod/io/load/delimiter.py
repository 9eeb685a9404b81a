"""Tell the delimiter of a text from a sample of its rows."""

import numpy as np

from ..cells import is_datum, split

DELIMITERS = "\t;|, "
Sample = list[list[str]]


def no_columns() -> ValueError:
    """Return the error for a text that holds no table."""
    return ValueError("no two columns of numbers were found. A light curve needs times and values.")


def sniff(lines: list[str], delimiters: str, declared: str = "") -> tuple[str, Sample]:
    """Return the delimiter that makes the best rows of some of the lines, and those rows.

    One that the file has ``declared`` is favoured, but a spreadsheet may have saved it anew.
    """
    delimiters = declared + delimiters.replace(declared, "")
    if found := _best(_sampled(lines, 300), delimiters, declared):
        return found
    # Rows with only a time, as where the star was not seen, may outnumber the whole ones.
    whole = [
        line
        for line in _sampled(lines, 3000)
        if max(sum(map(is_datum, split(line, x))) for x in delimiters) != 1
    ]
    if found := _best(whole, delimiters, declared):
        return found
    raise no_columns()


def _sampled(lines: list[str], count: int) -> list[str]:
    return lines[len(lines) // 4 :][:: max(len(lines) // count, 1)]


def _best(lines: list[str], delimiters: str, declared: str) -> tuple[str, Sample] | None:
    samples, scores = {}, {}
    for delimiter in delimiters:
        rows = [split(line, delimiter) for line in lines]
        rows = samples[delimiter] = [row for row in rows if sum(map(is_datum, row)) >= 2]
        if len(rows) > len(lines) / 2:
            scores[delimiter] = (
                np.mean([is_datum(cell) for row in rows for cell in row if cell])
                + len(rows) / len(lines)
                + (delimiter in "\t;|" or delimiter == declared)
                - 2 * (_only_aligns(rows, delimiter) or _misses_another(rows[0], delimiter))
            )
    best = max(scores, key=scores.__getitem__, default=None)
    return (best, samples[best]) if best else None


def _only_aligns(rows: Sample, delimiter: str) -> bool:
    """Return whether tabs only line up the columns, so that they come in varying numbers."""
    return (
        delimiter == "\t"
        and len({len(row) for row in rows}) > 1
        and len({sum(map(bool, row)) for row in rows}) == 1
        and all(row[-1] for row in rows)
    )


def _misses_another(row: list[str], delimiter: str) -> bool:
    """Return whether a cell holds several numbers, or spaces only follow the commas."""
    return (delimiter == " " and row[-2].endswith((",", ";"))) or any(
        len(x.split()) > 1 and all(map(is_datum, x.split())) and not is_datum(x) for x in row
    )
