"""The one figure that sums up a period search."""

from collections.abc import Callable, Sequence
from itertools import cycle
from textwrap import fill
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from .axes import (
    draw_points,
    is_magnitude,
    name_panel,
    period_axis,
    plane_name,
    time_axis,
    with_unit,
)
from .planes import draw_power

FOLDS_PER_ROW = 3
#: With more cycles than this, a line through the model would be a solid block.
MOST_CYCLES = 150
MOST_NAMED = 10
POINTS_PER_BIN = 10


class Fold(NamedTuple):
    """One signal, with the others and the red noise removed."""

    period: Any
    flags: str
    phase: Any  #: Of each point, in cycles from the epoch.
    values: Any
    #: The fitted curve, evenly from phase -1/2 to 1/2: one for each band, or one for all.
    profiles: dict[str, Any]


def plot_summary(
    t: Any,
    y: Any,
    labels: Any,
    model: Callable[[Any, str], Any],
    spectra: dict[str, Any],
    bands: Any,
    folds: Sequence[Fold],
    title: str | None,
    note: str,
    events: Any,
) -> Figure:
    """Draw the data and model, a column of planes for each of ``spectra``, and the folds.

    ``labels`` name each point's band, and ``model`` takes times like ``t`` and one label.
    Each of ``spectra`` has ``period`` and ``power``, and ``events`` has ``signal`` and ``time``.
    """
    rows = -(-len(folds) // FOLDS_PER_ROW)
    heights = [2.2, 1.0 + 0.55 * len(bands), *([2.3 * rows] if rows else [])]
    figure = plt.figure(figsize=(10, sum(heights)), layout="constrained")
    parts: Any = figure.subfigures(len(heights), height_ratios=heights)
    label = with_unit("Magnitude" if is_magnitude(y) else "Signal", y)
    colours = _colours(labels)
    top = parts[0].subplots()
    _draw_curve(top, t, y, labels, colours, model, folds, label, note)
    _mark_events(top, events)
    _draw_planes(parts[1], spectra, bands, folds)
    if folds:
        panels = parts[2].subplots(rows, min(len(folds), FOLDS_PER_ROW), squeeze=False)
        for axes, fold in zip(panels.flat, folds, strict=False):
            _draw_fold(axes, fold, labels, colours)
        for axes in panels.flat[len(folds) :]:
            axes.remove()
        for axes in panels[:, 0]:
            axes.set_ylabel(label)
    if title:
        figure.suptitle(title, parse_math=False, usetex=False)
    return figure


def _colours(labels: Any) -> dict[str, str]:
    """Return a colour for each band, the largest first. Red is kept for the model."""
    names, counts = np.unique(labels, return_counts=True)
    shades = ["0.45"] if names.size == 1 else cycle(f"C{i}" for i in (0, 1, 2, 4, 5, 6, 8, 9, 7))
    return dict(zip(names[np.argsort(-counts, kind="stable")].tolist(), shades, strict=False))


def _draw_bands(axes: Axes, x: Any, y: Any, labels: Any, colours: dict[str, str]) -> None:
    size = np.clip(120 / np.sqrt(len(x)), 1, 5)
    for name, colour in colours.items():
        draw_points(axes, x[labels == name], y[labels == name], colour)
        axes.lines[-1].set(
            label="".join(x for x in name if x.isprintable() and x != "$"), markersize=size
        )


def _draw_curve(
    axes: Axes,
    t: Any,
    y: Any,
    labels: Any,
    colours: dict[str, str],
    model: Callable[[Any, str], Any],
    folds: Sequence[Fold],
    label: str,
    note: str,
) -> None:
    times, time_label = time_axis(t)
    _draw_bands(axes, times, y, labels, colours)
    if 1 < len(colours) <= MOST_NAMED:
        size = axes.lines[0].get_markersize()
        axes.legend(
            loc="upper left", bbox_to_anchor=(1, 1), fontsize="x-small", markerscale=6 / size
        )
    fitted = np.empty(len(times))
    for name in colours:
        fitted[labels == name] = model(t[labels == name], name)
    if all(np.ptp(fold.phase) < MOST_CYCLES for fold in folds if fold.profiles):
        smooth, main = t[0] + (t[-1] - t[0]) * np.linspace(0, 1, 6000), next(iter(colours))
        axes.plot(time_axis(smooth)[0], model(smooth, main), "C3", linewidth=0.8)
    else:
        draw_points(axes, times, fitted, "C3")
        axes.lines[-1].set(alpha=0.5, markersize=0.7 * axes.lines[0].get_markersize())
    _frame(axes, np.asarray(y), fitted)
    axes.set(xlabel=time_label, ylabel=label)
    heading = f"Data, and in red the signals and red noise fitted\n{fill(note, 130)}".strip()
    axes.set_title(heading, fontsize="small" if note else "medium")
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 8))


def _mark_events(axes: Axes, events: Any) -> None:
    """Mark each row's events by ticks at a height of their own, and lone events by triangles."""
    times, rows = time_axis(events["time"])[0], np.asarray(events["signal"])
    for row in np.unique(rows):
        own = times[rows == row]
        if own.size < MOST_CYCLES:
            heights = np.full(own.size, 0.97 - 0.05 * (row + 1))
            place = axes.get_xaxis_transform()
            axes.plot(
                own, heights, "C1v" if row < 0 else "C3|", transform=place, gid=f"events {row}"
            )


def _draw_planes(
    figure: SubFigure, spectra: dict[str, Any], bands: Any, folds: Sequence[Fold]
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
        name_panel(panels[i, -1], plane_name(i + 1, band))


def _draw_fold(axes: Axes, fold: Fold, labels: Any, colours: dict[str, str]) -> None:
    phase, values = (fold.phase + 0.5) % 1 - 0.5, np.asarray(fold.values)
    _draw_bands(axes, phase, fold.values, labels, colours)
    for line in axes.lines:
        line.set_alpha(0.5 if values.size > 500 else 1)
    for name, profile in fold.profiles.items():
        colour = colours[name] if len(fold.profiles) > 1 else "C3"
        axes.plot(np.linspace(-0.5, 0.5, len(profile)), profile, colour, linewidth=1.2, zorder=4)
    shown = np.concatenate([*fold.profiles.values(), [np.median(values)]])
    if values.size >= 10 * POINTS_PER_BIN:
        count = min(values.size // POINTS_PER_BIN, int(np.sqrt(values.size) / 2) + 10, 200)
        bins = np.minimum((phase + 0.5) * count, count - 1).astype(int)
        held = np.bincount(bins)
        # Wild points are kept from throwing a mean out of the panel.
        tame = values.clip(*np.sort([*np.quantile(values, [0.002, 0.998]), *shown])[[0, -1]])
        x, means = (np.bincount(bins, z)[held > 0] / held[held > 0] for z in (phase, tame))
        axes.plot(x, means, "o", color="k", markersize=2.5, zorder=3)
        shown = np.append(shown, means)
    if np.ptp(shown) < values.std() and values.size >= 10 * POINTS_PER_BIN:
        # A signal far below the noise shows only in the means, so the panel closes in on them.
        axes.set_ybound(shown.min() - 0.6 * np.ptp(shown), shown.max() + 0.6 * np.ptp(shown))
    else:
        _frame(axes, values, shown)
    axes.set(xlim=(-0.5, 0.5), xlabel="Phase")
    flags = fill(fold.flags.replace(",", ", ").replace("  ", " "), 42)
    axes.set_title(f"P = {fold.period:.7g}\n{flags}".strip(), fontsize="small")


def _frame(axes: Axes, values: Any, model: Any) -> None:
    """Keep wild outliers from flattening the panel, and say how many lie outside it."""
    low, high = np.quantile(values, [0.02, 0.98])
    low, high = min(low, model.min()), max(high, model.max())
    outside = np.count_nonzero(abs(values - (low + high) / 2) > 2 * (high - low))
    if outside and high > low:
        axes.set_ybound(low - 0.3 * (high - low), high + 0.3 * (high - low))
        hidden = np.count_nonzero(abs(values - (low + high) / 2) > 0.8 * (high - low))
        note = f"{hidden} off scale"
        axes.text(0.99, 0.02, note, transform=axes.transAxes, ha="right", fontsize="x-small")
