import gzip

import astropy.units as u
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from astropy_mrperiod import read_light_curve

MJD = [58000.125, 58001.25, 58003.5, 58004.75, 58009.125, 58010.5]
MAG = [14.25, 14.5, 14.125, 14.75, 14.375, 14.625]
ERR = [0.02, 0.03, 0.02, 0.04, 0.01, 0.02]


def lines(template="{t},{y},{e}"):
    rows = zip(MJD, MAG, ERR, "gggrrr", strict=True)
    return "".join(
        template.format(t=t, jd=t + 2400000.5, y=y, e=e, b=b) + "\n" for t, y, e, b in rows
    )


CSV = "MJD,Mag,Mag Error\n" + lines()


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "star.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_light_curve(path, **options)

    return read


SPELLINGS = {
    "plain": CSV,
    "mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-be"),
    "code page": ("Étoile µ Céphée\n" + CSV).encode("cp1252"),
    "gzip": gzip.compress(CSV.encode()),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": lines("{t} {y} {e}").replace(".", ","),
    "quoted": '"mjd","mag","err"\n'
    + lines('"{t}","{y}","{e}"').replace(".", ",").replace('",,"', '","'),
    "grouped": "MJD;mag;err\n" + lines("{t:,};{y};{e}"),
    "capitals": CSV.upper(),
    "title": "Light curve of star 12 in 2024,,\n,,\n" + CSV.replace("\n", "\n\n") + ",,\n",
    "windows": CSV.replace("\n", "\r\n"),
    "old mac": CSV.replace("\n", "\r"),
    "tabs": CSV.replace(",", "\t"),
    "commented header": "# MJD  mag  magerr\n# ----\n" + lines("  {t}  {y} {e}"),
    "units row": "time,brightness,sigma\nMJD,mag,mag\n" + lines(),
    "units in names": "Time (MJD) Value [mag] Error [mag]\n" + lines("{t} {y} {e}"),
    "offset": "HJD - 2400000.5,mag,err\n" + lines(),
    "headerless": lines("{t} {y} {e}"),
    "unknown names": "Zeit;Helligkeit;Fehler\n".replace("Helligkeit", "Wert (mag)")
    + lines("{t};{y};{e}"),
    "crts": "MasterID,Mag,Magerr,RA,Dec,MJD,Blend\n" + lines("11,{y},{e},73.5,32.9,{t},0"),
    "ztf": "oid,hjd,mjd,mag,magerr,catflags,filtercode,limitmag\n"
    + lines("6{b},{jd},1,{y},{e},0,z{b},20"),
    "asas-sn": "HJD,UT Date,Camera,Limit,mag,mag_err,flux(mJy),flux_err,Filter\n"
    + lines("{jd},2017-09-04.12,ba,17,{y},{e},5.1,0.1,{b}"),
    "aavso": lines("{jd}\t{y}\t{e}\t\t{b}\tAMN\t\t99\t\t05\tthin cloud\tNo\t\tV\t\t\t\tTU CAS"),
    "vstar": "#DELIM=space\n#FIELDS=time,mag,magerr\n#DATE=JD\n##Time Mag\n"
    + lines("{jd} {y} {e}"),
    "ipac": "\\fixlen = T\n|  mjd      | mag    | magerr |\n|  double   | double | double |\n"
    + lines(" {t:11} {y:8} {e:8}"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_points(read, name):
    curve = read(SPELLINGS[name])
    np.testing.assert_allclose(curve.time.mjd, MJD, rtol=0, atol=1e-9)
    assert (curve["y"] == MAG * u.mag).all()
    assert (curve["dy"] == ERR * u.mag).all()
    assert curve.meta["dropped"] == {}
    assert ("band" in curve.colnames) == (name in ("ztf", "asas-sn", "aavso"))


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (
            "###MJD m dm uJy duJy F err x y\n" + lines("{t} 9 9 {y} {e} {b} 0 1 2"),
            {"time": "MJD", "y": "uJy", "dy": "duJy", "band": "F"},
        ),
        (
            "time mnvel errvel tel svalue\n" + lines("{jd} {y} {e} {b} \\nodata"),
            {"time": "time", "y": "mnvel", "dy": "errvel", "band": "tel"},
        ),
        (lines("{t} {y} {e} 1 2 3 4 5 6"), {"time": "col1", "y": "col2", "dy": "col3"}),
        (lines("{t} {y} {b}"), {"time": "col1", "y": "col2", "band": "col3"}),
        (
            "jd,depth,depth_err\n" + lines("{jd},{y},{e}"),
            {"time": "jd", "y": "depth", "dy": "depth_err"},
        ),
    ],
    ids=["atlas", "velocities", "maxi", "bands", "one candidate"],
)
def test_columns_taken(read, content, columns):
    curve = read(content)
    assert curve.meta["columns"] == columns
    assert list(curve["y"].value) == MAG


def test_bad_rows_are_dropped_and_counted(read):
    bad = [
        "1,<14.2,0.1,0",
        "2,>16.5,,0",
        "3,99.99,0.1,0",
        "4,-99.99,0.1,0",
        "5,14,0,0",
        "6,14,-1,0",
    ]
    bad += ["7,14,,0", "8,14,99.999,0", "9,14,0.1,4", "1,,0.1,0", "2,cloud,0.1,0", "3,14,0.1,0,5,6"]
    curve = read(
        "mjd,mag,err,flag\n" + 2 * lines("{t},{y},{e},0") + "\n".join("5801" + x for x in bad)
    )
    assert list(curve["y"].value) == 2 * MAG
    assert curve.meta["dropped"] == {
        "with the wrong number of columns": 1,
        "with text in mag": 1,
        "upper or lower limit": 2,
        "without a value": 1,
        "with a placeholder value": 2,
        "flagged in flag": 1,
        "without an error": 1,
        "with a placeholder error": 1,
        "with an error of zero or less": 2,
    }
    assert "12 of 24 kept" in curve.meta["summary"]


def test_a_flux_of_99_99_near_100_is_kept(read):
    assert len(read("t,flux\n1,100.2\n2,99.99\n3,99.7\n4,100.1\n")) == 4


def test_mostly_absent_errors_are_left_out(read):
    curve = read("JD,mag,err\n" + lines("{jd},{y},") + "2458020,14,0.1\n")
    assert (len(curve), curve.colnames) == (7, ["time", "y"])
    assert "weighted equally" in curve.meta["summary"]


@pytest.mark.parametrize(
    ("date", "options"),
    [
        ("2024-03-04T18:00:00", {}),
        ("2024-03-04 20:00:00+02:00", {}),
        ("2024-03-04.75", {}),
        ("4-Mar-2024 18:00", {}),
        ("4 Mar 2024 18:00", {}),
        ("45355.75", {"time_format": "excel"}),
        ("04.03.2024 18:00", {"time_format": "dmy"}),
        ("3/4/2024 6:00 PM", {"time_format": "mdy"}),
    ],
)
def test_calendar_dates(read, date, options):
    curve = read("date,mag\n" + lines(date + ",{y}"), **options)
    assert curve.time[0].isot == "2024-03-04T18:00:00.000"


def test_date_and_clock_in_two_columns(read):
    assert (
        read("Date,Time,mag\n" + lines("25/03/2024,06:30,{y}"))
        .time[0]
        .iso.startswith("2024-03-25 06:30")
    )


@pytest.mark.parametrize(
    ("header", "options", "days"),
    [("time [s]", {}, 1 / 86400), ("t_min", {}, 1 / 1440), ("t", {"time_format": "hours"}, 1 / 24)],
)
def test_durations(read, header, options, days):
    time = read(f"{header},flux\n0,5\n60,6\n120,4\n", **options).time
    assert time.scale == "local"
    assert time[1].jd == pytest.approx(60 * days)


SUNSPOTS = "".join(
    f"{1749 + i // 12};{i % 12 + 1};{1749 + (i + 0.5) / 12:.3f};{i % 7}\n" for i in range(36)
)


def test_options_settle_an_ambiguous_file(read):
    curve = read(SUNSPOTS, time=3, y="4", time_format="decimalyear", y_unit="ct")
    assert curve.time[0].ymdhms.year == 1749
    assert curve["y"][1] == 1 * u.ct
    assert read(CSV, y="mag", dy="none").colnames == ["time", "y"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (SUNSPOTS, {}, "years and months.*--time"),
        (SUNSPOTS, {"time": 3, "y": 4}, "may be years.*--time-format"),
        (
            "year,month,value\n"
            + SUNSPOTS.replace(";", ",").replace(",17", "#").replace("#", "\n#"),
            {},
            "--time",
        ),
        ("date,mag\n" + lines("03/04/2024,{y}"), {}, "--time-format dmy"),
        ("time,mag\n" + lines("21:05:00,{y}"), {}, "without a full date"),
        ("t,flux\n0,5\n60,6\n120,4\n", {}, "may be seconds.*--time-format"),
        ("date,mag\n" + lines("45355.75,{y}"), {}, "spreadsheet dates"),
        ("time,flux\n" + lines("17000{t},{y}"), {}, "may be seconds"),
        ("".join(f"{i} {58000 + i * 1.1} {i % 3}\n" for i in range(20)), {}, "another column"),
        (lines("{t} {y} {y}"), {}, "does not look like errors"),
        (lines("HerX-1 {t} {y}"), {}, "--time and --y"),
        ("mjd,gmag,rmag\n" + lines(), {}, "gmag and rmag.*--y"),
        ("object,mjd,mag\n" + lines("{b},{t},{y}"), {}, "2 objects.*--object-column"),
        ("mjd,mag,quality\n" + lines("{t},{y},1"), {}, "--keep-flagged"),
        ("mjd,mag,err\n" + lines().replace(".", ","), {}, "decimal commas"),
        ("mjd\tflux\terr\n" + lines("{t}\t12,345\t{e}"), {}, "thousands separator"),
        ("mjd,mag\n" + lines("{t},<{y}"), {}, "no row is usable"),
        (CSV, {"y": "flux"}, "--y flux.*1 MJD, 2 Mag"),
        (CSV, {"time_format": "hjd"}, "choose one of"),
        ("", {}, "empty"),
        ("<!DOCTYPE html><html>404</html>", {}, "web page"),
        ("Dear colleague,\nhere are the data.", {}, "no two columns"),
        (b"PK\x03\x04rest", {}, "spreadsheet"),
        (bytes(range(256)), {}, "binary"),
        (gzip.compress(CSV.encode())[:-12], {}, "damaged"),
    ],
)
def test_it_stops_and_names_the_remedy(read, content, options, message):
    with pytest.raises(ValueError, match=f"^star.txt: .*{message}"):
        read(content, **options)


def test_size_limit_holds_after_decompression(read, monkeypatch):
    monkeypatch.setattr("astropy_mrperiod.io.load.formats.MAXIMUM_BYTES", 500)
    for content in (CSV * 9, gzip.compress(CSV.encode() * 9)):
        with pytest.raises(ValueError, match="the limit"):
            read(content)


WORDS = 'mjd time date mag flux err band flag id ra dec # < nan " year '
WORDS += "2024-01-02 1/2/2024 12:30 1,5 1e999"
CELLS = st.one_of(
    st.sampled_from(WORDS.split()),
    st.floats().map(str),
    st.integers(-9, 99).map(str),
    st.text(max_size=3),
)
TABLES = st.builds(
    lambda header, rows, delimiter: "\n".join(delimiter.join(row) for row in [header, *rows]),
    st.lists(st.sampled_from(WORDS.split()), max_size=4),
    st.integers(2, 4).flatmap(
        lambda n: st.lists(st.lists(CELLS, min_size=n, max_size=n), max_size=8)
    ),
    st.sampled_from(",; \t"),
)


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.one_of(st.text(), TABLES, TABLES))
def test_any_text_gives_a_table_or_a_clear_error(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_bytes(text.encode())
    try:
        curve = read_light_curve(path)
    except ValueError as error:
        message = str(error)
    else:
        assert np.isfinite(curve["y"]).all()
        assert np.isfinite(curve.time.jd).all()
        return
    # The reader's own messages are sentences, unlike those that escape from numpy.
    assert message.startswith("any.txt: ")
    assert message.endswith(".")
