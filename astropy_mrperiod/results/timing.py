"""Time a signal's cycles against a constant period."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model import Model
from ..model.trains import may_vary
from ..noise import Solver
from ..search.relations import beside
from ..search.shapes import shape_solver
from ..series import Array
from ..signals import Wave, wave_columns
from .events import Events, row_events
from .tables import Entry

Indices = NDArray[np.intp]

#: A group of cycles is useful once it holds the signal at this chi-square.
USEFUL = 100.0
MOST_TIMINGS = 300


class Timings(NamedTuple):
    """In cycles, counted from the row's epoch."""

    cycle: Array
    late: Array  #: Observed less calculated.
    error: Array


def timings(model: Model, entry: Entry, each: int | None, secondary: bool) -> Timings:
    """Fit the signal's shape to groups of ``each`` cycles, or of as many as a timing needs.

    Of two eclipses only one is timed, since they may move in opposite senses.
    """
    curve, signal, wave = model.curve, entry.row.signal, entry.description.wave
    offset = entry.secondary.phase if entry.secondary and secondary else 0.0
    if entry.eclipses and (wave.train or may_vary(curve, wave)):
        events = row_events(model, entry)[secondary]
        is_plain = np.median((events.height / events.height_error) ** 2) > USEFUL
        if wave.train or each == 1 or is_plain:
            return _of_events(events, entry, each, offset)
    # Its wander, and any sidebands that stand for it, are the very thing to be measured.
    for other in model.signals:
        if other is not signal and beside(model, signal, other):
            model = model.without(other.key)
    # The points on a flank that has moved are outliers, and the very ones that say so.
    solver, values = shape_solver(model.without_wander(signal.key), wave), model.values(signal.key)
    centre = wave.cycles(entry.description.epoch)
    if entry.secondary:
        wave, centre = entry.eclipses[secondary][:2]
        values = model.residuals + wave.on(curve)
        centre += np.rint(wave.cycles(entry.description.epoch) + offset - centre)
    if signal.wave is None:
        wave = wave._replace(size=np.sqrt(model.variance(signal) / wave.shape.variance))
    count, apart = wave.cycles(curve.t) - centre, centre - wave.cycles(entry.description.epoch)
    slope = wave.size * solver.detrended(wave_columns([wave], curve.t, curve.band, 3)[:, 1])
    information = slope**2 / model.scale
    useful = USEFUL * (2 * np.pi * wave.shape.sharpness) ** 2
    group = _groups(np.rint(count), information, useful, each)

    shift = _tracked(solver, wave, values, group)
    for _ in range(5):
        moved = curve.t + shift[group] / (wave.frequency + wave.drift * curve.t)
        cycle_columns = wave.size * wave_columns([wave], moved, curve.band, 3)[:, :2]
        columns = solver.detrended(np.column_stack([cycle_columns, values]))
        # Each group has a size of its own, held near 1 where the data cannot tell it from a shift.
        gram = np.add.reduceat(columns[:, :, None] * columns[:, None], _starts(group))
        gram[:, 0, ::2] += model.scale
        gram[:, 1, 1] += 1e-9 * model.scale
        inverse = np.linalg.inv(gram[:, :2, :2])
        size, step = (inverse @ gram[:, :2, 2:])[..., 0].T
        size = np.maximum(size, 0.1)
        shift += np.clip(step / size, -0.1 / wave.shape.sharpness, 0.1 / wave.shape.sharpness)
    left = columns[:, 2] - size[group] * columns[:, 0]
    scale = solver.scale(np.square(left).sum(), model.used + 2 * size.size)
    error = np.sqrt(scale * inverse[:, 1, 1]) / size

    # The observed time is where the shifted wave reaches the group's middle cycle.
    cycle = np.rint(
        np.bincount(group, information * count) / (np.bincount(group, information) + 1e-300)
    )
    frequency, run = entry.row.frequency, cycle + apart - shift
    cycle += offset
    elapsed = 2 * run / (frequency + np.sqrt(np.maximum(frequency**2 + 2 * wave.drift * run, 0)))
    known = error < 0.15 / wave.shape.sharpness
    return Timings(cycle[known], (elapsed * frequency - cycle)[known], error[known])


def _of_events(events: Events, entry: Entry, each: int | None, offset: float) -> Timings:
    """Return the mean delay of each group of events that were timed one by one."""
    frequency, known = entry.row.frequency, events.time_error < 0.3 * events.duration
    cycle, time, error = (x[known] for x in events[:3])
    cycle = np.rint(cycle - offset) + offset
    late, weights = (time - entry.description.epoch) * frequency - cycle, (error * frequency) ** -2
    each = each or -(-cycle.size // MOST_TIMINGS)
    group = np.unique(np.rint(cycle - cycle[:1]) // each, return_inverse=True)[1]
    total = np.bincount(group, weights)
    cycle, late = (np.bincount(group, weights * x) / total for x in (cycle, late))
    return Timings(np.rint(cycle - offset) + offset, late, np.asarray(total**-0.5, float))


def _starts(group: Indices) -> Indices:
    return np.flatnonzero(np.diff(group, prepend=-1))


def _groups(cycle: Array, information: Array, useful: float, each: int | None) -> Indices:
    """Return each point's group of whole cycles, numbered from 0."""
    if each:
        return np.unique((cycle - cycle[0]) // each, return_inverse=True)[1]
    numbers, place = np.unique(cycle, return_inverse=True)
    held = np.bincount(place, information)
    useful = min(max(useful, held.sum() / MOST_TIMINGS), held.sum() / 4)
    usual = np.ptp(numbers) * useful / held.sum()
    group, total, current = np.empty(numbers.size, int), 0.0, 0
    for i, gap in enumerate(np.diff(numbers, prepend=numbers[0])):
        if total >= useful or (gap > usual and total > useful / 3):
            current, total = current + 1, 0.0
        group[i], total = current, total + held[i]
    return group[place]


def _tracked(solver: Solver, wave: Wave, values: Array, group: Indices) -> Array:
    """Return each group's shift in phase: the path that fits best with the smallest jumps."""
    count = int(min(12 * wave.shape.sharpness, 240))
    shifts, starts = np.arange(count) / count, _starts(group)
    samples, data = solver.samples, solver.detrended(values)
    gains = np.empty((starts.size, count))
    for j, shift in enumerate(shifts):
        shifted = solver.detrended(
            wave._replace(phase=wave.phase + shift).at(samples.t, samples.band)
        )
        gains[:, j] = np.add.reduceat(shifted * (2 * data - shifted), starts)
    gains /= solver.scale(max(np.square(data).sum() - gains.max(axis=1).sum(), 0))
    # A jump of half a cycle, from one eclipse to its twin, costs as much as a useful timing gives.
    jumps = 4 * USEFUL * ((shifts[:, None] - shifts + 0.5) % 1 - 0.5) ** 2
    total, paths = gains[0] - 0.1 * jumps[0], []
    for row in gains[1:]:
        paths.append((total - jumps).argmax(axis=1))
        total = (total - jumps).max(axis=1) + row
    chosen = [int(total.argmax())]
    for path in paths[::-1]:
        chosen.append(path[chosen[-1]])
    path = np.unwrap(shifts[chosen[::-1]], period=1)
    return path - np.rint(path[starts.size // 2])
