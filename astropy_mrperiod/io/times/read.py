"""Read the chosen column of times, with all that the file and its archive say about it."""

from collections.abc import Callable

import numpy as np
from astropy.table import Table
from astropy.time import Time, TimeDelta

from ...series import Array
from ...series.join import BARYCENTRIC, PLAIN
from ..cells import Mask
from .choose import joined_times, known_times
from .clock import Clock, stated
from .keywords import frame_of, loose_clock
from .numbers import are_dates, interpret, may_be_seconds, relative


class TimeColumn:
    """The times of every row. What numbers mean is settled only once the bad rows are gone.

    ``usual`` is the archive's clock, and ``numbers`` reads a column. If the caller will ``insist``
    on a column of dates, a doubtful time of day is left out.
    """

    def __init__(
        self,
        table: Table,
        name: str,
        time_format: str | None,
        usual: Clock | None,
        numbers: Callable[[str], Array],
        *,
        insist: bool,
    ) -> None:
        self._table, self._format, self._usual = table, time_format, usual
        order = time_format or self._own_clock(name).order or None
        self._joined = joined_times(table, name, order, insist=insist)
        self._known = None if self._joined else known_times(table, name)
        #: The columns that together give the times.
        self.columns = self._joined.columns if self._joined else (name,)
        if self._known is None:
            self._numbers = self._joined.numbers if self._joined else numbers(name)
            self.missing: Mask = ~np.isfinite(self._numbers)
        elif time_format:
            raise ValueError(f"column {name} already says what its times are. Drop --time-format.")
        else:
            self.missing = np.broadcast_to(self._known.mask, len(table))

    @property
    def numbers(self) -> Array:
        """A number for each row, which is the same for rows of the same time."""
        return self._numbers if self._known is None else np.asarray(self._known.unmasked.jd)

    def read(self, kept: Mask) -> tuple[Time, str, str]:
        """Return the kept times, what they were taken to be, and where their clock stands."""
        name = self.columns[0]
        unit = str(getattr(self._table[name], "unit", None) or "")
        clock = self._own_clock(name)
        if self._known is not None:
            times = self._known[kept].unmasked
            meaning = f"as the file defines them ({times.format}, {times.scale or 'relative'})"
            times = relative(times.jd) if isinstance(times, TimeDelta) else times
        elif self._joined and self._joined.dates:
            scale = clock.scale or (self._usual or clock).scale
            times, meaning = interpret(self._numbers[kept], name, "", Clock(scale=scale), "mjd")
            meaning = meaning.replace("MJD", "calendar dates")
        else:
            numbers = self._numbers[kept]
            times, meaning = interpret(numbers, name, unit, self._clock(numbers), self._format)
        return times, meaning, self._frame(unit, times.scale)

    def _own_clock(self, name: str) -> Clock:
        meta = self._table.meta
        return meta.get("clocks", {}).get(name) or loose_clock(meta.get("header", {}), name)

    def _clock(self, numbers: Array) -> Clock:
        """Return the file's clock, completed by the archive's."""
        clock, usual = self._own_clock(self.columns[0]), self._usual
        # A zero that is not tied to the column is not that of numbers made into MJD since.
        if clock.loose and are_dates(numbers):
            clock = Clock(scale=clock.scale, frame=clock.frame)
        elif clock.loose and clock.zero and not clock.unit and may_be_seconds(numbers):
            clock = clock._replace(unit="s")
        if usual and clock.zero is None and (usual.zero is None or _is_raw(numbers, usual)):
            return usual._replace(scale=clock.scale or usual.scale)
        return clock._replace(scale=clock.scale or (usual or clock).scale)

    def _frame(self, unit: str, scale: str) -> str:
        name = self.columns[0]
        own = stated(name, unit, strict=False)
        claims = (
            own.frame,
            self._own_clock(name).frame,
            stated(self._format or "").frame,
            # An archive's plain JD or MJD stands beside its corrected times.
            "" if own.kind else frame_of(self._table.meta.get("header", {})),
            "" if own.kind or not self._usual else self._usual.frame,
            BARYCENTRIC if scale in ("tdb", "tcb") else PLAIN,
        )
        return next(x for x in claims if x)


def _is_raw(numbers: Array, usual: Clock) -> bool:
    """Return whether numbers still count from the archive's zero."""
    return not are_dates(numbers) if usual.unit == "s" else bool(np.median(numbers) < 2e4)
