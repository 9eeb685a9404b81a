"""What a file says about itself outranks a guess from a name."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table

from astropy_mrperiod import read_light_curve

N = np.arange(30)
T = 1.37 * N + 0.2 * np.sin(N)
Y, ERR = 12 + np.sin(2.3 * N), 0.01 + N % 3 / 100


@pytest.mark.parametrize("format", ["votable", "ascii.ecsv", "fits"])
def test_ucds(tmp_path, format):
    columns = {
        "time": (30 + N % 2, "time.duration;obs.exposure"),
        "when": (58000 + T, "time.epoch"),
        "mag": (20 + Y / 9, "phot.mag;stat.max"),
        "Jmag": (9.5 + 0 * N, "phot.mag;em.IR.J"),
        "p1": (Y, "phot.mag;em.opt"),
        "err": (9 * ERR, "stat.error;pos.eq"),
        "p2": (ERR, "stat.error;phot.mag"),
        "p3": (["g", "r"] * 15, "instr.bandpass"),
    }
    table = Table({name: x for name, (x, _) in columns.items()})
    for number, (name, (_, ucd)) in enumerate(columns.items(), 1):
        table[name].meta["ucd"] = table.meta[f"TUCD{number}"] = ucd
    table.write(tmp_path / "a", format=format)
    curve = read_light_curve(tmp_path / "a")
    assert curve.meta["columns"] == {"time": "when", "y": "p1", "dy": "p2", "band": "p3"}
    assert curve["y"].unit == u.mag


@pytest.mark.parametrize(
    ("units", "taken"),
    [
        ({"MJD": "d", "y": "pix", "V": "mag", "sky": "mag"}, ("MJD", "V")),
        ({"MJD": "d", "value": None, "S": "mJy", "wind": "km/s"}, ("MJD", "S")),
        ({"Zeit": "d", "T": "K", "Fluss": "mJy", "Dauer": "s"}, ("Zeit", "Fluss")),
        ({"Zeit": "MJD", "Dauer": "s", "Fluss": "ct/s", "Wind": None}, ("Zeit", "Fluss")),
        ({"MJD": "d", "zp": "mag", "flux": None, "Gmag": "mag"}, ("MJD", "flux")),
    ],
)
def test_units(bintable, units, taken):
    columns = dict(zip(units, (58000 + T, 50 + N % 4, Y, 5 + N % 2), strict=True))
    found = bintable(columns, units).meta["columns"]
    assert (found["time"], found["y"]) == taken


def test_an_error_in_another_unit_is_not_taken(bintable):
    columns = {"MJD": 58000 + T, "RATE": Y, "STAT_ERR": 7.0, "ERROR": ERR}
    curve = bintable(columns, {"RATE": "count/s", "STAT_ERR": "count"})
    assert curve.meta["columns"]["dy"] == "ERROR"


@pytest.mark.parametrize(
    ("head", "times", "scale", "frame"),
    [
        ("#DATE_TYPE=BJD_TDB\nDATE", 2458000.5 + T, "tdb", "barycentric"),
        ("#DATE_TYPE=BJD_UTC\nDATE", 2458000.5 + T, "utc", "barycentric"),
        ("#DATE=HJD\nJD", 2458000.5 + T, "utc", "heliocentric"),
        ("# DATE = 2020-01-01\n# TIMESYS = local time\nJD", 2458000.5 + T, "utc", "plain"),
        ("# BJDREFI = 2457000 / zero\n# TIMESYS = 'TDB'\ntime", 1000.5 + T, "tdb", "barycentric"),
        ("# MJDREF = 58000\n# TIMESYS = TT\ntime", 86400 * T, "tt", "plain"),
        ("# MJDREF = 58000\ntime", T, "utc", "plain"),
        ("# MJDREF = 51910\n# TIMEUNIT = s\ntime", 58000 + T, "utc", "plain"),
    ],
)
def test_keywords_above_a_text_date_its_times(csv, head, times, scale, frame):
    curve = csv(f"{head},mag", times, Y)
    assert (curve.time.scale, curve.meta["frame"]) == (scale, frame)
    np.testing.assert_allclose(curve.time.mjd, 58000 + T, rtol=0, atol=1e-8)


def test_a_spreadsheets_dates_in_a_report_have_the_month_first(csv):
    curve = csv("#DATE=EXCEL\ndate,mag", "03/04/2024 06:00:00 p.m.", Y)
    assert curve.time[0].isot == "2024-03-04T18:00:00.000"


@pytest.mark.parametrize(
    ("line", "delimiter"),
    [("#DELIM=!", "!"), ("#DELIM=tab", "\t"), ("sep=~", "~"), ("#DELIM=,", ";"), ("#DELIM=", ",")],
)
def test_a_declared_delimiter_unless_the_file_was_saved_anew(text, line, delimiter):
    curve = text([line, delimiter.join(["MJD", "mag"])], 58000 + T, Y, delimiter=delimiter)
    np.testing.assert_array_equal(curve["y"].value, Y)


@pytest.mark.parametrize(("kind", "unit"), [("Rnflux", None), ("Dmag", u.mag)])
@pytest.mark.parametrize("names", ["#DATE,DIFF,ERR,DETREND_1", "#NOTES="])
def test_exoplanet_report(csv, kind, unit, names):
    head = f"#TYPE=EXOPLANET\n#DELIM=,\n#DATE_TYPE=HJD_UTC\n#MEASUREMENT_TYPE={kind}\n{names}"
    curve = csv(head, 2460000 + T, Y, ERR, 1 + N / 99)
    assert curve.meta["columns"] == {"time": "DATE", "y": "DIFF", "dy": "ERR"}
    assert (curve["y"].unit, curve.meta["frame"]) == (unit, "heliocentric")


def test_reports_of_unlike_kinds_are_pointed_out(csv):
    head = "#TYPE=VISUAL\n#DATE=JD\n#TYPE=VISUAL\n#DATE=HJD"
    curve = csv(head, "SS CYG", 2460000 + T, Y, "na", 110, 113, "X16", "na")
    assert curve.meta["columns"] == {"time": "DATE", "y": "MAG"}
    assert "differ in DATE" in curve.meta["summary"]


@pytest.mark.parametrize(
    ("commands", "columns"),
    [
        (["READ SERR 1 2"], (T, 0.1, Y, ERR)),
        (["read serr 2", "@plot.pco", "skip single", "!"], (T, Y, ERR, 1)),
        (["! A star", "READ TERR 1 2"], (T, 0.1, -0.1, Y, 1.5 * ERR, -0.5 * ERR)),
        (["READ SERR 2 3", "READ TERR 1"], (T, 0.1, -0.1, Y, ERR, 5, 1)),
        (["READ SERR 1 2", "LABEL X Time (ks)"], (86.4 * T, 0.1, Y, ERR)),
        (["READ SERR 1 2"], (86400 * T, 50, Y, ERR, 1)),
        (["READ SERR 1 2"], (T, 0.1, "-\n", Y, ERR, "! a remark")),
    ],
)
def test_qdp_commands(text, commands, columns):
    curve = text(commands, *columns)
    np.testing.assert_allclose(curve.time.jd, T, atol=1e-9)
    np.testing.assert_allclose([curve["y"], curve["dy"]], [Y, ERR])
    assert curve["y"].unit is None


def test_qdp_labels_and_bad_commands(text):
    curve = text(["READ SERR 2", "la x MJD", "LA Y Rate (count/s)"], 30000 + T, Y, ERR)
    assert (curve.time.mjd[0], curve["dy"].unit) == (30000, u.ct / u.s)
    with pytest.raises(ValueError, match="do not fit its 3 columns"):
        text(["READ TERR 1 2"], T, Y, ERR)


def test_qdp_blocks(text):
    def block(title, start, error=0.1):
        rows = [f"{start + 100 * i}\t40\t-40\t{5 + i}\t{error}\t-{error}" for i in range(4)]
        return [*title, *rows, "NO NO NO NO NO NO"]

    names = "!Time T_+ve T_-ve Rate Ratepos Rateneg"
    modes = block(["! WT data", names], 0) + block(["! PC data"], 900)
    curve = text(["READ TERR 1 2", *modes, *block(["! PC Upper limit"], 2000, 0), "3000 1"])
    assert list(curve["band"]) == ["WT data"] * 4 + ["PC data"] * 4
    assert curve.meta["dropped"] == {
        "with the wrong number of columns": 1,
        "upper or lower limit": 4,
    }
    assert curve.time.jd[1] == pytest.approx(100 / 86400)
    gap = text(["READ TERR 1 2", *block([], 0), "500 40 -40 NO NO NO", *block([], 900)])
    assert (gap.colnames, gap.meta["dropped"]) == (["time", "y", "dy"], {"without a value": 1})
    assert len(set(text(["READ TERR 1 2", *block([], 0), *block([], 0)])["band"])) == 2


FLUX, ANGLE = 0.15 + 0.05 * np.sin(2.3 * N), 3 * np.sin(1.1 * N)


@pytest.mark.parametrize(
    "columns",
    [
        (Y, ERR, 1.2 + N % 5 / 9, 300 + N),
        (10 * FLUX, 4 * ERR, FLUX, ERR, FLUX / 9, ERR / 9),
        (10 * ANGLE, 1 + 9 * ERR, ANGLE / 99, FLUX, 0.001),
        (Y, 0, 0),
        (1e6 * FLUX, 1e3 * FLUX**0.5, 1.2 + N % 5 / 9),
        (13 + FLUX / 3, 0.06, 1.2 + N % 5 / 9),
    ],
    ids=["seeing and sky", "pairs", "velocities and activity", "no errors", "photons", "floor"],
)
def test_many_unnamed_columns_that_lead_with_a_value_and_its_error(text, columns):
    np.testing.assert_array_equal(text([], 58000 + T, *columns)["y"].value, columns[0])


@pytest.mark.parametrize(
    "columns",
    [
        (ANGLE, FLUX, FLUX / 2, -0.4, 0.004, 0.007),
        (ANGLE, FLUX, 0.004),
        (FLUX, FLUX[::-1], 1 + N % 3),
        (Y / 3, 1.2 + N % 5 / 9, ERR),
        (Y, N % 2 + 1, ERR + 1),
        (Y, -FLUX, ERR),
        (Y, "V", ERR, 1),
    ],
    ids=["hour angle", "one flux", "two fluxes", "airmass", "camera", "colour", "band first"],
)
def test_many_unnamed_columns_that_do_not_are_shown(text, columns):
    with pytest.raises(ValueError, match=r"--time, --y and --dy.*1 \(58000.0\), 2 \("):
        text([], 58000 + T, *columns)
    assert len(text([], 58000 + T, *columns, time=1, y=2)) == 30
