"""The ways in which a column marks bad rows."""

from collections.abc import Callable

import numpy as np
from astropy.table import Table

from ...series import Array
from ..cells import Mask, is_text, numbers_in, strings

#: Takes a table and the name of a column, and marks the bad rows.
Rule = Callable[[Table, str], Mask]

#: The faults that spoil a cadence, which are lightkurve's defaults too. The other bits mark
#: cosmic rays, stray light and the like, or in some products the transits themselves.
KEPLER_BITS = sum(2**x for x in (0, 1, 2, 3, 5, 8, 14, 16, 20))
TESS_BITS = sum(2**x for x in (0, 1, 2, 3, 4, 5, 7, 9, 14))
#: The AFLAGS that daschlab rejects: a bright background, a poor calibration, a star at the limit.
DASCH_BITS = sum(2**x for x in (6, 11, 12, 13, 15))
#: Columns that are true where the value is only a limit.
LIMIT_FLAGS = (
    "fainterthan|(is)?(upper|lower)lim(it)?(flag)?|islim(it)?|isul|ulflag|(is)?nondetection"
)
MISSION_BITS = {"Kepler": KEPLER_BITS, "K2": KEPLER_BITS, "TESS": TESS_BITS}


def _numbers(table: Table, name: str) -> Array:
    return numbers_in(table, name).values


def never(table: Table, name: str) -> Mask:
    """Mark nothing: the column only looks like a mark of quality."""
    return np.zeros(len(table), bool)


def any_mark(table: Table, name: str) -> Mask:
    """Mark all but zero, false and good."""
    marked = np.nan_to_num(_numbers(table, name)) != 0
    if is_text(table[name]):
        cells = np.char.upper(strings(table[name]))
        marked |= np.isin(cells, ["TRUE", "BAD"])
        for letters, bad in ("GBU", "BU"), ("TF", "T"):  # good, bad or unverified; true or false
            if np.isin(cells, ["", *letters]).all():
                marked |= np.isin(cells, list(bad))
    return marked


def not_positive(table: Table, name: str) -> Mask:
    """Mark zero and below."""
    return _numbers(table, name) <= 0


def below(least: float) -> Rule:
    """Return the rule that marks smaller numbers."""
    return lambda table, name: _numbers(table, name) < least


def bits(mask: int) -> Rule:
    """Return the rule that marks rows with any of these bits."""

    def rule(table: Table, name: str) -> Mask:
        values = _numbers(table, name)
        if is_text(table[name]) and np.any(values >= 100):
            cells = strings(table[name])
            if not any(np.char.strip(cells, "01")):  # lightkurve writes the bits themselves
                values = np.array([int(x or "0", 2) for x in cells], float)
        return np.where(abs(values) < 2**62, values, 0).astype(np.int64) & mask != 0

    return rule


def mission_bits(otherwise: Rule) -> Rule:
    """Return the rule of the file's mission, or ``otherwise`` if it names none that has one."""

    def rule(table: Table, name: str) -> Mask:
        mask = MISSION_BITS.get(table.meta.get("mission", ""))
        return (bits(mask) if mask else otherwise)(table, name)

    return rule


def one_of(*codes: str) -> Rule:
    """Return the rule that marks these codes."""
    return lambda table, name: np.isin(np.char.upper(strings(table[name])), codes)


def all_but(*codes: str) -> Rule:
    """Return the rule that marks any other code."""
    return lambda table, name: ~one_of("", *codes)(table, name)


#: The rules for columns that a file's `Product` does not mention.
USUAL: dict[str, Rule] = {
    "sapquality": mission_bits(bits(KEPLER_BITS)),
    "dquality|tessflags": bits(TESS_BITS),
    "quality": mission_bits(any_mark),
    "validationflag|valflag": one_of("T", "D", "N", "Y"),  # AAVSO: discrepant, failed or deleted
    "dataquality|(data|cat|quality)?flags?|moving|blend": any_mark,
    "reject(ed)?|rejectedbyvariabilityprocessing": any_mark,
}
