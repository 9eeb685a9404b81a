"""The three figures of Otazu et al. (2004), on simulated sampling. The manual draws them too."""

import matplotlib.pyplot as plt

import astropy_mrperiod as mr
from astropy_mrperiod.plotting.axes import draw_points, period_axis, time_axis
from astropy_mrperiod.plotting.planes import draw_power

PERIOD = 13.13
GRID = {"minimum_period": 2, "maximum_period": 150}


def light_curve():
    return mr.simulate(period=PERIOD, fwhm=6, amplitude=0.1, noise=0.6)


def mark_period(panels):
    for axes in panels:
        axes.axvline(PERIOD, color="C1", linewidth=3, alpha=0.35, zorder=1)


def figure_1():
    data = light_curve()
    figure, panels = plt.subplot_mosaic("dd;pc", figsize=(7.5, 5), layout="constrained")
    times, label = time_axis(data["time"])
    draw_points(panels["d"], times, data["y"], "0.2")
    panels["d"].set(xlabel=label, ylabel="Signal")
    for key, kind, name in [("p", mr.PDM, "PDM, 1 − θ"), ("c", mr.CLEAN, "CLEAN, amplitude²")]:
        frequency, power = kind.from_timeseries(data).autopower(**GRID)
        draw_power(panels[key], 1 / frequency, power)
        period_axis(panels[key], 1 / frequency)
        panels[key].set_ylabel(name)
        mark_period([panels[key]])
    return figure


def planes_figure(kind, title):
    periodogram = kind.from_timeseries(light_curve(), sigma0=1, n_planes=5)
    figure = periodogram.autopower(**GRID).plot(title=title)
    mark_period(figure.axes)
    return figure


def figure_2():
    return planes_figure(mr.MultiresolutionPDM, "MRPDM")


def figure_3():
    return planes_figure(mr.MultiresolutionCLEAN, "MRCLEAN")
