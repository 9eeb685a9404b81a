"""Choose and check the widths of the filters."""

from numbers import Integral
from typing import Any

import numpy as np

from .series import Array, Series

SCHEMES = ("gaussian", "atrous", "diffusion")
MAXIMUM_PLANES = 40
#: The default ``sigma0`` is large enough for this many planes to reach an eighth of the span.
DEFAULT_PLANES = 12
#: How far from an even grid, in steps, the times of the à trous scheme may lie.
EVEN_TOLERANCE = 0.05


def choose_scales(series: Series, sigma0: Any, n_planes: int | None, scheme: str) -> Array:
    """Return the width of each filter, in the unit of the times."""
    if scheme not in SCHEMES:
        raise ValueError(f"scheme={scheme!r}: choose one of {', '.join(map(repr, SCHEMES))}.")
    if n_planes is not None and not (
        isinstance(n_planes, Integral) and n_planes is not True and 1 <= n_planes <= MAXIMUM_PLANES
    ):
        raise ValueError(f"n_planes={n_planes!r}: give a whole number from 1 to {MAXIMUM_PLANES}.")
    first = None if sigma0 is None else series.duration(sigma0, "sigma0")
    if scheme == "atrous":
        first = _atrous_width(series, first)
    elif first is None:
        first = _default_width(series)
    if not 1e-11 < first / series.span <= 1:
        raise ValueError(
            f"sigma0={sigma0} is out of scale with a span of {series.as_duration(series.span):g}. "
            "Check its unit: it should lie between the sampling step and the span."
        )
    count = n_planes or max(1, int(np.log2(series.span / 8 / first) + 1 + 1e-9))
    return np.ldexp(first, np.arange(count))


def period_bands(sigmas: Array) -> Array:
    """Return each plane's shortest and longest period: those that the filters pass by half."""
    edges = np.append(0, np.pi * np.sqrt(2 * np.cumsum(sigmas**2) / np.log(2)))
    return np.column_stack([edges[:-1], edges[1:]])


def _default_width(series: Series) -> float:
    """Return twice the typical spacing, measured over enough points to step out of a clump."""
    times = series.t[np.append(True, np.diff(series.t) > 0)]
    lag = int(np.clip(times.size // 4, 1, 32))
    width = 2 * np.median(times[lag:] - times[:-lag]) / lag
    return float(np.clip(width, series.span / 2 ** (DEFAULT_PLANES + 2), series.span / 32))


def _atrous_width(series: Series, sigma0: float | None) -> float:
    step = series.span / (series.t.size - 1)
    astray = abs(series.t / step - np.arange(series.t.size)).max()
    if astray > EVEN_TOLERANCE:
        raise ValueError(
            f"scheme='atrous' needs even sampling, but the times lie up to {astray:.2g} steps from "
            "an even grid. Use scheme='gaussian', which takes any sampling."
        )
    steps = 1 if sigma0 is None else sigma0 / step
    if abs(steps - max(round(steps), 1)) > 0.01 * steps:
        raise ValueError(
            f"sigma0 is {steps:.3g} sampling steps, but scheme='atrous' needs a whole number. "
            "Leave sigma0 out, or use scheme='gaussian'."
        )
    return round(steps) * step
