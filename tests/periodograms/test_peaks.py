import numpy as np
import pytest

import astropy_mrperiod as mr

pytestmark = pytest.mark.parametrize("kind", [mr.MultiresolutionPDM, mr.MultiresolutionCLEAN])
RNG = np.random.default_rng(0)
T = RNG.uniform(0, 200, 3000)
NOISE = RNG.normal(size=3000)


def peaks(kind, y, **grid):
    return kind(T, y, sigma0=0.2, n_planes=6).autopower(minimum_period=0.3, **grid).peaks()


@pytest.mark.parametrize("period", [1.7, 5.31, 23.0])
def test_a_sinusoid_is_listed_once_at_its_own_period(kind, period):
    table = peaks(kind, np.sin(2 * np.pi * T / period) + 0.3 * NOISE)
    assert table["period"][0] == pytest.approx(period, abs=0.05 * period**2 / 200)
    for multiple in (1, 2, 3):
        cycles = 200 / table["period"][1:]
        assert not np.isclose(cycles, 200 / (multiple * period), atol=0.1).any()
    assert ("2P" in table["harmonics"][0].split(",")) == (kind is mr.MultiresolutionPDM)


@pytest.mark.parametrize("period", [4.4, 11.3])
def test_a_transit_gathers_its_harmonics(kind, period):
    first = peaks(kind, 0.1 * NOISE - (T / period % 1 < 0.07))[0]
    assert first["period"] == pytest.approx(period, rel=2e-3)
    assert "P/2" in first["harmonics"].split(",")


def test_a_period_near_a_high_harmonic_of_another_keeps_its_row(kind):
    y = np.sin(2 * np.pi * T / 30) + 0.3 * np.sin(2 * np.pi * T * 11 / 30) + 0.2 * NOISE
    np.testing.assert_allclose(peaks(kind, y)["period"][:2], [30, 30 / 11], rtol=0.01)


def test_peaks_stay_inside_the_grid(kind):
    table = peaks(kind, np.sin(2 * np.pi * T / 10.1) + 0.1 * NOISE, maximum_period=10)
    assert 9.9 < table["period"].max() <= 10 + 1e-9


def test_the_papers_example_lists_its_planes(kind):
    periodogram = kind.from_timeseries(mr.simulate(), sigma0=1, n_planes=6)
    levels = periodogram.false_alarm_level(0.01, minimum_period=5, n_simulations=49)
    table = periodogram.autopower(minimum_period=5).peaks(levels=levels)
    np.testing.assert_allclose(table["period"][:2].value, [108.5, 13.13], rtol=0.01)
    assert "2" in table["planes"][1].split(",")
    assert "2,3" in periodogram.autopower(minimum_period=5).peaks()["planes"][1]


def test_beats_with_a_regular_cadence_are_not_periods(kind):
    t = np.arange(3000) / 50
    y = np.sin(2 * np.pi * t / 11) + 0.1 * np.sin(2 * np.pi * t / 1.3) + 0.02 * NOISE
    table = kind(t, y, sigma0=0.1, n_planes=6).autopower().peaks()
    np.testing.assert_allclose(table["period"][:2], [11, 1.3], rtol=0.02)
