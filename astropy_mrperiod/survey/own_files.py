"""Tell the tables, progress files and pages that surveys write from light curves."""

import re
from pathlib import Path

#: The columns that every survey's table has had.
ALWAYS = {"source", "status", "period", "false_alarm_probability", "message"}
_PROGRESS = re.compile(r".+\.(ecsv|fits|parquet)\.progress(-journal|-wal|-shm)?", re.I)
_STAR_PAGE = re.compile(r"star\.js|\d+\.html|\d+-\d+\.png")
#: How ECSV and FITS name a column in their headers.
_COLUMN = re.compile(rb"^# - \{?name: (\w+)|TTYPE\d+ *= '(\w+)", re.M)
_HEADER_BYTES = 20_000


def is_own_file(path: Path) -> bool:
    """Return whether a file was written by any survey, or made from one's table."""
    if path.name == "index.html":
        return (path.parent / "stars" / "star.js").exists()
    if _STAR_PAGE.fullmatch(path.name):
        return (path.parent / "star.js").exists()
    return bool(_PROGRESS.fullmatch(path.name)) or is_survey_table(path) or _is_templates(path)


def _is_templates(path: Path) -> bool:
    if path.suffix.lower() != ".ecsv":
        return False
    try:
        with path.open("rb") as file:
            return b"templates_format:" in file.read(_HEADER_BYTES)
    except OSError:  # its reader will say what is wrong with it
        return False


def is_survey_table(path: Path) -> bool:
    """Return whether a file has a survey's columns. Its rows, which may be many, are not read."""
    try:
        if path.suffix.lower() == ".parquet":
            import pyarrow.parquet

            return ALWAYS.issubset(pyarrow.parquet.read_schema(path).names)
        if path.suffix.lower() not in (".ecsv", ".fits"):
            return False
        with path.open("rb") as file:
            names = _COLUMN.findall(file.read(_HEADER_BYTES))
    except (ImportError, OSError, ValueError):  # its reader will say what is wrong with it
        return False
    return ALWAYS.issubset(b"".join(x).decode() for x in names)
