"""Tables and progress for the terminal."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from ..files import printable
from ..periodograms.detection import SMALLEST_CHANCE
from ..results import FLAGS, PeriodSearch
from ..templates import Templates

RIDGE_ROWS = 30


@contextmanager
def stages() -> Iterator[Callable[[str], None]]:
    """Yield a function that names the current stage, on a terminal only."""
    layout = "{desc} |{bar:12}| {elapsed}"
    with tqdm(total=1, bar_format=layout, disable=None, leave=False, delay=0.5) as bar:

        def show(text: str) -> None:
            bar.set_description_str(text, refresh=False)
            bar.update((1 - bar.n) / 4)  # how many stages will follow is not known

        yield show


def format_signals(search: PeriodSearch) -> str:
    """Return the signals rounded to their errors, what their flags mean, and why it stopped."""
    signals = search.signals
    if not len(signals):
        return f"No periodic signal was found.\n{search.verdict}"
    unit = signals["amplitude"].unit
    epochs = signals["epoch"]
    header = [
        "period [d]",
        "error [d]",
        f"amplitude [{unit}]" if unit else "amplitude",
        "epoch [d]" if epochs.scale in ("local", None) else "epoch [JD]",
        "false alarm",
        "MRPDM",
        "MRCLEAN",
        "shape",
        "flags",
    ]
    rows, details = [], []
    for number, (row, epoch) in enumerate(zip(signals, epochs.jd, strict=True)):
        period, error = row["period"].to_value("d"), row["period_err"].to_value("d")
        chance = row["false_alarm_probability"]
        rows.append(
            [
                _rounded(period, error),
                _rounded(error, error) if error else "fixed",
                _with_error(*(signals[x].value[number] for x in ("amplitude", "amplitude_err"))),
                _with_error(epoch, row["epoch_err"].to_value("d")),
                f"{chance:.1g}" if chance > 1e-99 else "<1e-99",
                row["pdm_planes"] or "-",
                row["clean_planes"] or "-",
                row["shape"],
                row["flags"],
            ]
        )
        details += [f"At {rows[-1][0]} d, {x}." for x in _details(search, number)]
    fitted = search.regressors
    values = zip(fitted["name"], *(fitted[x].value for x in fitted.colnames[1:]), strict=True)
    details += [f"{printable(x)} has the coefficient {_with_error(y, dy)}." for x, y, dy in values]
    used = {flag.split("=")[0] for flags in signals["flags"] for flag in flags.split(",")}
    notes = [f"{flag}: {meaning}." for flag, meaning in FLAGS.items() if flag in used]
    return "\n".join([_columns(header, rows), "", *details, *notes, search.verdict])


def _details(search: PeriodSearch, number: int) -> Iterator[str]:
    """Yield what only some signals have."""
    row = search.signals[number]
    if math.isfinite(duration := row["duration"].to_value("h")):
        depth = search.depth(number)
        share = f", and the dip takes {100 * depth:.3g} % of the flux" * math.isfinite(depth)
        yield f"the duration is {_with_error(duration, row['duration_err'].to_value('h'))} h{share}"
    for orbit in search.orbits[search.orbits["signal"] == number]:
        yield _orbit(orbit)
    if row["template"]:
        yield f"the cycle is like those of the family {printable(row['template'])}"
    if math.isfinite(row["coherence"]):
        yield f"the phase holds for about {_rounded(row['coherence'], row['coherence'])} cycles"
    if "changing" in row["flags"]:
        yield f"dP/dt = {row['period_derivative']:.3g} +/- {row['period_derivative_err']:.1g}"


def _orbit(row: Any) -> str:
    def shown(name: str) -> str:
        value, error = (getattr(row[x], "jd", row[x]) for x in (name, f"{name}_err"))
        numbers = (float(getattr(x, "value", x)) for x in (value, error))
        return f"{_with_error(*numbers)} {getattr(value, 'unit', '')}".strip()

    shape = f"e = {shown('eccentricity')}, omega = {shown('omega')}"
    if not row["eccentricity"]:
        shape = f"e = 0 (to within {row['eccentricity_err']:.2g})"
    return f"K = {shown('semi_amplitude')}, {shape}, and conjunction is at {shown('conjunction')}"


def format_families(templates: Templates) -> str:
    """Return each family's label, number of stars, period and size."""
    rows = [
        [
            printable(x["label"]),
            str(x["n_stars"]),
            *(f"{x[y].value:.3g}" for y in ("period", "size")),
        ]
        for x in templates.table
    ]
    return _columns(["label", "stars", "period [d]", "size [mag]"], rows)


def format_settings(meta: dict[str, Any]) -> str:
    """Return the method, its first width, and what was subtracted."""
    removed = ", ".join(f"{x:.6g}" for x in meta.get("removed", []))
    text = f"MR{meta['method'].upper()}, sigma0 = {meta['sigma0']:.3g} d"
    return f"{text}, after subtracting {removed} d" if removed else text


def format_peaks(peaks: Any) -> str:
    """Return the significant peaks with their probabilities."""
    if not len(peaks):
        return f"No peak is significant at a false-alarm probability of {peaks.meta['accepted']:g}."
    rows = [
        [
            _rounded(period, period**2 / peaks.meta["span"] / 4),
            f"{chance:.1g}" if chance > SMALLEST_CHANCE else f"<{SMALLEST_CHANCE:g}",
            planes,
            ",".join(harmonics.split(",")[:5]) + ",..." * (harmonics.count(",") > 4),
        ]
        for period, chance, planes, harmonics in zip(
            peaks["period"].to_value("d"),
            *(peaks[name] for name in ("false_alarm_probability", "planes", "harmonics")),
            strict=True,
        )
    ]
    return _columns(["period [d]", "false alarm", "planes", "also seen at"], rows)


def format_planes(results: Any) -> str:
    """Return the band and the highest peaks of each plane."""
    peaks = results.peaks()
    periods = [f"{x:.5g}" for x in peaks["period"].to_value("d")]
    planes = [x.split(",") for x in peaks["planes"]]
    bands = zip(results.meta["band_min"], results.meta["band_max"], strict=True)
    rows = [
        [
            str(i),
            f"{low:.3g} to {high:.3g}",
            ", ".join([p for p, x in zip(periods, planes, strict=True) if str(i) in x][:5]) or "-",
        ]
        for i, (low, high) in enumerate(bands, 1)
    ]
    return _columns(["plane", "band [d]", "peaks [d]"], rows)


def format_ridge(ridge: Any) -> str:
    """Return the strongest period in each window, or in some of them if they are many."""
    every = math.ceil(len(ridge) / RIDGE_ROWS)
    times = ridge["time"][::every]
    rows = [
        [_rounded(time, ridge.meta["step"]), f"{period:.5g}" if math.isfinite(period) else "-"]
        for time, period in zip(times.jd, ridge["period"][::every].to_value("d"), strict=True)
    ]
    header = ["time [d]" if times.scale in ("local", None) else "time [JD]", "period [d]"]
    shown = f" (one in {every} is shown)" if every > 1 else ""
    return (
        f"The strongest period in {len(ridge)} windows of {ridge.meta['window']:.4g} d{shown}, "
        f"significant or not:\n{_columns(header, rows)}"
    )


def _rounded(value: float, error: float) -> str:
    """Round to the second digit of the error."""
    places = min(1 - math.floor(math.log10(error)), 14) if 0 < error < math.inf else 6
    return f"{round(value, places):.{max(places, 0)}f}"


def _with_error(value: float, error: float) -> str:
    if 0 < error < 1e-12:  # a flux in physical units
        return f"{value:.3e}+/-{error:.1e}"
    return f"{_rounded(value, error)}+/-{_rounded(error, error)}"


def _columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))
    return "\n".join(lines)
