import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable
from astropy.time import Time
from astropy.timeseries import LombScargle
from curves import monitor, pulses, scattered, sine, white
from numpy.testing import assert_allclose, assert_array_equal

import astropy_mrperiod as mr

BOTH = pytest.mark.parametrize("kind", [mr.MultiresolutionPDM, mr.MultiresolutionCLEAN])
EVERY_CLASS = pytest.mark.parametrize(
    "kind", [mr.PDM, mr.CLEAN, mr.MultiresolutionPDM, mr.MultiresolutionCLEAN]
)
RNG = np.random.default_rng(0)
T = scattered(RNG, 1000, 400)
NOISE = white(T, RNG)
Y = sine(T, 7) + 0.3 * NOISE
GRID = {"window": 80, "minimum_period": 2}


@BOTH
def test_the_ridge_follows_a_swinging_period_beneath_a_slow_wave(kind):
    rng = np.random.default_rng(1)
    t = monitor(rng)

    def period(times):
        return 55 * (1 + 0.15 * sine(times, 679))

    cycles = np.cumsum(np.diff(t, prepend=0) / period(t))
    y = sine(cycles, 1) + 3 * sine(t, 400, 0.3) + 0.5 * white(t, rng)
    ridge = kind(t, y).dynamic_power(window=200, minimum_period=10).ridge()
    assert len(ridge) == 10
    assert_allclose(ridge["period"], period(ridge["time"]), rtol=0.03)


@pytest.mark.parametrize("method", [mr.PDM, mr.CLEAN, LombScargle])
def test_each_window_is_the_method_on_a_tapered_piece_of_each_plane(method):
    dy = np.random.default_rng(2).uniform(0.5, 2, T.size)
    periodogram = mr.MultiresolutionPeriodogram(T, Y, dy, method=method, n_planes=2)
    dynamic = periodogram.dynamic_power(maximum_period=20, step=100, **GRID)
    for i, centre in enumerate(dynamic.time):
        inside = abs(T - centre) < 39.992
        t, errors = T[inside], dy[inside] / np.sqrt(np.cos(np.pi * (T[inside] - centre) / 80))
        for plane, power in zip(periodogram.decomposition.planes, dynamic.power, strict=True):
            y = plane[inside] - np.polynomial.Polynomial.fit(t, plane[inside], 2, w=1 / errors)(t)
            assert_allclose(power[i], method(t, y, errors).power(dynamic.frequency), atol=1e-7)


@EVERY_CLASS
def test_gaps_and_slow_periods_are_nan(kind):
    seen = abs(T - 200) > 50
    dynamic = kind(T[seen], Y[seen]).dynamic_power(maximum_period=100, **GRID)
    in_gap, ridge = abs(dynamic.time - 200) < 25, dynamic.ridge()
    assert in_gap.any()
    assert np.isnan(dynamic.power[:, in_gap]).all()
    assert np.isnan([ridge["period"][in_gap], ridge["power"][in_gap]]).all()
    assert np.isnan(dynamic.power[..., dynamic.period > 40]).all()
    clear = abs(dynamic.time - 200) > 70
    assert np.isfinite(dynamic.power[:, clear][..., dynamic.period < 20]).all()
    assert_allclose(ridge["period"][clear], 7, rtol=0.02)


def test_beside_a_gap_the_ridge_ends_with_its_period():
    seen = abs(T - 200) > 50
    y = sine(T, 20) + 0.3 * NOISE
    ridge = mr.CLEAN(T[seen], y[seen]).dynamic_power(step=4, **GRID).ridge()
    assert_allclose(ridge["period"][np.isfinite(ridge["period"])], 20, rtol=0.1)


def test_windows_with_too_few_points_leave_a_blank_figure():
    dynamic = mr.PDM(T[::25], Y[::25]).dynamic_power(**GRID)
    assert np.isnan(dynamic.power).all()
    assert np.isnan(dynamic.ridge()["period"]).all()
    assert dynamic.plot().axes


def test_the_ridge_of_pulses_is_not_a_multiple():
    ridge = mr.MultiresolutionPDM(T, pulses(T, 7, 1.5) + 0.2 * NOISE).dynamic_power(**GRID).ridge()
    assert_allclose(ridge["period"], 7, rtol=0.02)


def test_the_ridge_ignores_a_brief_rival_but_follows_a_lasting_one():
    def ridge(lasts):
        y = Y + 2.2 * sine(T, 3) * (abs(T - 200) < lasts / 2)
        return np.round(mr.CLEAN(T, y).dynamic_power(**GRID).ridge()["period"])

    assert set(ridge(30)) == {7}
    assert set(ridge(200)) == {3, 7}


def test_a_plane_picks_out_the_weaker_period():
    clean = mr.MultiresolutionCLEAN(T, 3 * sine(T, 25) + sine(T, 2.5) + 0.1 * NOISE, sigma0=0.5)
    dynamic = clean.dynamic_power(window=100, minimum_period=2)
    assert_allclose(dynamic.ridge()["period"], 25, rtol=0.03)
    assert_allclose(dynamic.ridge(plane=1)["period"], 2.5, rtol=0.01)
    with pytest.raises(ValueError, match="plane=0"):
        dynamic.ridge(plane=0)


def test_units_come_back_and_the_table_is_the_cube(tmp_path):
    times = Time(58000 + T, format="mjd")
    clean = mr.MultiresolutionCLEAN(times, Y * u.Jy, n_planes=2)
    dynamic = pickle.loads(pickle.dumps(clean.dynamic_power(window=1920 * u.h, minimum_period=5)))
    ridge = dynamic.ridge()
    assert isinstance(ridge["time"], Time)
    assert (ridge["period"].unit, ridge["power"].unit) == (u.day, u.Jy**2)
    dynamic.to_table().write(tmp_path / "cube.ecsv")
    table = QTable.read(tmp_path / "cube.ecsv")
    assert table.colnames == ["time", "frequency", "period", "power_1", "power_2"]
    assert_array_equal(table["power_2"].reshape(dynamic.power.shape[1:]), dynamic.power[1])
    assert (table.meta["window"], table.meta["step"]) == (80, 20)


def test_the_figure_has_the_curve_the_image_and_the_mean():
    dynamic = mr.MultiresolutionPDM(T * u.day, Y * u.mag).dynamic_power(**GRID)
    data, _, image, mean, _ = dynamic.plot(plane=2, title="$x_{$").axes
    assert data.yaxis_inverted()
    assert (image.get_ylabel(), image.get_yscale()) == ("Period [d]", "log")
    assert image.collections[0].get_array().max() == np.nanmax(dynamic.power[1])
    power, period = mean.lines[0].get_data()
    assert period[np.nanargmax(power)] == pytest.approx(7, rel=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 500}, "longer than the data"),
        ({"window": -1}, "window=-1"),
        ({"window": 80, "step": 0}, "step=0"),
        ({"window": 10, "minimum_period": 6}, "under two cycles"),
        ({"window": 80, "step": 1e-9}, "Raise step"),
        ({"window": 80, "step": 0.1, "minimum_period": 0.01}, "past the limit"),
    ],
)
def test_bad_windows_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        mr.MultiresolutionPDM(T, Y).dynamic_power(**options)


def test_her_x_1_shows_its_35_day_cycle(data_dir):
    t, y = np.loadtxt(data_dir / "HerX-1.asc", usecols=(2, 3), unpack=True)
    dynamic = mr.MultiresolutionCLEAN(t, y).dynamic_power(window=400, minimum_period=20)
    assert_allclose(dynamic.ridge()["period"], 34.85, rtol=0.05)


@pytest.mark.parametrize("kind", [mr.PDM, mr.MultiresolutionPDM])
@pytest.mark.parametrize("period", [5.3, 11.7])
def test_the_ridge_of_a_fold_follows_no_beat_with_an_even_cadence(kind, period):
    t = np.arange(1200.0)
    y = np.sin(2 * np.pi * t / period) + np.random.default_rng(3).normal(size=t.size)
    found = kind(t, y).dynamic_power(window=140).ridge()["period"]
    assert np.mean(abs(found / period - 1) < 0.1) > 0.9
