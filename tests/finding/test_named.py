"""Periods that the caller names."""

import astropy.units as u
import numpy as np
import pytest
from curves import eclipses, nightly, pulses, scattered, sine, walk, white

import astropy_mrperiod as mr


@pytest.fixture
def star():
    rng = np.random.default_rng(0)
    t = scattered(rng)
    return t, 2 * sine(t, 11.3) + 0.3 * sine(t, 2.71) + white(t, rng)


def test_a_named_period_sees_what_a_search_cannot(star):
    assert list(mr.find_periods(*star).signals["period"]) == pytest.approx([11.3], rel=0.01)
    rows = mr.find_periods(*star, known=2.71).signals
    assert list(rows["period"]) == pytest.approx([11.3, 2.71], rel=0.01)
    assert list(rows["flags"]) == ["", "known"]
    assert rows["false_alarm_probability"][1] < 0.01


def test_every_period_gets_a_row_in_the_order_given(star):
    rows = mr.fit_periods(*star, periods=[5.9, 11.35, 2.71]).signals
    assert list(rows["period"]) == pytest.approx([5.9, 11.3, 2.71], rel=0.015)
    assert abs(rows["period"][1] - 11.3) < 3 * rows["period_err"][1] < 0.05
    assert list(rows["false_alarm_probability"] < 0.01) == [False, True, True]


def test_fixed_periods_are_held_exactly(star):
    rows = mr.fit_periods(star[0] * u.day, star[1], periods=[271 * u.h], fixed=True).signals
    assert rows["period"][0].to_value(u.h) == pytest.approx(271, rel=1e-12)
    assert rows["period_err"][0] == 0


@pytest.mark.parametrize("period", [1.45, 2.9, 5.8, 1 / (1 + 1 / 2.9)])
def test_a_period_is_never_doubled_halved_or_swapped(period):
    rng = np.random.default_rng(1)
    t = nightly(rng)
    mag = 14 - 0.4 * eclipses(t, 2.9, 0.6, 0.5) + 0.02 * white(t, rng)
    (row,) = mr.fit_periods(t, mag * u.mag, periods=period).signals
    assert abs(1 / row["period"] - 1 / period) * np.ptp(t) < 0.51


def test_noise_passes_as_often_as_stated():
    chances = []
    for rng in map(np.random.default_rng, range(40)):
        t = scattered(rng, 150)
        y = walk(t, 20, rng) + 0.5 * white(t, rng)
        rows = mr.fit_periods(t, y, periods=rng.uniform(2, 20), fixed=True).signals
        chances.append(rows["false_alarm_probability"][0])
    assert 1 <= np.sum(np.array(chances) < 0.15) <= 12


@pytest.mark.parametrize("periods", [0, -3, np.nan, 1e5, [3, 3], [], 3 * u.m, "three"])
def test_bad_periods_are_refused(star, periods):
    with pytest.raises((ValueError, TypeError, u.UnitsError), match="periods"):
        mr.fit_periods(*star, periods=periods)


def test_a_bad_known_period_is_named(star):
    with pytest.raises(ValueError, match="known"):
        mr.find_periods(*star, known=[2.71, -1])


def contact_binary(rng):
    t = np.sort((rng.choice(2500, 30, False)[:, None] + rng.uniform(0, 0.2, (30, 25))).ravel())
    return t, 0.2 * sine(t, 0.402847 / 2) + 0.03 * sine(t, 0.402847) + 0.01 * white(t, rng)


def test_a_rounded_period_stops_at_its_bound_and_hides_no_true_one():
    t, y = contact_binary(np.random.default_rng(3))
    assert mr.fit_periods(t, y, periods=0.4028).signals["flags"][0] == "edge,known"
    rows = mr.find_periods(t, y, known=0.4028, minimum_period=0.15).signals
    assert (rows["period"][0], rows["flags"][0]) == (pytest.approx(0.402847, abs=1e-6), "")


def test_an_epoch_and_a_duration_choose_among_dips():
    t = np.arange(0, 27, 1 / 48)
    y = white(t, np.random.default_rng(0)) - 4 * pulses(t, 15, 0.2, -4 / 15)
    y -= 5 * pulses(t, 100, 0.2, -10 / 100)
    (row,) = mr.fit_periods(t, y, periods=15.1, epoch=4.02, duration=0.25).signals
    assert row["period"] == pytest.approx(15, abs=0.06)
    assert min(abs(row["epoch"] - np.array([4, 19]))) < 0.05
    assert row["false_alarm_probability"] < 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"epoch": [1, 2]}, "2 values for 1"),
        ({"duration": 9}, "over half"),
        ({"epoch": np.nan}, "time"),
    ],
)
def test_epochs_and_durations_are_checked(options, message):
    t = np.arange(100.0)
    with pytest.raises(ValueError, match=message):
        mr.fit_periods(t, sine(t, 15), periods=15, **options)


def test_sums_of_named_modes_are_fitted_and_get_no_row():
    rng = np.random.default_rng(3)
    t = np.sort(rng.uniform(0, 60, 900))
    waves = {1.31: 1.0, 1.72: 0.6, 1.31 + 1.72: 0.2}
    y = sum(size * np.sin(2 * np.pi * x * t) for x, size in waves.items())
    fitted = mr.fit_periods(t, y + rng.normal(0, 0.05, t.size), 0.05, periods=[1 / 1.31, 1 / 1.72])
    assert len(fitted.signals) == 2
    assert np.std(y - fitted.model(t)) < 0.02
