"""What each subcommand does."""

from argparse import Namespace
from itertools import combinations
from pathlib import Path
from typing import Any

import astropy.units as u
import numpy as np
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
from ..periodograms import MultiresolutionPDM, MultiresolutionPeriodogram
from ..periodograms.peaks import summits
from ..search import find_periods
from ..simulation import simulate
from .display import (
    format_peaks,
    format_planes,
    format_ridge,
    format_settings,
    format_signals,
    stages,
)

_READING = ("time", "y", "dy", "band", "time_format", "y_unit", "keep_flagged")
_RANGE = ("minimum_period", "maximum_period")
_SEARCH = (*_RANGE, "false_alarm", "max_signals", "exclude", "orbit_prior")
_TABLES = ("output", "timing", "events")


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
    if arguments.events:
        write_table(search.events, arguments.events)
    if arguments.timing and not len(search.signals):
        print(f"With no signal to time, {arguments.timing} was not written.")
    elif arguments.timing:
        if not -len(search.signals) <= arguments.timing_row < len(search.signals):
            raise ValueError(
                f"--timing-row {arguments.timing_row}, but signals has {len(search.signals)} "
                "rows. Give one, counted from 0."
            )
        write_table(search.timing(arguments.timing_row), arguments.timing)


def periodogram(arguments: Namespace) -> None:
    """List the significant peaks in the planes of a file, or follow the strongest in time."""
    subtract = arguments.subtract
    if subtract and "auto" in subtract and len(subtract) > 1:
        raise ValueError("--subtract takes either auto or periods. Give only one kind.")
    if arguments.step and not arguments.window:
        raise ValueError("--step is the time between windows. Give --window too.")
    curve = _read(arguments)
    if "band" in curve.colnames and len(set(curve["band"])) > 1:
        mean = curve["y"].mean()
        for own in (curve["band"] == band for band in set(curve["band"])):
            curve["y"][own] += mean - curve["y"][own].mean()
        print("The bands were shifted to one mean.")
    planes = MultiresolutionPeriodogram.from_timeseries(
        curve,
        "y",
        "dy" if "dy" in curve.colnames else None,
        subtract="auto" if subtract == ["auto"] else subtract,
        **_pick(arguments, "method", "scheme", "sigma0", "n_planes"),
    )
    grid = _pick(arguments, *_RANGE, "samples_per_peak")
    if arguments.window:
        dynamic = planes.dynamic_power(**_pick(arguments, "window", "step"), **grid)
        print(f"\n{format_settings(dynamic.meta)}\n\n{format_ridge(dynamic.ridge())}")
        _save(arguments, dynamic.to_table(), dynamic, arguments.file.name)
        return
    with stages() as show:
        show("testing the peaks")
        peaks = planes.significant_peaks(false_alarm=arguments.false_alarm, **grid)
        levels = planes.peak_levels(false_alarm=arguments.false_alarm, **grid)
        show("computing the periodograms")
        results = planes.autopower(**grid)
    print(f"\n{format_settings(results.meta)}\n\n{format_peaks(peaks)}")
    print(f"\nThe highest peaks of each plane, significant or not:\n{format_planes(results)}")
    _save(arguments, results, results, arguments.file.name, peaks=peaks, levels=levels)


def demo(arguments: Namespace) -> None:
    """Run everything on the paper's simulation."""
    _check_targets(arguments)
    print(
        "What is hidden\n"
        "Pulses of height 0.1 every 13.13 d, beneath a sinusoid of 108.5 d and amplitude 1, and\n"
        "noise of 0.2: 8270 points in 679 d, simulated as in Otazu et al. (2004)."
    )
    curve, planes = simulate(), {"sigma0": 1 * u.day, "n_planes": 6}
    results = MultiresolutionPDM.from_timeseries(curve, **planes).autopower(minimum_period=2)
    periods = results.period[summits(np.array(results["power_data"]))].value
    highest = ", ".join(f"{x:.0f}" for x in periods[:3])
    print(
        f"\nWhat PDM alone sees\nIts highest peaks are the sinusoid and its multiples: {highest} d."
        f"\nThe pulses are only peak number {abs(periods - 13.13).argmin() + 1}."
    )
    for method in ("pdm", "clean"):
        planned = MultiresolutionPeriodogram.from_timeseries(curve, method=method, **planes)
        peaks = planned.significant_peaks(minimum_period=2)
        print(f"\nWhat the planes see: MR{method.upper()}\n{format_peaks(peaks)}")
    with stages() as show:
        search = find_periods(curve, minimum_period=2, progress=show, **planes)
    print(f"\nWhat find_periods makes of it\n{format_signals(search)}")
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
    named = {x: path for x in _TABLES if (path := getattr(arguments, x, None))}
    for one, other in combinations(named, 2):
        if named[one].resolve() == named[other].resolve():
            raise ValueError(
                f"--{one} and --{other} both name {named[one]}. Give each its own file."
            )
    tables = [(x, TABLE_SUFFIXES) for x in named.values()]
    for path, suffixes in (*tables, (arguments.plot, FIGURE_SUFFIXES)):
        if path is not None:
            if path.exists() and any(x.exists() and x.samefile(path) for x in _files(arguments)):
                raise ValueError(f"{path} is the input. Write the results to another file.")
            check_target(path, suffixes, overwrite=arguments.overwrite)


def _read(arguments: Namespace) -> TimeSeries:
    _check_targets(arguments)
    curve = read_light_curve(_files(arguments), **_pick(arguments, *_READING, "position"))
    print(
        "".join(x if x.isprintable() or x == "\n" else "?" for x in curve.meta["summary"]),
        flush=True,
    )
    return curve


def _save(arguments: Namespace, table: Table, drawable: Any, title: str, **marks: Any) -> None:
    if arguments.output:
        write_table(table, arguments.output)
    if arguments.plot:
        import matplotlib

        matplotlib.use("agg")
        import matplotlib.pyplot as plt

        with stages() as show, whole_file(arguments.plot) as draft:
            show("drawing")
            figure = drawable.plot(title=printable(title), **marks)
            figure.savefig(draft, dpi=200)
            plt.close(figure)
