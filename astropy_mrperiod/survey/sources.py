"""List a survey's stars, without holding them in memory."""

import csv
import gzip
import pickle
import sqlite3
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import Table, vstack

from ..io.cells import strings
from ..io.columns import find_column
from ..io.text import detect_encoding, unique_names
from .ledger import SIDE_SUFFIXES, ledger_path

#: Rows of a long table read at a time.
PART_ROWS = 100_000


class Catalogue:
    """Stars by name, in a temporary database on disk: each is a file, or rows of long tables."""

    def __init__(self) -> None:
        #: The names of the long tables' files.
        self.tables: list[str] = []
        self._db = sqlite3.connect("")
        self._db.execute("CREATE TABLE files (path BLOB PRIMARY KEY)")
        self._db.execute("CREATE TABLE parts (name TEXT, size INT, changed INT, part BLOB)")
        self._db.execute("CREATE INDEX by_name ON parts (name, size, changed)")

    def __contains__(self, name: str) -> bool:
        return bool(self._db.execute("SELECT 1 FROM parts WHERE name = ?", [name]).fetchone())

    def close(self) -> None:
        """Delete the database."""
        self._db.close()

    def add(self, paths: Iterator[Path], object_column: str | None) -> None:
        """Add files that are one star each or, given ``object_column``, long tables."""
        for path in paths:
            new = self._db.execute(
                "INSERT OR IGNORE INTO files VALUES (?)", [bytes(path.resolve())]
            )
            if not new.rowcount:
                continue
            name = str(path).encode(errors="backslashreplace").decode()
            try:
                state = path.stat().st_size, path.stat().st_mtime_ns
            except OSError:  # a broken link, which its worker will report
                state = 0, 0
            stars = _stars(path, object_column) if object_column else [(name, path.resolve())]
            self._db.executemany(
                "INSERT INTO parts VALUES (?, ?, ?, ?)",
                ((x, *state, pickle.dumps(part)) for x, part in stars),
            )
            self.tables += [path.name] * bool(object_column)

    def names(self) -> Iterator[str]:
        """Yield the stars' names, sorted."""
        return (
            name for (name,) in self._db.execute("SELECT DISTINCT name FROM parts ORDER BY name")
        )

    def stamp(self, name: str) -> tuple[str, int]:
        """Return a text that changes whenever a star's files do, and when they last did."""
        query = "SELECT DISTINCT size, changed FROM parts WHERE name = ?"
        sizes, times = zip(*self._db.execute(query, [name]), strict=True)
        return f"{sum(sizes)} {sum(times)}", max(times)

    def source(self, name: str) -> Path | Table:
        """Return a star's file, or its rows."""
        found = self._db.execute("SELECT part FROM parts WHERE name = ? ORDER BY rowid", [name])
        parts = [pickle.loads(part) for (part,) in found]
        return parts[0] if len(parts) == 1 else vstack(parts)


def walk(inputs: Sequence[Path]) -> Iterator[Path]:
    """Yield the files given and those beneath the folders given, but for hidden ones."""
    for given in inputs:
        if not given.exists():
            raise ValueError(f"{given} does not exist. Check the name.")
        for path in given.rglob("*") if given.is_dir() else [given]:
            hidden = any(part.startswith(".") for part in path.relative_to(given).parts)
            if not (path.is_dir() or hidden):
                yield path


def files_in(inputs: Sequence[Path], output: Path) -> Iterator[Path]:
    """Yield the files that `walk` does, but for the output and its ledger."""
    ours = {output.name, *(ledger_path(output).name + x for x in SIDE_SUFFIXES)}
    return (x for x in walk(inputs) if not (x.name in ours and x.parent.samefile(output.parent)))


def _stars(path: Path, object_column: str) -> Iterator[tuple[str, Table]]:
    """Yield each object's rows in each part of a long table."""
    with path.open("rb") as file:
        magic = file.read(4)
    try:
        with closing(
            _parquet_parts(path) if magic == b"PAR1" else _csv_parts(path, magic)
        ) as parts:
            for part in parts:
                column = find_column(part, object_column, "object-column")
                names = strings(part.columns.pop(column))
                order = np.argsort(names, kind="stable")
                distinct, starts = np.unique(names[order], return_index=True)
                for name, rows in zip(distinct.tolist(), np.split(order, starts[1:]), strict=True):
                    yield name, part[rows]
    except (ValueError, EOFError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None


def _parquet_parts(path: Path) -> Generator[Table, None, None]:
    import pyarrow as pa
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as file:
        for batch in file.iter_batches(PART_ROWS):
            part = Table()
            for name, column in zip(batch.schema.names, batch.columns, strict=True):
                kind = column.type
                if pa.types.is_floating(kind) or pa.types.is_timestamp(kind):
                    part[name] = column.to_numpy(zero_copy_only=False)
                elif not pa.types.is_nested(kind):  # as text, long identifiers keep every digit
                    part[name] = np.array(column.cast(pa.string()).fill_null("").to_pylist(), str)
            yield part


def _csv_parts(path: Path, magic: bytes) -> Generator[Table, None, None]:
    opener: Any = gzip.open if magic.startswith(b"\x1f\x8b") else open
    with opener(path, "rb") as file:
        encoding = detect_encoding(file.read(200))
    with opener(path, "rt", encoding=encoding, errors="replace", newline="") as file:
        lines = (x for x in file if x.strip(" \t\r\n,;") and not x.startswith("#"))
        header = next(lines, "")
        delimiter = max(",;\t| ", key=lambda x: header.strip().count(x) * (1 if x == " " else 1000))
        rows = csv.reader(chain([header], lines), delimiter=delimiter, skipinitialspace=True)
        names = unique_names([x.strip() for x in next(rows)])
        while block := list(islice(rows, PART_ROWS)):
            if ragged := next((x for x in block if len(x) != len(names)), None):
                raise ValueError(
                    f"the row '{delimiter.join(ragged)[:80]}' does not have the header's "
                    f"{len(names)} cells. Mend or remove it."
                )
            yield Table([np.array(x, str) for x in zip(*block, strict=True)], names=names)
