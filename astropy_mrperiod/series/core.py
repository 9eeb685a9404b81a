"""A checked light curve in plain float64, and the units to put back on results."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import Column
from astropy.time import Time, TimeDelta
from astropy.utils.exceptions import AstropyUserWarning
from numpy.typing import NDArray

from . import convert
from .convert import Array
from .regressors import checked_columns, independent
from .systems import TimeSystem

MINIMUM_POINTS = 5
# Rounding of the times that shifts a phase by more than this many cycles earns a warning.
PHASE_TOLERANCE = 0.05


@dataclass(frozen=True, eq=False)
class Series:
    """The usable rows of a light curve, sorted by time. `prepare` builds it."""

    t: Array  #: Time since the first point, in `time_unit`.
    y: Array
    dy: Array | None  #: None if no errors, or equal ones, were given.
    w: Array  #: 1 / dy², scaled to a mean of 1.
    band: NDArray[np.intp]  #: Index into `band_names`.
    band_names: NDArray[Any]
    order: NDArray[np.intp]  #: Each point's place among the caller's kept rows.
    kept: NDArray[np.bool_]  #: Mask over the caller's rows.
    origin: Any  #: The first time: a Time, TimeDelta, Quantity or float, like the caller's.
    time_unit: Any  #: None for plain numbers.
    y_unit: Any  #: None for plain numbers.
    rounding: float  #: Spacing of the floats in which the times came.
    regressors: dict[str, Array] = field(default_factory=dict)  #: Those in use, by name.
    error: float = 0.0  #: The median of the errors given, equal or not.
    name: str = ""  #: Of the column searched, as it was in the file if it came from one.
    frame: str = ""  #: Of the times, such as ``barycentric``, if their table says.

    @property
    def span(self) -> float:
        """Time from the first point to the last."""
        return float(self.t[-1])

    @property
    def n_dropped(self) -> int:
        """Number of the caller's rows that were masked or not finite."""
        return self.kept.size - self.t.size

    @property
    def band_levels(self) -> Array:
        """The median of each band."""
        return np.array([np.median(self.y[self.band == x]) for x in range(self.band_names.size)])

    @property
    def amplitude_unit(self) -> Any:
        """Unit of a difference in ``y``: mag where ``y`` is in AB mag, otherwise its own."""
        return _difference_unit(self.y_unit)

    @property
    def system(self) -> TimeSystem:
        """The system in which results state their times."""
        return TimeSystem.of(self.origin, self.frame)

    def unsort(self, values: NDArray[Any]) -> NDArray[Any]:
        """Put values along the last axis back in the caller's row order."""
        result = np.empty_like(values)
        result[..., self.order] = values
        return result

    def duration(self, value: Any, name: str) -> float:
        """Take the unit off one positive period or width."""
        if isinstance(value, TimeDelta):
            value = value.to(u.day)
        bare = self._strip(value, name, 1)
        if bare.size != 1 or not 0 < bare.item() < np.inf:
            raise ValueError(f"{name}={value}: give one finite value above zero.")
        return bare.item()

    def durations(self, values: Any, name: str) -> Array:
        """Take the unit off one positive period, or several."""
        single = (
            isinstance(values, str) or not np.iterable(values) or getattr(values, "isscalar", False)
        )
        if isinstance(values, Column) and values.unit:  # its items would come without the unit
            values = values.quantity
        return np.array([self.duration(x, name) for x in ([values] if single else values)])

    def frequencies(self, value: Any, name: str = "frequency") -> Array:
        """Take the unit off finite frequencies of any shape."""
        bare = self._strip(value, name, -1)
        if not np.isfinite(bare).all():
            raise ValueError(f"{name} holds NaN, infinite or masked values. Remove them.")
        return bare

    def offsets(self, t: Any, name: str = "t") -> Array:
        """Put other times on the axis of `t`."""
        if isinstance(t, Time) and t.scale == "local" and not isinstance(self.origin, Time):
            t = t.jd if self.time_unit is None else t.jd * u.day  # as a `TimeSeries` holds them
        values, unit, start = convert.times(t, name)
        if (start is not None) != isinstance(self.origin, Time):
            kinds = ("dates (Time)", "relative times")
            given, wanted = kinds if start is not None else kinds[::-1]
            raise TypeError(f"{name} holds {given}, but the data have {wanted}. Pass {wanted}.")
        if start is not None:
            return values + (start - self.origin).to_value(u.day)
        origin = convert.times(self.origin, name)[0]
        return self._strip(_attach(values, unit), name, 1) - origin

    def as_time(self, offsets: Any) -> Any:
        """Turn values on the axis of `t` into times of the caller's kind."""
        return self.origin + self.as_duration(offsets)

    def as_duration(self, values: Any) -> Any:
        """Attach the time unit, if the data have one."""
        return _attach(values, self.time_unit)

    def as_frequency(self, values: Any) -> Any:
        """Attach the inverse of the time unit, if the data have one."""
        return _attach(values, self.time_unit, -1)

    def as_y(self, values: Any) -> Any:
        """Attach the unit of ``y``, if it has one."""
        return _attach(values, self.y_unit)

    def as_amplitude(self, values: Any, power: int = 1) -> Any:
        """Attach a power of `amplitude_unit`, if there is one."""
        return _attach(values, self.amplitude_unit, power)

    def check_rounding(self, highest_frequency: float) -> None:
        """Warn if the times were stored too coarsely for phases at this frequency."""
        if self.rounding * highest_frequency > PHASE_TOLERANCE:
            warnings.warn(
                f"The times came as float32, rounded to {self.as_duration(self.rounding):.3g}: "
                "too coarse for periods below "
                f"{self.as_duration(self.rounding / PHASE_TOLERANCE):.3g}. "
                "Read them as float64, or raise minimum_period.",
                AstropyUserWarning,
                stacklevel=3,
            )

    def _strip(self, value: Any, name: str, power: int) -> Array:
        bare, unit = convert.numbers(value, name)
        if unit is None or unit == u.dimensionless_unscaled:
            return bare
        if self.time_unit is None:
            raise u.UnitsError(
                f"{name} has the unit '{unit}', but the times have none. "
                f"Give the times a unit, or pass {name} as a bare number."
            )
        wanted = self.time_unit**power
        if not unit.is_equivalent(wanted):
            raise u.UnitsError(f"{name} has the unit '{unit}'. Give it a unit like '{wanted}'.")
        return np.asarray(unit.to(wanted, bare))


def prepare(t: Any, y: Any, dy: Any = None, band: Any = None, regressors: Any = None) -> Series:
    """Check a light curve, drop its masked and non-finite rows, and sort it by time."""
    times, time_unit, start = convert.times(t, "t")
    values, y_unit = convert.numbers(y, "y")
    _check_shape(times, "t", times.size)
    _check_shape(values, "y", times.size)
    kept = np.isfinite(times) & np.isfinite(values)
    columns = checked_columns(regressors, times.size)
    for column in columns.values():
        kept &= np.isfinite(column)
    errors = _errors(dy, y_unit, kept)
    if errors is not None:
        kept &= np.isfinite(errors)
    if kept.sum() < MINIMUM_POINTS:
        raise ValueError(
            f"Only {kept.sum()} of {kept.size} points are finite and unmasked. "
            f"A period search needs at least {MINIMUM_POINTS}."
        )

    times, values = times[kept], values[kept]
    in_order = bool((times[1:] > times[:-1]).all())
    order = np.arange(times.size) if in_order else np.lexsort((values, times))
    times, values = times[order], values[order]
    if times[0] == times[-1]:
        raise ValueError("Every value of t is the same. Check which column holds the times.")
    if values.min() == values.max():
        raise ValueError(f"y is constant at {values[0]:g}, so it has no period. Check the column.")

    median_error = 0.0 if errors is None else float(np.median(errors[kept]))
    errors = None if errors is None or np.ptp(errors[kept]) == 0 else errors[kept][order]
    weights = np.ones(times.size) if errors is None else (errors.min() / errors) ** 2
    names, codes = _bands(band, kept)
    columns = {name: column[kept][order] for name, column in columns.items()}
    origin = _attach(times[0], time_unit)
    if isinstance(t, TimeDelta):
        origin = TimeDelta(origin)
    return Series(
        t=times - times[0],
        y=values,
        dy=errors,
        w=weights / weights.mean(),
        band=codes[order],
        band_names=names,
        order=order,
        kept=kept,
        origin=origin if start is None else start + origin,
        time_unit=time_unit,
        y_unit=y_unit,
        rounding=_rounding(t, times),
        regressors=independent(columns, times - times[0], codes[order]),
        error=median_error,
    )


def _attach(values: Any, unit: Any, power: int = 1) -> Any:
    if unit is None:
        return values
    return values << (unit if power == 1 else unit**power)


def _difference_unit(unit: Any) -> Any:
    return getattr(unit, "function_unit", unit)


def _check_shape(values: NDArray[Any], name: str, size: int) -> None:
    if values.ndim != 1:
        raise ValueError(f"{name} has shape {values.shape}. Pass one-dimensional data.")
    if values.size != size:
        raise ValueError(f"{name} has length {values.size} but t has {size}. Make them match.")


def _errors(dy: Any, y_unit: Any, kept: NDArray[np.bool_]) -> Array | None:
    """Return one error per row in the unit of y, or None if there are none."""
    if dy is None:
        return None
    errors, unit = convert.numbers(dy, "dy")
    if errors.ndim == 0:
        errors = np.full(kept.size, errors)
    _check_shape(errors, "dy", kept.size)
    if np.isnan(errors[kept]).all():
        return None
    if unit is not None:
        unit = _difference_unit(unit)
        wanted = u.dimensionless_unscaled if y_unit is None else _difference_unit(y_unit)
        if not unit.is_equivalent(wanted):
            raise u.UnitsError(
                f"dy has the unit '{unit}' but y has '{wanted or 'none'}'. Give both the same unit."
            )
        errors = unit.to(wanted, errors)
    bad = np.flatnonzero(kept & (errors <= 0))
    if bad.size:
        rows = ", ".join(map(str, bad[:10])) + (", ..." if bad.size > 10 else "")
        raise ValueError(
            f"dy is zero or negative in {bad.size} of {kept.size} rows ({rows}). "
            "Remove those rows, or leave dy out for equal weights."
        )
    return errors


def _bands(band: Any, kept: NDArray[np.bool_]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Return the distinct labels and each kept row's index into them."""
    if band is None:
        return np.array([""]), np.zeros(kept.sum(), np.intp)
    labels, mask = convert.unmask(band)
    labels = np.asarray(labels)
    _check_shape(labels, "band", kept.size)
    return np.unique(np.where(mask, "", labels.astype(str))[kept], return_inverse=True)


def _rounding(t: Any, times: Array) -> float:
    if isinstance(t, Time):  # `read_light_curve` notes how its file held them
        return float((t.info.meta or {}).get("rounding", 0.0))
    dtype = getattr(t, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind == "f" and dtype.itemsize < 8:
        return float(np.spacing(dtype.type(max(-times[0], times[-1]))))
    return 0.0
