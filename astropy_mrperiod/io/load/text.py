"""Read delimited text as a table of strings, and account for every row."""

import re
from itertools import islice

from astropy.table import Table

from ..cells import COMMENT
from .delimiter import DELIMITERS
from .header import is_header
from .layout import Layout, is_blank


def read_text(lines: list[str], delimiters: str = DELIMITERS) -> Table:
    """Return the cells of the data rows, under the header's names or col1, col2 and so on."""
    hashed = sum(x.startswith("#") and x[1:2].isalnum() for x in lines)
    plain = list(islice((x for x in lines if not is_blank(x) and not COMMENT.match(x)), 2))
    if len(plain) == 1 and hashed < 5 and is_header(re.split(r"[\s,;|]+", plain[0])):
        raise ValueError("the file has a header but no rows. Check the query that made it.")
    # Beneath a header, the only rows there are may be numbered #1, #2 and so on.
    layout = Layout(lines, delimiters, labelled=len(plain) == 1 and hashed >= 5)
    rows = list(layout.rows(lines[layout.start :]))
    whole, ragged = list[list[str]](), list[list[str]]()
    for row in rows:
        (whole if layout.is_whole(row) else ragged).append(row)
    lost = len(ragged) - sum(len(x) <= layout.before_values for x in ragged)
    if not whole or len(whole) < 4 * lost:
        raise ValueError(
            f"{len(ragged)} of {len(rows)} rows do not have {len(layout.names)} columns. "
            "Save the file as CSV with one cell for each column."
        )
    table = layout.table(whole)
    table.meta["malformed"] = len(ragged)
    if count := sum(map(layout.is_commented_out, lines)):
        table.meta["notes"] = [*table.meta["notes"], f"Rows commented out, and not read: {count}."]
    return table
