from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time

from astropy_mrperiod import read_light_curve
from astropy_mrperiod.cli import main

T = np.sort(np.random.default_rng(0).uniform(0, 30, 100))
WAVE = np.sin(2 * np.pi * T / 3.7) + np.random.default_rng(1).normal(0, 0.1, T.size)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Table({"MJD": 58000 + T, "mag": 12 + WAVE}).write("a.csv")
    Table({"BJD": 2458037.5 + T, "mag": np.append(99.99, 15 + WAVE[1:])}).write("b.csv")
    Table({"MJD": 58000 + T, "flux": 100 + WAVE}).write("flux.csv")
    for name in ("t1.csv", "t2.csv"):
        Table({"t": T, "mag": 12 + WAVE}).write(name)


def test_each_file_is_a_band():
    curve = read_light_curve(["a.csv", Path("b.csv")])
    assert list(curve["band"]) == ["a.csv"] * 100 + ["b.csv"] * 99
    assert abs(curve.time[100] - Time(2458037.5 + T[1], format="jd", scale="tdb")) < 1 * u.ms
    assert (curve["y"].unit, curve.meta["dropped"]) == (u.mag, {"with a placeholder value": 1})
    assert len(read_light_curve(["t1.csv", "t2.csv"], time_format="days")) == 200


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("a.csv flux.csv", "a.csv is in mag but flux.csv"),
        ("a.csv t1.csv", "t1.csv: .*unknown zero"),
        ("t1.csv t2.csv", "unknown zero.*--time-format days"),
        ("a.csv ./a.csv", "twice"),
        ("", "no light curves"),
    ],
)
def test_files_that_cannot_be_joined(names, message):
    with pytest.raises(ValueError, match=message):
        read_light_curve(names.split())


def test_find_joins_its_files_and_spares_them(capsys):
    assert main(["find", "a.csv", "b.csv", "-o", "b.csv", "--overwrite"]) == 1
    assert "is the input" in capsys.readouterr().err
    assert main(["find", "a.csv", "b.csv", "--minimum-period", "1", "-o", "out.ecsv"]) == 0
    assert "199 rows in 2 bands" in capsys.readouterr().out
    assert Table.read("out.ecsv")["period"][0] == pytest.approx(3.7, rel=0.01)
