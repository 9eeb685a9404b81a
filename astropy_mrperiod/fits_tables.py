"""Tables as FITS can hold them."""

from typing import Any

import numpy as np
from astropy.table import QTable, Table
from astropy.time import TimeDelta
from astropy.units import Quantity

from .files import printable


class RelativeTimeTable(QTable):
    """A `~astropy.table.QTable` whose column ``time`` is a ``Quantity``.

    astropy cannot read such a table back from FITS with ``astropy_native=True``, since it takes
    that column for a ``Time`` and for a ``Quantity`` at once. Written with plain columns, it can.
    """

    def write(self, *arguments: Any, **options: Any) -> Any:
        """Write the table, with each unit on its column."""
        return Table(self).write(*arguments, **options)


def readable_from_fits(table: QTable) -> QTable:
    """Return the table, as a `RelativeTimeTable` if it needs to be one."""
    is_relative = "time" in table.colnames and isinstance(table["time"], Quantity)
    return RelativeTimeTable(table, copy=False) if is_relative else table


def for_fits(table: Table) -> Table:
    """Return the table with its text and metadata in ASCII, and long keywords marked."""
    copy = table.copy(copy_data=False)
    for name, column in table.columns.items():
        if isinstance(column, np.ndarray) and column.dtype.kind == "U":
            texts = [ascii_text(x) for x in column.tolist()]
            if texts != column.tolist():
                copy.replace_column(name, np.array(texts, str))
        elif isinstance(column, TimeDelta):
            copy.replace_column(name, column.to("d"))
    plain = {key: getattr(x, "jd", x) for key, x in table.meta.items() if not isinstance(x, dict)}
    copy.meta = {
        (f"HIERARCH {key}" if len(key) > 8 else key): ascii_text(x) if isinstance(x, str) else x
        for key, x in plain.items()
    }
    return copy


def ascii_text(text: str) -> str:
    """Return text with all but the printable ASCII characters written as escapes."""
    return printable(text).encode("ascii", "backslashreplace").decode()
