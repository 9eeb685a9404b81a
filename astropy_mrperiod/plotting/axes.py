"""Labels, scales and marks that the figures share."""

from typing import Any

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
from astropy.time import Time, TimeDelta
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ..series.systems import TimeSystem

WIDTH = 7.5  # inches
PANEL_HEIGHT = 0.85
# More vertices than this add nothing at print resolution.
MOST_VERTICES = 8000


def stacked_panels(count: int, title: str | None) -> tuple[Figure, list[Axes]]:
    """Return a figure of panels that share their horizontal axis."""
    size = (WIDTH, 1.2 + PANEL_HEIGHT * count)
    figure, panels = plt.subplots(
        count, sharex=True, squeeze=False, figsize=size, layout="constrained"
    )
    for axes in panels[:, 0]:
        axes.yaxis.set_major_locator(MaxNLocator(3))
        axes.yaxis.set_major_formatter(FuncFormatter(_short))
        axes.tick_params(labelsize="small")
    if title:
        figure.suptitle(title, parse_math=False, usetex=False)
    return figure, list(panels[:, 0])


def name_panel(axes: Axes, text: str) -> None:
    """Write a panel's name beside it, where it hides no data."""
    axes.text(1.015, 0.5, text, transform=axes.transAxes, va="center", fontsize="small")


def plane_name(number: int, band: Any) -> str:
    """Return a plane's number and its band of periods, on two lines."""
    low, high = (_short(float(f"{end:.3g}")) for end in np.asarray(band))
    periods = f"{low}–{high}" if np.asarray(band)[0] > 0 else f"< {high}"
    return f"Plane {number}\n{periods} {unit_text(band)}".strip()


def unit_text(values: Any) -> str:
    """Return the unit of ``values`` as text, which is empty if there is none."""
    unit = getattr(values, "unit", None)
    return "" if unit is None else unit.to_string("unicode")


def with_unit(label: str, values: Any) -> str:
    """Return an axis label with the unit of ``values``."""
    return f"{label} [{unit_text(values)}]" if unit_text(values) else label


def power_label(method: str, power: Any) -> str:
    """Return the label of an axis of a method's power."""
    return with_unit({"pdm": "Power, 1 − θ", "clean": "Amplitude²"}.get(method, "Power"), power)


def value_label(y: Any) -> str:
    """Return the label of an axis of the data's values."""
    return with_unit("Magnitude" if is_magnitude(y) else "Signal", y)


def is_magnitude(values: Any) -> bool:
    """Tell whether smaller ``values`` are brighter."""
    unit = getattr(values, "unit", None)
    return unit is not None and getattr(unit, "function_unit", unit).is_equivalent(u.mag)


def time_axis(t: Any, system: TimeSystem | None = None) -> tuple[Any, str]:
    """Return times as plain numbers, and the label of their axis. Dates default to MJD."""
    if system:
        return system.numbers(t), f"Time [{system.name}]" if system.name else "Time"
    if isinstance(t, Time) and t.scale == "local":  # days from an unknown zero
        t = t.jd * u.day
    if isinstance(t, Time):
        return np.asarray(t.mjd), f"Time [MJD, {t.scale.upper()}]"
    if isinstance(t, TimeDelta):
        t = t.to(u.day)
    return np.asarray(t), with_unit("Time", t)


def draw_points(axes: Axes, x: Any, y: Any, color: str = "C0") -> None:
    """Draw measurements, smaller the more there are, and magnitudes brighter upwards."""
    count = len(x)
    axes.plot(
        np.asarray(x),
        np.asarray(y),
        linestyle="none",
        marker="." if count < 100_000 else ",",
        markersize=np.clip(120 / np.sqrt(count), 1, 5),
        markeredgewidth=0,
        color=color,
        rasterized=count > 2000,
    )
    if is_magnitude(y):
        axes.yaxis.set_inverted(True)


def draw_bands(axes: Axes, x: Any, y: Any, labels: Any, colours: dict[str, str]) -> None:
    """Draw the points of each band in its colour."""
    size = np.clip(120 / np.sqrt(len(x)), 1, 5)
    for name, colour in colours.items():
        draw_points(axes, x[labels == name], y[labels == name], colour)
        axes.lines[-1].set(
            label="".join(x for x in name if x.isprintable() and x != "$"), markersize=size
        )


def point_weights(errors: Any, count: int) -> Any:
    """Return weights up to 1. Errors under the median count alike, as they are often too small."""
    errors = np.ones(count) if errors is None else np.asarray(errors)
    weights = np.nan_to_num(np.minimum(np.median(errors) / (errors + 1e-300), 1) ** 2, nan=1)
    return np.asarray(weights if weights.any() else 1 + weights)


def well_measured(weights: Any) -> Any:
    """Tell which points may set a scale: those with under five times the usual error."""
    return weights >= min(0.04, weights.max())


def frame(axes: Axes, values: Any, model: Any, weights: Any) -> None:
    """Keep wild outliers from flattening the panel, and say how many lie outside it."""
    low, high = np.quantile(values[well_measured(weights)], [0.02, 0.98])
    low, high = min(low, model.min()), max(high, model.max())
    outside = np.count_nonzero(abs(values - (low + high) / 2) > 2 * (high - low))
    if outside and high > low:
        axes.set_ybound(low - 0.3 * (high - low), high + 0.3 * (high - low))
        hidden = np.count_nonzero(abs(values - (low + high) / 2) > 0.8 * (high - low))
        note = f"{hidden} off scale"
        axes.text(0.99, 0.02, note, transform=axes.transAxes, ha="right", fontsize="x-small")


def period_axis(axes: Axes, period: Any, which: str = "x") -> None:
    """Make an axis logarithmic in period, with plain numbers on it."""
    axes.set(**{f"{which}scale": "log", f"{which}label": with_unit("Period", period)})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    if high / low < 5:
        axis.set_major_locator(MaxNLocator(6))
    elif high / low < 1000:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(_short))
    axis.set_minor_formatter(NullFormatter())


def envelope(x: Any, y: Any) -> tuple[Any, Any]:
    """Thin a long curve, sorted in ``x``, to its extremes in each sliver of the axis."""
    if x.size <= MOST_VERTICES:
        return x, y
    edges = np.geomspace(x[0], x[-1], MOST_VERTICES // 2, endpoint=False)
    starts = np.unique(np.searchsorted(x, edges).clip(max=x.size - 1))
    slivers = np.searchsorted(starts, np.arange(x.size), side="right")
    order = np.lexsort((np.nan_to_num(y, nan=-np.inf), slivers))
    kept = np.unique([order[starts], order[np.r_[starts[1:], x.size] - 1]])
    return x[kept], y[kept]


def _short(value: float, _position: Any = None) -> str:
    return f"{value:.7g}".replace("-", "−")
