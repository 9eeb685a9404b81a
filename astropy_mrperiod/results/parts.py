"""Take the data apart: some signals on their level, with all else removed."""

from collections.abc import Sequence
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time
from astropy.timeseries import TimeSeries

from ..model import Signal
from ..series import Array, Series
from .fitted import Fitted


def signals_at(fitted: Fitted, signals: Sequence[Signal], offsets: Array, band: Any) -> Array:
    """Return some signals on each band's level."""
    return np.asarray(fitted.model.curve.light.decode(_encoded(fitted, signals, offsets, band)))


def with_white_noise(
    fitted: Fitted, signals: Sequence[Signal], *, events: bool = False
) -> TimeSeries:
    """Return the kept points, less all but the level, some signals and any single ``events``."""
    series, model = fitted.series, fitted.model
    values = _encoded(fitted, signals, series.t, series.band) + fitted.white_noise
    for event in model.events if events else ():
        values += model.curve.scale * event.at(series.t / series.span - 0.5)
    y = model.curve.light.decode(values)
    # What was taken off a flux's logarithm was divided out of its errors too.
    return _as_curve(series, y, y / series.y if model.curve.light.logarithmic else 1.0)


def _encoded(fitted: Fitted, signals: Sequence[Signal], offsets: Array, band: Any) -> Array:
    model, series, curve = fitted.model, fitted.series, fitted.model.curve
    levels, kept = fitted.mean_levels, {x.key for x in signals}
    bands = curve.bands_at(series.t / series.span - 0.5, series.band)
    for wave in (x.wave for x in model.signals if x.wave and x.key not in kept):
        usual = wave.shape.middle if wave.shape.pulsed else wave.shape.table.mean()
        levels = levels + curve.scale * wave.size * usual * fitted.band_means(wave.in_band(bands))
    varying = sum(fitted.signal_at(x, offsets, band) for x in signals)
    return np.asarray(levels[band] + curve.scale * varying + 0 * offsets)


def _as_curve(series: Series, y: Array, factors: Any) -> TimeSeries:
    """Return values in the form that the reader gives, in the caller's order of rows."""
    time = series.as_time(series.unsort(series.t))
    if not isinstance(time, Time):
        days = time.to_value(u.day) if hasattr(time, "to_value") else time
        time = Time(days, format="jd", scale="local")
    columns = {"y": series.as_y(series.unsort(y))}
    if series.error:
        errors = series.error + 0 * y if series.dy is None else series.dy
        columns["dy"] = series.as_amplitude(series.unsort(errors * factors))
    if any(series.band_names):
        columns["band"] = series.band_names[series.unsort(series.band)]
    meta = {"columns": {"y": series.name}} if series.name else {}
    return TimeSeries(
        time=time, data=columns, meta=meta | ({"frame": series.frame} if series.frame else {})
    )
