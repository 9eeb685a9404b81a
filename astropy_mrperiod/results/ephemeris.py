"""When a row's events come: within the data, and before or after them."""

from typing import Any

import numpy as np
from astropy.table import QTable

from ..model import Model
from ..model.errors import wave_covariance
from ..series import Array, Series
from ..signals import Event
from ..signals.shape import phase_offset
from .eclipses import CONTACT
from .errors import coherence
from .tables import Entry

MOST_PREDICTED = 1_000_000


def within_events(t: Array, listed: list[Entry], single: list[Event]) -> Any:
    """Return whether each time lies between the contacts of an event."""
    inside, known = np.zeros(t.size, bool), np.nan_to_num(t)
    for eclipse in (x for entry in listed for x in entry.eclipses):
        wave, (first, last) = eclipse.wave, eclipse.contacts
        delays = wave.train.at(known)[0] if wave.train else 0
        offsets = phase_offset(wave.cycles(known - delays), eclipse.centre)
        inside |= (offsets >= first) & (offsets <= last)
    for event in single:
        inside |= event.at(known) / event.height > CONTACT
    return inside & np.isfinite(t)


def prediction_table(series: Series, model: Model, entry: Entry, start: Any, stop: Any) -> QTable:
    """Check the caller's two times, and return each epoch between them."""
    ends = [series.offsets(x, name) for x, name in ((start, "start"), (stop, "stop"))]
    if any(x.size != 1 or not np.isfinite(x).all() for x in ends) or ends[0] > ends[1]:
        raise ValueError(f"start={start}, stop={stop}: give two single times, the earlier first.")
    wave, epoch = entry.description.wave, entry.description.epoch
    t = np.array([x.item() for x in ends]) / series.span - 0.5
    if np.any(wave.frequency + wave.drift * t <= 0):
        raise ValueError(
            "This row's period changes too fast to be carried so far. Give nearer times."
        )
    first, last = wave.cycles(t) - wave.cycles(epoch)
    if last - first > MOST_PREDICTED:
        raise ValueError(
            f"There are {last - first:.3g} cycles from start to stop, and the limit is "
            f"{MOST_PREDICTED:,}. Check their unit, or give a shorter interval."
        )
    cycle = np.arange(np.ceil(first - 1e-9), np.floor(last + 1e-9) + 1)
    times = wave.when(cycle + wave.cycles(epoch))
    error = _phase_error(model, entry, times - epoch) / (wave.frequency + wave.drift * times)
    return QTable(
        {
            "cycle": cycle.astype(int),
            "time": series.as_time((times + 0.5) * series.span),
            "time_err": series.as_duration(error * series.span),
        }
    )


def _phase_error(model: Model, entry: Entry, elapsed: Array) -> Array:
    """Return the error, in cycles, of the ephemeris this long after the epoch."""
    signal, errors, frequency = entry.row.signal, entry.errors, entry.row.frequency
    sizes = np.array([errors.epoch * frequency, errors.frequency, np.nan_to_num(errors.drift)])
    terms, correlation = sizes * elapsed[:, None] ** np.arange(3) / [1, 1, 2], np.eye(3)
    variance = abs(elapsed) * frequency / coherence(model, signal) / (2 * np.pi**2)
    if wave := signal.wave:
        epoch, covariance = entry.description.epoch, wave_covariance(model, signal.key)[1:, 1:]
        shift = np.array([[1, epoch, epoch**2 / 2], [0, 1, epoch], [0, 0, 1]])[:, : len(covariance)]
        covariance = shift @ covariance @ shift.T
        # The epoch's error holds that of the shape too, which the period knows nothing of.
        spreads = np.maximum(np.sqrt(covariance.diagonal()), sizes) + 1e-150
        correlation += covariance / np.outer(spreads, spreads) * (1 - np.eye(3))
        variance += (wave.train.delay_spread * frequency) ** 2 if wave.train else 0
    return np.asarray(np.sqrt(variance + np.vecdot(terms @ correlation, terms)))
