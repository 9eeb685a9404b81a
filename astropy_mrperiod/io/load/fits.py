"""FITS tables, and the keywords that date their times."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.table import Table
from astropy.time import Time

from ...series import convert
from ..names import DAY_COUNTS, matching, parse
from ..times.clock import MJD_ZERO, Clock, scale_named
from ..times.numbers import two_part_time

#: Keywords that hold the zero of the times, in order of precedence, and the zero of each.
_ZEROS = {"BJDREF": 0.0, "MJDREF": MJD_ZERO, "JDREF": 0.0}


def read_fits(content: bytes) -> Table:
    """Return the first table that has times, with its ``header`` and ``clocks`` in ``meta``."""
    try:
        with warnings.catch_warnings(action="ignore"), fits.open(io.BytesIO(content)) as hdus:
            tables = [x for x in hdus if isinstance(x, fits.BinTableHDU | fits.TableHDU)]
            timed = (x for x in tables if any(parse(name).time for name in x.columns.names))
            hdu = next(timed, tables[0] if tables else None)
            info = hdus.fileinfo(hdus.index(hdu or hdus[-1]))
            if info["datLoc"] + (hdu or hdus[-1]).size > len(content) or (
                hdu is None and len(content) > info["datLoc"] + info["datSpan"]
            ):
                raise EOFError("it ends too early")
            if hdu is not None:
                cards = (*hdus[0].header.items(), *hdu.header.items())
                header = {k: x for k, x in cards if isinstance(x, str | int | float) and x != ""}
                numbers = {name: i for i, name in enumerate(hdu.columns.names, 1)}
                table = Table.read(hdu, unit_parse_strict="silent", character_as_bytes=False).copy()
    except Exception as error:  # astropy raises many kinds
        raise ValueError(
            f"the FITS file is truncated or damaged ({error}). Download it again."
        ) from None
    if hdu is None:
        raise ValueError("the FITS file holds no table. It is an image, or truncated.")
    if "RATE" in table.colnames and "TIME" not in table.colnames and "TIMEDEL" in header:
        table["TIME"] = np.arange(len(table)) * header["TIMEDEL"]  # evenly binned, from TIMEZERO
    clocks = {}
    for name in table.colnames:
        number = numbers.get(name, 0)
        if not (parse(name).time or _is_time_axis(header, number)):
            continue
        clocks[name] = clock = _clock(header, name, number)
        if table[name].shape[1:] == (2,) and table[name].dtype.kind == "f":
            whole, part = convert.numbers(table[name], name)[0].T  # how astropy writes a Time
            if clock.zero is None:
                table[name] = two_part_time(whole, part, scale_named(clock.scale) or "utc")
            else:
                unit = table[name].unit
                table[name] = whole + part
                table[name].unit = unit
    if matching(table.colnames, "pi|pha") and not any(parse(x).value > 2 for x in table.colnames):
        raise ValueError("the file lists single photons. Bin them into a light curve first.")
    table.meta = {"header": header, "clocks": clocks}
    return table


def _is_time_axis(header: Mapping[str, Any], number: int) -> bool:
    return str(header.get(f"TCTYP{number}")).lower() in (*Time.SCALES, "time", "gps")


def _clock(header: Mapping[str, Any], name: str, number: int) -> Clock:
    own = str(header.get(f"TCTYP{number}", "TIME"))
    system = str(header.get("TIMESYS", "") if own.upper() == "TIME" else own).strip()
    if parse(name).rank(DAY_COUNTS) or parse(name).matches(".*date.*|.*year|yr|day"):
        # Such a column has its own zero and unit, unless it is a shortened BJD.
        bjd = _split(header, "BJDREF") if "bjd" in parse(name).key else (0.0, 0.0)
        return Clock(bjd if any(bjd) else None, system, label=f"BJD - {sum(bjd):.10g}")

    unit = str(header.get(f"TCUNI{number}") or header.get("TIMEUNIT", ""))
    zero, label = _zero(header, system.upper())
    if zero is not None and not unit:
        # The standard's default is seconds, but the missions that count from a JD use days.
        unit = "s" if label.startswith(("MJD -", "time")) else "d"
    step = float(header.get(f"TCDLT{number}", 1))
    start = float(header.get(f"TCRVL{number}", 0)) - step * float(header.get(f"TCRPX{number}", 0))
    shift = sum(_split(header, "TIMEZERO", "TIMEZER")) + float(header.get("TIMEOFFS", 0))
    # Times mark the fraction TIMEPIXR of their bin; move them to its middle.
    shift += (0.5 - float(header.get("TIMEPIXR", 0.5))) * float(header.get("TIMEDEL", 0))
    return Clock(zero, system, unit, label, start, step, shift, firm=zero is not None)


def _zero(header: Mapping[str, Any], system: str) -> tuple[tuple[float, float] | None, str]:
    """Return the Julian date that the times count from, and its name."""
    for key, base in _ZEROS.items():
        whole, part = _split(header, key)
        # astropy writes JDREF = 0 beside any Time, which says nothing of the other columns.
        if (key in header or f"{key}I" in header) and base + whole + part:
            return (base + whole, part), f"{key[:-3]} - {whole + part:.12g}".removesuffix(" - 0")
    if "DATEREF" in header:
        try:
            start = Time(header["DATEREF"], scale="tt")
        except ValueError:
            raise ValueError(f"DATEREF = '{header['DATEREF']}' is no date. Mend it.") from None
        return (start.jd1, start.jd2), f"time since {header['DATEREF']}"
    return ((MJD_ZERO, 0.0), "MJD") if system == "MJD" else (None, "")


def _split(header: Mapping[str, Any], key: str, stem: str = "") -> tuple[float, float]:
    """Return a keyword that may be written as an integer and a fraction."""
    stem = stem or key
    if f"{stem}I" in header:
        return float(header[f"{stem}I"]), float(header.get(f"{stem}F", 0))
    return float(header.get(key, 0)), 0.0
