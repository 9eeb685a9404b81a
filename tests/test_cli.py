import csv
import json
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import astropy.units as u
import numpy as np
import pytest
from astropy.table import QTable, Table
from curves import scattered, sector, sine, transits

from astropy_mrperiod import MultiresolutionResults
from astropy_mrperiod.cli import main
from astropy_mrperiod.cli.arguments import days
from astropy_mrperiod.io.writer import write_table


@pytest.fixture
def star(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    t = scattered(rng, 300)
    band = rng.choice(["g", "r"], t.size)
    mag = 14 + (band == "g") + 0.3 * sine(t, 3.7) + 0.2 * sine(t, 80) + rng.normal(0, 0.03, t.size)
    Table({"MJD": 58000 + t, "mag": mag, "filter": band}).write("$a_{b$.csv")
    return ["$a_{b$.csv", "--minimum-period", "12h"]


def test_find_mentions_lone_events_and_writes_all(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    t = sector(minutes=30)
    y = transits(t, np.r_[1:27:3.1, 8.9], 8, 0.2) + np.random.default_rng(0).normal(size=t.size)
    Table({"BJD": 2459000 + t, "flux": 1000 + y}).write("star.csv")
    assert main(["find", "star.csv", "--events", "events.ecsv"]) == 0
    assert "One clear event, at BJD (TDB) 2459008.9" in capsys.readouterr().out.replace(
        "8.89", "8.9"
    )
    events = QTable.read("events.ecsv")
    assert list(events["signal"]) == [0, 0, 0, -1, 0, 0, 0, 0, 0]
    assert events["time"][3].jd == pytest.approx(2459008.9, abs=0.01)


@pytest.mark.parametrize("suffix", ["ecsv", "fits", "csv", "json"])
@pytest.mark.parametrize("command", [["fit", "--period", "3.7"], ["find", "--maximum-period", "1"]])
def test_every_further_table_is_written(star, suffix, command):
    table = Table.read(star[0])
    table["=airé"] = np.random.default_rng(1).random(len(table))
    table["mag"] += 0.5 * table["=airé"]
    table.write("air.csv")
    kinds = ["sinusoids", "bands", "regressors", "periodogram", "limits"]
    flags = [x for kind in kinds for x in ("--write", kind, f"{kind}.{suffix}")]
    limited = star[1:] if command[0] == "find" else []
    assert main([*command, *limited, "air.csv", "--regressor", "=airé", *flags]) == 0
    paths = [Path(f"{kind}.{suffix}") for kind in kinds]
    sinusoids, bands, regressors, spectrum, limits = (
        json.loads(x.read_text(), parse_constant=pytest.fail)["rows"]
        if suffix == "json"
        else Table.read(x, **{"format": "ascii.csv"} if suffix == "csv" else {})
        for x in paths
    )
    assert [x["band"] for x in bands] == ["g", "r"]
    assert regressors[0]["coefficient"] == pytest.approx(0.5, abs=0.1)
    assert regressors[0]["name"] == {"csv": "'=airé", "fits": r"=air\xe9"}.get(suffix, "=airé")
    assert len(limits) == 10
    if command[0] == "fit":
        assert max(spectrum, key=lambda x: x["power"])["period"] == pytest.approx(3.7, rel=0.01)
        assert sinusoids[0]["amplitude"] == pytest.approx(0.3, rel=0.1)
        assert "epoch" in paths[0].read_bytes().decode("latin1").lower()


def test_a_known_dip_is_printed_with_its_errors_and_share(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    t = sector(minutes=30)
    y = transits(t, np.r_[1:27:3.1], 20, 0.2) + np.random.default_rng(0).normal(size=t.size)
    Table({"BJD": 2459000 + t, "flux": 1000 + y}).write("star.csv")
    assert main(["find", "star.csv", "--known", "3.1", "--write", "periodogram", "p.svg"]) == 0
    out = capsys.readouterr().out
    assert float(re.search(r"takes (\S+) % of the flux", out)[1]) == pytest.approx(2, rel=0.1)
    assert re.search(r"24590\S+\+/-0\.00", out)
    assert "known:" in out
    assert Path("p.svg").exists()
    assert main(["fit", "star.csv", "--period", "3.1", "--write", "modes", "p.csv"]) == 1
    assert "--write modes: give one of sinusoids" in capsys.readouterr().err


def test_find_reports_its_reading_and_explains_flags(star, capsys):
    assert main(["find", *star]) == 0
    out, err = capsys.readouterr()
    assert "time = MJD, y = mag [mag], band = filter" in out
    period, error = next(x for x in out.splitlines() if x.startswith("3.")).split()[:2]
    assert abs(float(period) - 3.7) < 4 * float(error)
    assert len(period.split(".")[1]) == len(error.split(".")[1])
    assert "few_cycles: the data span" in out
    assert not err


@pytest.mark.parametrize("suffix", ["ecsv", "fits", "csv", "json"])
@pytest.mark.parametrize("limit", [[], ["--maximum-period", "1d"]], ids=["signals", "none"])
def test_find_writes_tables(star, tmp_path, suffix, limit):
    path = tmp_path / f"out.{suffix}"
    assert main(["find", *star, *limit, "--output", str(path)]) == 0
    rows = json.loads(path.read_text())["rows"] if suffix == "json" else Table.read(path)
    assert [row["period"] for row in rows] == pytest.approx([] if limit else [3.7, 80], rel=0.02)
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_periodogram_writes_its_table_and_figure(star, tmp_path, capsys, suffix, start):
    options = ["--method", "clean", "--n-planes", "2", "-o", "out.fits", "--plot", f"out.{suffix}"]
    assert main(["periodogram", *star, *options]) == 0
    assert "3.70" in capsys.readouterr().out.replace("3.69", "3.70")
    assert MultiresolutionResults.read("out.fits").meta["n_planes"] == 2
    assert (tmp_path / f"out.{suffix}").read_bytes().startswith(start)


def test_periodogram_lists_significant_peaks_first_and_subtracts(star, capsys):
    assert main(["periodogram", *star, "--subtract", "80d", "-o", "out.ecsv"]) == 0
    settings, peaks = capsys.readouterr().out.split("\n\n")[1:3]
    assert "after subtracting" in settings
    (period, chance), *others = (line.split()[:2] for line in peaks.splitlines()[1:])
    assert (float(period), chance, others) == (pytest.approx(3.7, abs=0.01), "<1e-12", [])
    assert MultiresolutionResults.read("out.ecsv").meta["subtract"] == [80]


def test_periodogram_with_a_window_writes_power_against_time(star, tmp_path, capsys):
    options = ["--window", "50d", "--step", "50d", "-o", "out.fits", "--plot", "out.png"]
    assert main(["periodogram", *star, *options]) == 0
    ridge = [float(line.split()[1]) for line in capsys.readouterr().out.splitlines()[-3:]]
    assert ridge == pytest.approx([3.7] * 3, rel=0.02)
    assert len(set(QTable.read("out.fits", astropy_native=True)["time"].jd)) == 3
    assert (tmp_path / "out.png").stat().st_size


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--step", "5"], "Give --window"), (["--subtract", "auto", "--subtract", "3"], "either")],
)
def test_periodogram_refuses_options_that_clash(star, capsys, options, message):
    assert main(["periodogram", *star, *options]) == 1
    assert message in capsys.readouterr().err


def test_demo_ends_with_both_periods(tmp_path, capsys):
    assert (
        main(["demo", "-o", str(tmp_path / "demo.ecsv"), "--plot", str(tmp_path / "demo.png")]) == 0
    )
    planes, search = capsys.readouterr().out.split("find_periods")
    assert "13.1" in search
    for table in planes.split("What the planes see")[1:]:
        assert [x[:4] for x in table.splitlines() if x[:1].isdigit()] == ["108.", "13.1"]
    assert u.allclose(QTable.read(tmp_path / "demo.ecsv")["period"], [108.5, 13.13] * u.day, 0.003)


def test_find_times_a_signal_and_excludes_a_range(star):
    options = ["--timing", "oc.ecsv", "--exclude", "60", "100", "--no-orbit-prior", "-o", "p.ecsv"]
    assert main(["find", *star, *options]) == 0
    assert list(Table.read("p.ecsv")["period"]) == pytest.approx([3.7], rel=1e-3)
    timings = QTable.read("oc.ecsv")
    assert len(timings) > 10
    assert (abs(timings["o_c"]) < 5 * timings["o_c_err"]).all()
    assert main(["find", *star, "--timing", "same.ecsv", "-o", "same.ecsv"]) == 1


def test_find_names_the_best_candidate_when_nothing_passes(star, capsys):
    assert main(["find", *star, "--false-alarm", "1e-300"]) == 0
    assert "That candidate's period is 3.699" in capsys.readouterr().out


def test_a_file_is_replaced_only_when_asked(star, tmp_path, capsys):
    (tmp_path / "out.csv").write_text("precious")
    assert main(["find", *star, "-o", "out.csv"]) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert (tmp_path / "out.csv").read_text() == "precious"
    assert main(["find", *star, "-o", "out.csv", "--overwrite"]) == 0
    assert (tmp_path / "out.csv").read_text().startswith("period,")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "out.xlsx"], "must end in"),
        (["-o", "nowhere/out.csv"], "does not exist"),
        (["-o", "$a_{b$.csv", "--overwrite"], "is the input"),
        (["--maximum-period", "1h"], "not below"),
        (["--y", "flux"], "--y flux"),
    ],
)
def test_errors_are_one_line(star, capsys, options, message):
    assert main(["find", *star, *options]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("mrperiod: error: ")
    assert message in line


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.json"
    path.write_text("old")
    with pytest.raises(TypeError):
        write_table(Table({"a": [1]}, meta={"bad": object()}), path)
    assert [(x.name, x.read_text()) for x in tmp_path.iterdir()] == [("out.json", "old")]


def test_text_stays_text_in_csv(tmp_path):
    write_table(Table({"name": ["=1+1", "plain"], "x": [-1.0, 2.0]}), tmp_path / "out.csv")
    rows = list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert rows[1:] == [["'=1+1", "-1.0"], ["plain", "2.0"]]


@pytest.mark.parametrize(
    ("text", "value"), [("2h", 1 / 12), ("1.5", 1.5), ("30 min", 1 / 48), ("2years", 730.5)]
)
def test_periods_take_units(text, value):
    assert days(text) == pytest.approx(value)


def test_a_bad_period_is_a_usage_error(capsys):
    with pytest.raises(SystemExit):
        main(["find", "star.csv", "--minimum-period", "2 parsecs"])
    assert "such as 90s" in capsys.readouterr().err


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "astropy_mrperiod", "find", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "examples:" in done.stdout
    assert "numpy" not in done.stderr


@pytest.mark.parametrize("command", [pytest.param("periodogram", marks=pytest.mark.slow), "find"])
def test_hat_p_7(data_dir, capsys, command):
    assert main([command, str(data_dir / "kplr010666592-2009131110544_slc.fits")]) == 0
    assert "\n2.20" in capsys.readouterr().out


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_any_file_name_makes_a_valid_title(star, tmp_path):
    name = (tmp_path / star[0]).rename(tmp_path / "caf\udce9\x1b\n.csv")
    assert main(["periodogram", str(name), *star[1:], "--n-planes", "2", "--plot", "a.svg"]) == 0
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    assert r"caf\udce9\x1b\n.csv" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", [IndexError, KeyError, TypeError, ZeroDivisionError])
def test_an_unexpected_exception_is_owned_up_to(star, capsys, monkeypatch, kind):
    def broken(*_, **__):
        raise kind("oops")

    monkeypatch.setattr("astropy_mrperiod.cli.commands.find_periods", broken)
    assert main(["find", *star]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert all(x in line for x in (kind.__name__, "fault of the package", "--traceback"))
    assert main(["find", *star, "--traceback"]) == 1
    assert ", in broken\n" in capsys.readouterr().err


def test_a_position_corrects_the_times_and_a_missing_row_is_no_fault(star, capsys):
    options = ["--position", "83.6 -22.0", "--frame", "plain"]
    options += ["--timing", "oc.csv", "--timing-row", "7"]
    assert main(["find", *star, *options]) == 1
    out, err = capsys.readouterr()
    assert "brought to the barycentre" in out
    assert err.startswith("mrperiod: error: --timing-row 7")
