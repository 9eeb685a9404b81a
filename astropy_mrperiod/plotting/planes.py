"""Figures with one panel for each plane. Arguments are arrays or Quantities."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .axes import (
    draw_points,
    envelope,
    name_panel,
    period_axis,
    plane_name,
    power_label,
    stacked_panels,
    time_axis,
    value_label,
)

LEVEL_STYLES = ("--", ":", "-.")
#: More levels than this in a plane, one for each period, make a curve.
MOST_LINES = 10


def plot_decomposition(
    t: Any, y: Any, planes: Any, residual: Any, bands: Any, *, title: str | None = None
) -> Figure:
    """Draw the data, each plane and the residual against time."""
    figure, panels = stacked_panels(len(planes) + 2, title)
    times, time_label = time_axis(t)
    names = ["Data", *(plane_name(i + 1, band) for i, band in enumerate(bands)), "Residual"]
    for axes, values, name in zip(panels, [y, *planes, residual], names, strict=True):
        draw_points(axes, times, values, "0.2" if axes is panels[0] else "C0")
        name_panel(axes, name)
    panels[-1].set_xlabel(time_label)
    panels[-1].ticklabel_format(axis="x", useOffset=False, scilimits=(-5, 8))
    figure.supylabel(value_label(y), fontsize="medium")
    return figure


def plot_power(
    period: Any,
    power: Any,
    bands: Any,
    *,
    data_power: Any,
    numbers: Sequence[int],
    levels: Any,
    peaks: Any,
    method: str,
    title: str | None,
) -> Figure:
    """Draw the data's periodogram, if given, above each plane's. ``numbers`` names the planes."""
    figure, panels = stacked_panels(len(power) + (data_power is not None), title)
    if data_power is not None:
        draw_power(panels[0], period, data_power, color="0.2")
        name_panel(panels[0], "Data")
    for row, axes in enumerate(panels[-len(power) :]):
        own = () if levels is None else levels[row]
        draw_power(axes, period, power[row], band=bands[row], levels=own)
        name_panel(axes, plane_name(numbers[row], bands[row]))
        if peaks is not None:
            own = [str(numbers[row]) in planes.split(",") for planes in peaks["planes"]]
            _mark(axes, _in_unit_of(period, peaks["period"][np.array(own, bool)]))
    period_axis(panels[-1], period)
    figure.supylabel(power_label(method, power), fontsize="medium")
    return figure


def draw_power(
    axes: Axes, period: Any, power: Any, *, band: Any = None, levels: Any = (), color: str = "C0"
) -> None:
    """Draw one periodogram on a logarithmic axis of period, shading the plane's ``band``."""
    periods = np.abs(np.asarray(period))
    order = np.argsort(periods)[: np.isfinite(periods).sum()]
    x, y = envelope(periods[order], np.asarray(power)[order])
    axes.set_xscale("log")
    axes.plot(x, y, color=color, linewidth=0.7, marker="." if x.size < 20 else None)
    if x.size and x[0] < x[-1]:
        axes.set_xlim(x[0], x[-1])
    if band is not None and x.size:
        ends = _in_unit_of(period, band)
        axes.axvspan(*np.clip(ends, x[0], x[-1]), color="0.92", linewidth=0, zorder=0)
    levels = np.asarray(levels)
    if levels.size == periods.size > MOST_LINES:
        # Far above the power, a level would only flatten the periodogram.
        low, high = axes.get_ylim()
        x, y = envelope(periods[order], levels[order])
        axes.plot(x, y, color="C3", linewidth=0.8, linestyle=LEVEL_STYLES[0])
        axes.set_ylim(low, max(high, 1.3 * np.fmin.reduce(y, initial=3 * high)))
    else:
        for i, level in enumerate(levels):
            axes.axhline(level, color="C3", linewidth=0.8, linestyle=LEVEL_STYLES[i % 3])


def _mark(axes: Axes, periods: Any) -> None:
    """Point at periods from a strip above the periodogram, and name those that have room."""
    if not len(periods):
        return
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.25 * (high - low))
    places = np.log(periods / axes.get_xlim()[0]) / np.ptp(np.log(axes.get_xlim()))
    for i, (period, place) in enumerate(zip(periods, places, strict=True)):
        axes.plot(place, 0.9, "v", color="C1", markersize=5, transform=axes.transAxes)
        if 0 <= place <= 1 and np.all(np.abs(places[:i] - place) > 0.1):
            side, align = (0.012, "left") if place < 0.9 else (-0.012, "right")
            text: dict[str, Any] = {"ha": align, "va": "center", "fontsize": "x-small"}
            axes.text(place + side, 0.89, f"{period:.5g}", transform=axes.transAxes, **text)


def _in_unit_of(period: Any, values: Any) -> Any:
    return values.to_value(period.unit) if hasattr(period, "unit") else np.asarray(values)
