"""What each subcommand does."""

from argparse import Namespace
from functools import partial
from typing import Any

import astropy.units as u
import numpy as np
from astropy.timeseries import TimeSeries

from ..finding import find_periods, fit_periods
from ..io import read_light_curve
from ..io.writer import check_target
from ..periodograms import MultiresolutionPDM, MultiresolutionPeriodogram
from ..periodograms.peaks import summits
from ..results import PeriodSearch
from ..simulation import simulate
from .display import (
    format_families,
    format_peaks,
    format_planes,
    format_ridge,
    format_settings,
    stages,
)
from .saving import check_targets, further_outputs, input_files, save, save_search

_READING = (
    "time",
    "y",
    "dy",
    "band",
    "time_format",
    "frame",
    "y_unit",
    "keep_flagged",
    "regressors",
)
_RANGE = ("minimum_period", "maximum_period")
_SEARCH = (*_RANGE, "false_alarm", "max_signals", "exclude", "orbit_prior", "templates")


def find(arguments: Namespace) -> None:
    """List the periods in a file."""
    curve = _read(arguments)
    with stages() as show:
        search = find_periods(
            curve, progress=show, **_pick(arguments, *_SEARCH, "known", "sigma0", "n_planes")
        )
    meta = search.signals.meta
    print(f"Searched: {meta['minimum_period']:.4g} to {meta['maximum_period']:.4g} d.")
    _report(arguments, search)


def fit(arguments: Namespace) -> None:
    """Fit and test the periods named."""
    search = fit_periods(_read(arguments), periods=arguments.period, fixed=arguments.fixed)
    _report(arguments, search)


def show(arguments: Namespace) -> None:
    """Print, draw and write tables from a saved search."""
    check_targets(arguments)
    _report(arguments, PeriodSearch.read(arguments.file))


def _report(arguments: Namespace, search: PeriodSearch) -> None:
    print(f"\n{search.report()}")
    further = further_outputs(arguments, search)  # what is refused is refused before any is written
    save_search(arguments, search, arguments.file.name)
    for write in further:
        write()


def periodogram(arguments: Namespace) -> None:
    """List the significant peaks in the planes of a file, or follow the strongest in time."""
    subtract = arguments.subtract
    if subtract and "auto" in subtract and len(subtract) > 1:
        raise ValueError("--subtract takes either auto or periods. Give only one kind.")
    if arguments.step and not arguments.window:
        raise ValueError("--step is the time between windows. Give --window too.")
    curve = _read(arguments)
    if "band" in curve.colnames and len(set(curve["band"])) > 1:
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
        save(arguments, dynamic.to_table(), dynamic.plot, arguments.file.name)
        return
    with stages() as show:
        show("testing the peaks")
        peaks = planes.significant_peaks(false_alarm=arguments.false_alarm, **grid)
        levels = planes.peak_levels(false_alarm=arguments.false_alarm, **grid)
        show("computing the periodograms")
        results = planes.autopower(**grid)
    print(f"\n{format_settings(results.meta)}\n\n{format_peaks(peaks)}")
    print(f"\nThe highest peaks of each plane, significant or not:\n{format_planes(results)}")
    save(arguments, results, partial(results.plot, peaks=peaks, levels=levels), arguments.file.name)


def demo(arguments: Namespace) -> None:
    """Run everything on the paper's simulation."""
    check_targets(arguments)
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
    print(f"\nWhat find_periods makes of it\n{search.report()}")
    save_search(arguments, search, "Simulation after Otazu et al. (2004)")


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


def review(arguments: Namespace) -> None:
    """Write pages for a finished survey."""
    from ..survey import write_review

    counts = write_review(**_pick(arguments, "table", "output", "inputs", "overwrite"))
    hint = " If the files have moved, name them with --input." * bool(counts["marked"])
    print(
        f"{sum(counts.values())} stars: {counts['drawn']} drawn, {counts['marked']} with no light "
        f"curve to draw. Open {arguments.output / 'index.html'}.{hint}"
    )


def learn(arguments: Namespace) -> None:
    """Learn templates from a finished survey."""
    from ..survey import learn_templates

    if arguments.output.exists() and arguments.output.samefile(arguments.table):
        raise ValueError(f"{arguments.output} is the input. Write the templates to another file.")
    check_target(arguments.output, (".ecsv",), overwrite=arguments.overwrite)
    templates = learn_templates(arguments.table, inputs=arguments.inputs)
    templates.write(arguments.output, overwrite=True)
    print(f"{format_families(templates)}\n\nWrote {arguments.output}.")


def _pick(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if name in arguments}


def _read(arguments: Namespace) -> TimeSeries:
    check_targets(arguments)
    curve = read_light_curve(input_files(arguments), **_pick(arguments, *_READING, "position"))
    print(
        "".join(x if x.isprintable() or x == "\n" else "?" for x in curve.meta["summary"]),
        flush=True,
    )
    return curve
