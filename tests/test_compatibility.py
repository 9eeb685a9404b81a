"""What each release saved still opens. It wrote its folder from simulate(n_points=200)."""

import os
import pickle
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from astropy.table import QTable, Table

import astropy_mrperiod as mr

pytestmark = pytest.mark.parametrize("version", [1, 2, 3])


@pytest.fixture
def saved(version):
    return Path(__file__).parent / f"format{version}"


def test_tables_open(saved, version):
    signals = QTable.read(saved / "signals.ecsv")
    assert (signals.meta["format"], round(signals["period"][0].value)) == (version, 109)
    results = pickle.loads((saved / "results.pickle").read_bytes())
    assert isinstance(results, mr.MultiresolutionResults)
    assert results.power.shape == (2, 3)


@pytest.mark.parametrize("with_table", [pytest.param(False, marks=pytest.mark.slow), True])
def test_an_unfinished_survey_resumes(tmp_path, monkeypatch, saved, version, with_table):
    pytest.importorskip("distributed")
    monkeypatch.chdir(tmp_path)
    Path("stars").mkdir()
    for name in "ab":
        mr.simulate(n_points=200).write(f"stars/{name}.ecsv")
    os.utime("stars/a.ecsv", (1e9, 1e9))  # as it was when the run began
    for name in ["periods.ecsv.progress"] + ["periods.ecsv"] * with_table:
        shutil.copy(saved / name, name)
    if version > 1:  # the file's size depends on astropy's version
        stamp = f"{Path('stars/a.ecsv').stat().st_size} {10**18}"
        with closing(sqlite3.connect("periods.ecsv.progress")) as ledger, ledger:
            ledger.execute("UPDATE stamps SET stamp = ?", [stamp])
    with pytest.raises(ValueError, match="templates was None"):
        mr.survey.run_survey("stars", "periods.ecsv", minimum_period=2, templates=False)
    mr.survey.run_survey("stars", "periods.ecsv", workers=1, minimum_period=2)
    before, (old, new) = Table.read(saved / "periods.ecsv"), Table.read("periods.ecsv")
    assert (old["period"], old["epoch"]) == (before["period"][0], before["epoch"][0])
    assert (old["shape"], new["shape"]) == ("sinusoid" if version > 1 else np.ma.masked, "sinusoid")
    assert np.isnan(old["epoch_err"]) == (version < 3)
    assert new["epoch_err"] > 0
    assert new.meta["format"] == 4
