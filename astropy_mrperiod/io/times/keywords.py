"""The keywords with which a header dates a column of times: FITS's, and the AAVSO's."""

from collections.abc import Mapping
from typing import Any

from astropy.time import Time

from ..names import DAY_COUNTS, parse
from .clock import MJD_ZERO, Clock, frame_named

#: Keywords that hold the zero of the times, in order of precedence, and the zero of each.
_ZEROS = {"BJDREF": 0.0, "MJDREF": MJD_ZERO, "JDREF": 0.0}


def frame_of(header: Mapping[str, Any]) -> str:
    """Return where the header says that the clock stands, if it does."""
    return frame_named(str(header.get("TREFPOS") or header.get("TIMEREF", "")).strip())


def is_time_axis(header: Mapping[str, Any], number: int) -> bool:
    """Return whether the header says that the column of this number holds times."""
    return str(header.get(f"TCTYP{number}")).lower() in (*Time.SCALES, "time", "gps")


def fits_clock(header: Mapping[str, Any], name: str, number: int) -> Clock:
    """Return what FITS keywords say of the column with this name and number."""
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
