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


@pytest.mark.parametrize("method", ["clean", "mrpdm"])
@pytest.mark.parametrize(
    "options",
    [
        {"nyquist_factor": 0.5},
        {"nyquist_factor": 0.5, "maximum_frequency": 2},
        {"nyquist_factor": 0.1, "minimum_period": 0.5},
        {"freq_unit": u.uHz, "minimum_frequency": 2, "maximum_frequency": 50},
        {"freq_unit": 1 / u.h, "minimum_period": 12, "maximum_period": 100},
        {"freq_unit": u.uHz, "frequency": np.linspace(3, 6, 40)},
    ],
    ids=lambda x: ",".join(x),
)
def test_the_grid_and_attributes_are_lightkurves_own(lc, method, options):
    visits = lc[(T < 15) | (T > 45)]
    ours, theirs = (visits.to_periodogram(x, **options) for x in (method, "lombscargle"))
    assert ours.frequency.unit == ours.nyquist.unit == theirs.frequency.unit
    assert u.isclose(ours.frequency.max(), theirs.frequency.max(), rtol=0.01)
    assert u.isclose(ours.nyquist, theirs.nyquist)
    if len(options) > 1:
        assert ours.default_view == theirs.default_view


@pytest.mark.parametrize("normalization", ["amplitude", "psd"])
def test_clean_takes_lightkurves_normalizations(lc, normalization):
    options = {"normalization": normalization, "oversample_factor": 10}
    ours, theirs = (lc.to_periodogram(x, **options) for x in ("clean", "lombscargle"))
    assert ours.frequency.unit == theirs.frequency.unit
    assert u.isclose(ours.max_power, theirs.max_power, rtol=0.03)
    ours, theirs = (lc.to_periodogram(x, normalization=normalization) for x in ("clean", "ls"))
    assert u.isclose(*(x.frequency[1] - x.frequency[0] for x in (ours, theirs)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nterms": 2}, "nterms does not apply.*Lomb-Scargle"),
        ({"duration": 0.1}, "duration does not apply.*'bls'"),
        ({"min_period": 1}, "min_period does not apply.*minimum"),
        ({"dy": 1}, "flux_err"),
        ({"normalization": "psd"}, "share of the variance"),
        ({"freq_unit": u.day}, "freq_unit="),
        ({"nyquist_factor": 0}, "nyquist_factor="),
        ({"oversample_factor": 3, "samples_per_peak": 3}, "only one"),
    ],
)
def test_keywords_with_no_meaning_here_are_refused_with_the_reason(lc, options, message):
    with pytest.raises((TypeError, ValueError, u.UnitsError), match=message):
        lc.to_periodogram("pdm", **options)


def test_the_model_and_the_header_come_along(lc):
    lc.meta["TEFF"] = 5800
    periodogram = pickle.loads(pickle.dumps(lc.to_periodogram("mrclean", freq_unit=u.uHz)))
    assert periodogram.meta["TEFF"] == 5800
    model = periodogram.model(lc.time, periodogram.frequency_at_max_power.value)
    assert np.std(model.flux.value - 1 - 0.01 * np.sin(2 * np.pi * T / 2.5)) < 0.001


def test_a_table_of_powers_knows_a_regular_cadence_but_has_no_model(lc):
    periodogram = mr.MultiresolutionPDM(T, Y).power([0.3, 0.4]).to_lightkurve(1)
    assert u.isclose(periodogram.nyquist, 10 / u.day)
    with pytest.raises(ValueError, match="needs the light curve"):
        periodogram.model(lc.time)


def test_errors_of_zero_are_dropped_and_counted(lc):
    lc.flux_err = np.where(np.arange(T.size) < 3, 0, 0.2) * lc.flux.unit
    assert lc.to_periodogram("clean").meta["dropped"] == 3
    assert mr.PDM.from_timeseries(lc, uncertainty="flux_err").n_dropped == 3
    assert mr.fit_periods(lc, periods=2).signals.meta["dropped"] == 3
    lc.flux_err = 0 * lc.flux_err
    assert mr.PDM.from_lightcurve(lc).n_dropped == 0


def test_a_light_curves_band_column_is_taken(lc):
    lc["band"] = np.arange(T.size) % 2
    lc.flux = lc.flux + 50 * lc["band"] * lc.flux.unit
    assert u.isclose(lc.to_periodogram("pdm").max_power, 0.9, atol=0.05)
