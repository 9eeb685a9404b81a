"""The record of finished stars, which lets a run resume."""

import json
import re
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .storage import disk_errors

#: Raise this when the rows gain columns. Rows of an older format are kept, and left blank there.
FORMAT_VERSION = 4
#: How the setting ``templates`` begins, if the caller named none.
DEFAULT = "default"
_TABLES = (
    "settings (json TEXT)",
    "stars (name TEXT PRIMARY KEY, json TEXT)",
    "stamps (name TEXT PRIMARY KEY, stamp TEXT)",  # the state of the files that a star came from
    "outputs (digest TEXT)",  # the tables that may be replaced without asking
)


def ledger_path(output: Path) -> Path:
    """Return where the ledger of this output lies."""
    return output.with_name(output.name + ".progress")


class Ledger:
    """An SQLite file with the run's settings and each finished star's rows.

    A star is one transaction, so it is there once or not at all, however the run ends.
    The file stays locked while it is open, so two runs cannot share it. Opening changes nothing
    in it until `begin`.
    """

    def __init__(self, path: Path, settings: dict[str, Any], *, restart: bool) -> None:
        self._written = path.stat().st_mtime_ns if path.exists() else 0
        self._path = path
        with disk_errors(path):
            self._db = sqlite3.connect(path, timeout=2)
        self._settings = {"format": FORMAT_VERSION, **settings}
        try:
            with disk_errors(path):
                saved = self._open(restart)
        except OSError:
            self.close()
            raise
        except sqlite3.DatabaseError as error:
            self.close()
            raise ValueError(
                f"{path} cannot be used ({error}). Wait for the other run that writes this "
                "output, or delete the file to start again."
            ) from None
        if "templates" not in saved and str(settings.get("templates")).startswith(DEFAULT):
            saved["templates"] = settings["templates"]  # it was begun before there were any
        changed = [
            f"{x} was {saved.get(x)}"
            for x in {**saved, **self._settings}
            if not _agree(x, saved.get(x), self._settings.get(x))
        ]
        if changed:
            self.close()
            raise ValueError(
                f"This output was begun with other settings: {'; '.join(changed)[:500]}. "
                "Use those, choose another output, or start again with --overwrite."
            )

    def _open(self, restart: bool) -> dict[str, Any]:
        db = self._db
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
        db.execute("BEGIN EXCLUSIVE")
        found = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}
        #: Whether the file dates from before inputs and outputs were recorded.
        self.unstamped = "stars" in found and "stamps" not in found and not restart
        for table in _TABLES:
            db.execute(f"CREATE TABLE IF NOT EXISTS {table}")
            if restart:
                db.execute(f"DELETE FROM {table.split()[0]}")
        if not db.execute("SELECT 1 FROM stars LIMIT 1").fetchone():
            return self._settings
        return json.loads(db.execute("SELECT json FROM settings").fetchone()[0])

    def begin(self, stamps: Iterable[tuple[str, str, int]]) -> None:
        """Commit the settings, given each star's name, stamp and time of last change.

        Stars recorded without a stamp count as current if their files are older than the ledger.
        """
        with disk_errors(self._path), self._db as db:
            db.execute("DELETE FROM settings")
            db.execute("INSERT INTO settings VALUES (?)", [json.dumps(self._settings)])
            if self.unstamped:
                older = ((name, x) for name, x, changed in stamps if changed <= self._written)
                db.executemany("INSERT INTO stamps VALUES (?, ?)", older)

    def close(self) -> None:
        """Release the file."""
        self._db.close()

    def save(self, finished: list[tuple[str, str, list[dict[str, Any]]]]) -> None:
        """Record the name, stamp and rows of some stars."""
        with disk_errors(self._path), self._db as db:
            for name, stamp, rows in finished:
                db.execute("INSERT OR REPLACE INTO stars VALUES (?, ?)", [name, json.dumps(rows)])
                db.execute("INSERT OR REPLACE INTO stamps VALUES (?, ?)", [name, stamp])

    def rows(self, name: str) -> list[dict[str, Any]]:
        """Return a star's rows, which are none if it is not finished."""
        found = self._db.execute("SELECT json FROM stars WHERE name = ?", [name]).fetchone()
        return json.loads(found[0]) if found else []

    def names(self) -> Iterator[str]:
        """Yield the names of the stars recorded, sorted."""
        return (name for (name,) in self._db.execute("SELECT name FROM stars ORDER BY name"))

    def searched(self, name: str) -> bool:
        """Return whether a star has a result. A failure is none: its cause may have passed."""
        return any(row["status"] != "failed" for row in self.rows(name))

    def is_current(self, name: str, stamp: str) -> bool:
        """Return whether a star has a result, from its files as they are now."""
        found = self._db.execute("SELECT stamp FROM stamps WHERE name = ?", [name]).fetchone()
        return found == (stamp,) and self.searched(name)

    def owns(self, digest: str) -> bool:
        """Return whether the table with this digest is the run's to replace."""
        found = self._db.execute("SELECT 1 FROM outputs WHERE digest = ?", [digest])
        return bool(found.fetchone())

    def claim(self, digest: str) -> None:
        """Note that the table with this digest is the run's to replace. `commit` follows."""
        with disk_errors(self._path):
            self._db.execute("INSERT INTO outputs VALUES (?)", [digest])

    def commit(self) -> None:
        """Make a claim last."""
        with disk_errors(self._path):
            self._db.commit()


def _agree(name: str, saved: Any, given: Any) -> bool:
    if name == "format":
        return bool(saved <= given)
    if name == "input" and saved and given:
        # Long tables may change or grow, but other ones may give the same names to other stars.
        if isinstance(saved, str):
            saved = re.split(r" \(\d+ bytes\)(?:, )?", saved)
        return not set(saved).isdisjoint(given)
    if name == "templates" and saved and given:  # the same families, however they were named
        return bool(saved.split()[-1] == given.split()[-1])
    return bool(saved == given)
