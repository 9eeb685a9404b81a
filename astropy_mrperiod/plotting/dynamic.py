"""The figure of power against time. Arguments are arrays, Quantities or times."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from .axes import WIDTH, draw_points, period_axis, power_label, time_axis, value_label

#: More rows than this add nothing at print resolution, and a narrow peak would fall between pixels.
MOST_ROWS = 300


def plot_dynamic(
    t: Any,
    y: Any,
    centres: Any,
    period: Any,
    power: Any,
    *,
    ridge: Any,
    step: float,
    name: str,
    method: str,
    title: str | None,
) -> Figure:
    """Draw ``power`` (times × periods), the light curve above it and its mean beside it."""
    figure, panels = plt.subplot_mosaic(
        [["data", "name", "name"], ["image", "mean", "bar"]],
        figsize=(WIDTH, 5),
        width_ratios=(30, 6, 1),
        height_ratios=(1, 3),
        layout="constrained",
    )
    data, image, mean = panels["data"], panels["image"], panels["mean"]
    data.sharex(image)
    mean.sharey(image)
    times, time_label = time_axis(t)
    draw_points(data, times, y, "0.2")
    data.set_ylabel(value_label(y))
    data.tick_params(labelbottom=False)
    panels["name"].set_axis_off()
    panels["name"].text(0.5, 0.5, name, ha="center", va="center", fontsize="small")

    finite = np.isfinite(np.asarray(period))
    periods, values = np.asarray(period)[finite][::-1], np.asarray(power)[:, finite][:, ::-1]
    middles = time_axis(centres)[0]
    edges, starts = _rows(periods)
    mesh = image.pcolormesh(
        np.append(middles - step / 2, middles[-1] + step / 2),
        edges,
        np.fmax.reduceat(values, starts, axis=1).T,
        cmap="viridis",
        rasterized=True,
    )
    image.plot(middles, ridge, ".", color="C3", markersize=min(200 / middles.size + 1.5, 5))
    image.set(xlabel=time_label, xlim=(times[0], times[-1]), ylim=edges[[0, -1]])
    image.ticklabel_format(axis="x", useOffset=False, scilimits=(-5, 8))
    period_axis(image, period, "y")
    figure.colorbar(mesh, cax=panels["bar"], label=power_label(method, power))

    average = np.ma.masked_invalid(values).mean(axis=0).filled(np.nan)
    mean.plot(np.fmax.reduceat(average, starts), np.sqrt(edges[1:] * edges[:-1]), linewidth=0.8)
    mean.set_xlabel("Mean")
    mean.locator_params(axis="x", nbins=2, min_n_ticks=1)
    mean.tick_params(labelleft=False, labelsize="small")
    if title:
        figure.suptitle(title, parse_math=False, usetex=False)
    return figure


def _rows(periods: Any) -> tuple[Any, Any]:
    """Return the edges of the image's rows, and the first of the ascending periods in each."""
    slivers = np.geomspace(periods[0], periods[-1], MOST_ROWS)
    starts = np.unique(np.searchsorted(periods, slivers).clip(max=periods.size - 1))
    between = np.sqrt(periods[starts[1:]] * periods[starts[1:] - 1])
    return np.concatenate([[0.999 * periods[0]], between, [1.001 * periods[-1]]]), starts
