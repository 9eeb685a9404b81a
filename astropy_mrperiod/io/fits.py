"""FITS light curves, with the time keywords of Kepler, TESS and OGIP rate files."""

import io
import warnings
from collections import ChainMap
from collections.abc import Mapping
from typing import Any

import astropy.units as u
import numpy as np
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time

from ..series import convert
from .names import Name

_UNITS = {"s": u.s, "sec": u.s, "seconds": u.s, "d": u.day, "day": u.day, "days": u.day}


def read_fits(content: bytes) -> Table:
    """Return the first table that has times. If its header dates them, they become a `Time`."""
    try:
        with warnings.catch_warnings(action="ignore"), fits.open(io.BytesIO(content)) as hdus:
            tables = [x for x in hdus if isinstance(x, fits.BinTableHDU | fits.TableHDU)]
            timed = (x for x in tables if any(Name(name).time for name in x.columns.names))
            hdu = next(timed, tables[0] if tables else None)
            info = hdus.fileinfo(hdus.index(hdu or hdus[-1]))
            if info["datLoc"] + (hdu or hdus[-1]).size > len(content) or (
                hdu is None and len(content) > info["datLoc"] + info["datSpan"]
            ):
                raise EOFError("it ends too early")
            if hdu is not None:
                header = ChainMap(dict(hdu.header), dict(hdus[0].header))
                table = Table.read(hdu, unit_parse_strict="silent", character_as_bytes=False).copy()
    except Exception as error:  # astropy raises many kinds
        raise ValueError(
            f"the FITS file is truncated or damaged ({error}). Download it again."
        ) from None
    if hdu is None:
        raise ValueError("the FITS file holds no table. It is an image, or truncated.")
    table.meta = {}
    if "RATE" in table.colnames and "TIME" not in table.colnames and "TIMEDEL" in header:
        table["TIME"] = np.arange(len(table)) * header["TIMEDEL"]  # evenly binned, from TIMEZERO
    for name in table.colnames:
        if name.upper() in ("TIME", "T") and table[name].dtype.kind in "fiu":
            _date(table, name, header)
    return table


def _date(table: Table, name: str, header: Mapping[str, Any]) -> None:
    """Replace a column of times by dates, where the header gives their zero."""
    values = convert.numbers(table[name], name)[0]
    own_system = header.get(f"TCTYP{table.colnames.index(name) + 1}")
    system = str(own_system or header.get("TIMESYS", "")).strip().lower()
    scale = system if system in Time.SCALES else "utc"
    if values.ndim == 2 and values.shape[1] == 2:  # how astropy writes a Time
        table[name] = _time(values[:, 0], values[:, 1], "jd", scale)
        return
    header_unit = _UNITS.get(str(header.get("TIMEUNIT", "")).strip().lower())
    own = str(table[name].unit or "").lower()
    unit = _UNITS.get(own) or (u.day if "jd" in own else header_unit)
    zeros = {"BJDREF": "jd", "JDREF": "jd", "MJDREF": "mjd"}
    key = next((x for x in zeros if x in header or f"{x}I" in header), None)
    if key is None and system not in ("mjd", "jd"):
        if unit is not None:
            table[name].unit = unit
        return
    unit = unit or (u.s if key == "MJDREF" else u.day)  # the standard's default is seconds
    offset = sum(_split(header, "TIMEZERO", "TIMEZER"))
    # Times mark the fraction TIMEPIXR of their bin; move them to its middle.
    offset += (0.5 - header.get("TIMEPIXR", 0.5)) * header.get("TIMEDEL", 0.0)
    days = unit.to(u.day, values) + (header_unit or unit).to(u.day, offset)
    whole, part = _split(header, key, key) if key else (0.0, 0.0)
    table[name] = _time(whole, part + days, zeros[key] if key else system, scale)


def _split(header: Mapping[str, Any], key: str, stem: str) -> tuple[float, float]:
    """Return a keyword that may be written as an integer and a fraction."""
    if f"{stem}I" in header:
        return float(header[f"{stem}I"]), float(header.get(f"{stem}F", 0))
    return float(header.get(key) or 0), 0.0


def _time(whole: Any, part: Any, format: str, scale: str) -> Time:
    missing = ~np.isfinite(whole + part)
    whole, part = (np.where(missing, 0.0, x) for x in (whole, part))
    time = Time(whole, part, format=format, scale=scale)
    if missing.any():
        time[missing] = np.ma.masked
    return time
