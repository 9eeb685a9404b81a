"""The tables of signals and candidates."""

from typing import Any, NamedTuple

import numpy as np
from astropy.table import QTable

from .. import priors
from ..model import Model, probability
from ..model.families import family_label
from ..search.combinations import Row, as_sums
from ..search.loop import Outcome
from ..series import Array, Series
from ..signals.shape import NARROW
from .columns import SIGNAL_COLUMNS
from .eclipses import Eclipse, Secondary, eclipses_of
from .errors import Errors, coherence, errors
from .flags import artefacts, flags_of
from .planes import planes_seen
from .shapes import Description, describe, wander

#: Candidates listed that rival no row.
MOST_CANDIDATES = 8
#: A planet's transit is under this many magnitudes, and its occultation under this share of that.
DEEPEST_TRANSIT, OCCULTATION = 0.04, 0.1


class Entry(NamedTuple):
    """All that is reported about a signal, in the search's units."""

    row: Row
    description: Description
    errors: Errors
    flags: str
    primary: Eclipse | None = None  #: Its main event, if it has any.
    secondary: Secondary | None = None

    @property
    def eclipses(self) -> list[Eclipse]:
        """The main event and the secondary eclipse, as far as it has them."""
        return [x for x in (self.primary, self.secondary and self.secondary.eclipse) if x]


def entries(outcome: Outcome, span: float, mission: str) -> list[Entry]:
    """Describe the signals to list. After a search, artefacts of the observing come last."""
    model, found = outcome.model, []
    for signal in outcome.listed:
        description = describe(model, signal)
        wave, error = description.wave, errors(model, signal, description)
        extent = float(np.ptp(model.curve.y))
        if min(description.amplitude / 2, error.amplitude) > extent:  # as at the cadence's period
            description = description._replace(amplitude=extent)
        row = Row(signal, wave.frequency + wave.drift * description.epoch, error.frequency)
        found.append((row, description, error))
    suspect = artefacts(model, [(row, x.amplitude) for row, x, _ in found], mission)
    ranks = sorted(
        range(len(found)), key=lambda i: (suspect[i], -model.variance(found[i][0].signal))
    )
    order = [found[i][0] for i in ranks]
    listed = {
        i: Entry(
            *found[i],
            flags_of(
                model,
                order[n],
                order[:n],
                order[n + 1 :],
                span,
                suspect[i],
                len(parents) > 1 and not model.curve.light.is_velocity,
            ),
        )
        for n, (i, parents) in enumerate(zip(ranks, as_sums(order), strict=True))
    }
    shown = ranks if outcome.searched else range(len(found))
    return [_with_eclipses(model, listed[i]) for i in shown]


def _with_eclipses(model: Model, entry: Entry) -> Entry:
    """Add a row's eclipses. A dip with a second one is a binary's, unless it is a planet's."""
    primary, secondary = eclipses_of(model, entry.row.signal.key, entry.description)
    about = entry.description
    if primary and about.shape in ("dip", "eclipses"):
        depth = abs(primary.height) * model.curve.scale * model.curve.light.magnitudes
        share = secondary.eclipse.height / primary.height if secondary else 0
        if depth > DEEPEST_TRANSIT and share > 0:
            about = about._replace(shape="eclipses")
        elif 0 < depth < DEEPEST_TRANSIT and share < OCCULTATION and about.duration < NARROW:
            about = about._replace(shape="dip")
    return entry._replace(description=about, primary=primary, secondary=secondary)


def signal_table(series: Series, sigmas: Array, model: Model, listed: list[Entry]) -> QTable:
    """Return one row a signal, in the data's units."""
    curve, span = model.curve, series.span
    residuals = model.solver.levelled(model.clipped[0])

    def values(entry: Entry) -> dict[str, Any]:
        (signal, frequency, _), about, error = entry.row, entry.description, entry.errors
        wandering = wander(model, signal, curve.t) * model.noise.sizes[curve.band]
        whole = wandering + (signal.wave.on(curve) if signal.wave else 0)
        planes = planes_seen(
            curve, sigmas / span, about.wave, frequency, whole, residuals - wandering
        )
        period, amplitude = span / frequency, curve.extent(about.amplitude, about.middle)
        return {
            "period": period,
            "period_err": period * error.frequency / frequency,
            "amplitude": amplitude,
            "epoch": (about.epoch + 0.5) * span,
            "false_alarm_probability": probability(signal.gain),
            "pdm_planes": planes[0],
            "clean_planes": planes[1],
            "flags": entry.flags,
            "shape": about.shape,
            "duration": period * about.duration,
            "period_derivative": -about.wave.drift / frequency**2 or np.nan,
            "period_derivative_err": error.drift / frequency**2,
            "amplitude_err": error.amplitude * amplitude / (about.amplitude + 1e-300),
            "epoch_err": error.epoch * span,
            "duration_err": period * error.duration,
            "coherence": coherence(model, signal),
            "template": family_label(model, signal.key),
            "total_duration": period * np.ptp(entry.primary.contacts) if entry.primary else np.nan,
        }

    rows = curve.map(values, listed)
    return QTable(
        {name: x.of(series, [row[name] for row in rows]) for name, x in SIGNAL_COLUMNS.items()}
    )


def candidate_table(series: Series, outcome: Outcome, listed: list[Entry]) -> QTable:
    """Return the rivals that came close to each row, and the best peaks that did not pass."""
    limits = outcome.model.curve.limits
    peaks = (x for x in outcome.candidates if limits.allows(x[0]))
    found: list[tuple[float, float, int, float]] = []
    for frequency, gain in peaks:
        if len(found) < MOST_CANDIDATES and all(abs(frequency - x[0]) > 0.5 for x in found):
            found.append((frequency, gain, -1, np.nan))
    for number, signal in enumerate(x.row.signal for x in listed):
        rivals = (x for x in signal.rivals if x.kind != "quasi_periodic")
        close = (x for x in rivals if x.margin < max(x.tie, priors.NEAR_TIE))
        found += [
            (x.frequency, signal.gain - x.margin, number, np.exp(x.margin / 2)) for x in close
        ]
    frequencies, gains, rivalled, odds = np.reshape(sorted(found, key=lambda x: -x[1]), (-1, 4)).T
    return QTable(
        {
            "period": series.as_duration(series.span / frequencies),
            "false_alarm_probability": np.array([probability(x) for x in gains]),
            "signal": rivalled.astype(int),
            "odds": odds,
        }
    )
