"""Open a finished survey: its rows, and the light curves that they came from."""

import ast
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import astropy.units as u
from astropy.table import Table
from astropy.timeseries import TimeSeries

from ..files import printable, text_lines
from ..fits_tables import ascii_text
from ..io import read_light_curve
from ..io.curve import light_curve_of
from .output import SUFFIXES
from .sources import Catalogue, files_in, walk
from .star import COLUMNS

Row = dict[str, Any]
_READING = ("time", "y", "dy", "band", "time_format", "y_unit", "keep_flagged", "frame")


class FinishedSurvey:
    """A survey's table. ``inputs`` replace the files and folders that it records."""

    def __init__(self, path: Path, inputs: Sequence[Path] = ()) -> None:
        if path.suffix.lower() not in SUFFIXES or not path.is_file():
            raise ValueError(f"{path} is no survey's table. Give the --output of mrperiod survey.")
        table = _read(path)
        if missing := {"source", "status", "period", "epoch", "flags"} - set(table.colnames):
            raise ValueError(
                f"{path} lacks the columns {', '.join(sorted(missing))}. "
                "Give the --output of mrperiod survey."
            )
        for column in table.itercols():  # the user may have converted the periods
            if column.name in COLUMNS and column.unit and column.unit.is_equivalent(u.day):
                column.convert_unit_to(u.day)
        columns = {x: table[x].tolist() for x in COLUMNS if x in table.colnames}
        #: Each star's rows, by its name.
        self.stars: dict[str, list[Row]] = {}
        for values in zip(*columns.values(), strict=True):
            row = COLUMNS | {x: y for x, y in zip(columns, values, strict=True) if y is not None}
            self.stars.setdefault(str(row["source"]), []).append(row)
        meta = {name.lower(): value for name, value in table.meta.items()}
        self._reading = {x: meta[x] for x in _READING if x in meta}
        if "regressors" in meta:  # which are never taken for the values
            self._reading["regressors"] = ast.literal_eval(meta["regressors"])
        self._object_column = meta.get("object_column")
        # The table of an earlier release records no inputs, but its sources may be files.
        ran_in, *given = json.loads(meta.get("inputs", '["."]'))
        self._folders = [(path.parent / ran_in).resolve(), Path.cwd()]
        self._inputs = [x.absolute() for x in walk(inputs)] or [
            folder / x
            for x in given or self.stars
            for folder in self._folders
            if _exists(folder / x)
        ]
        self._path, self._moved = path, bool(inputs)

    def curves(self) -> Iterator[tuple[str, TimeSeries | str]]:
        """Yield each star's name and its light curve, or else why there is none."""
        with closing(Catalogue()) as catalogue:
            catalogue.add(files_in(self._inputs, self._path), self._object_column, self._reading)
            known = self._spellings(list(catalogue.names()))
            for name, endings in self._own_endings(list(self.stars)):
                own = next((known[x] for x in (name, *endings) if x in known), None)
                if not own:
                    yield name, "Its file was not found."
                    continue
                source = catalogue.source(own)
                read = read_light_curve if isinstance(source, Path) else light_curve_of
                try:
                    yield name, read(source, **self._reading)
                except Exception as error:  # one bad star must not stop the rest
                    yield name, f"Its file could not be read: {error}"

    def tried(self) -> str:
        """Return a sentence that says where the first star was looked for."""
        name = next(iter(self.stars))
        place = self._inputs[0].parent if self._moved and self._inputs else self._folders[0] / name
        return f"The first, {printable(name)}, was looked for at {printable(str(place))}."

    def _own_endings(self, names: list[str]) -> Iterator[tuple[str, list[str]]]:
        """Yield each name and, if the files have moved, the ends of its path that are its alone."""
        shared = Counter(x for name in names for x in _endings(name))
        for name in names:
            yield name, [x for x in _endings(name) if self._moved and shared[x] == 1]

    def _spellings(self, names: list[str]) -> dict[str, str]:
        """Return the catalogue's names, by each way in which the table may have written them."""
        known: dict[str, str] = {}
        for name, endings in self._own_endings(names):
            forms = [name, *(name.removeprefix(f"{x}/") for x in self._folders)]
            forms += endings
            known |= {clean(x): name for x in forms for clean in (str, printable, ascii_text)}
        return known


def _endings(name: str) -> list[str]:
    """Return a path, and what is left as each of its folders is dropped in turn."""
    parts = Path(name).parts
    return [str(Path(*parts[i:])) for i in range(len(parts))]


def _read(path: Path) -> Table:
    try:
        if path.suffix.lower() == ".ecsv":
            return Table.read(text_lines(path.read_bytes()), format="ascii.ecsv")
        if path.suffix.lower() == ".fits":
            return Table.read(path, format="fits", character_as_bytes=False)
        return Table.read(path, format="parquet")
    except (ValueError, OSError) as error:
        raise ValueError(
            f"{path} cannot be read: {str(error).rstrip('.')}. If it was edited, move it away and "
            "run the survey's command again, which writes it from the progress file."
        ) from error


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # a star's name need not be fit for a path
        return False
