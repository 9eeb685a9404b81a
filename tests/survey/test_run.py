import signal
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest
from astropy.table import Table, vstack
from curves import scattered, sine

from astropy_mrperiod.cli import main
from astropy_mrperiod.survey import long_tables, run_survey
from astropy_mrperiod.survey.ledger import Ledger

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

STARS = 40


def star(number):
    rng = np.random.default_rng([1, number])
    t = scattered(rng, 150, 100)
    return Table(
        {
            "mjd": 58000 + t,
            "mag": (number > 0) * sine(t, 2 + number / 7) + rng.normal(15, 0.2, t.size),
        }
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stars")
    for number in range(STARS):
        star(number).write(folder / f"{number:02}.csv")
    (folder / "broken.csv").write_text("<html>")
    (folder / ".hidden").write_text("")
    return folder


@pytest.fixture(scope="module")
def undisturbed(folder, client, tmp_path_factory):
    output = tmp_path_factory.mktemp("output") / "periods.ecsv"
    assert run_survey(folder, output, client=client) == {"done": STARS - 1, "empty": 1, "failed": 1}
    return output


def test_a_row_for_every_star(undisturbed):
    table = Table.read(undisturbed)
    first = table[np.unique(table["source"], return_index=True)[1]]
    assert list(first["status"]) == ["empty", *["done"] * (STARS - 1), "failed"]
    np.testing.assert_allclose(first["period"][1:-1], 2 + np.arange(1, STARS) / 7, rtol=0.01)
    assert "web page" in first["message"][-1]


def test_the_local_cluster_listens_on_loopback_only(client):
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [
        x for process in processes for x in process.net_connections() if x.status == "LISTEN"
    ]
    assert {x.laddr.ip for x in sockets} == {"127.0.0.1"}
    assert "individual-plots.json" not in str(
        client.cluster.scheduler.http_application.applications
    )


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_same_table_after_killing_a_worker_and_the_command(
    folder, client, undisturbed, tmp_path, stop
):
    output = tmp_path / "periods.ecsv"
    command = [
        "survey",
        str(folder),
        "--output",
        str(output),
        "--scheduler",
        client.scheduler.address,
    ]
    scheduler = client.cluster.scheduler

    def wait_for_stars(count):
        count += scheduler.n_tasks
        deadline = time.monotonic() + 100
        while scheduler.n_tasks < count and time.monotonic() < deadline:
            time.sleep(0.005)

    client.wait_for_workers(2)
    victim = psutil.Process(next(iter(client.cluster.workers.values())).pid)
    with subprocess.Popen(
        [sys.executable, "-m", "astropy_mrperiod", *command],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for_stars(12)
        victim.kill()
        wait_for_stars(6)
        process.send_signal(stop)
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode in (-signal.SIGKILL, 130)
    assert not output.exists()

    before = scheduler.n_tasks
    assert main(command) == 0
    assert 0 < scheduler.n_tasks - before < STARS
    assert output.read_text() == undisturbed.read_text()


def test_other_settings_and_other_files_are_refused(folder, undisturbed, tmp_path):
    with pytest.raises(ValueError, match=r"other settings: false_alarm was 0\.01"):
        run_survey(folder, undisturbed, false_alarm=0.1)
    (tmp_path / "mine.ecsv").write_text("precious")
    with pytest.raises(ValueError, match="--overwrite"):
        run_survey(folder, tmp_path / "mine.ecsv")
    with pytest.raises(ValueError, match="does not exist"):
        run_survey(tmp_path / "absent", tmp_path / "out.ecsv")


def test_two_runs_cannot_share_an_output(tmp_path):
    with (
        closing(Ledger(tmp_path / "a", {}, restart=False)),
        pytest.raises(ValueError, match="other run"),
    ):
        Ledger(tmp_path / "a", {}, restart=False)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_long_table_in_any_row_order(client, undisturbed, tmp_path, monkeypatch, suffix):
    pytest.importorskip("pyarrow")
    monkeypatch.setattr(long_tables, "PART_ROWS", 170)
    rows = vstack([star(number) for number in range(1, 4)])
    rows["id"] = np.repeat(2**60 + np.arange(3), 150)
    rows[np.random.default_rng(0).permutation(len(rows))].write(tmp_path / f"long.{suffix}")
    run_survey(
        tmp_path / f"long.{suffix}", tmp_path / "out.fits", object_column="id", client=client
    )
    table = Table.read(tmp_path / "out.fits")
    assert list(table["source"]) == [str(2**60 + i) for i in range(3)]
    assert list(table["period"]) == list(Table.read(undisturbed)["period"][1:4])
