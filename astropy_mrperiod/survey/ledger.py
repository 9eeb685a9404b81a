"""The record of finished stars, which lets a run resume."""

import json
import sqlite3
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1


def ledger_path(output: Path) -> Path:
    """Return where the ledger of this output lies."""
    return output.with_name(output.name + ".progress")


class Ledger:
    """An SQLite file with the run's settings and each finished star's rows.

    A star is one transaction, so it is there once or not at all, however the run ends.
    The file stays locked while it is open, so two runs cannot share it.
    """

    def __init__(self, path: Path, settings: dict[str, Any], *, restart: bool) -> None:
        self._db = sqlite3.connect(path, timeout=2)
        settings = {"format": FORMAT_VERSION, **settings}
        try:
            saved = self._open(json.dumps(settings), restart)
        except sqlite3.DatabaseError as error:
            self.close()
            raise ValueError(
                f"{path} cannot be used ({error}). Wait for the other run that writes this "
                "output, or delete the file to start again."
            ) from None
        changed = [
            f"{x} was {saved.get(x)}"
            for x in {**saved, **settings}
            if saved.get(x) != settings.get(x)
        ]
        if changed:
            self.close()
            raise ValueError(
                f"This output was begun with other settings: {'; '.join(changed)}. "
                "Use those, choose another output, or start again with --overwrite."
            )

    def _open(self, settings: str, restart: bool) -> dict[str, Any]:
        db = self._db
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
        with db:
            db.execute("BEGIN EXCLUSIVE")
            db.execute("CREATE TABLE IF NOT EXISTS settings (json TEXT)")
            db.execute("CREATE TABLE IF NOT EXISTS stars (name TEXT PRIMARY KEY, json TEXT)")
            if restart:
                db.execute("DELETE FROM stars")
            if not db.execute("SELECT 1 FROM stars LIMIT 1").fetchone():
                db.execute("DELETE FROM settings")
                db.execute("INSERT INTO settings VALUES (?)", [settings])
        return json.loads(db.execute("SELECT json FROM settings").fetchone()[0])

    def close(self) -> None:
        """Release the file."""
        self._db.close()

    def save(self, finished: list[tuple[str, list[dict[str, Any]]]]) -> None:
        """Record the rows of some stars."""
        with self._db:
            self._db.executemany(
                "INSERT OR REPLACE INTO stars VALUES (?, ?)",
                ((x, json.dumps(rows)) for x, rows in finished),
            )

    def rows(self, name: str) -> list[dict[str, Any]]:
        """Return a star's rows, which are none if it is not finished."""
        found = self._db.execute("SELECT json FROM stars WHERE name = ?", [name]).fetchone()
        return json.loads(found[0]) if found else []
