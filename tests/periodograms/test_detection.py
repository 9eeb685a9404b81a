import astropy.units as u
import numpy as np
import pytest
from astropy.timeseries import LombScargle
from astropy.utils.exceptions import AstropyUserWarning
from curves import boxes, eclipses, flares, nightly, scattered, sector, sine, walk, white
from numpy.testing import assert_allclose

import astropy_mrperiod as mr
from astropy_mrperiod.periodograms import detection, methods, tracing
from astropy_mrperiod.periodograms.nulls import null_model
from astropy_mrperiod.series import prepare

BOTH = pytest.mark.parametrize("kind", [mr.MultiresolutionPDM, mr.MultiresolutionCLEAN])
EVERY_CLASS = pytest.mark.parametrize(
    "kind", [mr.PDM, mr.CLEAN, mr.MultiresolutionPDM, mr.MultiresolutionCLEAN]
)
RNG = np.random.default_rng(0)
T = scattered(RNG)
NOISE = white(T, RNG)
Y = 3 * sine(T, 31) + 0.6 * sine(T, 2.7) + 0.5 * NOISE


def periods(periodogram, **grid):
    return list(periodogram.significant_peaks(**grid)["period"])


@EVERY_CLASS
def test_each_period_has_one_row_with_the_periodograms_own_power(kind):
    periodogram = kind(T * u.day, Y * u.Jy)
    peaks = periodogram.significant_peaks(minimum_period=1)
    assert u.allclose(peaks["period"], [31, 2.7] * u.day, rtol=5e-3)
    columns = mr.MultiresolutionPDM(T, Y).power([0.1, 0.2]).peaks().colnames
    assert peaks.colnames == [*columns, "false_alarm_probability"]
    power = periodogram.power(np.append(peaks["frequency"], 1 / u.day))
    for i, row in enumerate(peaks):
        own = power[f"power_{row['plane']}"] if row["plane"] else power
        assert u.isclose(row["power"], own[i], rtol=0.01)


@BOTH
def test_a_false_alarm_of_one_goes_on_to_the_peaks_that_fail(kind):
    peaks = kind(T, Y).significant_peaks(false_alarm=1, minimum_period=1)
    chances = peaks["false_alarm_probability"]
    assert_allclose(peaks["period"][:2], [31, 2.7], rtol=5e-3)
    assert len(peaks) > 4
    assert np.all(np.diff(chances) >= 0)
    assert 0 < chances[1] < 1e-10 < 0.01 < chances[2] <= 1


@EVERY_CLASS
def test_red_noise_seldom_makes_a_row_unless_it_is_called_white(kind):
    rng, alarms = np.random.default_rng(1), {"red": 0, "white": 0}
    for _ in range(8):
        t = scattered(rng, 250)
        periodogram = kind(t, walk(t, 3, rng) + 0.3 * white(t, rng))
        for noise in alarms:
            alarms[noise] += bool(periods(periodogram, noise=noise, minimum_period=2))
    assert alarms["red"] <= 1 < 4 < alarms["white"]


@BOTH
def test_a_fast_wave_is_found_below_the_height_of_slow_noise(kind):
    y = 2 * walk(T, 40, np.random.default_rng(2)) + 0.5 * sine(T, 1.9) + 0.2 * NOISE
    periodogram = kind(T, y)
    assert periods(periodogram, minimum_period=1) == pytest.approx([1.9], rel=2e-3)


def test_levels_follow_red_noise_and_are_passed_by_the_rows():
    t = np.arange(1000.0)
    rng = np.random.default_rng(3)
    clean = mr.CLEAN(t, walk(t, 30, rng) + 0.1 * sine(t, 3.3))
    (frequency, power), levels = clean.autopower(), clean.peak_levels()
    assert np.interp(0.02, frequency, levels) > 30 * np.interp(0.3, frequency, levels)
    assert_allclose(1 / frequency[power > levels], 3.3, rtol=3e-3)
    assert periods(clean) == pytest.approx([3.3], rel=1e-3)


@BOTH
def test_aliases_of_nightly_sampling_are_no_rows(kind):
    rng = np.random.default_rng(4)
    t = nightly(rng)
    y = sine(t, 0.62) + 0.4 * sine(t, 0.31, 0.2) + 0.002 * t + 0.2 * white(t, rng)
    peaks = kind(t, y).significant_peaks(minimum_period=0.25)
    assert list(peaks["period"]) == pytest.approx([0.62], rel=1e-4)
    assert "P/2" in peaks["harmonics"][0]


@EVERY_CLASS
@pytest.mark.parametrize("noise", [0, 0.05])
def test_sidelobes_and_beats_with_a_cadence_are_no_rows(kind, noise):
    t = np.arange(500.0)
    assert periods(kind(t, sine(t, 7.3) + noise * NOISE)) == pytest.approx([7.3], rel=1e-3)


@BOTH
@pytest.mark.parametrize(
    "shape",
    [
        lambda t: 8 * sine(t, 9) - 2 * boxes(t, 1.37, 0.05),
        lambda t: 10 * eclipses(t, 1.37, 0.8, 0.5),
    ],
    ids=["transit", "binary"],
)
def test_sharp_profiles_are_listed_at_their_own_period(kind, shape):
    t = sector(minutes=20)
    found = periods(kind(t, shape(t) + 0.3 * white(t, np.random.default_rng(5))))
    assert [x for x in found if x < 8] == pytest.approx([1.37], rel=2e-3)


@BOTH
def test_what_is_too_slow_or_off_the_grid_is_no_row(kind):
    assert periods(kind(T, 5 * sine(T, 150) + 0.01 * T + NOISE), minimum_period=1) == []
    found = periods(kind(T, Y), minimum_period=1, maximum_period=20)
    assert found == pytest.approx([2.7], rel=2e-3)


def test_another_method_is_judged_by_its_own_power():
    planes = mr.MultiresolutionPeriodogram(T, Y, method=LombScargle, n_planes=3)
    assert periods(planes, minimum_period=2) == pytest.approx([31, 2.7], rel=5e-3)


@EVERY_CLASS
@pytest.mark.parametrize("size", [5, 12])
def test_a_handful_of_points_gives_an_empty_table(kind, size):
    peaks = kind(T[:size] * u.day, NOISE[:size]).significant_peaks()
    assert len(peaks) == 0
    assert peaks["period"].unit == u.day


def test_stopping_at_the_limit_warns(monkeypatch):
    monkeypatch.setattr(detection, "MOST_WAVES", 2)
    with pytest.warns(AstropyUserWarning, match="weaker periods may be missing"):
        mr.CLEAN(T, Y + 0.5 * sine(T, 5.9)).significant_peaks(minimum_period=1)


@pytest.mark.parametrize(
    "options", [{"false_alarm": 0}, {"false_alarm": 5}, {"noise": "pink"}], ids=str
)
def test_bad_settings_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}="):
        mr.PDM(T, Y).significant_peaks(**options)


@BOTH
def test_a_level_of_30_percent_is_passed_less_often_but_is_near_what_noise_reaches(kind):
    rng, grid = np.random.default_rng(6), {"minimum_period": 2}
    levels = kind(T, NOISE).peak_levels(false_alarm=0.3, noise="white", **grid)
    # Noise scatters 1 − θ about zero, so its floor lies below.
    floor = -9 / 490 if kind is mr.MultiresolutionPDM else 0
    powers = [kind(T, white(T, rng)).autopower(**grid).power[0] for _ in range(60)]
    ratios = np.nanmax((np.array(powers) - floor) / (levels[0] - floor), axis=1)
    assert 0.55 < np.median(ratios) < 1
    assert np.mean(ratios > 1) < 0.3


@BOTH
@pytest.mark.slow
def test_flares_seldom_make_a_row(kind):
    t, alarms = np.arange(0, 27, 1 / 72), 0
    for seed in range(100, 112):
        rng = np.random.default_rng(seed)
        y = flares(t, 10, 0.04, rng) + white(t, rng)
        alarms += bool(periods(kind(t, y), minimum_period=0.1))
    assert alarms <= 1


@EVERY_CLASS
@pytest.mark.parametrize("numbers", [(2, 3), (3, 4), (3, 5)], ids=str)
def test_two_tones_are_not_listed_at_their_common_fundamental(kind, numbers):
    tones = 13.1 / np.array(numbers)
    y = sine(T, tones[0]) + 0.7 * sine(T, tones[1], 0.3) + 0.2 * NOISE
    assert periods(kind(T, y), minimum_period=1) == pytest.approx(tones, rel=2e-3)


@BOTH
def test_an_alias_that_fits_as_well_is_named_in_a_warning(kind):
    rng = np.random.default_rng(7)
    t = np.sort(rng.choice(400, 150, False) + rng.normal(0, 0.07, 150))
    with pytest.warns(AstropyUserWarning, match="hardly tell the period .* from its aliases"):
        periods(kind(t, 0.8 * sine(t, 3.7) + white(t, rng)), minimum_period=0.6)


def test_too_many_folds_are_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(methods, "MAXIMUM_FOLDS", 1000)
    monkeypatch.setattr(detection, "null_model", None)
    with pytest.raises(ValueError, match="past the limit"):
        mr.MultiresolutionPDM(T, Y).significant_peaks()


def test_a_deep_transit_is_not_left_to_the_red_noise():
    t, rng = sector(minutes=10), np.random.default_rng(3)
    y = -40 * boxes(t, 2.2, 0.07) + walk(t, 1, rng) + white(t, rng)
    assert periods(mr.MultiresolutionPDM(t, y))[0] == pytest.approx(2.2, rel=2e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_harmonic_that_slips_a_cycle_across_a_gap_leads_to_its_period(seed):
    rng = np.random.default_rng(seed)
    t = np.sort(rng.uniform(0, 8, 1500) + 250 * rng.integers(2, size=1500))
    y = -10 * boxes(t, 0.5, 0.15) + white(t, rng)
    model = null_model(tracing.curve_of(prepare(t, y, None), 20 * np.ptp(t)), "white")
    slipped = tracing.add_wave_behind(model, np.ptp(t) * (4 + 1 / 250))
    assert np.ptp(t) / slipped.wave(model.new_key).frequency == pytest.approx(0.5, rel=2e-4)
