import astropy.units as u
import numpy as np
import pytest
from astropy.timeseries import LombScargle
from numpy.testing import assert_allclose

import astropy_mrperiod as mr

RNG = np.random.default_rng(0)
T = RNG.uniform(0, 100, 400)
DY = RNG.uniform(0.1, 0.3, 400)
Y = np.sin(2 * np.pi * T / 3.3) + 3 * np.sin(2 * np.pi * T / 41) + DY * RNG.normal(size=400)
FREQUENCY = np.linspace(0.011, 0.97, 300)
BOTH = pytest.mark.parametrize("kind", [mr.MultiresolutionPDM, mr.MultiresolutionCLEAN])


class Schuster:
    def __init__(self, t, y, dy=None, exponent=2):
        self.t, self.y, self.exponent = t, y - y.mean(), exponent

    def power(self, frequency):
        return np.abs(np.exp(2j * np.pi * np.outer(frequency, self.t)) @ self.y) ** self.exponent


@BOTH
def test_the_papers_example_shows_in_planes_2_and_3(kind):
    data = mr.simulate(period=13.13, fwhm=6, amplitude=0.1, noise=0.2)
    results = kind.from_timeseries(data, sigma0=1 * u.day, n_planes=6).autopower(
        minimum_period=2 * u.day, maximum_period=30 * u.day
    )
    for column in ("power_2", "power_3"):
        assert abs(results.period[results[column].argmax()] - 13.13 * u.day) < 0.05 * u.day


@pytest.mark.parametrize(
    ("method", "kind", "options"),
    [
        ("pdm", mr.PDM, {"n_bins": 5}),
        ("CLEAN", mr.CLEAN, {"gain": 0.5}),
        (mr.CLEAN, mr.CLEAN, {}),
        (LombScargle, LombScargle, {"nterms": 2}),
        (Schuster, Schuster, {"exponent": 1}),
    ],
)
def test_each_column_is_the_method_on_that_plane(method, kind, options):
    periodogram = mr.MultiresolutionPeriodogram(T, Y, DY, method=method, n_planes=3, **options)
    frequency = FREQUENCY[:150]
    results = periodogram.power(frequency)
    for column, y in zip(results.colnames[2:], [Y, *periodogram.decomposition.planes], strict=True):
        expected = kind(T - T.min(), y, DY, **options).power(frequency)
        assert_allclose(results[column], expected, rtol=1e-6, atol=1e-9)


@BOTH
@pytest.mark.parametrize("scheme", ["gaussian", "atrous", "diffusion"])
def test_every_scheme_works_with_both_methods(kind, scheme):
    t = np.arange(400.0)
    y = np.sin(2 * np.pi * t / 7.7) + 0.3 * np.random.default_rng(1).normal(size=400)
    periodogram = kind(t, y, scheme=scheme, n_planes=3)
    levels = periodogram.false_alarm_level(0.01, minimum_period=5, n_simulations=28)
    results = periodogram.autopower(minimum_period=5)
    assert results.meta["scheme"] == scheme
    assert results.peaks(levels=levels)["period"][0] == pytest.approx(7.7, rel=2e-3)


@pytest.mark.parametrize("method", ["pdm", "clean", LombScargle])
def test_model_fits_the_data_or_a_plane(method):
    periodogram = mr.MultiresolutionPeriodogram(T, (9 + Y) * u.Jy, method=method, sigma0=2)
    slow, fast = periodogram.model(T, 1 / 41), periodogram.model(T, 1 / 3.3, plane=1)
    assert np.std((slow + fast).to_value(u.Jy) - Y) < 0.4
    assert slow.mean().value == pytest.approx(9 + Y.mean(), abs=0.05)
    with pytest.raises(ValueError, match="plane=0"):
        periodogram.model(T, 1, plane=0)


def test_unusable_methods_are_explained():
    class Tabular(Schuster):
        def power(self, frequency):
            return np.ones((2, frequency.size))

    with pytest.raises(ValueError, match="method='bls'"):
        mr.MultiresolutionPeriodogram(T, Y, method="bls")
    with pytest.raises(ValueError, match="not an instance"):
        mr.MultiresolutionPeriodogram(T, Y, method=LombScargle(T, Y))
    with pytest.raises(TypeError, match="nbins"):
        mr.MultiresolutionPeriodogram(T, Y, nbins=5)
    with pytest.raises(TypeError, match="no model"):
        mr.MultiresolutionPeriodogram(T, Y, method=Schuster).model(T, 1)
    with pytest.raises(TypeError, match="one value per frequency"):
        mr.MultiresolutionPeriodogram(T, Y, method=Tabular).power(FREQUENCY)
    with pytest.raises(ValueError, match="one-dimensional"):
        mr.MultiresolutionPDM(T, Y).power(np.ones((2, 2)))
