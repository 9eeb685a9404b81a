"""Draw families of light-curve shapes."""

from collections.abc import Sequence
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ..files import printable
from ..series import Array

COLUMNS = 4


class Drawn(NamedTuple):
    """One family."""

    label: str
    cycle: Array  #: In magnitudes, at unit size.
    scatter: float
    period: float
    period_spread: float
    size: float
    size_spread: float


def plot_families(families: Sequence[Drawn], title: str | None) -> Figure:
    """Draw a panel of cycles for each label, below the periods and sizes of all."""
    labels = list(dict.fromkeys(x.label for x in families))
    columns, rows = min(len(labels), COLUMNS), -(-len(labels) // COLUMNS)
    figure = plt.figure(figsize=(10, 3 + 2.2 * rows), layout="constrained")
    grid = figure.add_gridspec(1 + rows, columns, height_ratios=[1.4] + [1] * rows)
    top = figure.add_subplot(grid[0, :], xscale="log", yscale="log")
    top.set(xlabel="Period [d]", ylabel="Standard deviation [mag]")
    for number, label in enumerate(labels):
        axes, colour = (
            figure.add_subplot(grid[1 + number // columns, number % columns]),
            f"C{number}",
        )
        for x in (x for x in families if x.label == label):
            cycle = x.size * np.roll(x.cycle, x.cycle.size // 4 - x.cycle.argmax())[::8]
            phase, spread = np.arange(cycle.size) / cycle.size - 0.25, x.size * x.scatter
            axes.fill_between(phase, cycle - spread, cycle + spread, color=colour, alpha=0.12, lw=0)
            axes.plot(phase, cycle, color=colour, lw=1)
            pairs = (x.size, x.size_spread), (x.period, x.period_spread)
            yerr, xerr = (y * abs(np.expm1([[-spread], [spread]])) for y, spread in pairs)
            top.errorbar(x.period, x.size, yerr, xerr, "o", color=colour, ms=4, lw=0.7)
        axes.set_title(printable(label), color=colour, parse_math=False)
        axes.set(xlabel="Phase from minimum light", ylabel="Magnitude" * (number % columns == 0))
        axes.invert_yaxis()
    figure.suptitle(printable(title or ""), parse_math=False)
    return figure
