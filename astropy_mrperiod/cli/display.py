"""Tables and progress for the terminal."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from ..search import FLAGS, PeriodSearch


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
        return f"No periodic signal was found.\n{search.stop_reason}"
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
        "flags",
    ]
    rows = []
    for row, epoch, amplitude in zip(signals, epochs.jd, signals["amplitude"].value, strict=True):
        period, error = row["period"].to_value("d"), row["period_err"].to_value("d")
        chance = row["false_alarm_probability"]
        rows.append(
            [
                _rounded(period, error),
                _rounded(error, error),
                f"{amplitude:.3g}",
                _rounded(epoch, period / 100),
                f"{chance:.1g}" if chance > 1e-99 else "<1e-99",
                row["pdm_planes"] or "-",
                row["clean_planes"] or "-",
                row["flags"],
            ]
        )
    used = {flag.split("=")[0] for flags in signals["flags"] for flag in flags.split(",")}
    notes = [f"{flag}: {meaning}." for flag, meaning in FLAGS.items() if flag in used]
    return "\n".join([_columns(header, rows), "", *notes, search.stop_reason])


def format_peaks(results: Any) -> str:
    """Return the peaks of each plane, then each period with the planes that show it."""
    peaks = results.peaks()
    periods = [f"{x:.5g}" for x in peaks["period"].to_value("d")]
    planes = [x.split(",") for x in peaks["planes"]]
    bands = zip(results.meta["band_min"], results.meta["band_max"], strict=True)
    by_plane = [
        [
            str(i),
            f"{low:.3g} to {high:.3g}",
            ", ".join([p for p, x in zip(periods, planes, strict=True) if str(i) in x][:5]) or "-",
        ]
        for i, (low, high) in enumerate(bands, 1)
    ]
    by_period = [
        [p, row["planes"], row["harmonics"]] for p, row in zip(periods, peaks[:10], strict=False)
    ]
    return "\n\n".join(
        [
            _columns(["plane", "band [d]", "peaks [d]"], by_plane),
            _columns(["period [d]", "planes", "also seen at"], by_period),
        ]
    )


def _rounded(value: float, error: float) -> str:
    """Round to the second digit of the error."""
    places = min(1 - math.floor(math.log10(error)), 14) if 0 < error < math.inf else 6
    return f"{round(value, places):.{max(places, 0)}f}"


def _columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))
    return "\n".join(lines)
