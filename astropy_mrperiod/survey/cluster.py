"""Run the stars' searches on Dask, and survive the death of workers."""

import logging
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from tqdm import tqdm

from .star import failure

#: Stars handed to the scheduler at a time, for each worker thread.
BACKLOG = 4
#: Seconds without a result after which the workers are asked whether they have paused.
PATIENCE = 20.0
Rows = list[dict[str, Any]]
#: One star's search. As a callable, it keeps Dask from looking through its table for keys.
Task = Callable[[], Rows]


@contextmanager
def connect(client: Any, workers: int, dashboard: bool) -> Iterator[Any]:
    """Yield a client of the cluster given, or of a local one that lasts as long."""
    try:
        import dask
        from distributed import Client, LocalCluster
    except ImportError:
        raise ImportError(
            'Surveys need Dask. In the package\'s folder, run pip install ".[survey]".'
        ) from None

    with ExitStack() as stack:
        if client is None:
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                # The scheduler always serves a few HTTP routes, by default on every interface.
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": dashboard},
                # With a limit, Dask pauses a worker near it until it frees memory, which an idle
                # worker never does. If memory does run out, the system ends the greediest.
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            stack.callback(_close, cluster)
            client = cluster
            if dashboard:
                tqdm.write(f"Dashboard: {cluster.dashboard_link}")
        if not isinstance(client, Client):
            client = stack.enter_context(Client(client, set_as_default=False))
        if isinstance(client.cluster, LocalCluster):
            # Dask gives up a worker for good if it is down 15 s after a death, as it is when a
            # star kills it again and again. With none left, the run would wait for ever.
            stack.enter_context(dask.config.set({"distributed.deploy.lost-worker-timeout": "365d"}))
        yield client


def _close(cluster: Any) -> None:
    """Close a local cluster. One that will not close must not keep the table from being written."""
    with suppress(TimeoutError):
        cluster.close(timeout=60)


def search_all(
    client: Any, names: Iterator[str], task: Callable[[str], Task]
) -> Iterator[list[tuple[str, Rows]]]:
    """Yield finished stars in batches.

    When a worker dies, Dask blames the stars that were waiting there along with the culprit.
    So each of them is tried again at the end, alone.
    """
    suspects: list[str] = []
    for batch in _batches(client, names, task):
        suspects += [name for name, rows in batch if not rows]
        yield [(name, rows) for name, rows in batch if rows]
    died = failure(ValueError("Its worker died each time. It may need more memory."))
    for suspect in suspects:
        for batch in _batches(client, iter([suspect]), task):
            yield [(name, rows or died) for name, rows in batch]


def _batches(
    client: Any, stars: Iterator[str], task: Callable[[str], Task]
) -> Iterator[list[tuple[str, Rows]]]:
    """Keep only a few stars with the scheduler at a time. One whose worker died has no rows.

    Those that wait on a paused worker are handed in anew, since Dask would leave them there.
    """
    names: dict[Any, str] = {}
    ended: SimpleQueue[Any] = SimpleQueue()
    stalls = 0

    def submit(name: str) -> None:
        future = client.submit(task(name), key=f"star-{uuid.uuid4()}")
        names[future] = name
        future.add_done_callback(ended.put)

    try:
        while True:
            room = BACKLOG * max(sum(client.nthreads().values()), 1) - len(names)
            for name in islice(stars, max(room, 0)):
                submit(name)
            if not names:
                return
            try:
                done = [ended.get(timeout=PATIENCE)]
            except Empty:
                held, everyone = _held_up(client)
                stalls = stalls + 1 if everyone else 0
                if stalls > 2:
                    raise OSError(
                        "Every worker is short of memory, and Dask has paused them. Give them "
                        "more, or use fewer, and run the same command to finish the rest."
                    ) from None
                for future in [x for x in names if x.key in held and not everyone]:
                    future.cancel()
                    submit(names.pop(future))
                continue
            done += [ended.get() for _ in range(ended.qsize())]
            stalls = 0
            yield [(names.pop(x), _result(x)) for x in done if x in names]
    finally:
        if names and client.status == "running":
            client.cancel(list(names))


def _held_up(client: Any) -> tuple[set[str], bool]:
    """Return the tasks on workers that idle for want of memory, and whether all workers do."""
    answers = client.run(_is_stuck, on_error="ignore")
    if not (stuck := [address for address in answers if answers[address]]):
        return set(), False
    held = {key for keys in client.processing(stuck).values() for key in keys}
    return held, len(stuck) == len(answers)


def _is_stuck(dask_worker: Any) -> bool:
    return dask_worker.status.name == "paused" and not dask_worker.state.executing_count


def _result(future: Any) -> Rows:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return []
    except Exception as error:  # the cluster's fault, so the star stays unfinished
        raise OSError(f"The cluster failed: {error!r}. Mend it and run the same command.") from None
