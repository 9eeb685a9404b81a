import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.table import Table
from curves import keplerian, seasons, sine, spots

from astropy_mrperiod import find_periods, fit_periods
from astropy_mrperiod.cli import main
from astropy_mrperiod.noise import RedNoise, Samples

SPEED = u.m / u.s


def observed(model, size=70, seed=0):
    rng = np.random.default_rng(seed)
    t = seasons(rng, size)
    return t * u.day, (model(t) + rng.normal(0, 2, size)) * SPEED, np.full(size, 1.5) * SPEED


@pytest.mark.parametrize(("e", "omega"), [(0.3, 1), (0.6, 4), (0.85, 5.5)])
def test_an_eccentric_orbit_in_two_instruments_gets_its_elements(e, omega):
    t, y, dy = observed(lambda t: 60 * keplerian(t, 47.3, e, omega, 10), 90)
    band = np.where(np.arange(t.size) % 3, "HARPS", "HIRES")
    search = find_periods(t, y + 100 * (band == "HIRES") * SPEED, dy, band=band, minimum_period=2)
    (row,), (orbit,) = search.signals, search.orbits
    assert (row["shape"], row["flags"], orbit["signal"]) == ("keplerian", "", 0)
    cycle = np.rint((orbit["conjunction"].value - 10) / 47.3)
    truths = {"semi_amplitude": 60 * SPEED, "eccentricity": e, "omega": omega * u.rad}
    for name, truth in (truths | {"conjunction": (10 + 47.3 * cycle) * u.day}).items():
        assert abs(orbit[name] - truth) < 4 * orbit[f"{name}_err"] < 0.3 * truth
    assert u.allclose(*search.bands["amplitude"])
    fine = row["epoch"] + np.linspace(-20, 20, 4001) * u.day
    assert abs(search.model(fine).argmax() - 2000) < 3


def test_a_circular_orbit_stays_round_and_one_in_km_per_second_is_the_same():
    t, y, dy = observed(lambda t: 20 * keplerian(t, 4.23, 0, 0, 1))
    (orbit,), (other,) = (
        find_periods(t, x, dy, minimum_period=2).orbits for x in (y, y.to(u.km / u.s))
    )
    assert orbit["eccentricity"] == 0 < orbit["eccentricity_err"] < 0.05
    late = (orbit["conjunction"].value - 1 + 2) % 4.23 - 2
    assert abs(late) < 4 * orbit["conjunction_err"].value
    assert u.isclose(orbit["semi_amplitude"], other["semi_amplitude"])


def test_two_circular_orbits_near_a_ratio_of_two_are_not_one_eccentric():
    search = find_periods(
        *observed(lambda t: 40 * sine(t, 60) + 12 * sine(t, 30.4)), minimum_period=2
    )
    assert search.signals["period"].value == pytest.approx([60, 30.4], rel=3e-3)


def test_under_two_cycles_get_a_row_and_a_longer_orbit_is_named():
    search = find_periods(*observed(lambda t: 80 * sine(t, 1050)), minimum_period=2)
    assert search.signals["period"].value == pytest.approx([1050], rel=0.03)
    assert "few_cycles" in search.signals["flags"][0]
    search = find_periods(*observed(lambda t: 20 * sine(t, 9.1) + 0.1 * t), minimum_period=2)
    assert "a trend of 36." in search.verdict


def test_light_has_no_orbits_and_a_column_of_velocities_needs_no_unit():
    t, y, _ = observed(lambda t: 60 * keplerian(t, 47.3, 0.5, 1, 10))
    for name, count in (("mag", 0), ("RV", 1)):
        assert (
            len(fit_periods(Table({"time": t, name: y.value}), name, periods=47.3).orbits) == count
        )


def test_a_rotation_that_the_index_shows_gets_no_row():
    t, y, dy = observed(lambda t: 8 * sine(t, 23.0, 0.25) + 6 * sine(t, 5.1))
    index = sine(t.value, 23.0) + np.random.default_rng(1).normal(0, 0.2, t.size)
    search = find_periods(t, y, dy, regressors=index, minimum_period=2)
    assert search.signals["period"].value == pytest.approx([5.1], rel=1e-3)
    assert "a regressor shows it too" in search.verdict


def test_the_command_prints_and_writes_orbits_and_the_fold_has_error_bars(tmp_path, capsys):
    t, y, dy = observed(lambda t: 60 * keplerian(t, 47.3, 0.5, 1, 10))
    Table({"BJD": 2455000 + t.value, "rv": y, "rv_err": dy}).write(tmp_path / "star.ecsv")
    command = [
        "fit",
        tmp_path / "star.ecsv",
        "--period",
        47.3,
        "--write",
        "orbits",
        tmp_path / "o.csv",
    ]
    assert main(list(map(str, command))) == 0
    assert "K = " in capsys.readouterr().out
    assert Table.read(tmp_path / "o.csv")["eccentricity"][0] == pytest.approx(0.5, abs=0.03)
    figure = fit_periods(t, y, dy, periods=47.3).plot()
    plt.close(figure)
    assert any(x.containers for x in figure.axes)


def test_spots_that_come_and_go_get_no_row_if_the_index_shows_them():
    rng = np.random.default_rng(2)
    t = seasons(rng, 120)
    active, later = spots(np.r_[t, t + 3], 30, 3, rng).reshape(2, -1)
    y, index = 8 * later + rng.normal(0, 1, t.size), active + rng.normal(0, 0.2, t.size)
    search = find_periods(t * u.day, y * SPEED, regressors=index, minimum_period=5)
    assert len(search.signals) == 0
    assert "a regressor shows it too" in search.verdict


def test_large_smooth_noise_is_unlikely_only_if_it_is_slow_and_the_star_is_quiet():
    t = np.linspace(-0.5, 0.5, 9)
    samples = Samples(t, t, 1 + 0 * t, np.zeros(9, int), usual_red=3, slow_rate=500)

    def cost(order, rate, white):
        terms, arrays = [RedNoise(order, (400,), rate)], np.array([[400], [rate]])
        return samples.excess_cost(terms, white, *arrays) - samples.excess_cost(
            [], white, t[:0], t[:0]
        )

    assert cost(2, 10, 4) > cost(2, 1e5, 4) + 5
    assert [cost(1, 10, 4), cost(2, 10, 400)] == pytest.approx([cost(2, 1e5, 4)] * 2)
