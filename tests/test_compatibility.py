"""What the first release saved still opens. It wrote format1/ from simulate(n_points=200)."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from astropy.table import QTable, Table

import astropy_mrperiod as mr

SAVED = Path(__file__).parent / "format1"


def test_tables_open():
    signals = QTable.read(SAVED / "signals.ecsv")
    assert (signals.meta["format"], round(signals["period"][0].value)) == (1, 109)
    results = pickle.loads((SAVED / "results.pickle").read_bytes())
    assert isinstance(results, mr.MultiresolutionResults)
    assert results.power.shape == (2, 3)


@pytest.mark.parametrize("with_table", [False, True])
def test_an_unfinished_survey_resumes(tmp_path, monkeypatch, with_table):
    pytest.importorskip("distributed")
    monkeypatch.chdir(tmp_path)
    Path("stars").mkdir()
    for name in "ab":
        mr.simulate(n_points=200).write(f"stars/{name}.ecsv")
    for name in ["periods.ecsv.progress"] + ["periods.ecsv"] * with_table:
        shutil.copy(SAVED / name, name)
    mr.survey.run_survey("stars", "periods.ecsv", workers=1, minimum_period=2)
    before, (old, new) = Table.read(SAVED / "periods.ecsv"), Table.read("periods.ecsv")
    assert (old["period"], old["epoch"]) == (before["period"][0], before["epoch"][0])
    assert (old["shape"], new["shape"]) == (np.ma.masked, "sinusoid")
    assert new.meta["format"] == 2
