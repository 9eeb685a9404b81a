"""Orbits, shapes, aliases, artefacts and bands."""

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.time import Time
from astropy.timeseries import TimeSeries
from curves import boxes, nightly, pulses, scattered, sector, sine, sparse, walk, white

from astropy_mrperiod import find_periods, priors
from astropy_mrperiod.noise import QuasiPeriodic
from astropy_mrperiod.search.relations import beside
from astropy_mrperiod.search.shapes import outliers_by_phase
from astropy_mrperiod.signals.pulsators import period_penalty, pulsator_odds

RNG = np.random.default_rng(0)
T = scattered(RNG, 500, 100)
NOISE = 0.01 * white(T, RNG)
FLUX = u.electron / u.s
CONTACT = 0.45 * (1 - abs(sine(T, 0.36, 0.5)) ** 1.3)  # minima at multiples of 0.18 d
TWINS = pulses(T, 1.2, 0.08)


def first(y, **options):
    return find_periods(T, y, minimum_period=0.1, **options).signals[0]


@pytest.mark.parametrize(("dimming", "orbit"), [(CONTACT, 0.36), (0.5 * TWINS, 2.4)])
@pytest.mark.parametrize("convert", [lambda x: x * u.mag, lambda x: 10 ** (-0.4 * x) * FLUX])
def test_two_like_eclipses_give_the_orbit(dimming, orbit, convert):
    row = first(convert(dimming + NOISE))
    assert row["period"] == pytest.approx(orbit, rel=1e-4)
    if dimming is CONTACT:  # of the templates, only a binary's has this shape at this period
        assert row["flags"] == ""
    else:
        assert float(row["flags"].removeprefix("half=")) == pytest.approx(orbit / 2, rel=1e-4)
    assert row["shape"] == "eclipses"
    assert abs(sine(row["epoch"], orbit)) < 0.05


@pytest.mark.parametrize(
    ("y", "period", "options"),
    [
        ((0.2 * sine(T, 0.18) + NOISE) * u.mag, 0.18, {}),
        ((0.02 * TWINS + NOISE / 5) * u.mag, 1.2, {}),
        ((0.15 * boxes(T, 1.2, 0.08) + NOISE) * u.mag, 1.2, {}),
        ((1.5 * TWINS + NOISE) * u.mag, 1.2, {}),
        ((NOISE - CONTACT) * u.mag, 0.18, {}),
        ((1 - 0.4 * TWINS + NOISE) * u.ct / u.s, 1.2, {}),
        (1 - 0.4 * TWINS + NOISE, 1.2, {}),
        ((CONTACT + NOISE) * u.mag, 0.18, {"orbit_prior": False}),
    ],
    ids=["sinusoid", "shallow", "flat", "deep", "sharp maxima", "X-rays", "no unit", "turned off"],
)
def test_the_period_is_kept_for(y, period, options):
    row = first(y, **options)
    assert row["period"] == pytest.approx(period, rel=1e-3)
    assert "half" not in row["flags"]
    assert not (options and row["flags"])


def test_unequal_halves_of_an_ellipsoidal_star():
    row = first(0.1 * sine(T, 0.9) + 0.006 * sine(T, 1.8, 0.125) + NOISE)
    assert row["period"] == pytest.approx(1.8, rel=1e-3)


def test_a_contact_binary_whose_orbit_is_an_odd_number_of_cadences():
    t = sector(minutes=30)
    period = 17.001 / 48
    y = (
        abs(sine(t, period))
        + 0.03 * sine(t, period, 0.25)
        + 0.005 * white(t, np.random.default_rng(1))
    )
    assert find_periods(t, y).signals["period"][0] == pytest.approx(period, rel=1e-4)


def test_the_depth_and_duration_of_a_flat_transit():
    t = sector()
    apart = abs((t + 0.6) % 3.2 - 1.6)
    y = (
        1
        - 0.004 * np.clip((0.07 - apart) / 0.02, 0, 1)
        + 0.0007 * white(t, np.random.default_rng(0))
    )
    (row,) = find_periods(t * u.day, y).signals
    assert (row["amplitude"], row["duration"].value) == pytest.approx((0.004, 0.12), rel=0.08)
    assert row["shape"] == "dip"


@pytest.mark.parametrize("seed", range(3))
def test_sharp_edges_add_nothing_to_a_depth(seed):
    t = np.arange(0, 80, 1 / 48)
    y = 0.1 * white(t, np.random.default_rng(seed)) - boxes(t, 3.71, 0.032, seed / 7)
    (row,) = find_periods(t, y, minimum_period=1, max_signals=1).signals
    assert row["amplitude"] == pytest.approx(1, rel=0.06)


@pytest.mark.parametrize("convert", [lambda x: -x * u.mag, lambda x: (1 + x) * FLUX])
def test_a_pulsators_epoch_is_its_maximum_light(convert):
    row = first(convert(np.interp(T / 0.57 % 1, [0, 0.8, 1], [0.5, 0, 0.5]) + NOISE))
    assert (row["shape"], np.isnan(row["duration"])) == ("sawtooth", True)
    assert abs((row["epoch"] / 0.57 + 0.5) % 1 - 0.5) < 0.08


def test_a_brightening_is_a_pulse():
    row = first((NOISE - 0.3 * TWINS) * u.mag)
    assert (row["shape"], row["period"]) == ("pulse", pytest.approx(1.2, rel=1e-3))
    assert row["duration"] == pytest.approx(0.08, rel=0.1)


def test_a_strong_signal_at_a_high_harmonic_of_a_wandering_one_has_a_row():
    rng = np.random.default_rng(0)
    t = scattered(rng, 1500)
    y = sine(t, 20, 0.2 * walk(t, 50, rng)) + 0.6 * sine(t, 20 / 7.05) + 0.3 * white(t, rng)
    rows = find_periods(t, y, minimum_period=1).signals
    assert list(rows["period"]) == pytest.approx([20, 20 / 7.05], rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_a_wandering_signal_is_not_taken_for_its_mirror(seed):
    rng, t = np.random.default_rng(seed), np.arange(0, 700, 0.1)
    t += 0.012 * sine(t, 372)
    t = t[t % 50 < 15]
    y = 0.7 * sine(t, 0.83, 0.25 * walk(t, 100, rng)) + rng.normal(size=t.size)
    assert list(find_periods(t, y).signals["period"]) == pytest.approx([0.83], rel=0.01)


def test_barycentric_times_tell_a_period_below_the_nyquist_period():
    t = np.arange(0, 700, 0.1)
    t += 0.012 * sine(t, 372)
    t = t[t % 50 > 3]
    y = sine(t, 0.137) + white(t, np.random.default_rng(0))
    steps = np.diff(t)
    assert np.ptp(steps[steps < 1]) < 1e-3
    assert find_periods(t, y).signals["period"][0] == pytest.approx(0.137, rel=1e-5)


def test_a_daily_artefact_is_flagged_and_comes_last():
    rng = np.random.default_rng(0)
    t = np.sort((nightly(rng)[:, None] + rng.uniform(-0.15, 0.15, (1, 4))).ravel())
    y = 3 * sine(t, 0.99727 / 2) + 0.4 * sine(t, 1.0213) + white(t, rng)
    rows = find_periods(t, y, minimum_period=0.3).signals
    assert list(rows["period"]) == pytest.approx([1.0213, 0.99727 / 2], rel=3e-4)
    assert ["sampling" in x for x in rows["flags"]] == [False, True]


def test_k2s_thrusters_are_flagged_and_any_range_can_be_excluded():
    t = sector(minutes=30)
    y = sine(t, 0.2452) + 0.5 * sine(t, 3.3) + white(t, np.random.default_rng(0))
    series = TimeSeries(time=Time(57000 + t, format="mjd"), data={"y": y}, meta={"mission": "K2"})
    assert list(find_periods(series).signals["flags"]) == ["", "sampling"]
    search = find_periods(series, exclude=[(5.5, 6.5) * u.hour])
    assert list(search.signals["period"].value) == pytest.approx([3.3], rel=0.02)
    assert not (abs(search.candidates["period"].value - 0.25) < 0.02).any()


def test_sidebands_are_never_unflagged_rows():
    rng = np.random.default_rng(0)
    t = scattered(rng, 1500, 1000)
    y = (1 + 0.2 * sine(t, 60)) * (sine(t, 0.57) + 0.4 * sine(t, 0.285)) + 0.05 * white(t, rng)
    rows = find_periods(t, y, minimum_period=0.2, false_alarm=1e-3).signals
    assert rows["period"][0] == pytest.approx(0.57, rel=1e-4)
    assert all(rows["flags"][1:])


@pytest.mark.parametrize(("offset", "expected"), [(8, True), (30, False)])
def test_a_broad_peak_that_covers_an_alias_is_a_sideband(offset, expected):
    rng = np.random.default_rng(0)
    t = nightly(rng)
    model = find_periods(t, sine(t, 7.2) + 0.1 * white(t, rng), minimum_period=0.5)._fit
    frequency = model.curve.limits.day - model.frequency(model[1]) + offset
    term = QuasiPeriodic(2, (0.5,), 40, frequency, signal=2, alone=True)
    model = model.with_wave(2, None).with_noise(model.noise.swapped(None, term))
    assert beside(model, model[1], model[2]) == expected


@pytest.mark.parametrize("seed", [150, 200])
def test_lone_early_points_do_not_hold_a_steep_side(seed):
    rng = np.random.default_rng(seed)
    t = np.sort(np.r_[0, rng.uniform(1100, 1500, 2), rng.uniform(2550, 3300, 47)])
    y = np.interp((t / 0.8 + rng.random()) % 1, [0, 0.7, 0.8, 1], [1, 0, 0.7, 1])
    rows = find_periods(t, y + 0.02 * white(t, rng), minimum_period=0.5).signals
    assert rows["period"][0] == pytest.approx(0.8, abs=0.15 * 0.8**2 / 3300)


@pytest.mark.parametrize("places", [[0, 3, 6], [0, 3, 7], [498, 499, 2], [5, 6]])
def test_outliers_share_their_variance_only_where_three_meet_in_phase(places):
    model = find_periods(T, sine(T, 3.3) + NOISE, minimum_period=1)._fit
    wave, extra = model.wave(1), np.zeros(T.size)
    order = np.argsort(wave.cycles(model.curve.t) % 1)
    extra[order[places]] = 1
    model.__dict__["clipped"] = model.residuals, extra
    windows = np.array([np.roll(extra[order], k) for k in range(-3, 4)])
    np.testing.assert_array_equal(outliers_by_phase(model, wave)[order], windows.sum(axis=0) >= 3)


def test_each_band_has_its_own_size():
    band = np.random.default_rng(0).choice(["g", "r", "i"], T.size, p=[0.5, 0.3, 0.2])
    sizes = np.select([band == "g", band == "r"], [0.6, 0.4], 0.25)
    search = find_periods(T, (sizes * sine(T, 3.3) + NOISE) * u.mag, band=band, minimum_period=1)
    (row,) = search.signals
    ranges = [np.ptp(search.model(T, band=x)).value for x in "gri"]
    assert [row["amplitude"].value, *ranges] == pytest.approx([1.2, 1.2, 0.8, 0.5], rel=0.03)
    figure = search.plot()
    assert [x.get_text() for x in figure.axes[0].get_legend().get_texts()] == ["g", "r", "i"]
    plt.close(figure)


@pytest.mark.parametrize("phase", [0.15, 0.3, 0.8])
def test_an_eccentric_orbit_is_not_doubled(phase):
    row = first((0.45 * TWINS + 0.3 * pulses(T, 1.2, 0.06, phase) + NOISE) * u.mag)
    assert (row["period"], row["flags"]) == (pytest.approx(1.2, rel=1e-3), "")


def test_the_peaks_about_a_nightly_artefact_are_flagged_too():
    rng = np.random.default_rng(0)
    t = np.sort((nightly(rng)[:, None] + rng.uniform(-0.2, 0.2, (1, 4))).ravel())
    beside = 0.5 * sine(t, 1 / (3 + 1.45 / 365.25))
    for artefact in (0, 1):
        y = artefact * sine(t, 0.99727 / 2) + beside + white(t, rng)
        rows = find_periods(t, y, minimum_period=0.3).signals
        assert ["sampling" in x for x in rows["flags"]] == [bool(artefact)] * (1 + artefact)


@pytest.mark.slow
def test_pulsators_with_a_few_points_in_each_of_five_bands():
    found = 0
    for rng in np.random.default_rng(0).spawn(8):
        t, period = sparse(rng, 30), rng.uniform(0.45, 0.75)
        light = np.interp(t / period % 1, [0, 0.8, 1], [0, 0.7, 0]) + 0.06 * white(t, rng)
        band = rng.permutation(t.size) % 5
        limits = {"minimum_period": 0.2, "maximum_period": 1}
        search = find_periods(t, (light + band / 3) * u.mag, band=band, **limits)
        best = (search.signals or search.candidates)["period"][0]
        found += best == pytest.approx(period, rel=2e-4)
    assert found >= 6


@pytest.mark.parametrize("unit", [u.mag, FLUX])
def test_the_usual_periods_leave_the_count_of_false_alarms_alone(unit):
    search = find_periods(T, (1 + 0.07 * sine(T, 0.57) + NOISE / 10) * unit, minimum_period=0.1)
    curve = search._fit.curve
    grid = np.geomspace(curve.limits.lowest, curve.limits.highest, 1000)
    odds = pulsator_odds(priors.PULSATOR)
    costs = np.array([[period_penalty(curve, odds, sign, f) for f in grid] for sign in (1, -1)])
    assert np.exp(-costs / 2).mean() == pytest.approx(1, rel=0.01)
    sign, place = np.unravel_index(costs.argmin(), costs.shape)
    assert (sign, curve.limits.day / grid[place]) == (unit == FLUX, pytest.approx(0.57, rel=0.05))
