"""The one figure that sums up a period search."""

from collections.abc import Callable, Sequence
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from ..series.systems import TimeSystem
from .axes import (
    draw_bands,
    draw_points,
    frame,
    name_panel,
    period_axis,
    plane_name,
    point_weights,
    time_axis,
    value_label,
    with_unit,
)
from .folds import Fold, band_colours, draw_row
from .planes import draw_power

#: With more cycles than this, a line through the model would be a solid block.
MOST_CYCLES = 150
MOST_NAMED = 10


def plot_summary(
    t: Any,
    y: Any,
    labels: Any,
    model: Callable[[Any, str], Any],
    spectra: dict[str, Any],
    bands: Any,
    removed: Any,
    folds: Sequence[Fold],
    title: str | None,
    note: str,
    events: Any,
    system: TimeSystem,
    errors: Any,
) -> Figure:
    """Draw the data and model, a strip for each fold, and the planes of each of ``spectra``.

    ``labels`` name each point's band, and ``model`` takes times like ``t`` and one label.
    Each of ``spectra`` has ``period`` and ``power``, and ``events`` has ``signal`` and ``time``.
    ``removed`` counts the signals that were taken out of each plane.
    """
    heights = [2.2, *[2.3] * len(folds), 0.9 + 0.4 * len(bands)]
    figure = plt.figure(figsize=(10, sum(heights)), layout="constrained")
    parts: Any = figure.subfigures(len(heights), height_ratios=heights)
    colours, top = band_colours(labels), parts[0].subplots()
    fitted = _draw_curve(top, t, y, labels, colours, model, folds, system, note)
    frame(top, np.asarray(y), fitted, point_weights(errors, len(y)))
    _mark_events(top, events, system)
    for part, fold in zip(parts[1:], folds, strict=False):
        draw_row(part, fold, labels, colours)
    _draw_planes(parts[-1], spectra, bands, removed, folds)
    if title:
        figure.suptitle(title, parse_math=False, usetex=False)
    return figure


def _draw_curve(
    axes: Axes,
    t: Any,
    y: Any,
    labels: Any,
    colours: dict[str, str],
    model: Callable[[Any, str], Any],
    folds: Sequence[Fold],
    system: TimeSystem,
    note: str,
) -> Any:
    """Draw the points and the model, and return the model at the points."""
    times, time_label = time_axis(t, system)
    draw_bands(axes, times, y, labels, colours)
    if 1 < len(colours) <= MOST_NAMED:
        size = axes.lines[0].get_markersize()
        # Given outright, a label that begins with an underscore is shown too.
        axes.legend(
            axes.lines,
            [str(x.get_label()) for x in axes.lines],
            loc="upper left",
            bbox_to_anchor=(1, 1),
            fontsize="x-small",
            markerscale=6 / size,
        )
    fitted = np.empty(len(times))
    for name in colours:
        fitted[labels == name] = model(t[labels == name], name)
    if all(np.ptp(fold.phase) < MOST_CYCLES for fold in folds if fold.profiles):
        smooth, main = t[0] + (t[-1] - t[0]) * np.linspace(0, 1, 6000), next(iter(colours))
        axes.plot(system.numbers(smooth), model(smooth, main), "C3", linewidth=0.8)
    else:
        draw_points(axes, times, fitted, "C3")
        axes.lines[-1].set(alpha=0.5, markersize=0.7 * axes.lines[0].get_markersize())
    axes.set(xlabel=time_label, ylabel=value_label(y))
    heading = f"Data, and in red the signals and red noise fitted\n{fill(note, 130)}".strip()
    axes.set_title(heading, fontsize="small" if note else "medium")
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 8))
    return fitted


def _mark_events(axes: Axes, events: Any, system: TimeSystem) -> None:
    """Mark each row's events by ticks at a height of their own, and lone events by triangles."""
    times, rows = system.numbers(events["time"]), np.asarray(events["signal"])
    for row in np.unique(rows):
        own = times[rows == row]
        if own.size < MOST_CYCLES:
            heights = np.full(own.size, 0.97 - 0.05 * (row + 1))
            place = axes.get_xaxis_transform()
            axes.plot(
                own, heights, "C1v" if row < 0 else "C3|", transform=place, gid=f"events {row}"
            )


def _draw_planes(
    figure: SubFigure, spectra: dict[str, Any], bands: Any, removed: Any, folds: Sequence[Fold]
) -> None:
    panels = figure.subplots(len(bands), len(spectra), sharex=True, squeeze=False)
    for column, (name, spectrum) in zip(panels.T, spectra.items(), strict=True):
        period, power = spectrum.period, spectrum.power
        for axes, own, band in zip(column, power, bands, strict=True):
            draw_power(axes, period, own, band=band)
            axes.yaxis.set_major_locator(MaxNLocator(2))
            axes.yaxis.set_major_formatter("{x:.2g}")
            axes.tick_params(labelsize="x-small")
            for fold in folds:
                axes.axvline(float(np.asarray(fold.period)), color="C3", lw=0.6, ls=":", zorder=1)
        column[0].set_title(with_unit(name, power), fontsize="medium")
        period_axis(column[-1], period)
    for i, band in enumerate(bands):
        name, less = plane_name(i + 1, band), [f"{x.period:.4g}" for x in folds[: removed[i]]]
        if less:
            name = name.replace("\n", ", ") + "\nless " + ", ".join(less)
        name_panel(panels[i, -1], name)
