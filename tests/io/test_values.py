import astropy.units as u
import numpy as np
import pytest

RNG = np.random.default_rng(0)
MJD, Y = 58000 + np.arange(200) / 3, RNG.normal(12, 0.3, 200)


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("Magnitude (V)", u.mag),
        ("mag [g]", u.mag),
        ("V (mag)", u.mag),
        ("V", u.mag),
        ("Flux (R)", None),
        ("flux_mJy", u.mJy),
        ("flux (e-/s)", u.electron / u.s),
        ("Rate [counts/sec]", u.ct / u.s),
        ("flux [erg/s/cm2]", u.erg / u.s / u.cm**2),
        ("flux [ppm]", u.Unit(1e-6)),
        ("RV (km/s)", u.km / u.s),
    ],
)
def test_units_in_names(csv, name, unit):
    assert csv(f"MJD,{name}", MJD, Y)["y"].unit == unit


@pytest.mark.parametrize(
    "header",
    [
        "Vmag,airmass,e_Vmag",
        "Vmag,airmass,err_V",
        "mag,flux,magnitude error",
        "flux,bkg_err,sigma_flux",
        "RV,fwhm_err,rv_unc",
        "rate,exposure,stat_err",
        "flux,airmass,stddev",
    ],
)
def test_errors_are_found(csv, header):
    assert list(csv(f"MJD,{header}", MJD, Y, 7, 0.25)["dy"].value) == [0.25] * 200


def test_errors_from_other_columns(csv):
    assert "dy" not in csv("MJD,mag,counts,flux,err", MJD, Y, 5, 7, 0.25).colnames
    assert csv("MJD,flux,flux_err_lo,flux_err_hi", MJD, Y, -1, 3)["dy"][0] == 2
    columns = "MJD,mag,flux,flux_err", MJD, Y, 50, 1
    assert u.isclose(csv(*columns)["dy"][0], 0.0217147 * u.mag)
    assert "dy" not in csv(*columns, dy="none").colnames


def test_a_band_without_errors_is_kept(csv):
    visual = np.arange(200) < 50
    curve = csv(
        "MJD,mag,err,band", MJD, Y, np.where(visual, "", "0.01"), np.where(visual, "x", "V")
    )
    assert len(curve) == 200
    assert u.isclose(curve["dy"][0], 0.3 * u.mag, rtol=0.5)


@pytest.mark.parametrize("mean", [1.2, 40])
def test_bins_without_counts_are_kept_and_do_not_bias_the_mean(csv, mean):
    counts = RNG.poisson(mean, 200) * (np.arange(200) > 3)
    curve = csv("MJD,rate,error,fracexp", MJD, counts / 8, counts**0.5 / 8, np.sign(np.arange(200)))
    assert curve.meta["dropped"] == {"without exposure": 1}
    average = np.average(curve["y"], weights=curve["dy"] ** -2)
    assert average == pytest.approx(counts[1:].mean() / 8, rel=0.04)


def test_zeros_among_net_rates_are_gaps(csv):
    rate = np.append(0, Y[1:] - 12)
    assert len(csv("MJD,rate,error", MJD, rate, 0.3 * (rate != 0))) == 199


@pytest.mark.parametrize("placeholder", [29.999, 0, 99.9999, -99, 88.88])
def test_placeholder_magnitudes(csv, placeholder):
    curve = csv("MJD,mag", MJD, np.where(np.arange(200) % 20, Y, placeholder))
    assert curve.meta["dropped"] == {"with a placeholder value": 10}


def test_a_magnitude_like_its_neighbours_is_no_placeholder(csv):
    assert len(csv("MJD,mag", MJD, np.append(0, Y[1:] - 12))) == 200
    assert len(csv("MJD,mag", MJD, np.append(9.999, Y[1:]))) == 200
    assert len(csv("MJD,delta mag", MJD, 100 * (Y - 12))) == 200


@pytest.mark.parametrize(
    ("labels", "alike"),
    [
        ("V v", True),
        ("Vis. Visual", True),
        ("V Johnson_V", True),
        ("g r", False),
        ("cam1 cam12", False),
    ],
)
def test_respelt_bands_are_pointed_out(csv, labels, alike):
    curve = csv("MJD,mag,filter", MJD, Y, labels.split() * 100)
    assert ("two spellings" in curve.meta["summary"]) == alike
    assert set(curve["band"]) == set(labels.split())
