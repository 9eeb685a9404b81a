"""Imitations of each archive's files. Row 0 has a fault, and row 1 a harmless mark."""

import re
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table

from astropy_mrperiod import read_light_curve
from astropy_mrperiod.io.recognise import flags
from astropy_mrperiod.io.recognise.products import PRODUCTS

T, Y = np.arange(40) / 48, 12 + np.arange(40) % 7 / 10
TESS = {"BJDREFI": 2457000, "TIMESYS": "TDB", "TIMEUNIT": "d"}
KEPLER = {**TESS, "BJDREFI": 2454833, "TELESCOP": "Kepler"}


def marks(bad, harmless=0, good=0):
    return np.array([bad, harmless, *[good] * 38])


MISSIONS = {
    "Kepler": ({"SAP_FLUX": 1, "PDCSAP_FLUX": Y, "SAP_QUALITY": marks(32, 128)}, KEPLER, "Kepler"),
    "K2": (
        {"PDCSAP_FLUX": Y, "SAP_QUALITY": marks(2**20, 16)},
        {**KEPLER, "CAMPAIGN": 4},
        "K2",
    ),
    "SPOC": ({"PDCSAP_FLUX": Y, "QUALITY": marks(128, 4096)}, TESS, "TESS"),
    "EVEREST": ({"FLUX": Y, "FCOR": 1, "FRAW_ERR": 0.1, "QUALITY": marks(4, 2**26)}, KEPLER, "K2"),
    "QLP": (
        {"SAP_FLUX": Y, "DET_FLUX": 1, "DET_FLUX_ERR": 0.1, "QUALITY": marks(32, 2**30)},
        TESS,
        "TESS",
    ),
    "eleanor": (
        {"RAW_FLUX": 2 * Y, "CORR_FLUX": Y, "FLUX_ERR": 0.2, "QUALITY": marks(32, 2**17)},
        {},
        "TESS",
    ),
    "TGLC": (
        {"psf_flux": 1, "cal_psf_flux": Y, "TESS_flags": marks(0, 64), "TGLC_flags": marks(1)},
        TESS,
        "TESS",
    ),
    "PATHOS": ({"PSF_FLUX_RAW": 1, "PSF_FLUX_COR": Y, "DQUALITY": marks(32, 64)}, TESS, "TESS"),
    "TASOC": (
        {"FLUX_RAW": 1, "FLUX_CORR": Y, "FLUX_CORR_ERR": 0.1, "QUALITY": marks(1, 4)},
        TESS,
        "TESS",
    ),
}


@pytest.mark.parametrize("name", MISSIONS)
def test_mission_products(bintable, name):
    columns, header, mission = MISSIONS[name]
    curve = bintable({"TIME": 1400 + T, **columns}, header=header)
    np.testing.assert_allclose(curve["y"].value, Y[1:])
    np.testing.assert_allclose(curve.time.jd - header.get("BJDREFI", 2457000), 1400 + T[1:])
    assert (curve.meta["mission"], curve.time.scale) == (mission, "tdb")
    if any("ERR" in x for x in columns):
        np.testing.assert_allclose(curve["dy"].value, 0.1)


def test_flags_written_as_bits(csv):
    written = marks(f"{32:b}", f"{128:b}", "0")
    assert len(csv("time,flux,flux_err,sap_flux,sap_quality", T, Y, 1, Y, written)) == 39


def test_k2_is_told_by_its_dates(csv):
    for start, mission in (200, "Kepler"), (2500, "K2"):
        assert csv("TIME,PDCSAP_FLUX,SAP_QUALITY", start + T, Y, 0).meta["mission"] == mission


def test_bitmasks_are_lightkurves_defaults():
    lk = pytest.importorskip("lightkurve", "2.5.1")
    assert lk.KeplerQualityFlags.DEFAULT_BITMASK == flags.KEPLER_BITS
    assert lk.TessQualityFlags.DEFAULT_BITMASK == flags.TESS_BITS


GRADES, TRUE = marks("D", "B", "A"), marks("true", "false", "false")
SURVEYS = {
    "CDIPS": (
        "TMID_UTC,TMID_BJD,IRM1,IRM2,IRE1,IRE2,IRQ1,IRQ2",
        (2457000 + T, 2458000 + T, Y, 1, 0.1, 1, marks("X", "G", "G"), "X"),
        "mag",
        "tdb",
    ),
    "Gaia": (
        "band,time,mag,flux,flux_error,rejected_by_photometry,rejected_by_variability,other_flags",
        ("G", 2802.5 + T, Y, 1085.7362, 100, "false", TRUE, 4097),
        "mag",
        "tcb",
    ),
    "Rubin": (
        "diaObjectId,expMidptMJD,psfDiffFlux,psfDiffFlux_flag,psfFlux,psfFluxErr,psfFlux_flag",
        (7, 57999.5 + T, 1, 1, Y, 0.1, TRUE),
        "nJy",
        "tai",
    ),
    "PTF": (
        "obsmjd,mag_autocorr,magerr_auto,hmjd,mag_auto,flags,goodflag",
        (5e4 + T, Y, 0.1, 57999.5 + T, 1, 131072, marks(0, 1, 1)),
        "mag",
        "utc",
    ),
    "ASAS-3": ("HJD,MAG_2,MAG_0,MER_0,MER_2,GRADE", (8000 + T, Y, 1, 1, 0.1, GRADES), "mag", "utc"),
    "HAT": (
        "# COLUMNS\n"
        + "\n".join(
            f"# {i:03} - {x} - about it"
            for i, x in enumerate(
                ["rjd", "bjd", "aie_000", "aie_001", "aiq_001", "aep_000", "aep_001"]
            )
        ),
        (5e4 + T, 2458000 + T, 1, 0.1, marks("X", "G", "G"), 2 * Y, Y),
        "mag",
        "tdb",
    ),
    "AstroImageJ": (
        " ,J.D.-2400000,JD_UTC,BJD_TDB,rel_flux_T1,rel_flux_C2,rel_flux_err_C2,rel_flux_err_T1",
        (np.arange(40), 5e4 + T, 2458000 + T, "NaN", Y * marks(np.nan, 1, 1), 1, 1, 0.1),
        None,
        "utc",
    ),
    "C-Munipack": (
        "JD,V-C,s1,V-K1,s2",
        (2458000 + T, Y + marks(87.99999), 0.1, 1, 1),
        "mag",
        "utc",
    ),
    "Fermi": (
        "Julian Date,MET,TS,Photon Flux [0.1-100 GeV](photons cm-2 s-1),"
        "Photon Flux Error(photons cm-2 s-1),Photon Index Error,MINUIT Return Code",
        (2458000 + T, 864e2 * T, Y, Y, 0.1, 1, marks(102)),
        "ph / (s cm2)",
        "utc",
    ),
    "Gaia's first release": (
        "observation_time,g_flux,g_flux_error,g_magnitude,rejected_by_variability_processing",
        (2802.5 + T, 1085.7362, 100, Y, TRUE),
        "mag",
        "tcb",
    ),
    "SuperWASP": (
        "TMID,FLUX2,FLUX2_ERR,TAMFLUX2,TAMFLUX2_ERR,FLAG",
        (86400 * (4994.5 + T), 1, 1, Y, 0.1 * marks(0, 1, 1), marks(0, 32, 32)),
        None,
        "utc",
    ),
    "DASCH": (
        "MAG_ISO,magcal_local_rms,Date,FLUX_ISO,AFLAGS,quality,magcal_magdep,magcal_magdep_rms",
        (1, 0.1, 2458000 + T, 1, marks(2**13, 2**14), 256, Y, 99),
        "mag",
        "utc",
    ),
    "AAVSO report": (
        "#TYPE=EXTENDED",
        ("SS CYG", 2458000 + T, Y + marks(87.999), 0.1, "V", "NO", "STD", *["na"] * 8),
        "mag",
        "utc",
    ),
}


@pytest.mark.parametrize("name", SURVEYS)
def test_survey_products(csv, name):
    header, columns, unit, scale = SURVEYS[name]
    curve = csv(header, *columns)
    np.testing.assert_allclose(curve["y"].value, Y[1:])
    np.testing.assert_allclose(curve["dy"].value, 0.1, rtol=1e-6)
    np.testing.assert_allclose(curve.time.jd, 2458000 + T[1:], rtol=0, atol=1e-8)
    assert (curve["y"].unit, curve.time.scale) == (unit, scale)


@pytest.mark.parametrize(
    "names",
    [
        "g_transit_time,g_transit_mag,g_transit_flux,g_transit_flux_error,variability_flag_g_reject,"
        "bp_obs_time,bp_mag,bp_flux,bp_flux_error,variability_flag_bp_reject",
        "TimeG,Gmag,FG,e_FG,GrVFlag,TimeBP,BPmag,FBP,e_FBP,BPrVFlag",
    ],
)
def test_gaia_bands_side_by_side(csv, names):
    columns = (2000 + T, Y, 100, 1, 0, 2000.5 + T, Y + 1, 100, 2, marks(1))
    curve = csv(names, *columns)
    assert list(curve["band"]) == ["G"] * 40 + ["BP"] * 39
    np.testing.assert_allclose(curve.time.jd[40:] - 2457198, T[1:], atol=1e-8)
    np.testing.assert_allclose(curve["dy"][[0, -1]].value, [0.010857, 0.021715], rtol=1e-4)
    alone = csv(names, *columns, y=7)
    assert (alone["y"] == curve["y"][40:]).all()
    assert (alone.time == curve.time[40:]).all()


X_RAYS = {"MJDREF": 50814.0, "TIMESYS": "TT", "TIMEUNIT": "s"}


@pytest.mark.parametrize(
    ("y", "dy"),
    [(None, "ERR_RATE"), ("COUNTS", "STAT_ERR"), ("NET_COUNTS", "NET_ERR"), ("COUNT_RATE", None)],
)
def test_chandra(bintable, y, dy):
    names = "COUNTS STAT_ERR COUNT_RATE COUNT_RATE_ERR NET_COUNTS NET_ERR NET_RATE ERR_RATE"
    columns = {"TIME": 86400 * T, "EXPOSURE": marks(0, 9, 9)}
    columns |= dict.fromkeys(names.split(), Y * marks(0, 1, 1))
    curve = bintable(columns, header=X_RAYS | {"TCTYP1": "DT", "TCRPX1": 500.0}, y=y)
    assert curve.meta["columns"] == {"time": "TIME", "y": y or "NET_RATE", "dy": dy or f"{y}_ERR"}
    assert curve.meta["dropped"] == {"without exposure": 1}
    np.testing.assert_allclose(curve.time.tt.mjd - 50814, T[1:], atol=1e-9)


def test_xronos(bintable):
    columns = {"TIME": 86400 * T, "XAX_E": 9, "RATE1": Y, "ERROR1": 0.1, "RATE2": 1, "ERROR2": 2}
    header = {"TIMESYS": "TJD", "TIMEUNIT": "d", "TIMEZERI": 15000, "TIMEZERF": 0.25}
    curve = bintable(columns, {"TIME": "s"}, header)
    np.testing.assert_allclose([curve.time.mjd - 55000.25, curve["y"]], [T, Y], atol=1e-9)
    assert (curve["dy"][0], bintable(columns, {"TIME": "s"}, y="RATE2")["dy"][0]) == (0.1, 2)


def test_a_barycentred_column_is_preferred(bintable):
    curve = bintable({"TIME": 86400 * T, "RATE": Y, "BARYTIME": 86400 * T + 300}, header=X_RAYS)
    assert (curve.meta["columns"]["time"], curve.meta["frame"]) == ("BARYTIME", "barycentric")


def test_superwasps_own_zero_outranks_the_usual(bintable):
    curve = bintable({"TMID": 86400 * T, "TAMFLUX2": Y}, header={"JD_REF": 2454000.5})
    np.testing.assert_allclose(curve.time.jd - 2454000.5, T, atol=1e-8)
    assert curve.meta["frame"] == "heliocentric"


@pytest.mark.parametrize(
    ("shares", "edges", "y", "taken"),
    [
        ([1, 2, 4], {}, None, 1),
        ([1, 2, 3], {}, None, 3),
        ([1, 2, 4], {"E_MAX1": 1, "E_MAX2": 5, "E_MAX3": 2}, None, 2),
        ([1, 2, 3], {}, "rate[2]", 2),
    ],
)
def test_erosita_has_several_bands_a_cell(tmp_path, shares, edges, y, taken):
    rate = np.outer(Y * np.where(T < 0.5, np.nan, 1), shares)
    exposed = np.outer(np.where(T < 0.6, 1e-5, 0.5), [1, 1, 1])
    columns = {"TIME": 86400 * T, "COUNTS": np.ones((40, 3)), "RATE": rate, "RATE_ERR": rate / 10}
    meta = X_RAYS | edges | {x.replace("MAX", "MIN"): 0.2 for x in edges}
    Table(columns | {"FRACEXP": exposed, "BACKRATIO": T}, meta=meta).write(tmp_path / "a.fits")
    curve = read_light_curve(tmp_path / "a.fits", y=y)
    np.testing.assert_allclose([curve["y"], 10 * curve["dy"]], [taken * Y[T >= 0.6]] * 2)
    assert "RATE has 3 values a row" in curve.meta["summary"]
    with pytest.raises(ValueError, match="Count them from 1"):
        read_light_curve(tmp_path / "a.fits", y="RATE[0]")


def test_a_whole_curve_in_one_row(tmp_path):
    Table({"NAME": ["a"], "MJD": [58000 + T], "FLUX": [Y]}).write(tmp_path / "a.fits")
    np.testing.assert_array_equal(read_light_curve(tmp_path / "a.fits")["y"], Y)


@pytest.mark.parametrize("unseen", ["", "101.5 -12.25"])
def test_atlas_dph_with_mostly_unseen_rows(text, unseen):
    rows = [
        f"02a{i}o{'co'[i % 2]} {58000 + T[i]} " + (unseen if i % 5 else f"101.5 -12.25 {Y[i]} 0.01")
        for i in range(40)
    ]
    curve = text(["OBS MJD RA Dec m dfitmag", *rows])
    assert (list(curve["y"].value), list(curve["band"])) == (list(Y[::5]), ["c", "o"] * 4)
    assert (curve["dy"][0], sum(curve.meta["dropped"].values())) == (0.01 * u.mag, 32)


def test_neowise_flags_each_band_apart(csv):
    names = "source_id,mjd,w1mpro,w1sigmpro,w2mpro,w2sigmpro,qual_frame,moon_masked,cc_flags"
    columns = (np.arange(40), 57000 + T, Y, 0.1, Y - 1, 0.2, marks(0, 5, 10), marks(0, 1), "hh00")
    curve = csv(names, *columns)
    assert list(curve["band"]) == ["W1"] * 39 + ["W2"] * 38
    assert curve["dy"][-1] == 0.2 * u.mag
    assert "cc_flags flags nearly every row" in curve.meta["summary"]


def test_a_later_header_may_reorder_the_columns(tmp_path):
    blocks = [("MAG_3 MAG_0 MER_3 MER_0", "8.3 8.0"), ("MAG_0 MAG_3 MER_3 MER_0", "8.0 8.3")]
    (tmp_path / "a").write_text(
        "".join(
            f"#dataset= 1 ; 1 F1\n# HJD {names} GRADE\n" + f" 2100.5 {mags} 0.03 0.01 A\n" * 3
            for names, mags in blocks
        )
    )
    assert list(read_light_curve(tmp_path / "a")["y"].value) == [8.3] * 6


def test_alcdef_sessions(tmp_path):
    sessions = [(0, "FALSE", "NONE"), (1, "FALSE", "AVERAGE"), (2, "TRUE", "NONE")]
    (tmp_path / "a").write_text(
        "".join(
            f"STARTMETADATA\nOBJECTNUMBER=9\nMAGBAND=R\nDIFFERMAGS={differential}\nLTCAPP={applied}\n"
            f"LTCDAYS=-0.01\nENDMETADATA\nDATA={2458000 + day}.50|+13.1|+0.02|1.5\nENDDATA\n"
            for day, differential, applied in [*sessions, (400, "FALSE", "NONE")]
        )
    )
    curve = read_light_curve(tmp_path / "a")
    assert [x[-1] for x in curve["band"]] == ["1", "1", "3", "4"]
    np.testing.assert_allclose(curve.time.jd - 2458000, [0.5, 1.51, 2.5, 400.5])
    assert (curve["y"][0], curve["dy"][0]) == (13.1 * u.mag, 0.02 * u.mag)


def test_the_manual_lists_every_product():
    manual = (Path(__file__).parents[2] / "docs" / "files.rst").read_text(encoding="utf-8")
    rows = "\n".join(re.findall(r"\* - (.*)", manual))
    assert [x.name for x in PRODUCTS if x.name not in rows] == []
