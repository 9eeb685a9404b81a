"""Files as pandas, astropy, lightkurve and spreadsheets write them."""

import datetime
import subprocess
import sys

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table
from astropy.time import Time, TimeDelta
from astropy.timeseries import BinnedTimeSeries, TimeSeries
from astropy.utils.masked import Masked

from astropy_mrperiod import read_light_curve

MJD, MAG, BAND = 58000 + np.arange(30) * 0.375, 14 + np.arange(30) % 7 / 8, ["g", "r"] * 15
DATES = Time(MJD, format="mjd")


def check(path, rows=slice(None), **options):
    curve = read_light_curve(path, **options)
    np.testing.assert_allclose(curve.time.utc.mjd, MJD[rows], rtol=0, atol=1e-7)
    np.testing.assert_allclose(curve["y"].value, MAG[rows])
    return curve


PANDAS = [
    ("csv", "a.csv", {}),
    ("csv", "a.csv.bz2", {"index": False}),
    ("csv", "a.csv.xz", {"sep": ";", "decimal": ","}),
    ("csv", "a.csv.zip", {}),
    ("parquet", "a", {}),
    ("feather", "a", {}),
    ("excel", "a.xlsx", {}),
    ("html", "a", {}),
    ("json", "a", {"orient": "records", "lines": True, "date_format": "iso"}),
    *(
        ("json", "a", {"orient": x, "date_format": "iso"})
        for x in ("columns", "split", "index", "table")
    ),
]


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize(("kind", "name", "options"), PANDAS)
def test_pandas(tmp_path, kind, name, options, dated):
    pd = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"time": MJD, "mag": MAG, "band": pd.Categorical(BAND)})
    frame["note"] = [None, 'thin, "high"\ncloud', *["x"] * 28]
    if dated:
        frame["time"] = pd.to_datetime(DATES.isot)
        if kind != "excel":
            frame["time"] = frame["time"].dt.tz_localize("UTC").dt.tz_convert("Asia/Kolkata")
    getattr(frame, f"to_{kind}")(tmp_path / name, **options)
    assert list(check(tmp_path / name)["band"]) == BAND


def test_pandas_indexes(tmp_path):
    pd = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"mag": MAG}, index=pd.to_datetime(DATES.isot))
    for write in (frame.to_csv, frame.to_parquet, pd.DataFrame({"mjd": MJD, "mag": MAG}).to_string):
        write(tmp_path / "a")
        check(tmp_path / "a")


def test_json_dates_in_milliseconds(tmp_path):
    stamps = np.rint(1000 * DATES.unix).astype(int).tolist()
    (tmp_path / "a").write_text(f'{{"date": {stamps}, "mag": {MAG.tolist()}}}')
    check(tmp_path / "a")


ASCII = "basic csv tab rdb rst ipac fixed_width fixed_width_two_line commented_header no_header"


@pytest.mark.parametrize("format", [*ASCII.split(), "ecsv", "html", "latex", "aastex", "mrt"])
def test_astropy_text(tmp_path, format):
    table = Table({"MJD": MJD, "mag": MAG, "e_mag": MAG / 100}, units={"MJD": "d", "mag": "mag"})
    table.write(tmp_path / "a", format=f"ascii.{format}")
    curve = check(tmp_path / "a")
    assert u.allclose(curve["dy"], MAG / 100 * u.mag)
    assert curve.meta["dropped"] == {}


@pytest.mark.parametrize("suffix", ["ecsv", "fits", "parquet"])
@pytest.mark.parametrize("format", ["isot", "mjd", "unix"])
def test_astropy_times_masks_and_units(tmp_path, suffix, format):
    if suffix == "parquet":
        pytest.importorskip("pyarrow")
    time = DATES.tai.replicate(format)
    table = QTable({"name": ["#1"] * 30, "when": time, "y": Masked(MAG * u.mJy, MJD == 58000)})
    table.write(tmp_path / f"a.{suffix}")
    assert check(tmp_path / f"a.{suffix}", slice(1, None))["y"].unit == u.mJy


def test_astropy_time_series(tmp_path):
    binned = BinnedTimeSeries(
        time_bin_start=DATES - 1 * u.h, time_bin_size=2 * u.h, data={"y": MAG}
    )
    binned.write(tmp_path / "a.ecsv")
    check(tmp_path / "a.ecsv")
    TimeSeries(time=TimeDelta(MJD * u.s), data={"y": MAG}).write(tmp_path / "b.ecsv")
    np.testing.assert_allclose(read_light_curve(tmp_path / "b.ecsv").time.jd, MJD / 86400)


@pytest.mark.filterwarnings("ignore:Bitwise inversion:DeprecationWarning:lightkurve")
def test_lightkurve_keeps_the_users_flux(tmp_path):
    lk = pytest.importorskip("lightkurve")
    lc = lk.LightCurve(time=DATES.tdb.replicate("btjd"), flux=MAG, flux_err=MAG / 100)
    lc["pdcsap_flux"], lc["quality"] = 2 * MAG, np.full(30, 4096)
    lc.to_fits(tmp_path / "a.fits")
    lc.write(tmp_path / "a.ecsv")
    lc.to_csv(tmp_path / "a.csv")
    check(tmp_path / "a.fits")
    assert check(tmp_path / "a.ecsv").meta["mission"] == "TESS"
    assert list(read_light_curve(tmp_path / "a.csv")["y"]) == list(MAG)
    code = "import sys, astropy_mrperiod.io as m; m.read_light_curve(sys.argv[1]).time.isot"
    assert not subprocess.run([sys.executable, "-c", code, tmp_path / "a.ecsv"]).returncode


def test_workbook_with_a_title_and_several_sheets(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Notes on the run"])
    for name in ("March", "April"):
        sheet = book.create_sheet(name)
        sheet.append(["My star"])
        sheet.append([None, "Date", "UT", "Mag"])
        for date, mag in zip(DATES.datetime, MAG, strict=True):
            sheet.append([None, date.date(), datetime.time(date.hour), mag])
    book.save(tmp_path / "a.xlsx")
    assert (
        "Only sheet 'March' was read, and not April" in check(tmp_path / "a.xlsx").meta["summary"]
    )


@pytest.mark.parametrize("style", ["[h]:mm:ss", "h:mm"])
def test_workbook_with_times_past_midnight_and_a_far_off_note(tmp_path, style):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Date", "UT", "mag"])
    for hour in range(20, 30):
        book.active.append([datetime.date(2020, 6, 1), hour / 24, 12 + hour / 100])
        book.active.cell(book.active.max_row, 2).number_format = style
    book.active["XFD3"] = "a note"
    book.save(tmp_path / "a.xlsx")
    hours = 24 * (read_light_curve(tmp_path / "a.xlsx").time.mjd - 59001)
    np.testing.assert_allclose(hours, range(20, 30))
    book.active["XFD1048576"] = "the last cell"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="far from its table"):
        read_light_curve(tmp_path / "a.xlsx")


def test_a_stray_quote_swallows_no_rows(tmp_path):
    notes = ['"cloud', "x", '8"', *["x"] * 27]
    rows = (f"{t},{y},{note}\n" for t, y, note in zip(MJD, MAG, notes, strict=True))
    (tmp_path / "a").write_text("mjd,mag,note\n" + "".join(rows))
    check(tmp_path / "a")
