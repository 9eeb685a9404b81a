"""The columns of the table of signals, which a survey's output has too."""

from typing import Any, NamedTuple

import numpy as np

from ..series import Series


class Column(NamedTuple):
    """What a column holds."""

    kind: str  #: ``duration``, ``time``, ``amplitude``, ``number`` or ``text``.

    @property
    def blank(self) -> Any:
        """Its value in a survey's row that has no signal."""
        return "" if self.kind == "text" else np.nan

    def of(self, series: Series, values: list[Any]) -> Any:
        """Return plain values, with times as offsets, in the units that the caller used."""
        plain = np.array(values, str if self.kind == "text" else float)
        with_unit = {
            "duration": series.as_duration,
            "time": series.as_time,
            "amplitude": series.as_amplitude,
        }
        return with_unit[self.kind](plain) if self.kind in with_unit else plain


#: `PeriodSearch` says what each means. A new column goes last, for programs that count columns.
SIGNAL_COLUMNS = {
    "period": Column("duration"),
    "period_err": Column("duration"),
    "amplitude": Column("amplitude"),
    "epoch": Column("time"),
    "false_alarm_probability": Column("number"),
    "pdm_planes": Column("text"),
    "clean_planes": Column("text"),
    "flags": Column("text"),
    "shape": Column("text"),
    "duration": Column("duration"),
    "period_derivative": Column("number"),
    "period_derivative_err": Column("number"),
    "amplitude_err": Column("amplitude"),
    "epoch_err": Column("duration"),
    "duration_err": Column("duration"),
    "coherence": Column("number"),
    "template": Column("text"),
    "total_duration": Column("duration"),
}
