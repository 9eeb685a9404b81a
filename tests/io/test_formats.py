import gzip

import astropy.units as u
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import QTable, Table
from astropy.time import Time

from astropy_mrperiod import read_light_curve, simulate

T, Y = np.arange(200.0), np.arange(200) % 7 + 10.0


def write_fits(path, columns, **header):
    columns = [fits.Column(name, "D", unit, array=values) for name, unit, values in columns]
    table = fits.BinTableHDU.from_columns(columns, fits.Header(header))
    fits.HDUList([fits.PrimaryHDU(), table]).writeto(path)
    return path


@pytest.fixture
def tess(tmp_path):
    columns = [
        ("TIME", "BJD - 2457000, days", np.where(T == 1, np.nan, 1325 + T)),
        ("SAP_FLUX", "e-/s", -Y),
        ("PDCSAP_FLUX", "e-/s", np.where(T == 2, np.nan, Y)),
        ("PDCSAP_FLUX_ERR", "e-/s", Y / 100),
        ("QUALITY", None, 128 * (T == 3)),
    ]
    return write_fits(
        tmp_path / "lc.fits", columns, BJDREFI=2457000, BJDREFF=0.0, TIMESYS="TDB", TIMEUNIT="d"
    )


def test_tess_plain_and_gzipped(tess):
    packed = tess.with_suffix(".gz")
    packed.write_bytes(gzip.compress(tess.read_bytes()))
    for curve in map(read_light_curve, (tess, packed)):
        assert (curve.time.scale, curve.time.jd[1]) == ("tdb", 2458329)
        assert curve["y"][1] == 14 * u.electron / u.s
        assert curve.meta["dropped"] == {
            "without a time": 1,
            "without a value": 1,
            "flagged in QUALITY": 1,
        }
    assert len(read_light_curve(tess, y="sap_flux", keep_flagged=True)) == 199


def test_k2sff(tmp_path):
    columns = [("T", None, T), ("FRAW", None, -Y), ("FCOR", None, Y), ("MOVING", None, T == 5)]
    curve = read_light_curve(
        write_fits(tmp_path / "k2.fits", columns, BJDREFI=2454833, TIMESYS="TDB")
    )
    assert (len(curve), curve.time.jd[0], curve["y"][0]) == (199, 2454833, 10)


@pytest.mark.parametrize(
    ("unit", "header", "mjd"),
    [
        ("d", {"TIMESYS": "MJD", "TIMEUNIT": "d"}, 50000 + T),
        ("d", {"MJDREFI": 49353, "MJDREFF": 0.25, "TIMESYS": "TT"}, 99353.25 + T),
        (
            "s",
            {"MJDREF": 51910.0, "TIMEZERO": 3, "TIMEPIXR": 0, "TIMEDEL": 8, "TIMESYS": "TT"},
            51910 + (50007 + T) / 86400,
        ),
    ],
    ids=["BAT daily", "ASM", "seconds"],
)
def test_rate_files(tmp_path, unit, header, mjd):
    columns = [("TIME", unit, 50000 + T), ("RATE", "count/s", Y), ("ERROR", "count/s", Y / 9)]
    curve = read_light_curve(write_fits(tmp_path / "rate.lc", columns, **header))
    np.testing.assert_allclose(curve.time.mjd, mjd, rtol=0, atol=1e-10)
    assert curve["dy"].unit == u.ct / u.s


def test_evenly_binned_rate_file_without_times(tmp_path):
    path = write_fits(
        tmp_path / "rate.lc", [("RATE", None, Y)], MJDREF=55000.0, TIMEDEL=864, TIMEUNIT="s"
    )
    np.testing.assert_allclose(read_light_curve(path).time.mjd, 55000 + T / 100)


@pytest.mark.parametrize("size", [100, 2880, 4000, 8000])
def test_truncated_fits(tess, size):
    tess.write_bytes(tess.read_bytes()[:size])
    with pytest.raises(ValueError, match="truncated"):
        read_light_curve(tess)


@pytest.mark.parametrize("suffix", ["ecsv", "fits", "parquet"])
def test_a_saved_time_series_comes_back(tmp_path, suffix):
    if suffix == "parquet":
        pytest.importorskip("pyarrow")
    curve = simulate(n_points=50)
    QTable(list(curve.itercols()), names=curve.colnames, copy_indices=False).write(
        tmp_path / f"saved.{suffix}"
    )
    again = read_light_curve(tmp_path / f"saved.{suffix}")
    assert abs(again.time - curve.time).max() < 1 * u.ms
    assert (again["y"] == curve["y"]).all()


def test_votable_with_units_and_masks(tmp_path):
    flux = np.ma.array(Y, mask=T == 0)
    table = Table(
        {"HJD": 2455000 + T, "Flux": flux, "e_Flux": 1000 + T},
        units={"Flux": "Jy", "e_Flux": "mJy"},
    )
    table.write(tmp_path / "star.xml", format="votable")
    curve = read_light_curve(tmp_path / "star.xml")
    assert curve.meta["dropped"] == {"without a value": 1}
    assert u.isclose(curve["dy"][0], 1.001 * u.Jy)
    (tmp_path / "star.xml").write_bytes((tmp_path / "star.xml").read_bytes()[:900])
    with pytest.raises(ValueError, match="VOTable file is damaged"):
        read_light_curve(tmp_path / "star.xml")


def test_parquet_with_timestamps(tmp_path):
    pyarrow = pytest.importorskip("pyarrow")
    parquet = pytest.importorskip("pyarrow.parquet")
    dates = np.datetime64("2020-01-01", "ns") + np.arange(200).astype("m8[h]")
    parquet.write_table(
        pyarrow.table({"time": dates, "mag": Y, "band": ["g", "r"] * 100}), tmp_path / "p"
    )
    curve = read_light_curve(tmp_path / "p")
    assert abs(curve.time - Time(dates)).max() < 1 * u.ms
    assert list(curve["band"][:2]) == ["g", "r"]
