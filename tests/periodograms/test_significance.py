import astropy.units as u
import numpy as np
import pytest
from astropy.timeseries import LombScargle
from curves import walk
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import binomtest

import astropy_mrperiod as mr
from astropy_mrperiod.periodograms.nulls import white_variance
from astropy_mrperiod.periodograms.significance import Null
from astropy_mrperiod.series import prepare

RNG = np.random.default_rng(0)
T = np.sort(RNG.uniform(0, 100, 200))
DY = RNG.lognormal(0, 0.4, 200)
Y = DY * RNG.normal(size=200)
GRID = {"minimum_period": 2, "samples_per_peak": 3}
QUICK = {**GRID, "n_simulations": 49}
SCALES = {"sigma0": 1, "n_planes": 3}
BOTH = pytest.mark.parametrize("kind", [mr.MultiresolutionPDM, mr.MultiresolutionCLEAN])


@BOTH
def test_white_noise_passes_each_level_at_its_rate(kind):
    rng = np.random.default_rng(1)
    series, highest = prepare(T, Y, DY), []
    for _ in range(500):
        y = DY * rng.normal(size=200)
        # CLEAN's levels scale with the measured noise, so each curve is given that of Y.
        y *= np.sqrt(white_variance(series, Y) / white_variance(series, y))
        highest.append(kind(T, y, DY, **SCALES).autopower(**GRID).power.max(axis=1))
    levels = kind(T, Y, DY, **SCALES).false_alarm_level([0.1, 0.01], n_simulations=1000, **GRID)
    for rate, level in zip([0.1, 0.01], levels.T, strict=True):
        for count in np.sum(np.array(highest) > level, axis=0):
            assert binomtest(int(count), 500, rate).pvalue > 1e-3


@BOTH
def test_the_red_null_absorbs_what_the_white_one_reports(kind):
    rng = np.random.default_rng(2)
    alarms = {"white": 0, "red": 0}
    for _ in range(8):
        periodogram = kind(T, walk(T, 10, rng) + 0.2 * rng.normal(size=200), **SCALES)
        highest = periodogram.autopower(**GRID).power.max(axis=1)
        for noise in alarms:
            alarms[noise] += np.sum(
                highest > periodogram.false_alarm_level(0.05, noise=noise, **QUICK)
            )
    assert alarms["red"] <= 3 < alarms["white"]


@BOTH
def test_a_period_beneath_red_noise_is_significant(kind):
    rng = np.random.default_rng(3)
    y = walk(T, 30, rng) + 0.5 * np.sin(2 * np.pi * T / 2.9)
    periodogram = kind(T, y + 0.1 * rng.normal(size=200), **SCALES)
    highest = periodogram.autopower(**GRID).power.max(axis=1)
    assert periodogram.false_alarm_probability(highest, noise="red", **QUICK)[0] < 0.01


def test_the_tail_is_extrapolated_as_a_gumbel_law():
    null = Null(np.random.default_rng(0).gumbel(10, 1, (4000, 1)), is_share=False)
    assert_allclose(null.level(np.array([0.5, 1e-2, 1e-5])), [[10.37, 14.6, 21.5]], rtol=0.04)


@pytest.mark.parametrize("kind", [mr.PDM, mr.CLEAN, mr.MultiresolutionPDM, mr.MultiresolutionCLEAN])
def test_probability_and_level_are_inverses(kind):
    periodogram, chances = kind(T * u.day, Y * u.Jy), np.array([0.9, 0.3, 1e-2, 1e-6])
    levels = periodogram.false_alarm_level(chances, **QUICK)
    assert isinstance(levels, u.Quantity) == ("CLEAN" in kind.__name__)
    back = periodogram.false_alarm_probability(levels, **QUICK)
    assert_allclose(back, np.broadcast_to(chances, levels.shape), rtol=1e-5)
    assert np.all(periodogram.false_alarm_probability(1e300, **QUICK) > 0)
    assert_allclose(periodogram.false_alarm_probability(-1e3, **QUICK), 1)


def test_shapes_follow_the_planes():
    assert np.ndim(mr.PDM(T, Y).false_alarm_level(0.1, **QUICK)) == 0
    pdm = mr.MultiresolutionPDM(T, Y, **SCALES)
    assert pdm.false_alarm_level(0.1, **QUICK).shape == (3,)
    assert pdm.false_alarm_probability(0.1, **QUICK).shape == (3,)
    power = pdm.autopower(**GRID).power
    assert pdm.false_alarm_probability(power, **QUICK).shape == power.shape
    with pytest.raises(ValueError, match="3 planes"):
        pdm.false_alarm_probability([0.1, 0.2], **QUICK)


@pytest.mark.parametrize("noise", ["white", "red"])
def test_levels_depend_on_the_seed_and_not_on_threads(noise, monkeypatch):
    def levels(threads, seed):
        monkeypatch.setenv("MRPERIOD_NUM_THREADS", threads)
        return mr.MultiresolutionPDM(T, Y).false_alarm_level(0.1, noise=noise, seed=seed, **QUICK)

    assert_array_equal(levels("1", 0), levels("3", 0))
    assert np.all(levels("1", 0) != levels("1", 1))


def test_a_wider_search_has_a_higher_level():
    pdm = mr.PDM(T, Y)
    narrow = pdm.false_alarm_level(0.1, frequency=[0.3], n_simulations=49)
    assert narrow < 0.7 * pdm.false_alarm_level(0.1, **QUICK)


def test_another_method_gets_levels_too():
    planes = mr.MultiresolutionPeriodogram(T, Y, method=LombScargle, sigma0=50, n_planes=1)
    expected = LombScargle(T, Y).false_alarm_level(0.3, maximum_frequency=0.5)
    assert planes.false_alarm_level(0.3, **QUICK)[0] == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize(
    ("chance", "options", "message"),
    [
        (0, {}, "false_alarm_probability=0"),
        (5, {}, "false_alarm_probability=5"),
        (0.1, {"noise": "pink"}, "noise='pink'"),
        (0.1, {"n_simulations": 2}, "n_simulations=2"),
        (0.1, {"seed": -1}, "seed=-1"),
        (0.1, {"frequency": [1], "minimum_period": 1}, "both set the grid"),
    ],
)
def test_bad_settings_are_named(chance, options, message):
    with pytest.raises(ValueError, match=message):
        mr.PDM(T, Y).false_alarm_level(chance, **options)


def test_power_in_the_wrong_unit_is_refused():
    with pytest.raises(u.UnitsError, match="Jy2"):
        mr.CLEAN(T, Y * u.Jy).false_alarm_probability(1 * u.Jy)
