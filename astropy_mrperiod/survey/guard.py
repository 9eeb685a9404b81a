"""Keep a survey from replacing its own inputs, or a table that it could not make again."""

import hashlib
import warnings
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import Table

from ..fits_tables import ascii_text
from .ledger import Ledger
from .own_files import ALWAYS, is_survey_table
from .sources import Catalogue, walk
from .star import COLUMNS


def digest(path: Path) -> str:
    """Return a hash of the file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def check_not_an_input(inputs: Sequence[Path], output: Path) -> None:
    """Refuse an output that is among the inputs, unless it is an earlier survey's table."""
    if not output.exists():
        return
    among = any(x.exists() and x.samefile(output) for x in walk(inputs, whole=True))
    if among and not is_survey_table(output):
        raise ValueError(f"{output} is one of the inputs. Write the results to another file.")


def check_replaceable(output: Path, ledger: Ledger, catalogue: Catalogue, overwrite: bool) -> None:
    """Refuse to replace a table, unless asked to or all that it holds will be written again."""
    if not output.exists():
        return
    found = digest(output)
    remedy = "Move the table away to keep it and resume, or start again with --overwrite."
    if overwrite or (ledger.unstamped and _holds_only_recorded_rows(output, ledger)):
        ledger.claim(found)
    if not ledger.owns(found):
        raise ValueError(f"{output} exists, and is not the table that this survey wrote. {remedy}")
    absent = (x for x in ledger.names() if x not in catalogue and ledger.searched(x))
    if (name := next(absent, None)) is not None:
        raise ValueError(
            f"{output} holds stars that are not among these inputs, such as {name}. {remedy}"
        )


def _read(path: Path) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            return Table.read(path)
    except Exception:  # whatever it is, it is not a survey's table
        return Table()


def _holds_only_recorded_rows(path: Path, ledger: Ledger) -> bool:
    table = _read(path)
    if not ALWAYS <= set(table.colnames) <= set(COLUMNS):
        return False

    def cells(values: Any) -> list[str]:
        blank = (x is np.ma.masked or x != x for x in values)
        return ["" if x else ascii_text(str(y)).strip() for x, y in zip(blank, values, strict=True)]

    def recorded(name: str) -> Iterator[list[str]]:
        for row in ledger.rows(name):
            yield cells([(COLUMNS | row | {"source": name})[x] for x in table.colnames])

    names = {cells([x])[0]: x for x in ledger.names()}
    return all(
        name in names and [cells(list(x)) for x in rows] == list(recorded(names[name]))
        for name, rows in groupby(table, lambda row: cells([row["source"]])[0])
    )
