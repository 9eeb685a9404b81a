"""List each transit, eclipse or outburst: those of the rows, and the clear ones of none."""

from typing import NamedTuple

import numpy as np
from astropy.table import QTable

from ..model import Model
from ..model.trains import measured_events
from ..series import Array, Series
from ..signals import Event
from ..signals.shape import phase_offset
from .eclipses import Eclipse
from .tables import Entry

#: An event that its train gives under this share of the usual size is absent.
ABSENT = 0.1


class Events(NamedTuple):
    """In the search's units."""

    cycle: Array  #: Counted from the row's epoch.
    time: Array
    time_error: Array
    height: Array
    height_error: Array
    duration: Array


def event_table(series: Series, model: Model, listed: list[Entry], single: list[Event]) -> QTable:
    """Return the events in order of time."""
    parts = [
        np.array([np.full(events.time.size, row), *events])
        for row, entry in enumerate(listed)
        for events in row_events(model, entry)
    ]
    for event in single:
        numbers = event.middle, event.errors[0], event.height, event.errors[1], event.width
        parts.append(np.c_[[-1, np.nan, *numbers]])
    table = np.hstack([np.empty((7, 0)), *parts])
    row, cycle, time, time_error, height, height_error, duration = table[:, table[2].argsort()]
    return QTable(
        {
            "signal": row.astype(int),
            "cycle": cycle,
            "time": series.as_time((time + 0.5) * series.span),
            "time_err": series.as_duration(time_error * series.span),
            "height": series.as_amplitude(model.curve.change(height)),
            "height_err": series.as_amplitude(model.curve.extent(height_error, height)),
            "duration": series.as_duration(duration * series.span),
        }
    )


def row_events(model: Model, entry: Entry) -> list[Events]:
    """Return the main events of a row that has any, and then any secondary eclipses."""
    return [_measured(model, entry, x) for x in entry.eclipses]


def clear_events(model: Model, listed: list[Entry], limit: float) -> list[Event]:
    """Return the single events that pass, are seen whole, and only mend no other event's shape."""
    t, clear = model.curve.t, list[Event]()
    waves = [x.row.signal.wave for x in listed]
    for event in sorted(model.events, key=lambda x: -x.delta_chi2):
        sides = np.diff(np.searchsorted(t, event.middle + event.width * np.r_[-3, -0.5, 0.5, 3]))
        in_pulse = any(
            _apart(x.phases(np.r_[event.middle], model.curve.main_band), x.shape.pulse[0])
            < x.shape.pulse[1]
            for x in waves
            if x and x.shape.pulsed and abs(event.height) < abs(x.size) * np.ptp(x.shape.table)
        )
        beside = any(abs(event.middle - x.middle) < 1.5 * (event.width + x.width) for x in clear)
        if event.gain > limit and sides.all() and not (in_pulse or beside):
            clear.append(event)
    return clear


def event_notes(series: Series, single: list[Event]) -> list[str]:
    """Return a sentence on any single events, of which the strongest comes first."""
    if not single:
        return []
    shown = _shown(series, single[0].middle)
    if len(single) == 1:
        return [f"One clear event, at {shown}, belongs to no period: see the events."]
    return [
        f"{len(single)} clear events belong to no period, the strongest at {shown}: see the events."
    ]


def step_notes(series: Series, model: Model) -> list[str]:
    """Return a sentence on any steps in level that were fitted."""
    curve = model.curve
    times = [_shown(series, curve.t[i] - curve.gaps[i] / 2) for i in sorted(model.noise.steps)]
    return [f"A step in level was fitted at {' and at '.join(times)}."] * bool(times)


def _shown(series: Series, t: float) -> str:
    return series.system.shown(series.as_time((t + 0.5) * series.span))


def _apart(phase: Array | float, other: float) -> Array:
    return np.asarray(abs(phase_offset(phase, other)))


def _measured(model: Model, entry: Entry, eclipse: Eclipse) -> Events:
    """Measure one eclipse in every cycle."""
    curve, wave = model.curve, model.wave(entry.row.signal.key)
    pulse, centre, width, height = eclipse
    found = measured_events(
        curve, model.solver, model.residuals + pulse.on(curve), pulse, model.used
    )

    cycles = np.rint(found.cycle - centre) + centre
    times = wave.when(cycles) + found.delay
    events = Events(
        (cycles - wave.cycles(entry.description.epoch)).round(6) + 0,
        times,
        found.delay_error,
        height * found.size,
        abs(height) * found.size_error,
        width / (wave.frequency + wave.drift * times),
    )
    present = wave.train.at(times)[1] > ABSENT if wave.train else slice(None)
    return Events(*(x[present] for x in events))
