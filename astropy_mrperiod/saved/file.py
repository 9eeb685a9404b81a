"""Write and read the FITS file of a search."""

import hashlib
import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.table import Table
from astropy.utils.exceptions import AstropyUserWarning

from ..files import whole_file
from ..fits_tables import ascii_text
from ..series import Array
from ..version import __version__
from .tables import flattened, rebuilt

#: Every later release opens every earlier format. tests/saved holds a sample of each.
FORMAT_VERSION = 1
CONTENT = "astropy_mrperiod search"


def write_search(path: Path, shown: dict[str, Table], state: dict[str, Any]) -> None:
    """Write tables for any reader, and then the ``state`` that `read_search` returns."""
    parts, numbers = flattened(state)
    primary = fits.PrimaryHDU()
    primary.header["CONTENT"], primary.header["FORMAT"] = CONTENT, FORMAT_VERSION
    primary.header["VERSION"], primary.header["DIGEST"] = __version__, _digest(parts, numbers)
    units = [primary]
    for name, table in (shown | {"PARTS": parts, "NUMBERS": Table({"value": numbers})}).items():
        # Some units, such as electrons, are not FITS's. The state keeps them in any case.
        with warnings.catch_warnings(action="ignore", category=AstropyUserWarning):
            units.append(fits.table_to_hdu(table))
        for column, own in zip(units[-1].columns, table.itercols(), strict=True):
            column.unit = column.unit or ascii_text(str(getattr(own, "unit", None) or "")) or None
        units[-1].name = name
    with whole_file(path) as draft, draft.open("wb") as file:
        fits.HDUList(units).writeto(file, checksum=True)


def read_search(path: Path) -> Any:
    """Return the state that was written, or raise ValueError with the file's name."""
    content = io.BytesIO(path.read_bytes())
    try:
        with warnings.catch_warnings(action="ignore"), fits.open(content) as units:
            header = units[0].header
            if header.get("CONTENT") == CONTENT and header["FORMAT"] <= FORMAT_VERSION:
                return _state(units)
    except Exception as error:  # the FITS reader's errors are of many kinds
        reason = (str(error).splitlines() or [""])[0].rstrip(".")[:200]
        raise ValueError(
            f"{path} is damaged, or is no saved search ({reason}). Copy it again, or search anew."
        ) from None
    if header.get("CONTENT") != CONTENT:
        raise ValueError(
            f"{path} is no saved search. Give what PeriodSearch.write or --save wrote."
        )
    raise ValueError(
        f"{path} has format {header['FORMAT']}, and this version of the package reads up to "
        f"{FORMAT_VERSION}. Install version {header.get('VERSION')} or a later one."
    )


def _state(units: fits.HDUList) -> Any:
    # A tool that rewrites a header may drop the checksums, but the digest still holds.
    if any(x.verify_datasum() == 0 for x in units):
        raise ValueError("a checksum is wrong")
    parts = Table({x: [str(y) for y in units["PARTS"].data[x]] for x in ("name", "kind", "value")})
    numbers = np.array(units["NUMBERS"].data["value"], float)
    if _digest(parts, numbers) != units[0].header["DIGEST"]:
        raise ValueError("its content has changed since it was written")
    return rebuilt(parts, numbers)


def _digest(parts: Table, numbers: Array) -> str:
    text = "\n".join(" ".join(map(str.rstrip, x)) for x in parts.iterrows())
    return hashlib.sha256(text.encode() + numbers.astype(">f8").tobytes()).hexdigest()[:32]
