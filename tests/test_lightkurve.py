import pickle
import sys

import astropy.units as u
import numpy as np
import pytest

import astropy_mrperiod as mr

T = np.arange(0, 60, 0.05)
Y = 100 + np.sin(2 * np.pi * T / 2.5) + 0.2 * np.random.default_rng(0).normal(size=T.size)


@pytest.fixture
def lightkurve(monkeypatch):
    """lightkurve with the methods registered, and restored afterwards."""
    module = pytest.importorskip("lightkurve")
    monkeypatch.setattr(module.LightCurve, "to_periodogram", module.LightCurve.to_periodogram)
    mr.lightkurve.register()
    return module


@pytest.fixture
def lc(lightkurve):
    meta = {"LABEL": "Star", "TARGETID": 7, "UNWRITABLE": object()}
    return lightkurve.LightCurve(time=T, flux=Y * u.electron / u.s, meta=meta)


@pytest.mark.parametrize("method", ["mrpdm", "MRCLEAN", "pdm", "clean"])
def test_each_method_gives_a_lightkurve_periodogram(lightkurve, lc, method):
    periodogram = lc.to_periodogram(method, minimum_period=6 * u.h, oversample_factor=20)
    assert isinstance(periodogram, lightkurve.periodogram.Periodogram)
    assert u.isclose(periodogram.period_at_max_power, 2.5 * u.day, rtol=2e-3)
    assert (periodogram.label, periodogram.targetid) == ("Star", 7)
    assert "UNWRITABLE" not in periodogram.meta
    assert periodogram.smooth().power.shape == periodogram.power.shape


def test_plane_and_grid_are_the_callers(lc):
    period = [3, 2.5, 1] * u.day
    expected = mr.MultiresolutionPDM.from_lightcurve(lc, n_bins=5).power(1 / period)
    for grid in ({"period": period}, {"frequency": 1 / period.value}):
        periodogram = lc.to_periodogram("mrpdm", plane=2, n_bins=5, **grid)
        np.testing.assert_array_equal(periodogram.power.value, expected["power_2"])
    assert expected.to_lightkurve("data").meta["plane"] == "data"


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("mrpdm", {"plane": 99}, "plane=99"),
        ("pdm", {"plane": 1}, "no planes"),
        ("pdm", {"period": [1, 2], "minimum_period": 1}, "period and minimum_period"),
    ],
)
def test_bad_options_are_named(lc, method, options, message):
    with pytest.raises(ValueError, match=message):
        lc.to_periodogram(method, **options)


def test_registering_twice_leaves_lightkurves_own_methods(lightkurve, lc):
    wrapped = lightkurve.LightCurve.to_periodogram
    mr.lightkurve.register()
    assert lightkurve.LightCurve.to_periodogram is wrapped
    assert isinstance(lc.to_periodogram(), lightkurve.periodogram.LombScarglePeriodogram)


def test_a_missing_lightkurve_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "lightkurve", None)
    monkeypatch.setitem(sys.modules, "lightkurve.periodogram", None)
    with pytest.raises(ImportError, match="pip install lightkurve"):
        mr.lightkurve.register()
    with pytest.raises(ImportError, match="pip install lightkurve"):
        mr.MultiresolutionPDM(T, Y).power([1, 2]).to_lightkurve(1)


@pytest.mark.parametrize("kind", ["MultiresolutionPDM", "MultiresolutionCLEAN"])
def test_hat_p_7_with_default_settings(lightkurve, data_dir, kind):
    lc = lightkurve.read(data_dir / "kplr010666592-2009131110544_slc.fits")
    results = getattr(mr, kind).from_lightcurve(lc).autopower()
    assert u.isclose(results.peaks()["period"][0], 2.205 * u.day, rtol=3e-3)
    assert u.isclose(results.to_lightkurve().period_at_max_power, 2.205 * u.day, rtol=0.015)


@pytest.mark.parametrize("method", ["pdm", "mrpdm"])
def test_a_flattened_pdm_is_a_ratio_to_a_positive_background(lc, method):
    periodogram = pickle.loads(pickle.dumps(lc.to_periodogram(method)))
    ratio, background = periodogram.flatten(filter_width=0.2, return_trend=True)
    assert background.power.min() > 0
    assert ratio.power.min() >= 0
    assert 0.5 < np.median(ratio.power) < 1.5
    assert ratio.power[periodogram.power.argmax()] > 30
