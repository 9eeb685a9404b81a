"""Nothing is lost or left stale when a survey is run again."""

import json
import os
import sqlite3
import time
from contextlib import closing, nullcontext
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table

from astropy_mrperiod.survey import cluster, ledger, output, run, run_survey

ROW = {"status": "done", "period": 0.1, "n_points": 7, "flags": ""}


@pytest.fixture
def searched(tmp_path, monkeypatch):
    """Work in a folder of two stars, with a search that lists the files it is given."""
    monkeypatch.chdir(tmp_path)
    Path("c").mkdir()
    for name in "ab":
        Path(f"c/{name}.ecsv").write_text("3")
    seen = []

    def search(path, *_):
        seen.append(path.stem)
        text = path.read_text()
        return [ROW | {"period": float(text)}] if text else [{"status": "failed"}]

    monkeypatch.setattr(run, "connect", lambda *_: nullcontext())
    monkeypatch.setattr(run, "search_all", lambda _, names, task: ([(x, task(x)())] for x in names))
    monkeypatch.setattr(run, "search_star", search)
    return seen


@pytest.mark.parametrize("inputs", [["c"], ["c/a.ecsv", "c/b.ecsv"], ["link"]])
def test_an_input_is_never_replaced(searched, inputs):
    Path("link").symlink_to("c/a.ecsv")
    with pytest.raises(ValueError, match="one of the inputs"):
        run_survey(inputs, "c/a.ecsv", overwrite=True)
    assert Path("c/a.ecsv").read_text() == "3"


@pytest.mark.parametrize("suffix", output.SUFFIXES)
def test_the_table_may_lie_among_the_inputs(searched, suffix):
    if suffix == ".parquet":
        pytest.importorskip("pyarrow")
    Path(f"c/out{suffix}.gz").write_text("4")
    for overwrite in (False, False, True):
        assert run_survey("c", f"c/out{suffix}", overwrite=overwrite)["done"] == 3
    assert len(searched) == 6


def test_changed_new_and_failed_files_are_searched_again(searched):
    Path("c/broken.ecsv").write_text("")
    run_survey("c", "out.ecsv")
    searched.clear()
    Path("c/a.ecsv").write_text("5")
    os.utime("c/a.ecsv", (1e9, 1e9))
    Path("c/new.ecsv").write_text("6")
    run_survey("c", "out.ecsv")
    assert searched == ["a", "broken", "new"]
    np.testing.assert_array_equal(Table.read("out.ecsv")["period"], [5, 3, np.nan, 6])


def test_a_finished_table_keeps_its_stars_and_edits(searched):
    run_survey("c", "out.ecsv")
    table = Path("out.ecsv").read_text()
    with pytest.raises(ValueError, match=r"not among these inputs, such as c.a\.ecsv"):
        run_survey("c/b.ecsv", "out.ecsv")
    Path("out.ecsv").write_text(table + "# checked\n")
    with pytest.raises(ValueError, match="not the table that this survey wrote"):
        run_survey("c", "out.ecsv")
    assert Path("out.ecsv").read_text() == table + "# checked\n"
    Path("out.ecsv").rename("kept.ecsv")
    run_survey("c", "out.ecsv")
    assert (Path("out.ecsv").read_text(), searched) == (table, ["a", "b"])


def test_an_interrupted_overwrite_resumes(searched):
    Path("out.ecsv").write_text("old")
    Path("c/b.ecsv").write_text("stop")
    with pytest.raises(ValueError, match="stop"):
        run_survey("c", "out.ecsv", overwrite=True)
    Path("c/b.ecsv").write_text("4")
    run_survey("c", "out.ecsv")
    assert (searched, list(Table.read("out.ecsv")["period"])) == (["a", "b", "b"], [3, 4])


def write_first_format(path):
    """Write a finished run in format 1, whose ledger had no stamps or digests."""
    names = [str(Path("c", f"{x}.ecsv")) for x in "ab"]
    output.write_rows(lambda: ({"source": x, **ROW} for x in names), {}, path)
    with closing(sqlite3.connect(ledger.ledger_path(path))) as db, db:
        db.execute("CREATE TABLE settings (json TEXT)")
        db.execute("CREATE TABLE stars (name TEXT PRIMARY KEY, json TEXT)")
        settings = {"format": 1, "false_alarm": 0.01, "max_signals": 8}
        db.execute("INSERT INTO settings VALUES (?)", [json.dumps(settings)])
        db.executemany("INSERT INTO stars VALUES (?, ?)", [(x, json.dumps([ROW])) for x in names])


@pytest.mark.parametrize("name", ["out.ecsv", "out.fits"])
def test_a_ledger_without_stamps_resumes(searched, monkeypatch, name):
    write_first_format(Path(name))
    os.utime("c/b.ecsv", (4e9, 4e9))
    monkeypatch.setattr(ledger, "FORMAT_VERSION", ledger.FORMAT_VERSION + 1)
    for _ in range(2):
        run_survey("c", name)
    assert (searched, list(Table.read(name)["period"])) == (["b"], [0.1, 3])
    monkeypatch.setattr(ledger, "FORMAT_VERSION", 1)
    with pytest.raises(ValueError, match="format was"):
        run_survey("c", name)


def test_a_ledger_without_digests_spares_an_edited_table(searched):
    write_first_format(Path("out.ecsv"))
    Path("out.ecsv").write_text(Path("out.ecsv").read_text().replace(" 0.1 ", " 0.2 "))
    before = Path("out.ecsv.progress").read_bytes()
    with pytest.raises(ValueError, match="not the table"):
        run_survey("c", "out.ecsv")
    assert Path("out.ecsv.progress").read_bytes() == before


def test_only_the_star_that_kills_its_worker_fails(client, monkeypatch):
    # With no second chance from Dask, every star queued on the dying worker is blamed.
    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)
    client.wait_for_workers(2)

    def task(name):
        return (lambda: os._exit(1)) if name == "0" else (lambda: [{"status": "done"}])

    batches = cluster.search_all(client, iter("01234567"), task)
    status = {name: rows[0]["status"] for batch in batches for name, rows in batch}
    assert status == {"0": "failed"} | dict.fromkeys("1234567", "done")


def test_a_worker_that_is_slow_to_restart_is_not_given_up(client):
    dask = pytest.importorskip("dask")
    client.wait_for_workers(2)
    hasty = dask.config.set({"distributed.deploy.lost-worker-timeout": "1ms"})
    with hasty, cluster.connect(client, 2, False):
        before = set(client.nthreads())
        os.kill(next(iter(client.cluster.workers.values())).pid, 9)
        deadline = time.monotonic() + 30
        while set(client.nthreads()) <= before and time.monotonic() < deadline:
            time.sleep(0.05)
    assert len(client.nthreads()) == 2
