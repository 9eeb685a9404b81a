import pickle
from concurrent.futures import ThreadPoolExecutor

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from astropy.timeseries import BasePeriodogram
from numpy.testing import assert_allclose, assert_array_equal

from astropy_mrperiod import CLEAN, PDM, MultiresolutionCLEAN

RNG = np.random.default_rng(0)
T = RNG.uniform(0, 100, 600)
SINE = 4 + 2 * np.sin(2 * np.pi * T / 3.3)
Y = SINE + 0.2 * RNG.normal(size=600)


@pytest.mark.parametrize("kind", [PDM, CLEAN])
def test_a_sinusoid_peaks_at_its_own_period(kind):
    periodogram = kind(T, Y)
    frequency, power = periodogram.autopower()
    assert isinstance(periodogram, BasePeriodogram)
    assert type(frequency) is type(power) is np.ndarray
    assert 1 / frequency[power.argmax()] == pytest.approx(3.3, rel=2e-3)


@pytest.mark.parametrize("kind", [PDM, CLEAN])
def test_power_takes_the_shape_of_the_frequencies(kind):
    assert kind(T, Y).power(0.3).shape == ()
    assert kind(T, Y).power(np.full((2, 3), 0.3)).shape == (2, 3)


def test_theta_is_the_pooled_variance_over_the_total():
    bins = ((T - T.min()) * 0.29 % 1 * 6).astype(int)
    pooled = sum(Y[bins == j].var() * np.sum(bins == j) for j in range(6)) / (600 - 6)
    pdm = PDM(T, Y, n_bins=6, n_covers=1)
    assert pdm.theta(0.29) == pytest.approx(pooled / Y.var(ddof=1), abs=1e-6)
    assert pdm.power(0.29) == 1 - pdm.theta(0.29)


@pytest.mark.parametrize("period", [0.731, 3.3, 17.77, 61])
def test_clean_returns_known_amplitudes(period):
    y = 2 * np.sin(2 * np.pi * T / period + 1) + 0.3 * np.cos(2 * np.pi * T / 1.234)
    assert_allclose(CLEAN(T, y).amplitude([1 / period, 1 / 1.234]), [2, 0.3], rtol=0.02)


def test_clean_removes_daily_aliases():
    rng = np.random.default_rng(1)
    t = np.flatnonzero(rng.random(300) < 0.6) + 0.0
    t += rng.normal(0, 0.07, t.size)
    y = np.sin(2 * np.pi * t / 0.62) + 0.1 * rng.normal(size=t.size)
    frequency = np.abs(1 / 0.62 + np.array([0, -1, 1, -2, -3]))
    assert CLEAN(t, y, max_iterations=0).amplitude(frequency)[1] > 0.8
    cleaned = CLEAN(t, y).amplitude(frequency)
    assert cleaned[0] == pytest.approx(1, abs=0.05)
    assert cleaned[1:].max() < 0.05


def test_clean_removes_a_slow_signal_outside_the_range():
    y = 50 * np.sin(2 * np.pi * T / 40) + SINE
    frequency, power = CLEAN(T, y).autopower(minimum_period=1, maximum_period=5)
    assert 1 / frequency[power.argmax()] == pytest.approx(3.3, rel=2e-3)


def test_spectra_show_each_stage():
    clean = CLEAN(T * u.day, Y * u.Jy)
    spectra = clean.spectra(minimum_period=1)
    assert spectra["window"][0] == pytest.approx(1)
    assert 2 * np.abs(spectra["components"].sum()).to_value(u.Jy) == pytest.approx(2, rel=0.05)
    assert np.abs(spectra["residual"]).max() < np.abs(spectra["dirty"]).max() / 30
    peak = spectra[np.abs(spectra["clean"]).argmax()]
    assert u.isclose(2 * abs(peak["clean"]), clean.amplitude([peak["frequency"], 1 / u.day])[0])
    assert spectra.meta["stopped"] == "noise floor"
    capped = CLEAN(T, Y, max_iterations=3).spectra().meta
    assert (capped["stopped"], capped["iterations"]) == ("max_iterations", 3)


@pytest.mark.parametrize("kind", [PDM, CLEAN])
def test_model_follows_the_signal_at_new_dates(kind):
    start, later = Time("2020-01-01", scale="tdb"), np.linspace(200, 210, 50)
    model = kind(start + T * u.day, Y * u.Jy).model(start + later * u.day, 1 / (3.3 * u.day))
    assert_allclose(model.to_value(u.Jy), 4 + 2 * np.sin(2 * np.pi * later / 3.3), atol=0.15)
    with pytest.raises(ValueError, match="takes one"):
        kind(T, Y).model(T, [1, 2])


@pytest.mark.parametrize(
    ("kind", "option", "value"),
    [
        (PDM, "n_bins", 1),
        (PDM, "n_bins", 2.5),
        (PDM, "n_covers", 10**6),
        (CLEAN, "gain", 0),
        (CLEAN, "gain", 2),
        (CLEAN, "max_iterations", -1),
    ],
)
def test_bad_options_are_named(kind, option, value):
    with pytest.raises(ValueError, match=f"{option}={value}"):
        kind(T, Y, **{option: value})


def test_results_are_the_same_in_pools_and_copies(monkeypatch):
    clean, frequency = MultiresolutionCLEAN(T, Y), np.linspace(0.01, 2, 500)
    monkeypatch.setenv("MRPERIOD_NUM_THREADS", "1")
    expected = clean.power(frequency).power
    monkeypatch.setenv("MRPERIOD_NUM_THREADS", "3")
    with ThreadPoolExecutor(3) as pool:
        for results in pool.map(clean.power, [frequency] * 6):
            assert_array_equal(results.power, expected)
    assert_array_equal(pickle.loads(pickle.dumps(clean)).power(frequency).power, expected)
