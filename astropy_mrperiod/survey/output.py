"""Write the survey's table in parts, so that it need not fit in memory."""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.table import Table

from ..files import printable, whole_file
from ..fits_tables import ascii_text, for_fits
from ..io.writer import ecsv_lines
from .star import COLUMNS

SUFFIXES = (".ecsv", ".fits", ".parquet")
PART_ROWS = 20_000
_UNITS = {x + end: "d" for x in ("period", "epoch", "duration") for end in ("", "_err")}
_UNITS["total_duration"] = "d"
_FITS_BLOCK = 2880


def write_rows(
    rows: Callable[[], Iterator[dict[str, Any]]],
    meta: dict[str, Any],
    path: Path,
    written: Callable[[Path], object] = str,
) -> None:
    """Write the rows, whole or not at all. They are read twice: first to size the columns.

    ``written`` is called with the finished file just before it takes its name.
    """
    suffix = path.suffix.lower()
    clean = {".fits": ascii_text, ".ecsv": printable}.get(suffix, _encodable)
    widths = {name: 1 for name, blank in COLUMNS.items() if isinstance(blank, str)}
    count = 0
    for row in rows():
        count += 1
        widths = {name: max(width, len(clean(row.get(name, "")))) for name, width in widths.items()}

    def parts() -> Iterator[Table]:
        remaining = rows()
        while block := [COLUMNS | row for row in islice(remaining, PART_ROWS)]:
            columns = {
                name: np.array([clean(x[name]) for x in block], f"U{widths[name]}")
                if name in widths
                else np.array([x[name] for x in block], type(blank))
                for name, blank in COLUMNS.items()
            }
            yield Table(columns, units=_UNITS, meta=meta)

    with whole_file(path) as draft:
        if suffix == ".fits":
            _write_fits(parts(), count, draft)
        else:
            (_write_ecsv if suffix == ".ecsv" else _write_parquet)(parts(), draft)
        written(draft)


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def _write_ecsv(parts: Iterator[Table], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, part in enumerate(parts):
            header, rows = ecsv_lines(part)
            file.writelines(rows if number else header + rows)


def _write_fits(parts: Iterator[Table], count: int, path: Path) -> None:
    first = next(parts)
    header = fits.table_to_hdu(for_fits(first)).header
    header["NAXIS2"] = count
    with path.open("wb") as file:
        file.write((fits.PrimaryHDU().header.tostring() + header.tostring()).encode())
        for part in chain([first], parts):
            part.convert_unicode_to_bytestring()
            file.write(part.as_array().astype(part.dtype.newbyteorder(">")).tobytes())
        file.write(bytes(-file.tell() % _FITS_BLOCK))


def _write_parquet(parts: Iterator[Table], path: Path) -> None:
    import pyarrow.parquet

    def converted(part: Table) -> Any:  # through astropy, which records the units and metadata
        with TemporaryDirectory() as folder:
            part.write(Path(folder) / "part.parquet")
            return pyarrow.parquet.read_table(Path(folder) / "part.parquet")

    first = converted(next(parts))
    with pyarrow.parquet.ParquetWriter(path, first.schema) as writer:
        for part in chain([first], map(converted, parts)):
            writer.write_table(part)
