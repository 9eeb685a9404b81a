from contextlib import closing, nullcontext

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table
from astropy.time import Time

from astropy_mrperiod.io.curve import light_curve_of
from astropy_mrperiod.survey import long_tables
from astropy_mrperiod.survey.sources import Catalogue, files_in

T, Y = np.arange(24) * 1.5, 10.0 + np.arange(24) % 5


@pytest.fixture
def curves(tmp_path, monkeypatch):
    """Return the light curve of each star in the folder."""
    monkeypatch.setattr(long_tables, "PART_ROWS", 7)

    def read():
        with closing(Catalogue()) as catalogue:
            catalogue.add(files_in([tmp_path], tmp_path / "out.ecsv"), "id")
            return {x: light_curve_of(catalogue.source(x)) for x in catalogue.names()}

    return read


@pytest.mark.parametrize("suffix", ["ecsv", "parquet", "fits", "vot"])
def test_units_are_kept(tmp_path, curves, suffix):
    if suffix == "parquet":
        pytest.importorskip("pyarrow")
    table = QTable({"id": ["#1", "B"] * 12, "time": T * u.h, "flux": Y * u.mJy})
    table.write(tmp_path / f"a.{suffix}", format="votable" if suffix == "vot" else None)
    curve = curves()["#1"]
    np.testing.assert_allclose(curve.time.jd, T[::2] / 24)
    assert (curve["y"] == Y[::2] * u.mJy).all()


def test_partitions_become_columns_and_side_files_are_passed_over(tmp_path, curves):
    parquet = pytest.importorskip("pyarrow.parquet")
    time = Time(58000 + T, format="mjd", scale="tai")
    columns = {"id": ["a b"] * 24, "band": ["g", "r"] * 12, "time": time, "y": Y * u.mJy}
    QTable(columns).write(tmp_path / ".whole.parquet")
    whole = parquet.read_table(tmp_path / ".whole.parquet")
    parquet.write_to_dataset(whole, tmp_path / "set", partition_cols=["id", "band"])
    parquet.write_metadata(whole.schema, tmp_path / "set" / "_common_metadata")
    for name in ("_SUCCESS", "partition_info.csv", "README.md"):
        (tmp_path / "set" / name).write_text("Norder,Npix\n1,2\n")
    curve = curves()["a b"]
    curve.sort("time")
    assert list(curve["band"]) == columns["band"]
    assert (curve.time == time).all()
    assert curve["y"].unit == u.mJy


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_names_stay_as_they_are(tmp_path, curves, encoding):
    names = ["#1", "% a", "café", "cafè", "a\nb", "µ²"]
    rows = (f'"{x}",{58000 + t},{y}\n' for t, y, x in zip(T, Y, names * 4, strict=True))
    text = "# my stars\nid,mjd,mag\n" + "".join(rows).replace('"#1"', "#1") + "# the end\n"
    (tmp_path / "a.csv").write_text(text, encoding=encoding)
    with pytest.warns(match="not UTF-8") if encoding == "cp1252" else nullcontext():
        assert {name: len(x) for name, x in curves().items()} == dict.fromkeys(names, 4)


def test_spaces_after_commas_and_in_names(tmp_path, curves):
    (tmp_path / "a.csv").write_text("id, mjd, mag\n" + "HD 2, 58000.5, 12.5\n" * 5)
    assert list(curves()) == ["HD 2"]


def test_every_name_may_start_like_a_comment(tmp_path, curves):
    rows = "".join(f"#{i % 2},{58000 + i},12.5\n" for i in range(20))
    (tmp_path / "a.csv").write_text("# remarks\n" * 50 + "id,mjd,mag\n" + rows)
    assert {name: len(x) for name, x in curves().items()} == {"#0": 10, "#1": 10}


def test_a_row_commented_out_stays_out(tmp_path, curves):
    (tmp_path / "a.csv").write_text("mjd;mag;id\n58000,5;12,5;a\n#58001,5;9,5;a\n58002,5;13,5;a\n")
    assert list(curves()["a"]["y"].value) == [12.5, 13.5]


def test_tables_that_disagree_or_are_ragged(tmp_path, curves):
    for name, unit in ("a", "Jy"), ("b", "mJy"):
        Table({"id": [1] * 24, "t": T, "y": Y * u.Unit(unit)}).write(tmp_path / f"{name}.ecsv")
    with pytest.raises(ValueError, match="different units: Jy, mJy"):
        curves()
    (tmp_path / "c.csv").write_text("id,t,y\n1,2,3\n1,3,4\n1,4\n")
    with pytest.raises(ValueError, match=r"c\.csv: the row '1,4'"):
        curves()
