import astropy.units as u
import numpy as np
import pytest
from astropy.timeseries import LombScargle
from astropy.utils.exceptions import AstropyUserWarning
from numpy.testing import assert_allclose

from astropy_mrperiod import CLEAN, PDM, MultiresolutionCLEAN, MultiresolutionPDM

RNG = np.random.default_rng(0)
T = np.sort(RNG.uniform(0, 100, 200))
Y = np.sin(2 * np.pi * T / 3.3) + 0.2 * RNG.normal(size=200)
EVERY_CLASS = pytest.mark.parametrize(
    "kind", [PDM, CLEAN, MultiresolutionPDM, MultiresolutionCLEAN]
)


def power(periodogram, frequency):
    result = periodogram.power(frequency)
    return getattr(result, "power", result)


def test_keywords_mean_what_they_do_in_lombscargle():
    grid = {"samples_per_peak": 4, "nyquist_factor": 2, "minimum_frequency": 0.05}
    ours, theirs = PDM(T, Y).autofrequency(**grid), LombScargle(T, Y).autofrequency(**grid)
    assert theirs.size - ours.size in (0, 1)
    assert_allclose(ours, theirs[: ours.size])


def test_limits_are_converted_and_never_passed():
    pdm = PDM(T * u.day, Y)
    in_days = pdm.autofrequency(minimum_period=0.5, maximum_period=7)
    assert in_days.unit == 1 / u.day
    assert 1 / 7 <= in_days.value.min() < in_days.value.max() <= 2
    other = pdm.autofrequency(minimum_period=12 * u.h, minimum_frequency=(1 / u.week).to(u.uHz))
    assert u.allclose(other, in_days)


def test_default_grid_ends_at_the_nyquist_frequency_of_a_cadence():
    t = np.delete(np.arange(300) * 0.02, slice(100, 150)) + 1e-5 * RNG.normal(size=250)
    assert PDM(t, np.sin(t)).autofrequency()[-1] == pytest.approx(25, rel=2e-3)


@pytest.mark.parametrize("t", [T, np.arange(200.0)])
def test_doubled_times_keep_the_default_grid(t):
    assert_allclose(PDM(np.tile(t, 2), np.tile(Y, 2)).autofrequency(), PDM(t, Y).autofrequency())


def test_one_close_pair_keeps_the_default_grid():
    t = 36.5 * T
    paired = PDM(np.append(t, t[5] + 1 / 86400), np.append(Y, 0)).autofrequency()
    assert paired.size == pytest.approx(PDM(t, Y).autofrequency().size, rel=0.01)


@EVERY_CLASS
def test_any_order_or_spacing_is_used_as_given(kind):
    periodogram = kind(T, Y)
    frequency = np.geomspace(0.02, 1, 50)
    whole = power(periodogram, frequency)
    assert_allclose(power(periodogram, frequency[::-1]), whole[..., ::-1], atol=1e-12)
    assert_allclose(power(periodogram, frequency[-1:]), whole[..., -1:], atol=1e-12)


@EVERY_CLASS
def test_degenerate_frequencies_of_even_sampling_are_finite_and_lose(kind):
    t = np.arange(200.0)
    y = np.sin(2 * np.pi * t / 7.3) + 0.3 * np.random.default_rng(1).normal(size=200)
    result = np.atleast_2d(power(kind(t, y), np.array([0, 0.25, 0.5, 1, 1 / 7.3])))
    assert np.isfinite(result).all()
    assert result[0].argmax() == 4


@pytest.mark.parametrize(
    ("grid", "error", "message"),
    [
        ({"minimum_period": 9, "maximum_period": 3}, ValueError, "minimum_period=9.*maximum_pe"),
        ({"minimum_frequency": 2, "maximum_frequency": 1}, ValueError, "minimum_frequency=2"),
        ({"minimum_period": 500}, ValueError, "default maximum_period"),
        ({"minimum_period": 1, "maximum_frequency": 1}, ValueError, "maximum_frequency.*minimum_p"),
        ({"minimum_perod": 1}, TypeError, "minimum_perod"),
        ({"minimum_period": -1}, ValueError, "minimum_period=-1"),
        ({"minimum_frequency": -1}, ValueError, "minimum_frequency=-1"),
        ({"minimum_period": 1 * u.m}, u.UnitsError, "minimum_period"),
        ({"samples_per_peak": 0}, ValueError, "samples_per_peak=0"),
        ({"nyquist_factor": np.nan}, ValueError, "nyquist_factor=nan"),
    ],
)
def test_bad_limits_are_named(grid, error, message):
    with pytest.raises(error, match=message):
        PDM(T * u.day, Y).autopower(**grid)


@pytest.mark.parametrize("grid", [{}, {"minimum_period": 0.5}])
def test_a_stray_zero_among_julian_dates_is_refused(grid):
    with pytest.raises(ValueError, match=r"10,000,000.*stray 0.*minimum_period"):
        PDM(np.append(T + 2460000, 0), np.append(Y, 0)).autopower(**grid)


def test_seconds_taken_for_days_are_refused():
    with pytest.raises(ValueError, match=r"seconds taken for days.*minimum_period"):
        PDM(T * 86400, Y).autopower(minimum_period=0.5)
    with pytest.raises(ValueError, match="seconds taken for days"):
        CLEAN(T * 86400, Y).power([2.0])


def test_a_fold_that_would_take_hours_is_refused():
    t = np.arange(200_000.0)
    with pytest.raises(ValueError, match="Raise minimum_period, or bin"):
        PDM(t, np.sin(t)).power(np.ones(6_000_000))


def test_coarse_float32_times_warn_only_when_it_matters():
    pdm = PDM((T + 2460000).astype(np.float32), Y)
    pdm.power([0.01])
    with pytest.warns(AstropyUserWarning, match="float32"):
        pdm.power([2.0])


@pytest.mark.parametrize("frequency", [[], [1, np.nan]])
def test_unusable_frequencies_are_refused(frequency):
    with pytest.raises(ValueError, match="frequency"):
        PDM(T, Y).power(frequency)


@EVERY_CLASS
def test_a_search_that_steps_over_peaks_warns(kind):
    periodogram = kind(T, Y)
    pieces = np.r_[np.linspace(0.1, 0.2, 60), np.linspace(2, 2.1, 60)]
    assert power(periodogram, pieces).shape[-1] == 120
    with pytest.warns(AstropyUserWarning, match="too coarse.*samples_per_peak"):
        periodogram.power(1 / np.linspace(0.3, 5, 200))


@EVERY_CLASS
def test_a_search_past_the_nyquist_frequency_of_a_cadence_warns(kind):
    periodogram = kind(np.arange(200.0), Y)
    periodogram.autopower(minimum_period=2)
    with pytest.warns(AstropyUserWarning, match="Nyquist.*minimum_period to 2 "):
        periodogram.autopower(minimum_period=1.5)


def test_clean_reaches_a_period_of_700_000_cycles():
    frequency = 7000.123 + np.linspace(-0.02, 0.02, 41)
    clean = CLEAN(T, np.sin(2 * np.pi * 7000.123 * T), gain=1, max_iterations=1)
    amplitude = clean.amplitude(frequency)
    assert amplitude.argmax() == 20
    assert amplitude.max() == pytest.approx(1, abs=0.02)
