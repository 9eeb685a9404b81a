"""Warnings attached to a signal."""

from collections.abc import Sequence

import numpy as np

from ..model import Curve, Model
from ..noise import ringing
from ..search.combinations import BY_CHANCE, Row
from ..search.relations import beside, is_pulsed, nearest_harmonic
from .errors import swings, wanders

#: What each flag means. A flag may carry ``=`` and a period, in the unit of the table's.
FLAGS = {
    "alias": "the period that it names fits almost as well, and the sampling cannot tell them "
    "apart",
    "double": "odd and even cycles may differ, or be two like eclipses, so the true period may be "
    "the one that it names",
    "half": "the two halves of the cycle differ little or not at all, so the true period may be "
    "the one that it names",
    "harmonic": "a whole multiple or fraction of the stronger period that it names",
    "sideband": "the row lies beside the stronger period that it names, or beside one of its "
    "harmonics or aliases, and may only show that signal changing",
    "combination": "its frequency is a sum or difference of those of two stronger signals",
    "quasi_periodic": "its phase or size drifts, so the period is a mean over these data",
    "changing": "its period changes steadily, and is given at the epoch",
    "timing_variations": "its events come early and late, so the period is their mean spacing",
    "sampling": "the observing repeats with this period, so it may be an artefact",
    "few_cycles": "the data span fewer than three cycles",
    "edge": "at an end of the range searched, so the true period may lie beyond it",
    "known": "you named this period, so its false-alarm probability pays for no search",
}
MOST_ALIASES = 3
#: A cadence repeats this often. A slower pattern may be the star's, if it fades from view.
CADENCE = 50
#: No artefact is as large as this many magnitudes.
LARGEST_ARTEFACT = 0.7
LUNAR_MONTH = 29.53059
#: Periods, in days, with which a mission disturbs its own photometry: K2 fired its thrusters.
MISSION_PERIODS = {"K2": 0.24518}


def flags_of(
    model: Model,
    row: Row,
    stronger: Sequence[Row],
    weaker: Sequence[Row],
    span: float,
    artefact: bool,
    combined: bool,
) -> str:
    """Return the signal's flags, separated by commas."""
    signal, f, limits = row.signal, row.frequency, model.curve.limits

    ties = sorted(
        (x for x in signal.rivals if x.is_tied and x.kind != "quasi_periodic"),
        key=lambda x: x.margin,
    )
    named = [("alias", x.frequency) for x in ties if x.kind == "alias"][:MOST_ALIASES]
    named += {x.kind: x.frequency for x in ties[::-1] if x.kind != "alias"}.items()
    if "double" not in dict(named):  # a row at twice the period is a difference between cycles
        reach = signal.wave.resolution if signal.wave else 0.5
        named += [("double", x.frequency) for x in weaker if abs(2 * x.frequency - f) < reach][:1]
    for parent in stronger:
        if _is_harmonic(row, parent):
            named.append(("harmonic", parent.frequency))
            break
        if beside(model, parent.signal, signal):
            named.append(("sideband", parent.frequency))
            break
    at_end = min(f - limits.lowest, abs(limits.highest - f)) < 0.5
    marks = {
        "combination": combined,
        "quasi_periodic": wanders(model, signal),
        "changing": bool(signal.wave and signal.wave.drift),
        "timing_variations": swings(signal),
        "sampling": artefact,
        "few_cycles": f < 3,
        "edge": model.wave(signal.key).is_at_bound if signal.is_named else at_end,
        "known": signal.is_named,
    }
    periods = [f"{name}={span / other:.7g}" for name, other in named]
    return ",".join(periods + [name for name, holds in marks.items() if holds])


def _is_harmonic(row: Row, parent: Row) -> bool:
    """Return whether a row is a multiple or fraction of a stronger one, and not by chance."""
    # A narrow shape has many harmonics, and its fit may have left one behind.
    sharpness = parent.signal.wave.shape.sharpness if parent.signal.wave else 1
    multiple = nearest_harmonic(row.frequency, parent.frequency, 6 * sharpness - 0.5)[0]
    fraction = nearest_harmonic(parent.frequency, row.frequency, 5)[0]
    ratio = multiple / fraction
    tolerance = row.tolerance(parent.error * ratio)
    if ratio == 1 or abs(row.frequency - ratio * parent.frequency) > tolerance:
        return False
    # Waves have harmonics as a rule. A train of pulses needs a close match to be called one.
    spacing = row.frequency / max(multiple, fraction)
    return bool(2 * tolerance / spacing < BY_CHANCE * (0.3 if is_pulsed(row.signal) else 4))


def artefacts(model: Model, rows: Sequence[tuple[Row, float]], mission: str) -> list[bool]:
    """Return whether each row, given with its amplitude, may come from the observing."""
    curve = model.curve
    limits, nights = curve.limits, _nights(curve) if rows else []
    exact = [_keeps_time(curve, *x, mission, nights) or _rings(model, x[0]) for x in rows]
    # A nightly artefact changes over the years. Once one is known, the peaks about it are suspect.
    nightly = any(
        x and row.frequency > 0.9 * limits.day for x, (row, _) in zip(exact, rows, strict=True)
    )
    if not nightly:
        return exact
    about = [
        _magnitudes(curve, amplitude) <= LARGEST_ARTEFACT
        and any(abs(row.frequency - x) < limits.year / 2 for x in nights)
        for row, amplitude in rows
    ]
    return [x or near for x, near in zip(exact, about, strict=True)]


def _rings(model: Model, row: Row) -> bool:
    """Return whether a row is only the noise that a filter let through just above its edge."""
    return row.signal.wave is None and row.frequency < ringing(model.noise)


def _nights(curve: Curve) -> list[float]:
    """Return the frequencies of the nights' artefacts, or none if the times show no nights."""
    day, year = curve.limits.day, curve.limits.year
    if day <= 2 or curve.window.near([day, day + year]).max() <= 0.1 + curve.window.chance:
        return []
    # From the ground, airmass follows the sidereal day, and the seasons modulate it.
    return [k * day + j * year for k in range(1, 7) for j in range(-1, k + 2)]


def _magnitudes(curve: Curve, amplitude: float) -> float:
    return amplitude * curve.scale * curve.light.magnitudes


def _keeps_time(
    curve: Curve, row: Row, amplitude: float, mission: str, nights: list[float]
) -> bool:
    """Return whether a signal keeps time with the observing, to within its error."""
    f, day, year = row.frequency, curve.limits.day, curve.limits.year
    # Observers all round the world leave no daily gap, but each has a night and a bias.
    if abs(f - day) < 1 and day > CADENCE and np.isinf(curve.limits.nyquist):
        return True
    magnitudes = _magnitudes(curve, amplitude)
    if magnitudes > LARGEST_ARTEFACT:
        return False
    # An artefact swells and fades, which moves its peak by up to the resolution.
    reach = 3 * row.error + min(0.6, 0.01 * f)
    reach += abs(row.signal.wave.drift) / 2 if row.signal.wave else 0
    patterns = [
        x.frequency
        for x in curve.window_peaks
        if x.height > 0.4 + 2 / np.sqrt(curve.t.size) and f > CADENCE
    ]
    for name in set(mission.split("+")) & MISSION_PERIODS.keys():
        # The firings were skipped at will, so their peaks are some parts in a thousand wide.
        if any(abs(f * MISSION_PERIODS[name] / day / k - 1) < 0.005 for k in range(1, 7)):
            return True
    if nights:
        patterns += nights
        patterns += [day / 2, day / 3, day / 4] * (day > CADENCE * 10)  # schedules of a few nights
        # With few cycles the error is wide and a likeness easy, unless the signal is tiny too.
        if row.error < 0.1 or f > 20 or 0 < magnitudes < LARGEST_ARTEFACT / 10:
            patterns += [year, 2 * year, day / LUNAR_MONTH]
    if amplitude < 1 and year > 3:  # the Sun spoils any instrument's view a little, once a year
        patterns.append(year)
    doubled = any(x.kind == "half" for x in row.signal.rivals)
    return any(abs(k * f - x) < k * reach for x in patterns for k in range(1, 2 + doubled))
