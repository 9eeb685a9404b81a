"""`write_review`: pages for looking through a finished survey, with no search."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import astropy.units as u
import numpy as np
from astropy.timeseries import TimeSeries
from scipy.ndimage import median, median_filter
from tqdm import tqdm

from ..files import printable, whole_file
from ..results.text import flag_notes
from ..rounding import headings, row_cells
from ..series import Array
from .finished import FinishedSurvey, Row
from .star import checksum

#: The most bytes of data in each star's page: some 20 000 points.
MOST_BYTES = 500_000
#: Slow noise is a running median this many durations wide, if that holds this many points.
DURATIONS, FEWEST_POINTS = 6, 15
#: A row's median cycle is taken in bins of this many points.
BIN_POINTS = 15


def write_review(
    table: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    inputs: Sequence[str | os.PathLike[str]] = (),
    overwrite: bool = False,
) -> dict[str, int]:
    """Write ``index.html``, with a thumbnail of each star's fold, and a page for each star.

    Parameters
    ----------
    table : path
        The output of `run_survey`.
    output : path
        A folder that is new or empty.
    inputs : sequence of paths, optional
        The survey's files and folders, if they are no longer where the table says.
    overwrite : bool, optional
        Write into a folder that holds files. Only those of an earlier review are replaced.

    Returns
    -------
    dict
        The number of stars that were ``drawn``, and of those ``marked`` as having no curve.
    """
    folder = Path(output)
    if folder.is_file() or not folder.absolute().parent.is_dir():
        raise ValueError(f"{folder} cannot be made a folder. Choose another name.")
    if folder.is_dir() and any(folder.iterdir()) and not overwrite:
        raise ValueError(f"{folder} holds files. Choose another folder, or use --overwrite.")
    survey = FinishedSurvey(Path(table), [Path(x) for x in inputs])
    # An earlier review stays as it is until the new one is whole. Surveys pass over hidden folders.
    with TemporaryDirectory(prefix=".", dir=folder if folder.is_dir() else folder.parent) as hidden:
        draft = Path(hidden)
        drawn = _write_pages(survey, draft, Path(table).name)
        if survey.stars and not drawn:
            raise ValueError(
                f"None of the light curves in {table} could be drawn, so nothing was written. "
                f"{survey.tried()} If the files have moved, name them with --input."
            )
        (folder / "stars").mkdir(parents=True, exist_ok=True)
        for path in [*(draft / "stars").iterdir(), draft / "index.html"]:
            path.replace(folder / path.relative_to(draft))
    return {"drawn": drawn, "marked": len(survey.stars) - drawn}


def _write_pages(survey: FinishedSurvey, folder: Path, title: str) -> int:
    """Fill an empty folder, and return the number of stars that were drawn."""
    from ..pages import render, script

    (folder / "stars").mkdir()
    stars = []
    with warnings.catch_warnings(action="ignore"):
        curves = tqdm(survey.curves(), total=len(survey.stars), unit="star", disable=None)
        for number, (name, curve) in enumerate(curves):
            stars.append(_cards(name, survey.stars[name], curve, folder, f"stars/{number}"))
    cards = [x for own in stars for x in own]
    flags = {x.split("=")[0] for card in cards for x in card["flag"].split(",")}
    choices = {x: sorted({card[x] for card in cards} - {""}) for x in ("shape", "status")}
    choices["flag"] = ["none", "any flag", *sorted(flags - {""})]
    _write(folder / "stars" / "star.js", f"{script()}\n{render('neighbours.js', stars=stars)}")
    _write(folder / "index.html", render("index.html", title=title, stars=stars, choices=choices))
    return sum("page" in own[0] for own in stars)


def _write(path: Path, text: str) -> None:
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8")


def _cards(
    name: str, rows: list[Row], curve: TimeSeries | str, folder: Path, stem: str
) -> list[dict[str, Any]]:
    """Write a star's page and pictures, and return what the index says of each of its rows."""
    from ..pages import Star, View, star_page, thumbnail

    cards = [_card(name, row) for row in rows]
    for number, card in enumerate(cards, 1):
        card["rank"] = f"Row {number} of {len(rows)}" * (len(rows) > 1)
    if isinstance(curve, str):
        failed = rows[0]["status"] == "failed"
        return [x if failed else x | {"status": "missing", "note": printable(curve)} for x in cards]
    first, unit = curve.time.min(), curve["y"].unit or u.one
    t, y = (curve.time - first).jd, np.array(curve["y"], float)
    order = np.argsort(t, kind="stable")
    labels = np.array(curve["band"])[order] if "band" in curve.colnames else np.full(t.size, "")
    t, y, level = t[order], y[order], np.median(y)
    for band in np.unique(labels):
        y[labels == band] -= np.median(y[labels == band])
    signals = [x for x in rows if np.isfinite(x["period"])]
    clocks = [(x["period"], x["epoch"] - first.jd, x["period_derivative"]) for x in signals]
    phases = [_phases(t, *x) for x in clocks]
    alone, slow = _apart(t, y, phases, np.array([x["duration"] for x in signals]))
    views = [
        View(own, *clock, row_cells(row, row["epoch"]), duration=row["duration"] / row["period"])
        for own, clock, row in zip(alone, clocks, signals, strict=True)
    ]
    views = views or [View(y, np.nan)]
    note = rows[0]["message"]
    if change := _change(rows[0], curve):
        note = f"{change} {note}"
        cards = [x | {"note": f"{change} {x['note']}"} for x in cards]
    notes = [*flag_notes(x["flags"] for x in rows), note]
    errors = np.array(curve["dy"])[order] if "dy" in curve.colnames else None
    data = first, t * u.day, (y + level) * unit, labels, slow, views
    star = Star(name, notes, *data, headings("d", rows[0]["amplitude_unit"], "JD"), errors)
    _write(folder / f"{stem}.html", star_page(star, shared="star.js", most_bytes=MOST_BYTES))
    for i, (card, view) in enumerate(zip(cards, views, strict=False)):
        card |= {"page": f"{stem}.html#{i}", "picture": f"{stem}-{i}.png"}
        x = phases[i] if phases else t / (t[-1] or 1)
        thumbnail(x, view.values * unit, labels, folder / card["picture"])
    return cards


def _change(row: Row, curve: TimeSeries) -> str:
    """Return a warning if the curve is not the one that was searched. Old tables may not tell."""
    if row["n_points"] not in (0, len(curve)):
        return f"The file now has {len(curve)} points, and the survey saw {row['n_points']}."
    is_same = row["checksum"] in (0, checksum(curve))
    return "" if is_same else "The file's times or values have changed since the survey."


def _card(name: str, row: Row) -> dict[str, Any]:
    numbers = {"period": "period", "amplitude": "amplitude", "chance": "false_alarm_probability"}
    return {key: row[x] if np.isfinite(row[x]) else None for key, x in numbers.items()} | {
        "name": printable(name),
        "status": row["status"],
        "shape": row["shape"],
        "flag": row["flags"],
        "note": printable(row["message"]) * (row["status"] != "done"),
    }


def _phases(t: Array, period: float, epoch: float, derivative: float) -> Array:
    """Return phases from 0 to 1, with the epoch at a quarter: both of two eclipses are whole."""
    cycles = (t - epoch) / period
    return np.asarray((cycles * (1 - np.nan_to_num(derivative) * cycles / 2) + 0.25) % 1)


def _apart(t: Array, y: Array, phases: list[Array], durations: Array) -> tuple[Array, Array]:
    """Return each row less the others' median cycles and the slow noise, and that noise.

    The table keeps no model, so the cycles are bins of the folds. Only beside brief events is the
    slow noise known without one.
    """
    parts = np.zeros((len(phases) + 1, t.size))
    brief = durations[np.isfinite(durations)]
    step = np.median(np.diff(t)) if t.size > 1 else 0
    window = int(DURATIONS * brief.max(initial=0) / (step or np.inf))
    for _ in range(2):
        for own, phase in zip(parts, phases, strict=False):
            count = max(min(t.size // BIN_POINTS, 200), 1)
            bins, left = (phase * count).astype(int), y - parts.sum(axis=0) + own
            # Medians, since the bins of one row leave much of another's narrow eclipse.
            x, middles = (median(z, bins, np.unique(bins)) for z in (phase, left))
            own[:] = np.interp(phase, x, middles, period=1)
        if FEWEST_POINTS <= window < t.size / 4:
            parts[-1] = median_filter(y - parts[:-1].sum(axis=0), window, mode="nearest")
    return y - parts.sum(axis=0) + parts[:-1], parts[-1]
