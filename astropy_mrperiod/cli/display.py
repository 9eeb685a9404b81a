"""Tables and progress for the terminal."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from ..files import printable
from ..periodograms.detection import SMALLEST_CHANCE
from ..results.text import columns
from ..rounding import rounded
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
    return columns(["label", "stars", "period [d]", "size [mag]"], rows)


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
            rounded(period, period**2 / peaks.meta["span"] / 4),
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
    return columns(["period [d]", "false alarm", "planes", "also seen at"], rows)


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
    return columns(["plane", "band [d]", "peaks [d]"], rows)


def format_ridge(ridge: Any) -> str:
    """Return the strongest period in each window, or in some of them if they are many."""
    every = math.ceil(len(ridge) / RIDGE_ROWS)
    times = ridge["time"][::every]
    rows = [
        [rounded(time, ridge.meta["step"]), f"{period:.5g}" if math.isfinite(period) else "-"]
        for time, period in zip(times.jd, ridge["period"][::every].to_value("d"), strict=True)
    ]
    header = ["time [d]" if times.scale in ("local", None) else "time [JD]", "period [d]"]
    shown = f" (one in {every} is shown)" if every > 1 else ""
    return (
        f"The strongest period in {len(ridge)} windows of {ridge.meta['window']:.4g} d{shown}, "
        f"significant or not:\n{columns(header, rows)}"
    )
