"""Rows that are not the same kind of measurement are never merged in silence."""

import numpy as np
import pytest

N = np.arange(40)
MJD, Y = 58000 + 1.37 * N, 12 + N % 7 / 10
MOST = N >= 10
ZERO = 25.5 + 0.8 * np.sin(2.3 * N)


@pytest.mark.parametrize(
    ("name", "limit", "measured"),
    [
        ("l_mag", "<", ""),
        ("limit", ">", "="),
        ("", "<", ""),
        ("upper_limit", "True", "False"),
        ("FainterThan", 1, 0),
        ("is_limit", "Y", "N"),
        ("detected", 0, 1),
    ],
)
def test_limits_marked_in_another_column(csv, name, limit, measured):
    marks = np.where(MOST, limit, measured)
    curve = csv(f"MJD,{name},mag", MJD, marks, Y, keep_flagged=True)
    assert curve.meta["dropped"] == {"upper or lower limit": 30}


def test_a_flux_is_measured_where_nothing_was_detected(csv):
    assert len(csv("MJD,flux,detected", MJD, Y, N % 2)) == 40


def test_another_bands_limits_and_a_limiting_magnitude_drop_nothing(csv):
    columns = MJD, Y, 19 + N / 9, np.where(MOST, "<", ""), Y
    assert len(csv("MJD,Vmag,limit,l_Bmag,Bmag", *columns, y="Vmag")) == 40


@pytest.mark.parametrize(
    ("options", "kept"), [({}, 50), ({"dy": "none"}, 50), ({"y": "w2mpro"}, 10)]
)
def test_wise_values_without_errors_are_limits(csv, options, kept):
    names = "mjd,w1mpro,w1sigmpro,w2mpro,w2sigmpro,w3mpro,w3sigmpro"
    curve = csv(names, MJD, Y, 0.1, Y, np.where(MOST, "null", "0.2"), Y, "null", **options)
    assert (len(curve), list(curve.meta["dropped"])) == (kept, ["upper or lower limit"])


@pytest.mark.parametrize("header", ["JD,mag,band,Comp Star 1,method", "JD,mag,filt,CNAME,MTYPE"])
def test_differential_magnitudes_are_bands_by_comparison_star(csv, header):
    columns = (
        MJD + 2400000,
        Y,
        np.where(N < 35, "V", "B"),
        100 + N % 2,
        np.where(MOST, "DIF", "STD"),
    )
    curve = csv(header, *columns)
    assert set(curve["band"][:35]) == {"V", "V differential 100", "V differential 101"}
    assert "30 magnitudes are differential" in curve.meta["summary"]
    assert "has merged them" in csv(header, *columns, band="none").meta["summary"]


def test_differential_magnitudes_make_bands_only_among_others(csv):
    assert len(set(csv("MJD,mag,type", MJD, Y, np.where(MOST, "diff", "std"))["band"])) == 2
    assert "band" not in csv("MJD,mag,type", MJD, Y, "DIF").colnames


def test_bins_without_exposure(csv):
    exposure = np.where(N < 3, 0, 100)
    curve = csv("MJD,rate,error,exposure", MJD, Y * (N > 3), 0.5 * (N > 3), exposure)
    assert curve.meta["dropped"] == {"without exposure": 3}
    assert len(csv("MJD,mag,exptime", MJD, Y, exposure)) == 40


@pytest.mark.parametrize("name", ["zp", "ZeroPoint", "magzpsci"])
def test_counts_come_to_one_zero_point(csv, name):
    counts = 700 * 10 ** (0.4 * (ZERO - 25))
    curve = csv(f"MJD,flux,flux_err,{name}", MJD, counts, counts / 50, np.where(N, ZERO, np.nan))
    np.testing.assert_allclose([curve["y"], 50 * curve["dy"]], np.median(counts[1:]), rtol=0.01)
    assert curve.meta["dropped"] == {"without a zero point": 1}
    assert "put on one zero point" in curve.meta["summary"]


@pytest.mark.parametrize(("name", "noted"), [("flux", True), ("flux [mJy]", False), ("mag", False)])
def test_calibrated_values_ignore_the_zero_point(csv, name, noted):
    curve = csv(f"MJD,{name},zp", MJD, Y, ZERO)
    np.testing.assert_array_equal(curve["y"].value, Y)
    assert ("left as it is" in curve.meta["summary"]) == noted


def test_ztf_forced_photometry(text):
    head = " index, field, filter, infobitssci, zpdiff, jd, forcediffimflux, forcediffimfluxunc"
    fields, filters = 500 + (N > 35), np.where(MOST, "ZTF_g", "ZTF_r")
    curve = text([head, "#"], N, fields, filters, 2**25 * (N == 0), ZERO, MJD + 2400000, Y, 1)
    assert set(curve["band"]) == {"ZTF_r", "ZTF_g field 500", "ZTF_g field 501"}
    np.testing.assert_allclose(curve["y"] / curve["dy"], Y[1:])
    assert np.ptp(curve["dy"] * 10 ** (0.4 * ZERO[1:])) < 1


@pytest.mark.parametrize(("name", "place"), [("oid", "x,z"), ("objID", "ra,dec")])
def test_two_objects_on_the_same_exposures(csv, name, place):
    header, star = f"{name},MJD,mag,filter,{place}", N % 2
    together = star, np.repeat(MJD[:20], 2) + 1e-7 * star, Y + star  # each has its own correction
    with pytest.raises(ValueError, match=f"2 objects on the same exposures.*--band '{name}'"):
        csv(header, *together, "g", 359.9999, 20 + star / 3600)
    assert len(set(csv(header, *together, "g", 10, 20, band=name)["band"])) == 2
    # One star, numbered anew in each filter or field, on both sides of 0 h.
    assert len(csv(header, *together, np.where(star, "g", "r"), 10, 20)) == 40
    assert len(csv(header, star, MJD, Y, "g", (star / 5000 - 1e-4) % 360, 20)) == 40


@pytest.mark.parametrize(("step", "shift", "noted"), [(1, 0, True), (0, 3, True), (0, 0, False)])
def test_unnamed_neighbours_are_pointed_out(csv, step, shift, noted):
    star = N % 2
    columns = np.repeat(MJD[:20], 2), 12 + step * star, 0.02, 10, 20 + shift * star / 3600
    assert ("holds one star" in csv("MJD,mag,err,ra,dec", *columns).meta["summary"]) == noted
