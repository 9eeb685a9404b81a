"""`run_survey`: hand the stars to Dask, and record what comes back."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..io import read_light_curve
from ..io.columns.regressors import regressor_names
from ..io.curve import check_frame
from ..io.writer import check_target
from ..kernels.runtime import thread_count
from ..templates import resolved
from ..version import __version__
from .cluster import Task, connect, search_all
from .guard import check_not_an_input, check_replaceable, digest
from .ledger import DEFAULT, FORMAT_VERSION, Ledger, ledger_path
from .output import SUFFIXES, write_rows
from .sources import Catalogue, files_in
from .star import search_options, search_star

#: More inputs than this are single stars, whose names are their paths.
MOST_RECORDED = 1000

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
    exclude: Any = None,
    orbit_prior: bool = True,
    regressors: str | Iterable[str] | None = None,
    templates: Any = None,
) -> dict[str, int]:
    """Search many stars on Dask, and write one table with a row for each signal.

    Each star is recorded in ``OUTPUT.progress`` as it finishes, and the same call finishes an
    interrupted run. It also searches again the stars that failed or whose files have changed.
    In a script, call this under ``if __name__ == "__main__":``.

    Parameters
    ----------
    inputs : path or sequence of paths
        Files, and folders to walk. Workers must see them at the same paths.
    output : path
        An ECSV, FITS or Parquet file.
    object_column : str, optional
        If given, the inputs are long Parquet or CSV tables, and this column names the star.
        Without it each file is a star, or each row of a Parquet file with nested light curves.
    client : ``distributed.Client`` or str, optional
        An existing cluster, or its scheduler's address. By default a local one is started.
    workers : int, optional
        Processes of the local cluster. Defaults to one for each core.
    dashboard : bool, optional
        Serve the local cluster's dashboard, on the loopback address.
    overwrite : bool, optional
        Discard the output and any earlier work, and start again. An input is never replaced.
    read_options : dict, optional
        Keywords for `~astropy_mrperiod.read_light_curve`.
    minimum_period, maximum_period, false_alarm, max_signals, exclude, orbit_prior
        As in `~astropy_mrperiod.find_periods`. Bare periods are days.
    regressors : str or list of str, optional
        Columns of every star to fit along with its signals and noise.
    templates : `~astropy_mrperiod.Templates`, path or False, optional
        As in `~astropy_mrperiod.find_periods`. A run is resumed only with the same families.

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
    search = search_options(
        minimum_period, maximum_period, false_alarm, max_signals, exclude, orbit_prior
    )
    reading = {k: v for k, v in (read_options or {}).items() if v is not None and v is not False}
    if names := regressor_names(reading.pop("regressors", None)) + regressor_names(regressors):
        reading["regressors"] = names
    signature(read_light_curve).bind("", **reading)
    check_frame(reading.get("frame"))
    if "position" in reading:
        raise ValueError("read_options: one position cannot serve many stars. Leave it out.")
    if workers is not None and (workers < 1 or client is not None):
        raise ValueError(f"workers={workers}: give 1 or more, and only for a local cluster.")
    check_not_an_input(paths, output)
    check_target(output, SUFFIXES, overwrite=overwrite or ledger_path(output).exists())
    settings = {**search, "object_column": object_column, **{k: str(v) for k, v in reading.items()}}
    settings = {name: value for name, value in settings.items() if value is not None}
    library = None if templates is False else resolved(templates)
    named = DEFAULT if templates is None else "given"
    settings["templates"] = f"{named} {library.digest}" if library else "none"
    search["templates"] = None if templates is None else library or False

    with ExitStack() as stack:
        catalogue = stack.enter_context(closing(Catalogue()))
        catalogue.add(files_in(paths, output), object_column, reading)
        total = sum(1 for _ in catalogue.names())
        if not total:
            raise ValueError(f"No light curves were found in {', '.join(map(str, paths[:3]))}.")
        identity = settings | ({"input": catalogue.tables} if object_column else {})
        ledger = stack.enter_context(
            closing(Ledger(ledger_path(output), identity, restart=overwrite))
        )
        check_replaceable(output, ledger, catalogue, overwrite)
        ledger.begin((name, *catalogue.stamp(name)) for name in catalogue.names())

        def unfinished() -> Iterator[str]:
            return (x for x in catalogue.names() if not ledger.is_current(x, catalogue.stamp(x)[0]))

        def task(name: str) -> Task:
            return partial(search_star, catalogue.source(name), reading, search)

        if left := sum(1 for _ in unfinished()):
            with (
                connect(client, workers or min(thread_count(), left), dashboard) as connected,
                tqdm(total=total, initial=total - left, unit="star", disable=None) as bar,
            ):
                for finished in search_all(connected, unfinished(), task):
                    ledger.save([(x, catalogue.stamp(x)[0], rows) for x, rows in finished])
                    bar.update(len(finished))

        def claim(draft: Path) -> None:  # before the move, so that no crash can disown the table
            ledger.claim(digest(draft))
            ledger.commit()

        def rows() -> Iterator[dict[str, Any]]:
            return (
                {"source": name, **row} for name in catalogue.names() for row in ledger.rows(name)
            )

        # For a review: the working folder, as seen from the table, and then the inputs.
        places = [os.path.relpath(Path.cwd(), output.parent.resolve()), *map(str, paths)]
        recorded = json.dumps(places if len(paths) <= MOST_RECORDED else places[:1])
        meta = {**settings, "inputs": recorded, "version": __version__, "format": FORMAT_VERSION}
        write_rows(rows, meta, output, claim)
        counts = dict.fromkeys(("done", "empty", "failed"), 0)
        for name in catalogue.names():
            counts[ledger.rows(name)[0]["status"]] += 1
        return counts
