"""Fit the clear events that no signal explains, and give them up to a signal that does."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from .. import priors
from ..kernels.matrices import dot
from ..model import Model
from ..model.events import fit_event
from ..noise import with_steps
from ..series import Array
from ..signals import Event, Wave
from .chance import WIDEST
from .choose import Proposal, Refit, choose, gain
from .spectra.edges import WIDEST_BOX, is_covered, strongest_box
from .spectra.events import WIDEST as WIDEST_PLAIN
from .spectra.events import event_widths, responses

MOST_EVENTS = 40
#: A peak this many standard deviations high is worth a fit.
PROMISING = 4.3
#: A pass ends after this many peaks in a row have come to nothing.
PATIENCE = 4
#: An event with this many times the area of a train's usual one only falls at its time by chance.
GIANT = 8.0
#: Events with this chi-square may have swayed the fit of the noise.
SWAYS = 100.0
#: Among more events than this, no one sets the noise.
MOST_HIDDEN = 3
#: A hidden event is tried if it is this many standard deviations high in the red noise, or holds
#: this share of the variance in white noise.
HINT, PLAIN_SHARE = 4.0, 0.15
#: Red terms of other kinds may make up this much of its score.
REACH = 10.0
#: A spot is in view for this share of a turn or more, and its dip's exponent is under this.
SPOT_TURNS, ROUNDED = 0.2, 4.0


def with_single_events(model: Model, limit: float, *, boxes: bool = True) -> Model:
    """Add the events that pay. One that needs other noise to do so has to gain ``limit``.

    Those that show only by their edges mimic no period, and are left out without ``boxes``.
    """
    model = _with_plain_events(model)
    # A wide bump in velocities is part of an orbit.
    return model if model.curve.light.is_velocity else _with_hidden_events(model, limit, boxes)


def _with_plain_events(model: Model) -> Model:
    """Add the events that stand out. Loud ones hide faint ones until the noise is refitted."""
    widths = event_widths(model.curve)
    starts = _starts(model, widths)
    for _ in range(6):
        other = _fit_events(model, starts).mark_outliers()
        if other.events == model.events:
            break
        sways = model.solver.chi2(other.residuals - model.residuals) > SWAYS * model.scale
        if sways:
            other = other.fit_noise(grow=True)
            other = _fit_events(other, []).mark_outliers()
        if not choose(model, [Proposal("single events", other, 1)]).winner:
            break
        model, starts = other, _starts(other, widths) if sways else []
        if not starts:
            break
    return model


def _with_hidden_events(model: Model, limit: float, boxes: bool) -> Model:
    """Try wide events that red noise, steps or events at their edges have taken up.

    Such an event holds much of the power at its time scale, so it passes only in noise that is
    fitted without it.
    """
    for _ in range(MOST_HIDDEN):
        hidden = [*(_found_by_edges(model) if boxes else ()), *_found_in_white(model)]
        model, winner = choose(model, [_in_own_noise(model, x, y, limit) for x, y in hidden])
        if not winner:
            break
    return model


def _found_by_edges(model: Model) -> Iterator[tuple[Model, list[Event]]]:
    """Yield the model less whatever may stand for a box's edges, with the best box there."""
    noise, is_few = model.noise, len(model.events) <= MOST_HIDDEN
    steps = sorted(x for x in noise.steps if not model.curve.pauses[x])
    groups = [tuple(steps)] * bool(steps or is_few) + list(pairwise(steps)) * (len(steps) > 2)
    starts = [
        model.with_noise(replace(noise, steps=tuple(set(noise.steps) - set(x)))) if x else model
        for x in groups
    ]
    starts += [starts[0].with_events([])] if model.events and is_few else []
    known = list(model.events)
    for start in starts:
        box = strongest_box(start, steps)
        # Where nothing stands in its place, a brief box has been tried as a plain event.
        is_brief = box and start is model and box.width < WIDEST_PLAIN / 4
        if box and box.delta_chi2 > HINT**2 / 2 and not is_brief:
            event = fit_event(start.scan_solver, start.residuals, start.scale, box)
            displaced = sum(x.delta_chi2 for x in model.events if _overlap(x, event))
            is_plain = event.delta_chi2 > max(HINT**2, 0.8 * displaced * (not start.events))
            if is_plain and not any(map(event.resembles, known)):
                known.append(event)
                yield start, [event]


def _found_in_white(model: Model) -> Iterator[tuple[Model, list[Event]]]:
    """Yield the model in white noise, with a few events that hold most of its variance."""
    if not model.noise.red or len(model.events) > MOST_HIDDEN:
        return
    white = model.with_noise(replace(model.noise.without_red().without_outliers(), steps=()))
    starts = _starts(white, event_widths(model.curve, WIDEST_BOX))[:MOST_HIDDEN]
    least = PLAIN_SHARE * white.solver.freedom
    starts = [x for x in starts if x.delta_chi2 > least / 2 and is_covered(model.curve, x)]
    if sum(x.delta_chi2 for x in starts) < 2 * least:
        return
    fitted = _fit_events(white, starts)
    new = (x for x in fitted.events if not any(map(x.resembles, model.events)))
    plain = [x for x in new if x.delta_chi2 > least]
    # Any slow noise holds some bump. An event leaves white noise, or stands out in the red too.
    in_red = model.solver.chi2(fitted.residuals - model.residuals) / model.scale
    stands_out = in_red > HINT**2 and model.solver.chi2(fitted.residuals) < model.chi2
    if plain and (stands_out or gain(model, fitted) > -REACH):
        yield white, plain


def _in_own_noise(model: Model, start: Model, events: list[Event], limit: float) -> Proposal:
    """Propose events in place of any that they cover, fitted in turn with ``start``'s noise."""
    kept = [x for x in model.events if not any(_overlap(x, y) for y in events)]
    # Steps are no null: if the level changed at all, the score alone says how.
    fewer_steps = len(start.noise.steps) < len(model.noise.steps)
    penalty = 0 if fewer_steps or len(kept) < len(model.events) else limit

    def is_new(event: Event) -> bool:
        return any(event.holds(x.middle) for x in events)

    def refitted(other: Model, *, grow: bool) -> Model:
        other = _fit_events(other.fit_noise(grow=grow), []).mark_outliers()
        if fewer_steps:
            other = _fit_events(other.with_noise(with_steps(other.solver, other.residuals)), [])
        # None is surer than all of them are against the noise that was fitted without them.
        most = gain(model, other) if penalty else np.inf
        return other.with_events(
            [x._replace(gain=min(x.gain, most)) if is_new(x) else x for x in other.events]
        )

    def are_bends(other: Model) -> bool:
        return all(_is_bend(other, x) for x in other.events if is_new(x))

    other = refitted(start.with_events([*kept, *events]), grow=not start.noise.red)
    refit = Refit(REACH, partial(refitted, grow=True))
    return Proposal("hidden events", other, penalty, [refit], unless=are_bends)


def _overlap(old: Event, wide: Event) -> bool:
    """Return whether an event lies within a wide one, or at its edge."""
    return abs(old.middle - wide.middle) < wide.width / 2 + old.width


def _is_bend(model: Model, event: Event) -> bool:
    """Return whether an event may as well be a slow change of the star.

    It runs off the data, or leaves much unexplained. Or it has no edges and lasts for much of a
    turn of a star whose spots come and go.
    """
    turns = max((event.width * x.frequency for x in model.noise.quasi_periodic), default=0)
    is_spots = turns > SPOT_TURNS and event.exponent < ROUNDED
    return abs(event.middle) + 0.6 * event.width > 0.5 or event.misfit > 2 or is_spots


def worth_a_scan(model: Model, before: Model) -> bool:
    """Return whether new single events may be part of a train, or may have hidden a signal."""
    more = len(model.events) > max(len(before.events), 2)
    return gain(before, model) > (priors.NEAR_TIE if more else SWAYS)


def is_only_events(model: Model, wave: Wave) -> bool:
    """Return whether a candidate is just one or two single events, which suit some period."""
    if not 0 < len(model.events) - len(release_events(model, wave).events) < 3:
        return False
    pulses, left = (
        model.scan_solver.detrended(x) for x in (wave.on(model.curve), model.clipped[0])
    )
    return dot(pulses, left) < PROMISING * np.sqrt(model.scale * dot(pulses, pulses))


def _starts(model: Model, widths: Array) -> list[Event]:
    """Return the peaks of the filters, the highest first."""
    starts: list[Event] = []
    for response in responses(model, model.clipped[0] + model.runs, widths):
        ratios, half = response.ratios, response.width / 2
        for sign in (1, -1):
            places = response.peaks(sign)[: 2 * MOST_EVENTS]
            for i in places[abs(ratios[places]) > PROMISING]:
                height = response.overlap[i] / response.squares[i]
                start = Event(response.times[i], height, half, half)
                starts.append(start._replace(delta_chi2=ratios[i] ** 2))
    chosen: list[Event] = []
    for event in sorted(starts, key=lambda x: -x.delta_chi2):
        # In red noise an event rings, and each width sees it.
        if all(abs(event.time - x.time) > x.width + event.width for x in chosen):
            chosen.append(event)
    return chosen


def _fit_events(model: Model, starts: list[Event]) -> Model:
    """Refit the model's events, then try new ones."""
    t, solver, values, scale = model.curve.t, model.scan_solver, model.residuals, model.scale
    events, failures = list[Event](), 0
    for start in [*model.events, *starts]:
        known = start in model.events
        if not known and (failures >= PATIENCE or len(events) >= MOST_EVENTS):
            break
        values = values + start.at(t) if known else values
        event = fit_event(solver, values, scale, start)
        if event.gain > 0 and abs(np.log(event.width / start.width)) > 0.7:  # it may go further
            event = fit_event(solver, values, scale, event)
        if event.gain > 0 and np.square(event.at(t) / event.height).sum() > priors.PULSE_POINTS:
            events.append(event)
            values, failures = values - event.at(t), 0
        else:
            failures += not known
    return model.with_events(events)


def release_events(model: Model, wave: Wave, *, fitted: bool = False) -> Model:
    """Put back the single events that may be a wave's pulses. Its size may be ``fitted``."""
    if not (model.events and wave.shape.duty < WIDEST):
        return model
    centre, width = wave.shape.pulse

    def coincides(event: Event) -> bool:
        late, its_width = wave.cycles(event.middle) - centre, event.width * wave.frequency
        same_side = event.height * wave.size * wave.shape.side > 0
        return bool(same_side and abs(late - np.rint(late)) < 1.2 * max(width, its_width))

    areas = {x: abs(x.height) * x.width for x in model.events if coincides(x)}
    usual = np.quantile(list(areas.values()) or [0], 0.5, method="lower")
    if fitted or len(areas) < 3:  # few may all be giants
        usual = min(usual, abs(wave.size) * np.ptp(wave.shape.table) * width / wave.frequency)
    largest = GIANT * usual
    return model.with_events([x for x in model.events if not areas.get(x, np.inf) <= largest])
