import io

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.time import Time, TimeDelta

import astropy_mrperiod as mr
from astropy_mrperiod.plotting.axes import MOST_VERTICES
from astropy_mrperiod.plotting.planes import draw_power, plot_decomposition

T = np.random.default_rng(0).uniform(0, 100, 300)
Y = np.sin(2 * np.pi * T / 3.3)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_power_panels_carry_units_bands_and_levels():
    clean = mr.MultiresolutionCLEAN(T * u.day, Y * u.Jy, sigma0=1, n_planes=2)
    title = r"V* $\notacommand{$"
    figure = clean.autopower().plot(levels=[[1e5, 2e5], [3e5, 4e5]] * u.mJy**2, title=title)
    figure.savefig(io.BytesIO())
    assert figure.get_suptitle() == title
    assert figure.get_supylabel() == "Amplitude² [Jy²]"
    assert figure.axes[-1].get_xlabel() == "Period [d]"
    name, band = figure.axes[2].texts[0].get_text().split("\n")
    assert (name, band[-2:]) == ("Plane 2", " d")
    assert [line.get_ydata()[0] for line in figure.axes[2].lines[1:]] == pytest.approx([0.3, 0.4])


@pytest.mark.parametrize("frequency", [[0.3], [0.0], [0, 0.3, 0.31]])
def test_odd_grids_can_be_drawn(frequency):
    figure = mr.MultiresolutionPDM(T, Y, n_planes=1).power(frequency).plot()
    figure.savefig(io.BytesIO())
    assert len(figure.axes[1].lines[0].get_xdata()) == np.count_nonzero(frequency)


def test_thinning_keeps_a_peak_one_point_wide():
    power = np.zeros(1_000_000)
    power[777_777] = 1
    _, axes = plt.subplots()
    period = 1 / np.linspace(0.01, 100, power.size)
    draw_power(axes, period, power)
    x, y = axes.lines[0].get_data()
    assert x.size <= MOST_VERTICES
    assert (x[y.argmax()], y.max()) == pytest.approx((period[777_777], 1), rel=3e-3)


@pytest.mark.parametrize(
    ("t", "unit", "label"),
    [
        (Time(60000 + T, format="mjd"), u.mag, "Time [MJD, UTC]"),
        (TimeDelta(T * u.day), u.ABmag, "Time [d]"),
        (T, u.Jy, "Time"),
    ],
)
def test_magnitudes_are_brighter_upwards(t, unit, label):
    figure = plot_decomposition(t, Y * unit, [Y * unit], Y * unit, np.array([[1, 2]]))
    assert [axes.yaxis_inverted() for axes in figure.axes] == [unit != u.Jy] * 3
    assert figure.axes[-1].get_xlabel() == label


def test_significant_peaks_are_marked_above_curved_levels():
    t = np.sort(np.random.default_rng(1).uniform(0, 100, 400))
    y = np.sin(2 * np.pi * t / 3.3) + np.random.default_rng(2).normal(0, 0.5, t.size)
    clean = mr.MultiresolutionCLEAN(t * u.day, y * u.Jy, n_planes=4)
    peaks, levels = clean.significant_peaks(minimum_period=1), clean.peak_levels(minimum_period=1)
    _, *panels = clean.autopower(minimum_period=1).plot(peaks=peaks, levels=levels).axes
    for plane, (axes, level) in enumerate(zip(panels, levels.value, strict=True), 1):
        np.testing.assert_array_equal(axes.lines[1].get_ydata(), level[::-1])
        marked = [text for text in axes.texts if text.get_text().startswith("3.")]
        assert len(marked) == (str(plane) in peaks["planes"][0])
