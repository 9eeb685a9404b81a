"""The tables of signals and candidates."""

from typing import NamedTuple

import numpy as np
from astropy.table import QTable

from ... import priors
from ...series import Array, Series
from ..loop import Outcome
from ..model import Model, probability
from .errors import errors
from .flags import Row, artefacts, flags_of
from .planes import planes_seen
from .shapes import Description, describe, wander

#: Candidates listed that rival no row.
MOST_CANDIDATES = 8


class Entry(NamedTuple):
    """All that is reported about a signal, in the search's units."""

    row: Row
    description: Description
    drift_error: float
    flags: str


def entries(outcome: Outcome, span: float, mission: str) -> list[Entry]:
    """Describe the signals to list: the strongest first, and artefacts of the observing last."""
    model, found = outcome.model, []
    for signal in outcome.listed:
        description = describe(model, signal)
        wave, (error, drift_error) = description.wave, errors(model, signal, description.epoch)
        row = Row(signal, wave.frequency + wave.drift * description.epoch, error)
        found.append((row, description, drift_error))
    suspect = artefacts(model, [(row, x.amplitude) for row, x, _ in found], mission)
    ranked = sorted(zip(suspect, found, strict=True), key=lambda x: x[0])
    order = [row for _, (row, _, _) in ranked]
    return [
        Entry(*x, flags_of(model, x[0], order[:i], order[i + 1 :], span, artefact))
        for i, (artefact, x) in enumerate(ranked)
    ]


def signal_table(series: Series, sigmas: Array, model: Model, listed: list[Entry]) -> QTable:
    """Return one row a signal, in the data's units."""
    curve, span = model.curve, series.span
    residuals = model.solver.levelled(model.pulled[0])

    def seen(entry: Entry) -> tuple[str, str]:
        row, cycle = entry.row, entry.description.wave
        wandering = wander(model, row.signal, curve.t) * model.noise.sizes[curve.band]
        own = wandering + (row.signal.wave.on(curve) if row.signal.wave else 0)
        return planes_seen(curve, sigmas / span, cycle, row.frequency, own, residuals - wandering)

    planes = curve.map(seen, listed)
    pdm_planes, clean_planes = np.array(planes, str).reshape(-1, 2).T
    numbers = [
        (*x.row[1:], *x.description[2:], x.description.wave.drift, x.drift_error) for x in listed
    ]
    frequency, error, amplitude, duration, epoch, drift, drift_error = np.reshape(
        numbers, (-1, 7)
    ).T
    return QTable(
        {
            "period": series.as_duration(span / frequency),
            "period_err": series.as_duration(span * error / frequency**2),
            "amplitude": series.as_amplitude(amplitude * curve.scale),
            "epoch": series.as_time((epoch + 0.5) * span),
            "false_alarm_probability": np.array([probability(x.row.signal.gain) for x in listed]),
            "pdm_planes": pdm_planes,
            "clean_planes": clean_planes,
            "flags": np.array([x.flags for x in listed], str),
            "shape": np.array([x.description.shape for x in listed], str),
            "duration": series.as_duration(span * duration / frequency),
            "period_derivative": np.where(drift, -drift / frequency**2, np.nan),
            "period_derivative_err": drift_error / frequency**2,
        }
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
        close = (x for x in signal.rivals if x.margin + min(x.slack, 0) < priors.NEAR_TIE)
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
