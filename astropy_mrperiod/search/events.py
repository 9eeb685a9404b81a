"""Fit the clear events that no signal explains, and give them up to a signal that does."""

from dataclasses import replace
from functools import partial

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
from .spectra.edges import strongest_box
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
#: A hidden event is looked for beside up to this many others.
MOST_HIDDEN = 3
#: It is tried if it is this many standard deviations high, or holds this share of all the variance.
HINT, PLAIN_SHARE = 4.0, 0.5
#: Red terms of other kinds may make up this much of its score.
REACH = 15.0
#: A spot is in view for this share of a turn or more, and its dip's exponent is under this.
SPOT_TURNS, ROUNDED = 0.2, 4.0


def with_single_events(model: Model, limit: float) -> Model:
    """Add the events that pay. One that needs other noise to do so has to gain ``limit``."""
    return _with_hidden_events(_with_plain_events(model), limit)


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


def _with_hidden_events(model: Model, limit: float) -> Model:
    """Try a wide event that red noise, steps or events at its edges have taken up.

    It holds much of the power at its time scale, so it passes only in noise that is fitted without
    it. It is looked for in the red noise, and in white noise.
    """
    if len(model.events) > MOST_HIDDEN:  # among many, no one event sets the noise
        return model
    gaps = tuple(x for x in model.noise.steps if model.curve.pauses[x])
    red = model.with_noise(replace(model.noise, steps=gaps)) if model.noise.steps else model
    starts = [(red, HINT**2)] + [(red.with_events([]), HINT**2)] * bool(model.events)
    if model.noise.red:
        white = red.with_noise(red.noise.without_red().without_outliers())
        starts.append((white, PLAIN_SHARE * white.solver.freedom))
    proposals, tried = [], list(model.events)
    for start, least in starts:
        box = strongest_box(start)
        if box is None or box.delta_chi2 < least / 2:
            continue
        event = fit_event(start.scan_solver, start.residuals, start.scale, box)
        if event.delta_chi2 > least and not any(map(event.resembles, tried)):
            tried += [event] * (event.delta_chi2 > SWAYS and bool(start.noise.red))
            proposals.append(_in_own_noise(model, start, event, limit))
    return choose(model, proposals).model


def _in_own_noise(model: Model, start: Model, event: Event, limit: float) -> Proposal:
    """Propose an event in place of any that it covers, fitted in turn with the noise of ``start``."""
    kept = [x for x in model.events if abs(x.middle - event.middle) > event.width / 2 + x.width]
    # Steps are no null: if the level changed at all, the score alone says how.
    replaced = sum(map(model.curve.step_cost, set(model.noise.steps) - set(start.noise.steps)))
    penalty = 0 if replaced or len(kept) < len(model.events) else limit

    def refitted(other: Model, *, grow: bool) -> Model:
        other = _fit_events(other.fit_noise(grow=grow), []).mark_outliers()
        if replaced and grow:
            other = _fit_events(other.with_noise(with_steps(other.solver, other.residuals)), [])
        # It is no surer than it is against the noise that was fitted without it.
        most = gain(model, other) if penalty else np.inf
        return other.with_events(
            [x._replace(gain=min(x.gain, most)) if x.holds(event.middle) else x for x in other.events]
        )

    def is_bend(other: Model) -> bool:
        return all(_is_bend(other, x) for x in other.events if x.holds(event.middle))

    other = refitted(start.with_events([*kept, event]), grow=not start.noise.red)
    refit = Refit(REACH, partial(refitted, grow=True))
    return Proposal("hidden event", other, penalty, [refit], unless=is_bend)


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
    starts: list[tuple[float, Event]] = []
    for response in responses(model, model.clipped[0] + model.runs, widths):
        ratios, half = response.ratios, response.width / 2
        for sign in (1, -1):
            places = response.peaks(sign)[: 2 * MOST_EVENTS]
            for i in places[abs(ratios[places]) > PROMISING]:
                height = response.overlap[i] / response.squares[i]
                starts.append((abs(ratios[i]), Event(response.times[i], height, half, half)))
    chosen: list[Event] = []
    for _, event in sorted(starts, reverse=True):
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
