import numpy as np
import pytest
from astropy.table import Table
from curves import odd_star

from astropy_mrperiod import Templates
from astropy_mrperiod.cli import main

pytest.importorskip("distributed")


@pytest.mark.slow
def test_a_survey_teaches_the_next_and_resumes_only_with_its_templates(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stars").mkdir()
    rng = np.random.default_rng(0)
    for number, size in enumerate([120] * 6 + [18]):
        curve, period = odd_star(rng, size)
        curve.write(f"stars/{number}.ecsv")
    survey = ["survey", "stars", "--workers", "1", "--minimum-period", "0.5", "--output"]
    assert main([*survey, "first.ecsv"]) == 0
    assert main(["learn", "first.ecsv", "--output", "stars/own.ecsv"]) == 0
    assert main(["learn", "first.ecsv", "--output", "stars/own.ecsv"]) == 1
    assert main([*survey, "first.ecsv", "--templates", "stars/own.ecsv"]) == 1
    assert "templates was default" in capsys.readouterr().err
    assert main([*survey, "second.ecsv", "--templates", "stars/own.ecsv"]) == 0
    table = Table.read("second.ecsv")
    assert table.meta["templates"] == f"given {Templates.read('stars/own.ecsv').digest}"
    assert (table["source"][-1], table["period"][-1]) == (
        "stars/6.ecsv",
        pytest.approx(period, rel=2e-3),
    )


def test_a_table_with_no_sure_row_is_refused(tmp_path, capsys):
    row = {"source": "a", "status": "empty", "period": np.nan, "epoch": np.nan, "flags": "edge"}
    Table([row]).write(tmp_path / "periods.ecsv")
    assert main(["learn", str(tmp_path / "periods.ecsv"), "-o", str(tmp_path / "own.ecsv")]) == 1
    assert "no star to learn from" in capsys.readouterr().err
