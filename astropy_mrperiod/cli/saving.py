"""The files that a subcommand writes."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from importlib import import_module
from itertools import combinations
from pathlib import Path
from typing import Any

from astropy.table import Table

from ..files import printable, whole_file
from ..io.writer import (
    FIGURE_SUFFIXES,
    TABLE_SUFFIXES,
    check_target,
    write_table,
)
from ..results import PeriodSearch
from .arguments import TABLES
from .display import stages


def input_files(arguments: Namespace) -> list[Path]:
    """Return the files of the star."""
    return [arguments.file, *getattr(arguments, "more", ())] if "file" in arguments else []


def check_targets(arguments: Namespace) -> None:
    """Refuse, before any work is done, what could not be written."""
    targets = _targets(arguments, "output", "plot", "save")
    for what, _ in getattr(arguments, "write", ()):
        if what not in TABLES:
            raise ValueError(f"--write {what}: give one of {', '.join(TABLES)}, and then a file.")
    targets += _further(arguments)
    for (one, path), (other, second) in combinations(targets, 2):
        if path.resolve() == second.resolve():
            raise ValueError(f"{one} and {other} both name {path}. Give each its own file.")
    figures = FIGURE_SUFFIXES + (".html",) * (arguments.command != "periodogram")
    suffixes = {"--plot": figures, "--write periodogram": TABLE_SUFFIXES + FIGURE_SUFFIXES}
    suffixes["--save"] = (".fits",)
    if arguments.plot and arguments.plot.suffix.lower() == ".html":
        import_module("..pages", __package__)  # it says what to install
    for flag, path in targets:
        if path.exists() and any(x.exists() and x.samefile(path) for x in input_files(arguments)):
            raise ValueError(f"{path} is the input. Write the results to another file.")
        check_target(path, suffixes.get(flag, TABLE_SUFFIXES), overwrite=arguments.overwrite)


def save(arguments: Namespace, table: Table, plot: Callable[..., Any], title: str) -> None:
    """Write the main table and figure, if they were asked for."""
    if arguments.output:
        write_table(table, arguments.output)
    if arguments.plot:
        _draw(plot, title, arguments.plot)


def save_search(arguments: Namespace, search: PeriodSearch, title: str) -> None:
    """Write a search's signals, and its figure or page, if they were asked for."""
    if not (arguments.plot and arguments.plot.suffix.lower() == ".html"):
        save(arguments, search.signals, search.plot, title)
        return
    if arguments.output:
        write_table(search.signals, arguments.output)
    with stages() as show:
        show("writing the page")
        search.write_html(arguments.plot, overwrite=arguments.overwrite, title=title)


def further_outputs(arguments: Namespace, search: PeriodSearch) -> list[Callable[[], object]]:
    """Compute the other tables of a search that were asked for, and return what writes each."""
    count, writers = len(search.signals), list[Callable[[], object]]()
    row = arguments.timing_row if count else None
    for flag, path in _further(arguments):
        what = flag.split()[-1].lstrip("-")
        if what in ("timing", "periodogram") and row is not None and not -count <= row < count:
            raise ValueError(
                f"--timing-row {row}, but signals has {count} rows. Give one, counted from 0."
            )
        if what == "timing" and row is None:
            print(f"With no signal to time, {path} was not written.")
            continue
        if what == "limits":
            table = search.detection_limit(duration=arguments.limit_duration)
        else:
            table = getattr(search, what)
            table = table(row) if callable(table) else table
        writers.append(partial(write_table, table, path))
        if path.suffix.lower() in FIGURE_SUFFIXES:
            writers[-1] = partial(
                _draw, partial(search.plot_periodogram, row), arguments.file.name, path
            )
    if getattr(arguments, "save", None):
        writers.append(partial(search.write, arguments.save, overwrite=True))
    return writers


def _targets(arguments: Namespace, *names: str) -> list[tuple[str, Path]]:
    return [(f"--{x}", path) for x in names if (path := getattr(arguments, x, None))]


def _further(arguments: Namespace) -> list[tuple[str, Path]]:
    named = [(f"--write {what}", Path(path)) for what, path in getattr(arguments, "write", ())]
    return _targets(arguments, "events", "timing") + named


def _draw(plot: Callable[..., Any], title: str, path: Path) -> None:
    import matplotlib

    matplotlib.use("agg")
    import matplotlib.pyplot as plt

    with stages() as show, whole_file(path) as draft:
        show("drawing")
        figure = plot(title=printable(title))
        figure.savefig(draft, dpi=200)
        plt.close(figure)
