"""`run_survey`: hand the stars to Dask, and record what comes back."""

import logging
import os
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from inspect import signature
from itertools import islice
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..io import read_light_curve
from ..io.writer import check_target
from ..kernels.runtime import thread_count
from ..version import __version__
from .ledger import FORMAT_VERSION, Ledger, ledger_path
from .output import SUFFIXES, write_rows
from .sources import Catalogue, files_in
from .star import failure, search_options, search_star

#: Stars handed to the scheduler at a time, for each worker thread.
BACKLOG = 4

__doctest_requires__ = {"run_survey": ["distributed"]}


def run_survey(
    inputs: Any,
    output: str | os.PathLike[str],
    *,
    object_column: str | None = None,
    client: Any = None,
    workers: int | None = None,
    dashboard: bool = False,
    overwrite: bool = False,
    read_options: dict[str, Any] | None = None,
    minimum_period: Any = None,
    maximum_period: Any = None,
    false_alarm: float = 0.01,
    max_signals: int = 8,
) -> dict[str, int]:
    """Search many stars on Dask, and write one table with a row for each signal.

    Each star is recorded in ``OUTPUT.progress`` as it finishes, and the same call finishes an
    interrupted run. In a script, call this under ``if __name__ == "__main__":``.

    Parameters
    ----------
    inputs : path or sequence of paths
        Files, and folders to walk. Workers must see them at the same paths.
    output : path
        An ECSV, FITS or Parquet file.
    object_column : str, optional
        If given, the inputs are long Parquet or CSV tables, and this column names the star.
    client : ``distributed.Client`` or str, optional
        An existing cluster, or its scheduler's address. By default a local one is started.
    workers : int, optional
        Processes of the local cluster. Defaults to one for each core.
    dashboard : bool, optional
        Serve the local cluster's dashboard, on the loopback address.
    overwrite : bool, optional
        Discard the output and any earlier work, and start again.
    read_options : dict, optional
        Keywords for `~astropy_mrperiod.read_light_curve`.
    minimum_period, maximum_period, false_alarm, max_signals
        As in `~astropy_mrperiod.find_periods`. Bare periods are days.

    Returns
    -------
    dict
        The number of stars that are ``done`` (have signals), ``empty`` and ``failed``.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from astropy_mrperiod import simulate
    >>> from astropy_mrperiod.survey import run_survey
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> simulate(n_points=500).write(folder / "star.ecsv")
    >>> run_survey(folder, folder / "periods.ecsv", workers=1, minimum_period=2)
    {'done': 1, 'empty': 0, 'failed': 0}
    """
    paths = [Path(x) for x in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    output = Path(output)
    search = search_options(minimum_period, maximum_period, false_alarm, max_signals)
    reading = {k: v for k, v in (read_options or {}).items() if v is not None and v is not False}
    signature(read_light_curve).bind("", **reading)
    if workers is not None and (workers < 1 or client is not None):
        raise ValueError(f"workers={workers}: give 1 or more, and only for a local cluster.")
    check_target(output, SUFFIXES, overwrite=overwrite or ledger_path(output).exists())
    settings = {**search, "object_column": object_column, **{k: str(v) for k, v in reading.items()}}
    settings = {name: value for name, value in settings.items() if value is not None}

    with ExitStack() as stack:
        catalogue = stack.enter_context(closing(Catalogue()))
        catalogue.add(files_in(paths, output), object_column)
        total = sum(1 for _ in catalogue.names())
        if not total:
            raise ValueError(f"No light curves were found in {', '.join(map(str, paths[:3]))}.")
        identity = {**settings, **_tables(paths, output, object_column)}
        ledger = stack.enter_context(
            closing(Ledger(ledger_path(output), identity, restart=overwrite))
        )

        def unfinished() -> Iterator[str]:
            return (name for name in catalogue.names() if not ledger.rows(name))

        if left := sum(1 for _ in unfinished()):
            with (
                _connect(client, workers or min(thread_count(), left), dashboard) as connected,
                tqdm(total=total, initial=total - left, unit="star", disable=None) as bar,
            ):
                stars = ((name, catalogue.source(name)) for name in unfinished())
                for finished in _search_all(connected, stars, reading, search):
                    ledger.save(finished)
                    bar.update(len(finished))

        def rows() -> Iterator[dict[str, Any]]:
            return (
                {"source": name, **row} for name in catalogue.names() for row in ledger.rows(name)
            )

        write_rows(rows, {**settings, "version": __version__, "format": FORMAT_VERSION}, output)
        counts = dict.fromkeys(("done", "empty", "failed"), 0)
        for name in catalogue.names():
            counts[ledger.rows(name)[0]["status"]] += 1
        return counts


def _tables(paths: Sequence[Path], output: Path, object_column: str | None) -> dict[str, str]:
    """Identify long tables: another one may give the same names to other stars."""
    if not object_column:
        return {}
    found = sorted(f"{x.name} ({x.stat().st_size} bytes)" for x in files_in(paths, output))
    return {"input": ", ".join(found)}


@contextmanager
def _connect(client: Any, workers: int, dashboard: bool) -> Iterator[Any]:
    try:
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
                silence_logs=logging.CRITICAL,
            )
            client = stack.enter_context(cluster)
            if dashboard:
                tqdm.write(f"Dashboard: {cluster.dashboard_link}")
        if not isinstance(client, Client):
            client = stack.enter_context(Client(client, set_as_default=False))
        yield client


def _search_all(
    client: Any, stars: Iterator[tuple[str, Any]], reading: dict[str, Any], search: dict[str, Any]
) -> Iterator[list[tuple[str, Any]]]:
    """Yield finished stars in batches, keeping only a few with the scheduler at a time."""
    from distributed import as_completed

    pending = as_completed(loop=client.loop)
    names: dict[Any, str] = {}
    try:
        while True:
            room = BACKLOG * max(sum(client.nthreads().values()), 1) - len(names)
            for name, source in islice(stars, max(room, 0)):
                # Calling through partial keeps Dask from searching the table for its own keys.
                future = client.submit(
                    partial(search_star, source, reading, search), key=f"star-{uuid.uuid4()}"
                )
                names[future] = name
                pending.add(future)
            if not names:
                return
            yield [(names.pop(future), _result(future)) for future in pending.next_batch()]
    finally:
        if names and client.status == "running":
            client.cancel(list(names))


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return failure(ValueError("Its worker died each time. It may need more memory."))
    except Exception as error:  # the cluster's fault, so the star stays unfinished
        raise OSError(f"The cluster failed: {error!r}. Mend it and run the same command.") from None
