import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.utils.exceptions import AstropyUserWarning
from curves import pulses, scattered, sine, sparse, white
from numpy.testing import assert_allclose

import astropy_mrperiod as mr

RNG = np.random.default_rng(0)
T = RNG.permutation(scattered(RNG, 800))
STRONG = 5 * sine(T, 31) + sine(T, 15.5, 0.3)
WEAK = 0.5 * pulses(T, 4.3, 1)
Y = 10 + STRONG + WEAK + 0.1 * white(T, RNG)


@pytest.mark.parametrize("kind", [mr.MultiresolutionPDM, mr.MultiresolutionCLEAN])
@pytest.mark.parametrize("subtract", ["auto", 30, 744 * u.h, [31] * u.day], ids=str)
def test_the_strong_period_goes_with_its_harmonics(kind, subtract):
    periodogram = kind(T * u.day, Y * u.Jy, subtract=subtract)
    assert np.std(periodogram.subtracted.to_value("Jy") - STRONG) < 0.05
    parts = periodogram.decomposition
    assert u.allclose(parts.planes.sum(axis=0) + parts.residual + periodogram.subtracted, Y * u.Jy)
    results = periodogram.autopower(minimum_period=1)
    assert results.meta["removed"] == pytest.approx([31], rel=1e-3)
    assert u.isclose(results.peaks()["period"][0], 4.3 * u.day, rtol=5e-3)
    assert np.ptp(periodogram.model(T * u.day, 1 / 31)) > 9 * u.Jy


def test_several_periods_are_fitted_together():
    periodogram = mr.MultiresolutionPDM(T, Y, subtract=[4.3, 31])
    assert np.std(periodogram.subtracted - STRONG - WEAK) < 0.03


def test_a_given_period_is_not_swapped_for_a_neighbour():
    (removed,) = mr.MultiresolutionPDM(T, Y, subtract=27.5).power([1]).meta["removed"]
    assert abs(1 / removed - 1 / 27.5) * np.ptp(T) < 0.501


def test_auto_reaches_the_short_periods_of_sparse_data():
    t = sparse(np.random.default_rng(1), 100)
    periodogram = mr.MultiresolutionCLEAN(t, sine(t, 0.567) + 0.1 * Y[:100] % 0.1, subtract="auto")
    assert periodogram.power([1]).meta["removed"] == pytest.approx([0.567], rel=1e-4)


@pytest.mark.parametrize("subtract", ["auto", 1.9])
def test_another_strong_mode_leaves_no_false_period_beside_the_one_subtracted(subtract):
    t = np.arange(0, 30, 1 / 40)
    y = sine(t, 1.9) + 0.7 * sine(t, 1.13, 0.2) + 0.02 * white(t, np.random.default_rng(2))
    periodogram = mr.MultiresolutionCLEAN(t, y, subtract=subtract)
    assert np.std(periodogram.subtracted - sine(t, 1.9)) < 0.003
    peaks = periodogram.significant_peaks(minimum_period=0.3)
    assert list(peaks["period"]) == pytest.approx([1.13], rel=1e-3)


@pytest.mark.parametrize("period", [300, 1e4, 1e12])
def test_a_period_beyond_the_span_removes_only_the_trend(period):
    trend = 3 * np.cos(2 * np.pi * (T - 60) / 900)
    with pytest.warns(AstropyUserWarning, match="only a smooth trend"):
        periodogram = mr.MultiresolutionPDM(T, Y + trend, subtract=[period, 31])
    assert np.std(periodogram.subtracted - STRONG - trend) < 0.1
    assert periodogram.power([1]).meta["removed"] == pytest.approx([period, 31], rel=1e-3)


def test_nothing_is_subtracted_by_default():
    periodogram = mr.MultiresolutionPDM(T, Y)
    assert_allclose(periodogram.subtracted, 0)
    assert "subtract" not in periodogram.power([1]).meta


@pytest.mark.parametrize("subtract", ["auto", [31.0], [31.0, 4.3]], ids=str)
@pytest.mark.parametrize("suffix", ["ecsv", "fits"])
def test_the_record_survives_files_and_pickle(tmp_path, subtract, suffix):
    periodogram = pickle.loads(pickle.dumps(mr.MultiresolutionPDM(T, Y, subtract=subtract)))
    results = periodogram.power([0.1, 0.2])
    results.write(tmp_path / f"out.{suffix}")
    assert mr.MultiresolutionResults.read(tmp_path / f"out.{suffix}").meta == results.meta
    assert results.meta["subtract"] == subtract


@pytest.mark.parametrize("subtract", ["all", -3, [31, np.nan], 3 * u.m, True], ids=str)
def test_a_bad_period_is_named(subtract):
    with pytest.raises((ValueError, u.UnitsError), match="subtract"):
        mr.MultiresolutionPDM(T * u.day, Y, subtract=subtract)
