"""What a column's UCD, the Virtual Observatory's label for its content, says that it holds."""

import re

from astropy.table import Table

#: The first role that fits any word of a UCD is the column's.
_ROLES = {
    "error": r"stat\.(error|stdev|rms).*",
    "other": r"stat\.(m(ax|in)|snr|fit.*)|arith\.zp|phot\.calib|instr\.(back|sky|sens).*"
    r"|meta\.code.*",
    "time": r"time(\.epoch|\.start)?",
    "value": r"phot(\.(mag|flux|count).*)?|spect\.dopplerveloc.*|phys\.veloc",
    "band": r"instr\.(bandpass|filter)",
}


def words_of(table: Table, name: str) -> list[str]:
    """Return the words of a column's UCD, which are none if it has none."""
    return str(table.meta.get("ucds", {}).get(name) or "").lower().replace(";", " ").split()


def role_of(table: Table, name: str) -> str:
    """Return ``time``, ``value``, ``error``, ``band`` or ``other``, or nothing without a UCD."""
    if not (words := words_of(table, name)):
        return ""
    roles = (x for x, pattern in _ROLES.items() if any(re.fullmatch(pattern, y) for y in words))
    return next(roles, "other")
