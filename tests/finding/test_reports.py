"""What a paper quotes: errors, frequency lists, spectra and limits."""

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from curves import boxes, coloured, pulses, scattered, sector, sine, spots, walk, white

import astropy_mrperiod as mr


@pytest.fixture(scope="module")
def pulsator():
    rng = np.random.default_rng(0)
    t = scattered(rng, 1500, 60)
    modes = {"f0": (2.31, 1), "f1": (2.99, 0.4), "2f0": (4.62, 0.3), "f0+f1": (5.3, 0.15)}
    y = sum(size * sine(t, 1 / f, rng.random()) for f, size in modes.values())
    return t, y, modes, mr.find_periods(t, y + 0.1 * white(t, rng), minimum_period=0.1)


def test_a_sinusoids_errors_are_the_textbook_ones():
    rng = np.random.default_rng(0)
    t = scattered(rng, 1000)
    (row,) = mr.find_periods(t, 2 * sine(t, 3.3) + white(t, rng)).signals
    assert row["amplitude_err"] == pytest.approx(2 * np.sqrt(2 / 1000), rel=0.1)
    assert row["epoch_err"] == pytest.approx(np.sqrt(2 / 1000) / 2 * 3.3 / (2 * np.pi), rel=0.1)
    assert np.isnan(row["duration_err"])
    assert row["coherence"] == np.inf


def test_a_dips_errors_match_its_scatter_in_red_noise():
    pulls = []
    for rng in map(np.random.default_rng, range(12)):
        t = scattered(rng, 500)
        y = -6 * pulses(t, 7, 0.6) + walk(t, 5, rng) + 0.7 * white(t, rng)
        (row,) = mr.fit_periods(t, y, periods=7).signals
        offsets = row["amplitude"] - 6, (row["epoch"] + 3.5) % 7 - 3.5, row["duration"] - 0.6
        pulls.append(
            np.divide(offsets, [row[f"{x}_err"] for x in ("amplitude", "epoch", "duration")])
        )
    assert np.sqrt(np.square(pulls).mean(axis=0)) == pytest.approx(1.1, abs=0.6)


def test_coherence_tells_lasting_spots_from_damped_oscillations():
    rng = np.random.default_rng(0)
    t = np.arange(0, 300, 0.25)
    damped = coloured(t, lambda f: 1 / ((f**2 - 0.04) ** 2 + (0.02 * f) ** 2), rng)
    lasting, brief = (
        mr.find_periods(t, y + 0.2 * white(t, rng)).signals["coherence"][0]
        for y in (spots(t, 5, 10, rng), damped)
    )
    assert 1.5 < brief < 6 < lasting < 60


def test_sinusoids_are_named_tied_and_rebuild_the_star(pulsator):
    t, y, modes, search = pulsator
    table = search.sinusoids
    rows = {x["label"]: x for x in table[table["snr"] > 4]}
    assert set(rows) == set(modes)
    for label, (frequency, size) in modes.items():
        assert abs(rows[label]["frequency"] - frequency) < 4 * rows[label]["frequency_err"]
        assert abs(rows[label]["amplitude"] - size) < 4 * rows[label]["amplitude_err"]
    tied = rows["f0"]["frequency"] + rows["f1"]["frequency"]
    assert rows["f0+f1"]["frequency"] == pytest.approx(tied, abs=1e-12)
    turns = np.outer(t - table.meta["epoch"], table["frequency"])
    rebuilt = np.sin(2 * np.pi * turns + np.asarray(table["phase"])) @ table["amplitude"]
    assert np.std(rebuilt - y) < 0.015


def test_bands_give_each_filters_mean_scatter_and_amplitude():
    rng = np.random.default_rng(0)
    t = scattered(rng, 600)
    blue = rng.random(600) < 0.4
    mag = 14 + blue + (0.2 + 0.1 * blue) * sine(t, 1.7) + (0.02 + 0.02 * blue) * white(t, rng)
    table = mr.find_periods(t, mag * u.mag, band=np.where(blue, "g", "r")).bands
    assert list(table["n_points"]) == [blue.sum(), 600 - blue.sum()]
    assert table["mean"].value == pytest.approx([15, 14], abs=0.01)
    assert table["scatter"].value == pytest.approx([0.04, 0.02], rel=0.15)
    assert table["amplitude"].value[:, 0] == pytest.approx([0.6, 0.4], rel=0.04)


def test_the_periodogram_shows_one_row_or_none(pulsator):
    search = pulsator[-1]
    own, rest = search.periodogram(1), search.periodogram()
    assert own["frequency"][own["power"].argmax()] == pytest.approx(2.99, abs=0.01)
    assert own["false_alarm_probability"].min() < 1e-10
    assert rest["false_alarm_probability"].min() > 0.005
    figure = search.plot_periodogram(1)
    assert len(figure.axes) == 2
    plt.close(figure)
    with pytest.raises(IndexError, match="row=9"):
        search.periodogram(9)


def test_the_window_is_the_power_of_the_sampling():
    rng = np.random.default_rng(0)
    t = np.arange(200) + rng.normal(0, 0.05, 200)
    table = mr.find_periods(t, white(t, rng), minimum_period=0.4).periodogram()
    peak = table[table["window"].argmax()]
    assert peak["period"] == pytest.approx(1, abs=0.01)
    assert peak["window"] == pytest.approx(abs(np.exp(2j * np.pi * t).mean()) ** 2, rel=0.05)


@pytest.mark.parametrize("duration", [None, pytest.param(0.3, marks=pytest.mark.slow)])
def test_signals_are_found_at_the_limit_and_not_at_half(duration):
    found = np.zeros(2)
    for rng in map(np.random.default_rng, range(8)):
        t = scattered(rng, 400, 100)
        y, phase = white(t, rng), rng.random()
        (size,) = mr.find_periods(t, y).detection_limit(3.7, duration=duration)["amplitude"]
        shape = boxes(t, 3.7, duration / 3.7, phase) if duration else sine(t, 3.7, phase) / 2
        found += [len(mr.find_periods(t, y - x * size * shape).signals) for x in (1, 0.5)]
    assert found[0] >= 6
    assert found[1] <= 3


def test_an_empty_search_states_its_limits():
    t = sector(minutes=30)
    search = mr.find_periods(t, white(t, np.random.default_rng(0)))
    assert "would have been found with a peak-to-peak size of 0." in search.verdict
    inside, beyond = search.detection_limit([2, 500])["amplitude"]
    assert search.detection_limit(2, completeness=0.5)["amplitude"][0] < inside < beyond == np.inf
    for bad in {"completeness": 1}, {"period": -1}, {"period": 1, "duration": 0.8}:
        with pytest.raises(ValueError, match=list(bad)[-1]):
            search.detection_limit(**bad)


def test_a_strong_rows_leakage_makes_few_other_periods_significant():
    rng = np.random.default_rng(0)
    t = scattered(rng, 300)
    search = mr.fit_periods(t, sine(t, 7.3) + 0.01 * white(t, rng), periods=7.3)
    table = search.periodogram(0)
    assert table["false_alarm_probability"][table["power"].argmax()] < 1e-99
    assert np.mean(table["false_alarm_probability"] < 0.01) < 0.05 < np.mean(table["power"] > 100)


def test_a_fold_weighs_its_means_and_holds_both_eclipses_whole():
    rng = np.random.default_rng(0)
    t = scattered(rng)
    dy = np.where(np.arange(t.size) % 20, 0.01, 1e6)
    y = -pulses(t, 3.1, 0.15) - 0.5 * pulses(t, 3.1, 0.15, 0.5) + dy * white(t, rng)
    axes = mr.fit_periods(t, y, dy, periods=3.1).plot_fold()
    plt.close(axes.figure)
    assert axes.get_xlim() == pytest.approx((-0.25, 0.75), abs=0.01)
    assert 1 < np.ptp(axes.get_ylim()) < 2
    assert axes.lines[-1].get_ydata().max() < 0.05
