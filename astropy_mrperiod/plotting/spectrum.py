"""The spectrum of a search, with its detection level and the window of the sampling."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .axes import WIDTH, envelope, period_axis


def plot_spectrum(table: Any, level: Any, marked: Any, label: str, title: str | None) -> Figure:
    """Draw ``power`` and ``level`` against ``period``, with the ``window`` beneath.

    ``marked`` is a period to point out, or None, and ``label`` names the level.
    """
    figure, (top, bottom) = plt.subplots(
        2, sharex=True, figsize=(WIDTH, 4.4), height_ratios=[3, 1], layout="constrained"
    )
    draw_spectrum(top, table["period"][::-1], table["power"][::-1], level[::-1], marked, label)
    top.set_xlabel("")
    period = np.asarray(table["period"])[::-1]
    bottom.plot(*envelope(period, np.asarray(table["window"])[::-1]), "0.4", linewidth=0.7)
    bottom.set(ylabel="Window", ylim=(0, 1.05))
    period_axis(bottom, table["period"])
    if title:
        figure.suptitle(title, parse_math=False, usetex=False)
    return figure


def draw_spectrum(
    axes: Axes, periods: Any, power: Any, level: Any, marked: Any, label: str
) -> None:
    """Draw the power and its level against rising periods, in one panel."""
    period, power = np.asarray(periods), np.asarray(power)
    axes.plot(*envelope(period, power), linewidth=0.7)
    axes.plot(*envelope(period, level), "C3--", linewidth=1, label=label)
    if marked is not None:
        axes.axvline(float(np.asarray(marked)), color="C1", linewidth=3, alpha=0.4, zorder=1)
    # Above the level a logarithm keeps a strong peak from flattening the rest.
    if power.max() > 20 * level.max():
        decades = 10 ** np.arange(np.ceil(np.log10(level.max())), np.log10(1.2 * power.max()))
        axes.set_yscale("symlog", linthresh=decades[0])
        axes.set_yticks([0, *decades[:: 1 + decades.size // 6]])
    axes.set(
        ylabel="Power, χ²", xlim=period[[0, -1]], ylim=(0, 1.2 * max(power.max(), level.max()))
    )
    if label:
        axes.legend(loc="upper right", fontsize="x-small")
    period_axis(axes, periods)
