"""The one figure that sums up a period search."""

from collections.abc import Callable, Sequence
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


class Fold(NamedTuple):
    """One signal, with the others and the red noise removed."""

    period: Any
    flags: str
    phase: Any  #: Of each point, in cycles from the epoch.
    values: Any
    profile: Any  #: The fitted curve, evenly from phase -1/2 to 1/2.


def plot_summary(
    t: Any,
    y: Any,
    model: Callable[[Any], Any],
    spectra: dict[str, Any],
    bands: Any,
    folds: Sequence[Fold],
    title: str | None,
) -> Figure:
    """Draw the data and model, a column of planes for each of ``spectra``, and the folds.

    ``model`` takes times like ``t``. Each of ``spectra`` has ``period`` and ``power``.
    """
    rows = -(-len(folds) // FOLDS_PER_ROW)
    heights = [2.2, 1.0 + 0.55 * len(bands), *([2.3 * rows] if rows else [])]
    figure = plt.figure(figsize=(10, sum(heights)), layout="constrained")
    parts: Any = figure.subfigures(len(heights), height_ratios=heights)
    label = with_unit("Magnitude" if is_magnitude(y) else "Signal", y)
    _draw_curve(parts[0].subplots(), t, y, model, folds, label)
    _draw_planes(parts[1], spectra, bands, folds)
    if folds:
        panels = parts[2].subplots(rows, min(len(folds), FOLDS_PER_ROW), squeeze=False)
        for axes, fold in zip(panels.flat, folds, strict=False):
            _draw_fold(axes, fold)
        for axes in panels.flat[len(folds) :]:
            axes.remove()
        for axes in panels[:, 0]:
            axes.set_ylabel(label)
    if title:
        figure.suptitle(title, parse_math=False, usetex=False)
    return figure


def _draw_curve(
    axes: Axes, t: Any, y: Any, model: Callable[[Any], Any], folds: Sequence[Fold], label: str
) -> None:
    times, time_label = time_axis(t)
    draw_points(axes, times, y, "0.3")
    if all(np.ptp(fold.phase) < MOST_CYCLES for fold in folds):
        smooth = t[0] + (t[-1] - t[0]) * np.linspace(0, 1, 6000)
        axes.plot(time_axis(smooth)[0], np.asarray(model(smooth)), "C3", linewidth=0.8)
    else:
        draw_points(axes, times, model(t), "C3")
        axes.lines[-1].set(alpha=0.5, markersize=0.7 * axes.lines[0].get_markersize())
    _frame(axes, np.asarray(y), np.asarray(axes.lines[-1].get_ydata()))
    axes.set(xlabel=time_label, ylabel=label)
    axes.set_title("Data (grey) and model (red)", fontsize="medium")
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 8))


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


def _draw_fold(axes: Axes, fold: Fold) -> None:
    draw_points(axes, (fold.phase + 0.5) % 1 - 0.5, fold.values, "0.45")
    axes.plot(np.linspace(-0.5, 0.5, len(fold.profile)), fold.profile, "C3", linewidth=1.2)
    _frame(axes, np.asarray(fold.values), fold.profile)
    axes.set(xlim=(-0.5, 0.5), xlabel="Phase")
    flags = fold.flags.replace(",", ", ")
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
