"""One signal's row of the summary: its spectrum, its fold and, enlarged, any narrow dip."""

from itertools import cycle
from textwrap import fill
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from .axes import draw_bands, frame, point_weights, value_label, well_measured
from .spectrum import draw_spectrum

POINTS_PER_BIN = 10
#: A dip under this share of the cycle is shown again, to this many durations on either side.
NARROW, REACH = 0.06, 2.5


class Fold(NamedTuple):
    """One signal, with the others and the red noise removed."""

    period: Any
    heading: str  #: The period and the flags, as text.
    phase: Any  #: Of each point, in cycles from the epoch.
    values: Any
    spectrum: tuple[Any, ...]  #: Rising periods, their power, and the power that passes.
    #: The fitted curve, evenly from phase -1/2 to 1/2: one for each band, or one for all.
    profiles: dict[str, Any]
    duration: float  #: In cycles, or NaN.
    errors: Any = None  #: Of the values.
    has_bars: bool = False  #: Whether the errors are drawn.
    secondary: float = np.nan  #: The phase of a secondary eclipse.


def first_phase(secondary: float) -> float:
    """Return where a fold begins: midway along the longer stretch between two eclipses."""
    secondary = 0.5 if np.isnan(secondary) else secondary % 1
    return secondary / 2 - (1 if secondary > 0.6 else 0.5)


def band_colours(labels: Any) -> dict[str, str]:
    """Return a colour for each band, the largest first. Red is kept for the model."""
    names, counts = np.unique(labels, return_counts=True)
    shades = ["0.45"] if names.size == 1 else cycle(f"C{i}" for i in (0, 1, 2, 4, 5, 6, 8, 9, 7))
    return dict(zip(names[np.argsort(-counts, kind="stable")].tolist(), shades, strict=False))


def plot_fold(fold: Fold, labels: Any, axes: Axes | None) -> Axes:
    """Draw one whole cycle, on new axes if none are given."""
    axes = axes or plt.subplots(layout="constrained")[1]
    _draw_fold(axes, fold, 0.5, labels, band_colours(labels))
    axes.set(xlabel=f"Phase at {fold.period:.7g}", ylabel=value_label(fold.values))
    return axes


def draw_row(figure: SubFigure, fold: Fold, labels: Any, colours: dict[str, str]) -> None:
    """Fill a strip of the figure."""
    reaches = [0.5, REACH * fold.duration] if fold.duration < NARROW else [0.5]
    spectrum, *panels = figure.subplots(1, 1 + len(reaches))
    draw_spectrum(spectrum, *fold.spectrum[:3], fold.period, "")  # type: ignore[call-arg]
    for axes, reach in zip(panels, reaches, strict=True):
        _draw_fold(axes, fold, reach, labels, colours)
    panels[-1].locator_params("x", nbins=5)  # an enlarged fold's labels are long
    panels[0].set_ylabel(value_label(fold.values))
    figure.suptitle(fill(fold.heading.strip(), 130), fontsize="medium")


def _draw_fold(axes: Axes, fold: Fold, reach: float, labels: Any, colours: dict[str, str]) -> None:
    start = first_phase(fold.secondary) if reach == 0.5 else -reach
    phase = (fold.phase - start) % 1 + start
    near = abs(phase - start - reach) <= max(reach, abs(phase - start - reach).min())
    weights = point_weights(fold.errors, phase.size)[near]
    phase, values = phase[near], np.asarray(fold.values)[near]
    draw_bands(axes, phase, fold.values[near], labels[near], colours)
    for line in axes.lines:
        line.set_alpha(0.5 if values.size > 500 else 1)
    if fold.has_bars:
        axes.errorbar(phase, values, fold.errors[near], fmt="none", ecolor="0.6", lw=0.7, zorder=1)
    for name, profile in fold.profiles.items():
        colour = colours[name] if len(fold.profiles) > 1 else "C3"
        grid = np.linspace(-0.5, 0.5, len(profile))
        x = np.sort((grid - start) % 1) + start
        axes.plot(x, np.interp(x, grid, profile, period=1), colour, linewidth=1.2, zorder=4)
    shown = np.concatenate([*fold.profiles.values(), [np.median(values)]])
    sound = values[well_measured(weights)]
    if values.size >= 10 * POINTS_PER_BIN:
        count = min(values.size // POINTS_PER_BIN, int(np.sqrt(values.size) / 2) + 10, 200)
        bins = np.clip((phase - start) / (2 * reach) * count, 0, count - 1).astype(int)
        held = np.bincount(bins, weights)
        # Wild points are kept from throwing a mean out of the panel.
        tame = values.clip(*np.sort([*np.quantile(sound, [0.002, 0.998]), *shown])[[0, -1]])
        kept = held >= 1
        x, means = (np.bincount(bins, weights * z)[kept] / held[kept] for z in (phase, tame))
        axes.plot(x, means, "o", color="k", markersize=2.5, zorder=3)
        shown = np.append(shown, means)
    if np.ptp(shown) < sound.std() and values.size >= 10 * POINTS_PER_BIN:
        # A signal far below the noise shows only in the means, so the panel closes in on them.
        axes.set_ybound(shown.min() - 0.6 * np.ptp(shown), shown.max() + 0.6 * np.ptp(shown))
    else:
        frame(axes, values, shown, weights)
    axes.set(xlim=(start, start + 2 * reach), xlabel="Phase")
