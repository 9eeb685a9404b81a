"""List a survey's stars, without holding them in memory."""

import pickle
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path

from astropy.table import Table

from .ledger import SIDE_SUFFIXES, ledger_path
from .long_tables import is_side_file, stack, stars_in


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
            if not new.rowcount or (object_column and is_side_file(path)):
                continue
            name = str(path).encode(errors="backslashreplace").decode()
            try:
                state = path.stat().st_size, path.stat().st_mtime_ns
            except OSError:  # a broken link, which its worker will report
                state = 0, 0
            stars = stars_in(path, object_column) if object_column else [(name, path.resolve())]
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
        return parts[0] if len(parts) == 1 else stack(parts)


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
