import time
from contextlib import contextmanager

import pytest

from astropy_mrperiod.survey import cluster

distributed = pytest.importorskip("distributed")


@contextmanager
def resuming(client):
    def resume(dask_worker):
        dask_worker.status = type(dask_worker.status).running

    try:
        yield
    finally:
        client.run(resume)


def finished(client, greedy):
    """Run eight stars, of which the greedy leave their worker paused, as Dask does at a limit."""

    def task(name):
        def run():
            time.sleep(0.02)
            if name in greedy:
                worker = distributed.get_worker()
                worker.loop.add_callback(setattr, worker, "status", type(worker.status).paused)
            return [{"status": "done"}]

        return run

    client.wait_for_workers(2)
    with resuming(client):
        return [x for batch in cluster.search_all(client, iter("abcdefgh"), task) for x, _ in batch]


def test_local_workers_have_no_limit_at_which_to_pause(client):
    assert not any(client.run(lambda dask_worker: dask_worker.memory_manager.memory_limit).values())


def test_stars_leave_a_paused_worker(client, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.1)
    assert sorted(finished(client, "a")) == list("abcdefgh")


def test_a_run_ends_when_every_worker_is_paused(client, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.1)
    with pytest.raises(OSError, match=r"short of memory.*same command"):
        finished(client, "abcdefgh")
