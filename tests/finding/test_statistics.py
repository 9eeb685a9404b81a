"""Quick versions of tests/benchmarks/accuracy.py. Each limit allows for its few trials."""

import numpy as np
import pytest
from curves import NOISES, monitor, pulses, scattered, sine, walk, white

from astropy_mrperiod import find_periods


@pytest.mark.slow
def test_false_alarms_over_all_kinds_of_noise():
    chances = []
    for sampling, shortest, noise in NOISES.values():
        for rng in np.random.default_rng(len(chances)).spawn(3):
            t = sampling(rng)
            search = find_periods(t, noise(t, rng), minimum_period=shortest, false_alarm=0.1)
            chances.append(min(search.signals["false_alarm_probability"], default=1))
    assert 1 <= np.sum(np.less(chances, 0.1)) <= 14
    assert np.sum(np.less(chances, 0.01)) <= 3


@pytest.mark.parametrize("red", [pytest.param(0, marks=pytest.mark.slow), 0.5])
@pytest.mark.slow
def test_errors_cover_the_truth(red):
    misses = []
    for rng in np.random.default_rng(0).spawn(40):
        t, period = scattered(rng, 400), rng.uniform(3, 6)
        y = 3 * pulses(t, period, period / 4, rng.random()) + red * walk(t, 5, rng) + white(t, rng)
        row = find_periods(t, y, minimum_period=2).signals[0]
        misses.append((row["period"] - period) / row["period_err"])
    assert 0.7 < np.sqrt(np.mean(np.square(misses))) < 1.35


@pytest.mark.parametrize(
    ("height", "fwhm", "noise"),
    [
        (0.1, 2, lambda t, rng: 0.36 * white(t, rng)),
        (0.5, 1, lambda t, rng: walk(t, 50, rng) + 0.5 * white(t, rng)),
    ],
    ids=["near the ideal limit", "beneath a random walk"],
)
def test_weak_pulses_beneath_the_primary(height, fwhm, noise):
    hits = 0
    for rng in np.random.default_rng(0).spawn(4):
        t = monitor(rng)
        y = sine(t, 108.5) + height * pulses(t, 13.13, fwhm, rng.random()) + noise(t, rng)
        hits += np.isclose(
            find_periods(t, y, minimum_period=2).signals["period"], 13.13, 0.01
        ).any()
    assert hits >= 3
