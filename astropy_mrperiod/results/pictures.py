"""Gather what the figure and the page of a search show."""

from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable

from ..rounding import period_text
from ..scales import period_bands
from ..series import Array
from ..signals import Wave
from .fitted import Fitted
from .shapes import usual_value
from .spectrum import scan_power
from .tables import Entry
from .text import Report, event_cells

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..plotting.folds import Fold
    from .result import PeriodSearch

#: Planes are cleared of stronger signals for this many of the weaker rows.
MOST_REVEALED = 3


def summary_figure(
    search: "PeriodSearch",
    fitted: Fitted,
    listed: list[Entry],
    sigmas: Array,
    limit: float,
    title: str | None,
) -> "Figure":
    """Draw the data and model, each row's spectrum and fold, and the planes."""
    from ..plotting.folds import Fold
    from ..plotting.summary import plot_summary

    series = fitted.series
    folds = [
        folded(search, fitted, entry, number)._replace(spectrum=_spectrum(fitted, entry, limit))
        for number, entry in enumerate(listed)
    ]
    for period in search.candidates["period"][: 0 if listed else 1]:
        heading = f"P = {period:.7g}   best candidate, not a detection"
        points = series.t / np.asarray(period), series.as_amplitude(fitted.residuals())
        spectrum = _spectrum(fitted, None, limit)
        folds.append(Fold(period, heading, *points, spectrum, {}, np.nan, series.dy))

    def model(times: Any, name: str) -> Array:
        return fitted.levelled_at(series.offsets(times), int(fitted.band_numbers(name, 1)[0]))

    removed = _stronger_rows(search.signals, sigmas.size)
    spectra = {"MRPDM, 1 − θ": search.pdm.copy(), "MRCLEAN, amplitude²": search.clean.copy()}
    for method, table in zip(("pdm", "clean"), spectra.values(), strict=True):
        for count in set(removed) - {0}:
            planes = 1 + np.flatnonzero(removed == count)
            cleared = fitted.per_plane(method, sigmas[: planes[-1]], listed, listed[:count])
            for name in (f"power_{x}" for x in planes):
                table[name] = cleared[name]
    return plot_summary(
        series.as_time(series.t),
        series.as_y(fitted.levelled()),
        series.band_names[series.band],
        model,
        spectra,
        series.as_duration(period_bands(sigmas)),
        removed,
        folds,
        title,
        "" if listed else search.verdict,
        search.events,
        series.system,
        series.dy,
    )


def folded(search: "PeriodSearch", fitted: Fitted, entry: Entry, number: int) -> "Fold":
    """Return one row's points and fitted curve by phase, with no spectrum."""
    from ..plotting.folds import Fold

    series, curve = fitted.series, fitted.model.curve
    t, row = series.t / series.span - 0.5, search.signals[number]
    wave, about = entry.description.wave, entry.description
    phase = wave.phases(t, curve.bands_at(t, series.band)) - wave.cycles(about.epoch)
    values, profiles = series.as_amplitude(fitted.alone(entry)), _profiles(fitted, entry)
    heading = f"P = {period_text(row)}   {row['flags'].replace(',', ', ')}"
    return Fold(row["period"], heading, phase, values, (), profiles, about.duration)._replace(
        errors=series.error + 0 * t if series.dy is None else series.dy,
        has_bars=bool(curve.light.is_velocity and series.error),
        secondary=_secondary_phase(search, number),
    )


def _secondary_phase(search: "PeriodSearch", number: int) -> float:
    return float(dict(search.eclipses.iterrows("signal", "secondary_phase")).get(number, np.nan))


def _profiles(fitted: Fitted, entry: Entry) -> dict[str, Any]:
    """Return a row's fitted curve from phase -1/2 to 1/2, for each band or once for all."""
    series, curve = fitted.series, fitted.model.curve
    wave, about = entry.description.wave, entry.description
    cycle = Wave(wave.profile, 1, wave.cycles(about.epoch), wave.size)
    grid, zero = np.linspace(-0.5, 0.5, wave.shape.table.size), usual_value(curve, wave)
    return {
        name: curve.change(cycle.at(grid, 0) * wave.in_band(band) - zero)
        for band, name in enumerate(series.band_names)
        if wave.bands or band == 0
    }


def _mean_profile(fitted: Fitted, entry: Entry) -> Any:
    """Return the fitted curve that a fold's means follow, in which each band counts by weight."""
    from ..plotting.axes import point_weights

    series, profiles = fitted.series, list(_profiles(fitted, entry).values())
    weights = np.bincount(series.band, point_weights(series.dy, series.t.size))
    return np.average(profiles, axis=0, weights=weights if profiles[1:] else None)


def search_page(
    search: "PeriodSearch", fitted: Fitted, listed: list[Entry], limit: float, title: str
) -> str:
    """Return the page, with a view for each row and one for what they leave."""
    from ..pages import Star, View, star_page

    series, periods = fitted.series, np.asarray(search.candidates["period"])
    report = Report.of(search, series.system)
    t = series.t / series.span - 0.5
    single = fitted.model.curve.change(sum((x.at(t) for x in fitted.model.events), 0 * t))
    views, slow = [], fitted.alone(None, red_noise=True) - fitted.alone(None) - single
    for number, entry in [*enumerate(listed), (-1, None)]:
        rivals = tuple(periods[search.candidates["signal"] == number].tolist())
        period, *lines = _spectrum(fitted, entry, limit)
        view = View(fitted.alone(entry), (*rivals, np.nan)[0], rivals=rivals)
        if entry:
            row = search.signals[number]
            view = view._replace(
                period=series.span / entry.row.frequency,
                epoch=(entry.description.epoch + 0.5) * series.span,
                derivative=row["period_derivative"],
                cells=report.rows[number],
                profile=_mean_profile(fitted, entry),
                duration=entry.description.duration,
                secondary=_secondary_phase(search, number),
            )
        views.append(view._replace(spectrum=(np.asarray(period), *lines)))  # type: ignore[arg-type]
    data = series.as_duration(series.t), series.as_y(fitted.levelled())
    labels = series.band_names[series.band]
    star = Star(title, report.notes, series.origin, *data, labels, slow, views, report.header)
    star = star._replace(events=event_cells(search, series.system), single_events=single)
    return star_page(star._replace(errors=series.dy, system=series.system))


def _spectrum(fitted: Fitted, entry: Entry | None, limit: float) -> tuple[Any, Array, Array, Array]:
    """Return rising periods, their power, the power that passes, and the highest peaks' periods."""
    series, spectrum = fitted.series, scan_power(fitted.model, entry.row.signal if entry else None)
    period = series.as_duration(series.span / spectrum.frequency[::-1])
    return period, spectrum.power[::-1], spectrum.level(limit)[::-1], series.span / spectrum.peaks


def _stronger_rows(signals: QTable, count: int) -> Any:
    """Return for each plane how many of the first rows to remove, so that the next one shows.

    A row takes the planes that see it and no stronger row, or failing that the first that sees it.
    """
    removed, taken = np.zeros(count, int), set[int]()
    for number, row in enumerate(signals[: 1 + MOST_REVEALED]):
        seen = {int(x) - 1 for x in f"{row['pdm_planes']},{row['clean_planes']}".split(",") if x}
        removed[sorted(seen - taken) or sorted(seen)[: len(taken) > 1]] = number
        taken |= seen
    return removed
