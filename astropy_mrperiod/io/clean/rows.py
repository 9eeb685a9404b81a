"""The account of a table's rows: which are kept, and why the others were dropped."""

import numpy as np
from astropy.table import Table

from ..cells import Mask, Numbers, numbers_in, strings


class Rows:
    """Every row is either ``kept``, or counted once in ``dropped``."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.kept = np.ones(len(table), bool)
        malformed = table.meta.get("malformed", 0)
        self.dropped = {"with the wrong number of columns": malformed} if malformed else {}

    def drop(self, reason: str, bad: Mask) -> None:
        """Drop the rows that are ``bad``, and count those that were still kept."""
        if count := int((bad & self.kept).sum()):
            self.dropped[reason] = self.dropped.get(reason, 0) + count
            self.kept &= ~bad

    def numbers(self, name: str) -> Numbers:
        """Read a column, and drop the rows in which it holds text."""
        parsed = numbers_in(self._table, name)
        if parsed.unreadable.mean() > 0.25:
            example = strings(self._table[name])[parsed.unreadable][0]
            raise ValueError(
                f"column {name} holds text such as '{example}'. "
                "Leave only numbers in it, or choose columns with --time, --y and --dy."
            )
        self.drop(f"with text in {name}", parsed.unreadable)
        return parsed

    def __str__(self) -> str:
        kept = self.kept.sum()
        total = kept + sum(self.dropped.values())
        return f"{kept} of {total} kept; dropped {reasons_of(self.dropped) or 'none'}"


def reasons_of(dropped: dict[str, int]) -> str:
    """Return the counts of dropped rows in words."""
    return ", ".join(f"{count} {reason}" for reason, count in dropped.items())
