"""Tell a file's format from its content, and load it as a table."""

import gzip
import io
import re
import warnings
import zlib
from pathlib import Path

from astropy.table import Table

from .fits import read_fits
from .text import decode, read_text

#: The largest file read, before and after decompression.
MAXIMUM_BYTES = 500 * 2**20
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a spreadsheet. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Save the sheet as CSV",
    b"\x89HDF": "an HDF5 file. Save the light curve as FITS, Parquet or CSV",
}


def load_table(path: Path) -> Table:
    """Return the file's table. Its ``meta`` holds only what this package's readers note."""
    content = _content(path)
    if not content.strip():
        raise ValueError("the file is empty. Download or save it again.")
    for magic, remedy in _FOREIGN.items():
        if content.startswith(magic):
            raise ValueError(f"the file is {remedy}.")
    if content[257:262] == b"ustar":
        raise ValueError("the file is a tar archive. Unpack it first.")
    if content.startswith(b"SIMPLE  ="):
        return read_fits(content)
    if content.startswith(b"PAR1"):
        return _by_astropy("Parquet", io.BytesIO(content), format="parquet")

    text = decode(content)
    start = text[:4000].lstrip().lower()
    if start.startswith("<") and "<votable" in start:
        return _by_astropy(
            "VOTable", io.BytesIO(content), format="votable", use_names_over_ids=True
        )
    if re.match(r"<(!doctype|html|head|body|\?xml|h1|title|!--)", start):
        raise ValueError("the file is a web page, probably an archive's error. Download it again.")
    lines = re.split(r"\r\n?|\n", text)
    if start.startswith("# %ecsv"):
        return _by_astropy("ECSV", lines, format="ascii.ecsv")
    if re.match(r"(\\.*\s+)*\|.*\|\s+\|.*\b(double|real|float)\b", start):
        return _by_astropy("IPAC", lines, format="ascii.ipac")
    return read_text(lines)


def _content(path: Path) -> bytes:
    too_large = ValueError(
        f"the file holds over {MAXIMUM_BYTES // 2**20} MB, the limit for one light curve. "
        "For a table of many stars, use mrperiod survey with --object-column."
    )
    if path.stat().st_size > MAXIMUM_BYTES:
        raise too_large
    with path.open("rb") as file:
        content = file.read(MAXIMUM_BYTES + 1)
    if content.startswith(b"\x1f\x8b"):
        try:
            with gzip.open(io.BytesIO(content)) as file:
                content = file.read(MAXIMUM_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"the gzip file is damaged ({error}). Download it again.") from None
    if len(content) > MAXIMUM_BYTES:
        raise too_large
    return content


def _by_astropy(name: str, source: object, **options: object) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):  # about metadata that is not used
            table = Table.read(source, **options)
    except ImportError as error:
        raise ValueError(f"reading {name} needs pyarrow: pip install pyarrow ({error}).") from None
    except Exception as error:  # the parsers raise many kinds
        raise ValueError(f"the {name} file is damaged ({error}). Save it again.") from None
    table.meta = {}
    return table
