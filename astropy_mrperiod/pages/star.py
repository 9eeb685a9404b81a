"""One star's page: its rows, its data, a spectrum, and a fold at any period."""

import base64
from collections.abc import Sequence
from typing import Any, NamedTuple

import astropy.units as u
import numpy as np
from markupsafe import Markup

from ..plotting.axes import envelope, is_magnitude, point_weights, time_axis, unit_text, value_label
from ..plotting.folds import first_phase
from ..rounding import Cells
from ..series import Array
from ..series.systems import TimeSystem
from .plots import COLOURS
from .templating import render, script

#: The most bytes of data in a page of its own, which with Bokeh and as text stays under 10 MB.
MOST_BYTES = 5_400_000
#: The most events that a page lists.
MOST_EVENTS = 500
#: The most points of a fitted curve.
_CURVE = 2048


class View(NamedTuple):
    """One row, or what the rows leave. Times are offsets from the star's first."""

    values: Any  #: The data less the other rows and the slow noise.
    period: float  #: NaN if there is none to suggest.
    epoch: float = 0.0
    derivative: float = 0.0  #: Of the period.
    cells: Cells | None = None
    rivals: tuple[float, ...] = ()  #: Periods, beyond those in its flags.
    #: Rising periods, their power, the power that passes, and the periods of the highest peaks.
    spectrum: tuple[Array, Array, Array, Array] | None = None
    profile: Any = ()  #: The fitted curve, evenly from phase -1/2 to 1/2.
    duration: float = np.nan  #: In cycles.
    secondary: float = np.nan  #: The phase of a secondary eclipse.


class Star(NamedTuple):
    """What a page shows."""

    title: str
    notes: Sequence[str]
    first: Any  #: The first time.
    offsets: Any  #: The time since then.
    y: Any
    labels: Any  #: Each point's band.
    slow: Array  #: The slow noise that was taken out of the views.
    views: list[View]
    header: Cells | None = None  #: The names of the views' cells.
    errors: Any = None
    system: TimeSystem | None = None
    events: Sequence[Sequence[str]] = ()  #: Headings, and then each event as text.
    single_events: Any = ()  #: What those that have no period took out of the views.


def band_groups(labels: Any) -> tuple[list[str], Any]:
    """Return the names of the bands that get a colour, the largest first, and each point's."""
    names, band, counts = np.unique(labels, return_inverse=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    shown = names[order].tolist()
    if len(shown) > len(COLOURS):
        shown[len(COLOURS) - 1 :] = [f"{len(shown) - len(COLOURS) + 1} others"]
    return shown, np.minimum(np.argsort(order), len(COLOURS) - 1)[band]


def star_page(star: Star, *, shared: str | None = None, most_bytes: int = MOST_BYTES) -> str:
    """Return the page. With ``shared``, it loads `script` from there and does not hold it."""
    names, band = band_groups(star.labels)
    stride = -(-band.size * (25 + 4 * len(star.views)) // most_bytes)
    first, time_label = time_axis(star.first, star.system)
    time_unit = getattr(star.offsets, "unit", u.one)

    def packed(values: Any, kind: str = "<f4") -> str:
        return _text(np.asarray(values)[::stride], kind)

    # Single precision keeps a faint signal on a bright star, or a flux of 1e-40, only if scaled.
    level, scale = float(np.median(np.asarray(star.y))), float(np.ptp(np.asarray(star.y))) or 1.0
    data = {
        "first": float(first),
        "level": level,
        "scale": scale,
        "t": packed(star.offsets, "<f8"),
        "y": packed((np.asarray(star.y) - level) / scale),
        "slow": packed(np.asarray(star.slow) / scale),
        "events": packed(np.asarray(star.single_events) / scale)
        if np.any(star.single_events)
        else "",
        "weights": packed(point_weights(star.errors, band.size)),
        "band": packed(band, "u1"),
        "views": [_view(x, packed(np.asarray(x.values) / scale), scale) for x in star.views],
        "days": time_unit.to(u.day) if time_unit.is_equivalent(u.day) else 0,
        "inverted": bool(is_magnitude(star.y)),
        "labels": [time_label, value_label(star.y).replace("$", ""), unit_text(star.offsets)],
    }
    return render(
        "star.html",
        star=star,
        data=data,
        header=star.header.brief if star.header and star.views[0].cells else (),
        most_events=MOST_EVENTS,
        rows=[_cells(x) for x in star.views],
        bands=list(zip(names, COLOURS, strict=False)),
        stride=stride,
        unit=unit_text(star.offsets),
        shared=shared,
        script=None if shared else Markup(script()),
    )


def _text(values: Array, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _view(view: View, values: str, scale: float) -> dict[str, Any]:
    spectrum = None
    if view.spectrum:
        period, power, level, peaks = view.spectrum
        line = envelope(period, power)
        marks = np.interp(line[0], period, level), peaks, np.interp(peaks, period, power)
        spectrum = [_text(x, "<f8") for x in (*line, *marks)]
    period, epoch, derivative = np.nan_to_num(view[1:4]).tolist()
    profile = np.asarray(view.profile) / scale
    if profile.size > _CURVE:
        profile = np.interp(np.linspace(0, 1, _CURVE), np.linspace(0, 1, profile.size), profile)
    return {
        "values": values,
        "period": period,
        "epoch": epoch,
        "rate": derivative / period if period else 0,
        "spectrum": spectrum,
        "profile": _text(profile, "<f4"),
        "duration": float(np.nan_to_num(view.duration)),
        "start": first_phase(view.secondary),
    }


def _cells(view: View) -> dict[str, Any]:
    """Return a row's cells, and its flags, each with any period."""
    flags = [x.partition("=")[::2] for x in view.cells.flags.split(",") if x] if view.cells else []
    named = [float(x) for _, x in flags if x]
    # A flag has too few digits for a long curve, so a rival that it names takes its place.
    exact = [next((y for y in view.rivals if np.isclose(x, y, 1e-6, 0)), x) for x in named]
    periods = iter(exact)
    links = [(name, next(periods) if period else None) for name, period in flags]
    links += [("rival" if view.cells else "candidate", x) for x in view.rivals if x not in exact]
    return {"cells": view.cells.brief if view.cells else (), "links": links}
