"""What a survey must not take for a star, or from one star to another; and full disks."""

import errno
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from astropy.table import Table

from astropy_mrperiod.files import whole_file
from astropy_mrperiod.io.curve import light_curve_of
from astropy_mrperiod.survey import write_review
from astropy_mrperiod.survey.finished import FinishedSurvey
from astropy_mrperiod.survey.ledger import Ledger
from astropy_mrperiod.survey.output import write_rows
from astropy_mrperiod.survey.sources import Catalogue, files_in

T, Y = (58000 + np.arange(24) * 1.5).tolist(), (10.1 + np.arange(24) % 5).tolist()


def finish(path, source, **meta):
    row = {"source": str(source), "status": "empty"}
    write_rows(lambda: iter([row]), meta, path)


@pytest.mark.parametrize("suffix", ["ecsv", "fits", "parquet"])
def test_earlier_tables_progress_files_and_pages_are_no_stars(tmp_path, suffix):
    pytest.importorskip("pyarrow")
    pytest.importorskip("bokeh")
    stars = [tmp_path / f"star.{suffix}", tmp_path / "stars" / "7.html"]
    Table({"MJD": T[:1], "mag": Y[:1]}).write(stars[0])  # one point, which a review must survive
    stars[1].parent.mkdir()
    Table({"MJD": T, "mag": Y}).write(stars[1])
    finish(tmp_path / f"first.{suffix}", stars[0])
    Ledger(tmp_path / f"first.{suffix}.progress", {}, restart=False).close()
    assert write_review(tmp_path / f"first.{suffix}", tmp_path / "pages")["drawn"] == 1
    assert list(files_in([tmp_path], tmp_path / "second.ecsv")) == stars


@pytest.mark.parametrize("suffix", ["ecsv", "fits"])
def test_a_review_reads_as_its_survey_did(tmp_path, suffix):
    Table({"MJD": T, "rv": Y, "flux": Y[::-1]}).write(tmp_path / "a.csv")
    finish(
        tmp_path / f"b.{suffix}", tmp_path / "a.csv", regressors="['flux']", frame="heliocentric"
    )
    ((_, curve),) = FinishedSurvey(tmp_path / f"b.{suffix}").curves()
    assert (curve.meta["columns"]["y"], curve.meta["frame"]) == ("rv", "heliocentric")


@pytest.mark.parametrize("object_column", [None, "id"])
@pytest.mark.parametrize("name", ["mag", "magerr", "band", "flag"])
@pytest.mark.parametrize("length", [None, 0, 5])
def test_one_stars_missing_lists_leave_its_neighbours_whole(tmp_path, object_column, name, length):
    pa, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    good = {"mjd": T, "mag": Y, "magerr": Y[::-1], "band": ["g", "r"] * 12, "flag": [1] + [0] * 23}
    odd = good | {name: None if length is None else good[name][:length]}
    parquet.write_table(pa.table({"id": list("abc"), "lc": [good, odd, good]}), tmp_path / "a")
    with closing(Catalogue()) as catalogue:
        catalogue.add(iter([tmp_path / "a"]), object_column)
        first, middle, last = map(catalogue.source, "abc")
    for curve in map(light_curve_of, (first, last)):
        assert [list(np.asarray(curve[x])) for x in ("y", "dy", "band")] == [
            good[x][1:] for x in ("mag", "magerr", "band")
        ]
        assert not curve.meta["notes"]
    if name == "mag":
        with pytest.raises(ValueError, match="differ in length" if length else "--y"):
            light_curve_of(middle)
    else:
        assert ("differ in length" in light_curve_of(middle).meta["summary"]) == bool(length)


def test_a_full_disk_is_named(tmp_path, monkeypatch):
    connect = sqlite3.connect

    def cramped(*args, **options):
        db = connect(*args, **options)
        db.execute("PRAGMA max_page_count = 12")
        return db

    monkeypatch.setattr(sqlite3, "connect", cramped)
    with closing(Ledger(tmp_path / "a.progress", {}, restart=False)) as ledger:
        ledger.begin([])
        with pytest.raises(OSError, match=r"a\.progress cannot be written: the disk is full"):
            ledger.save([("star", "1 1", [{"message": "x" * 200_000}])])
    Table({"id": np.arange(2400) // 24, "MJD": T * 100, "mag": Y * 100}).write(tmp_path / "a.csv")
    with closing(Catalogue()) as catalogue, pytest.raises(OSError, match=r"TMPDIR.*disk is full"):
        catalogue.add(iter([tmp_path / "a.csv"]), "id")
    with pytest.raises(OSError, match=r"b\.csv .*disk is full"), whole_file(tmp_path / "b.csv"):
        raise OSError(errno.ENOSPC, "No space left on device")


def test_a_file_system_without_locks_is_named(tmp_path, monkeypatch):
    class Lockless(sqlite3.Connection):
        def execute(self, *args):
            error = sqlite3.OperationalError("disk I/O error")
            error.sqlite_errorname = "SQLITE_IOERR_LOCK"
            raise error

    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda *x, **k: connect(*x, **k, factory=Lockless))
    with pytest.raises(OSError, match=r"does not lock files.*local disk"):
        Ledger(tmp_path / "a.progress", {}, restart=False)


def test_moved_files_of_one_name_are_not_taken_for_each_other(tmp_path):
    for folder, size in (("a", 20), ("b", 24)):
        (tmp_path / "new" / folder).mkdir(parents=True)
        Table({"MJD": T[:size], "mag": Y[:size]}).write(tmp_path / "new" / folder / "x.csv")
    rows = [{"source": f"old/{x}/x.csv", "status": "empty"} for x in "abc"]
    write_rows(lambda: iter(rows), {}, tmp_path / "p.ecsv")

    def sizes(folder):
        curves = FinishedSurvey(tmp_path / "p.ecsv", [tmp_path / folder]).curves()
        return [0 if isinstance(x, str) else len(x) for _, x in curves]

    assert sizes("new") == [20, 24, 0]
    assert sizes("new/b") == [0, 24, 0]


def test_periods_converted_to_hours_are_read_as_days(tmp_path):
    row = {"source": "x.csv", "status": "done", "period": 0.5}
    write_rows(lambda: iter([row]), {}, tmp_path / "p.ecsv")
    table = Table.read(tmp_path / "p.ecsv")
    table["period"].convert_unit_to("h")
    table.write(tmp_path / "hours.ecsv")
    assert FinishedSurvey(tmp_path / "hours.ecsv").stars["x.csv"][0]["period"] == pytest.approx(0.5)
