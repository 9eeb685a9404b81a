"""What each subcommand does."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import astropy.units as u
from astropy.table import Table
from astropy.timeseries import TimeSeries

from ..io import read_light_curve
from ..io.writer import (
    FIGURE_SUFFIXES,
    TABLE_SUFFIXES,
    check_target,
    printable,
    whole_file,
    write_table,
)
from ..periodograms import MultiresolutionPeriodogram
from ..search import find_periods
from ..simulation import simulate
from .display import format_peaks, format_signals, stages

_READING = ("time", "y", "dy", "band", "time_format", "y_unit", "keep_flagged")
_RANGE = ("minimum_period", "maximum_period")
_SEARCH = (*_RANGE, "false_alarm", "max_signals")


def find(arguments: Namespace) -> None:
    """List the periods in a file."""
    curve = _read(arguments)
    with stages() as show:
        search = find_periods(
            curve, progress=show, **_pick(arguments, *_SEARCH, "sigma0", "n_planes")
        )
    meta = search.signals.meta
    print(f"Searched: {meta['minimum_period']:.4g} to {meta['maximum_period']:.4g} d.\n")
    print(format_signals(search))
    _save(arguments, search.signals, search, arguments.file.name)


def periodogram(arguments: Namespace) -> None:
    """List the peaks in each plane of a file."""
    curve = _read(arguments)
    if "band" in curve.colnames and len(set(curve["band"])) > 1:
        mean = curve["y"].mean()
        for own in (curve["band"] == band for band in set(curve["band"])):
            curve["y"][own] += mean - curve["y"][own].mean()
        print("The bands were shifted to one mean.")
    with stages() as show:
        show("computing the periodograms")
        results = MultiresolutionPeriodogram.from_timeseries(
            curve,
            "y",
            "dy" if "dy" in curve.colnames else None,
            **_pick(arguments, "method", "scheme", "sigma0", "n_planes"),
        ).autopower(**_pick(arguments, *_RANGE, "samples_per_peak"))
    print(f"\nMR{arguments.method.upper()}, sigma0 = {results.meta['sigma0']:.3g} d")
    print(format_peaks(results))
    print("\nThese are peaks, not detections: mrperiod find tests them.")
    _save(arguments, results, results, arguments.file.name)


def demo(arguments: Namespace) -> None:
    """Run everything on the paper's simulation."""
    _check_targets(arguments)
    print(
        "Simulated as in Otazu et al. (2004): 8270 points in 679 d. Pulses of height 0.1 every\n"
        "13.13 d lie beneath a sinusoid of 108.5 d and amplitude 1, and noise of 0.2."
    )
    curve, planes = simulate(), {"sigma0": 1 * u.day, "n_planes": 6}
    for method in ("pdm", "clean"):
        planned = MultiresolutionPeriodogram.from_timeseries(curve, method=method, **planes)
        print(f"\nMR{method.upper()}\n{format_peaks(planned.autopower(minimum_period=2))}")
    with stages() as show:
        search = find_periods(curve, minimum_period=2, progress=show, **planes)
    print(f"\nfind_periods\n{format_signals(search)}")
    _save(arguments, search.signals, search, "Simulation after Otazu et al. (2004)")


def survey(arguments: Namespace) -> None:
    """Search many stars."""
    from ..survey import run_survey

    counts = run_survey(
        arguments.inputs,
        arguments.output,
        client=arguments.scheduler,
        read_options=_pick(arguments, *_READING),
        **_pick(arguments, "object_column", "workers", "dashboard", "overwrite", *_SEARCH),
    )
    print(
        f"{sum(counts.values())} stars: {counts['done']} done, {counts['empty']} empty, "
        f"{counts['failed']} failed. Wrote {arguments.output}."
    )


def _pick(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def _files(arguments: Namespace) -> list[Path]:
    return [arguments.file, *getattr(arguments, "more", ())] if "file" in arguments else []


def _check_targets(arguments: Namespace) -> None:
    for path, suffixes in ((arguments.output, TABLE_SUFFIXES), (arguments.plot, FIGURE_SUFFIXES)):
        if path is not None:
            if path.exists() and any(x.exists() and x.samefile(path) for x in _files(arguments)):
                raise ValueError(f"{path} is the input. Write the results to another file.")
            check_target(path, suffixes, overwrite=arguments.overwrite)


def _read(arguments: Namespace) -> TimeSeries:
    _check_targets(arguments)
    curve = read_light_curve(_files(arguments), **_pick(arguments, *_READING))
    print(
        "".join(x if x.isprintable() or x == "\n" else "?" for x in curve.meta["summary"]),
        flush=True,
    )
    return curve


def _save(arguments: Namespace, table: Table, drawable: Any, title: str) -> None:
    if arguments.output:
        write_table(table, arguments.output)
    if arguments.plot:
        import matplotlib

        matplotlib.use("agg")
        import matplotlib.pyplot as plt

        with stages() as show, whole_file(arguments.plot) as draft:
            show("drawing")
            figure = drawable.plot(title=printable(title))
            figure.savefig(draft, dpi=200)
            plt.close(figure)
