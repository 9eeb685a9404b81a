import numpy as np
import pytest

from astropy_mrperiod import read_light_curve

pa = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")

MJD, MAG = (58000 + 1.37 * np.arange(12)).tolist(), (12 + np.arange(12) % 7 / 10).tolist()
LISTS = {"mjd": MJD, "mag": MAG, "magerr": [0.1] * 12, "fwhm": MAG}
RECORDS = [dict(zip(LISTS, x, strict=True)) for x in zip(*LISTS.values(), strict=True)]
#: A catalogue's own columns, which are not the light curve.
STAR = {"name": "S And", "Epoch": 2409775.0, "Vmag": 9.0, "flags": 4, "aliases": ["a", "b"]}


@pytest.fixture
def read(tmp_path):
    def read(*rows, **options):
        parquet.write_table(pa.Table.from_pylist(list(rows)), tmp_path / "a")
        return read_light_curve(tmp_path / "a", **options)

    return read


@pytest.mark.parametrize(
    "curve",
    [
        LISTS,
        {"lc": LISTS},
        {"lc": RECORDS},
        {"match": {"n": [5, 7], "lc": [RECORDS[:5], RECORDS[5:]]}},
    ],
    ids=["lists", "record of lists", "list of records", "two levels"],
)
def test_every_nesting_gives_the_same_curve(read, curve):
    found = read(STAR | curve, regressors="fwhm")
    assert found.meta["columns"] == {"time": "mjd", "y": "mag", "dy": "magerr"}
    np.testing.assert_allclose([found.time.mjd, found["y"].value, found["fwhm"]], [MJD, MAG, MAG])


def test_labels_come_down_from_the_levels_above(read):
    match = {"objectid": [1, 2], "filterid": [1, 2], "objra": [5.0] * 2, "objdec": [3.0] * 2}
    records = [x | {"catflags": 0} for x in RECORDS]
    curve = read({"ztf": match | {"lc": [records[:5], records[5:]]}})
    assert list(curve["band"]) == ["1"] * 5 + ["2"] * 7
    assert list(read(LISTS | {"band": "g"}, LISTS | {"band": "r"})["band"][11:13]) == ["g", "r"]


def test_dotted_names_choose_among_curves(read):
    star = {"lc": LISTS, "forced": RECORDS[:6]}
    assert [len(read(star, y=f"{x}.mag")) for x in star] == [12, 6]


def test_a_flat_table_may_have_lists_beside_it(read):
    assert len(read(*(x | {"history": {"jd": [1.0]}} for x in RECORDS))) == 12


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"lc": LISTS, "forced": LISTS}], "--time forced.mjd or --time lc.mjd"),
        ([{"lc": LISTS}] * 2, "lc holds 2 light curves.*survey"),
        ([{"id": x, "lc": LISTS} for x in (1, 2)], "2 objects.*survey"),
        ([LISTS | {"mag": MAG[1:]}], "differ in length"),
    ],
)
def test_refusals(read, rows, message):
    with pytest.raises(ValueError, match=message):
        read(*rows)
