"""Trial frequencies: the default grid, the caller's limits, and how large a grid may be."""

import warnings
from typing import Any

import numpy as np
from astropy.utils.exceptions import AstropyUserWarning

from .series import Array, Series

MAXIMUM_FREQUENCIES = 10_000_000
# Twice LombScargle's, because a fold's peak is narrower than a sinusoid's.
SAMPLES_PER_PEAK = 10
NYQUIST_FACTOR = 5
#: Fewer frequencies than this are a look at known periods, not a search.
SMALLEST_SEARCH = 100


def frequency_grid(
    series: Series,
    *,
    samples_per_peak: float = SAMPLES_PER_PEAK,
    nyquist_factor: float | None = None,
    minimum_frequency: Any = None,
    maximum_frequency: Any = None,
    minimum_period: Any = None,
    maximum_period: Any = None,
) -> Array:
    """Return evenly spaced frequencies, none of them outside the caller's limits."""
    step = 1 / (series.span * positive(samples_per_peak, "samples_per_peak"))
    if nyquist_factor is not None:
        nyquist_factor = positive(nyquist_factor, "nyquist_factor")
    low, low_text = _limit(
        series, "minimum_frequency", minimum_frequency, "maximum_period", maximum_period
    )
    high, high_text = _limit(
        series, "maximum_frequency", maximum_frequency, "minimum_period", minimum_period
    )
    if low is None:
        low = 1 / series.span
        low_text = f"the default maximum_period={series.as_duration(series.span):.6g}"
    if high is None:
        high = _default_maximum(series.t, nyquist_factor)
        high_text = f"the default minimum_period={series.as_duration(1 / high):.6g}"
    if low > high:
        raise ValueError(
            f"No period lies between {high_text} and {low_text}: the minimum is above the "
            "maximum. Swap or widen the limits, and check their units."
        )
    steps = (high - low) / step
    check_size(series, steps + 1, high)
    return np.minimum(low + step * np.arange(int(steps + 1e-6) + 1), high)


def check_size(series: Series, size: float, highest: float) -> None:
    """Refuse a grid of ``size`` frequencies up to ``highest`` if it is past the limit."""
    if size <= MAXIMUM_FREQUENCIES:
        return
    if _has_stray_times(series.t):
        cause = "A few times lie far from the rest (a stray 0 among Julian dates?): remove them"
    else:
        cause = "Check the unit of the times (seconds taken for days?)"
    raise ValueError(
        f"Periods down to {series.as_duration(1 / highest):.4g} over a span of "
        f"{series.as_duration(series.span):.7g} need {size:.3g} frequencies, and the limit is "
        f"{MAXIMUM_FREQUENCIES:,}. {cause}, or raise minimum_period (lower maximum_frequency)."
    )


def check_search(series: Series, frequency: Array, span: float) -> None:
    """Warn of a grid that steps over peaks 1 / ``span`` wide, or passes the Nyquist frequency."""
    ascending = np.unique(np.abs(frequency))
    if ascending.size < SMALLEST_SEARCH:
        return
    # A few long steps only join the ranges of a grid that comes in pieces.
    step = float(np.quantile(np.diff(ascending), 0.9)) * span
    if step > 1.001:
        warnings.warn(
            f"The grid is too coarse for a span of {series.as_duration(span):.6g}: its "
            f"steps reach {step:.3g} times the width of a peak, so a period can fall between "
            "them. Use autopower with samples_per_peak of 5 or more, or frequencies at most "
            f"{series.as_frequency(0.2 / span):.3g} apart.",
            AstropyUserWarning,
            stacklevel=3,
        )
    nyquist = nyquist_frequency(series.t)
    # The margin allows for a limit that was worked out from a rounded cadence.
    if ascending[-1] > 1.05 * nyquist:
        warnings.warn(
            f"The grid passes the Nyquist frequency, {series.as_frequency(nyquist):.6g}, of a "
            "regular cadence. Every peak has mirror images beyond it, which can be as high. Set "
            f"minimum_period to {series.as_duration(1 / nyquist):.4g} or more, unless the period "
            "is known to be shorter.",
            AstropyUserWarning,
            stacklevel=3,
        )


def nyquist_frequency(t: Array) -> float:
    """Return the Nyquist frequency of a regular cadence, gaps allowed, or else infinity."""
    gaps = np.diff(t)
    gaps = gaps[gaps > 0]
    ticks = gaps / np.quantile(gaps, 0.1, method="lower")
    cadence = np.median(gaps[np.abs(ticks - 1) < 0.15])
    ticks = gaps / cadence
    on_the_beat = (np.abs(ticks - np.rint(ticks)) < 0.1) & (ticks > 0.5)
    return float(0.5 / cadence) if on_the_beat.mean() > 0.9 else np.inf


def positive(value: Any, name: str) -> float:
    """Return an option that must be one finite number above zero."""
    if not isinstance(value, int | float | np.integer | np.floating) or not 0 < value < np.inf:
        raise ValueError(f"{name}={value!r}: give a finite number above zero.")
    return float(value)


def whole(value: Any, name: str, least: int, most: int) -> int:
    """Return an option that must be a whole number within limits."""
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise ValueError(f"{name}={value!r}: give a whole number from {least} to {most:,}.")
    return int(value)


def _limit(
    series: Series, frequency_name: str, frequency: Any, period_name: str, period: Any
) -> tuple[float | None, str]:
    """Return one end of the grid as a frequency, and how the caller put it."""
    if frequency is not None and period is not None:
        raise ValueError(
            f"{frequency_name}={frequency} and {period_name}={period} set the same limit. "
            "Give only one of them."
        )
    if period is not None:
        return 1 / series.duration(period, period_name), f"{period_name}={period}"
    if frequency is None:
        return None, ""
    bare = series.frequencies(frequency, frequency_name)
    if bare.size != 1 or bare.item() < 0:
        raise ValueError(f"{frequency_name}={frequency}: give one value, not below zero.")
    return bare.item(), f"{frequency_name}={frequency}"


def _default_maximum(t: Array, nyquist_factor: float | None) -> float:
    t = np.unique(t)
    # Stray times must not quietly push the whole grid to absurdly long periods.
    span = _inner_span(t) if _has_stray_times(t) else t[-1]
    average_nyquist = float(0.5 * t.size / span)
    if nyquist_factor is not None:
        return nyquist_factor * average_nyquist
    # Above a regular cadence's Nyquist frequency, each alias would tie with the true peak.
    return min(NYQUIST_FACTOR * average_nyquist, nyquist_frequency(t))


def _inner_span(t: Array) -> float:
    outer = 1 + t.size // 100
    return float(t[-1 - outer] - t[outer])


def _has_stray_times(t: Array) -> bool:
    return bool(0 < _inner_span(t) < t[-1] / 100)
