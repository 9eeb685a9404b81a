"""The O−C diagram."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ..series.systems import TimeSystem
from .axes import WIDTH, time_axis, with_unit


def plot_timing(
    table: Any, period: Any, derivative: float, title: str | None, system: TimeSystem
) -> Figure:
    """Draw timings against a constant period, and the parabola of a finite ``derivative``."""
    figure, axes = plt.subplots(figsize=(WIDTH, 3.2), layout="constrained")
    times, time_label = time_axis(table["time"], system)
    late, error = np.asarray(table["o_c"]), np.asarray(table["o_c_err"])
    axes.axhline(0, color="0.7", linewidth=0.8)
    axes.errorbar(times, late, error, fmt="o", markersize=3, elinewidth=0.7)
    heading = f"Against P = {period:.9g}"
    if np.isfinite(derivative):
        parabola = np.asarray(period) * derivative * np.asarray(table["cycle"]) ** 2 / 2
        axes.plot(times, parabola, "C3", linewidth=1)
        heading += f"; in red, dP/dt = {derivative:.3g}"
    axes.set(xlabel=time_label, ylabel=with_unit("O − C", table["o_c"]))
    axes.set_title(heading, fontsize="medium")
    axes.ticklabel_format(axis="x", useOffset=False, scilimits=(-5, 8))
    if title:
        figure.suptitle(title, parse_math=False, usetex=False)
    return figure
