"""Signals that lie close together, or that seem to be made of one another."""

import astropy.units as u
import numpy as np
import pytest
from curves import boxes, scattered, sine, spots, white

from astropy_mrperiod import find_periods

MONTH = np.arange(0, 25, 1 / 48)


@pytest.mark.parametrize(("apart", "ratio"), [(1.2, 1), (1.6, 0.4), (2, 0.7)])
def test_two_resolved_modes_are_two_rows(apart, ratio):
    rng, frequencies = np.random.default_rng(3), np.array([11.3, 11.3 + apart / 25])
    y = sine(MONTH, 1 / frequencies[0]) + ratio * sine(MONTH, 1 / frequencies[1], 0.3)
    listed = find_periods(MONTH, 4 * y + white(MONTH, rng)).sinusoids["frequency"]
    assert np.sort(listed) == pytest.approx(frequencies, abs=0.003)


def test_two_spotted_stars_in_one_aperture_are_two_rows():
    rng, t = np.random.default_rng(6), np.arange(0, 78, 1 / 12)
    y = spots(t, 3, 10, rng) + 0.5 * spots(t, 3.5, 10, rng) + 0.2 * white(t, rng)
    assert np.sort(find_periods(t, y).signals["period"][:2]) == pytest.approx([3, 3.5], rel=0.03)


def test_every_combination_is_listed_and_none_crowds_out_a_weak_mode():
    rng = np.random.default_rng(0)
    t = scattered(rng, 900, 60)
    modes = sine(t, 1 / 2.31) + 0.5 * sine(t, 1 / 2.99)
    y = modes + 0.2 * modes**2 + 0.05 * modes**3 + 0.012 * sine(t, 1 / 1.13) + 0.01 * white(t, rng)
    search = find_periods(t, y, minimum_period=0.1, max_signals=4)
    assert len(search.signals) == 4
    assert np.any(abs(1 / search.signals["period"] - 1.13) < 1e-3)
    assert {"f0+f1", "f1-f0", "2f0+f1", "2f0-f1", "f0+2f1", "2f1-f0"} < set(
        search.sinusoids["label"]
    )


def test_planets_of_a_spotted_star_are_neither_harmonics_nor_combinations():
    rng, t = np.random.default_rng(2), np.arange(0, 78, 1 / 24)
    y = 20 * spots(t, 14, 3, rng) - 5 * boxes(t, 7.3, 0.02) - 5 * boxes(t, 4.7, 0.03, 0.4)
    rows = find_periods(t, y + white(t, rng)).signals
    planets = rows[rows["shape"] == "dip"]
    assert np.sort(planets["period"]) == pytest.approx([4.7, 7.3], rel=2e-3)
    assert not any("harmonic" in x or "combination" in x for x in planets["flags"])


def test_one_day_is_flagged_though_the_times_show_no_nights():
    rng = np.random.default_rng(0)
    t = scattered(rng, 800, 3000)
    y = (8 + 0.5 * sine(t, 1.00003) + 0.2 * white(t, rng)) * u.mag
    assert "sampling" in find_periods(t * u.day, y, minimum_period=0.6).signals["flags"][0]


def test_a_cepheid_with_a_narrow_maximum_is_a_sawtooth():
    rng = np.random.default_rng(0)
    t = scattered(rng, 500)
    phases, mags = [0, 0.1, 0.3, 0.6, 0.86, 0.92, 1], [-0.32, -0.2, -0.03, 0.07, 0.09, -0.1, -0.32]
    y = (16 + np.interp(t / 1.31 % 1, phases, mags) + 0.01 * white(t, rng)) * u.mag
    search = find_periods(t * u.day, y, minimum_period=0.5)
    assert (list(search.signals["shape"]), len(search.events)) == (["sawtooth"], 0)
