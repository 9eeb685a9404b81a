"""The search: add the best candidate, revise it, and repeat for as long as one passes."""

from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from typing import NamedTuple

from ..model import Curve, Model, Named, Signal, gain_needed, probability
from .choose import Proposal, choose
from .combinations import combination_keys
from .events import with_single_events, worth_a_scan
from .moves import MOVES, Move
from .moves.drift import without_vague_drift
from .moves.named import add_named, strongest_first
from .moves.shape import with_own_width
from .relations import rows
from .revision import allow_for_filter, mark_revised, revise, revise_stale
from .scans import SCANS, Round, Scan, Trial
from .scans.modes import combinations
from .shapes import settle_shape
from .significance import refund, significance, with_gains

#: Points that must be left over, beyond the fitted parameters, to test another signal.
SPARE_POINTS = 9
#: Residuals below this share of the data's range are rounding, not signal.
EXACT = 1e-4
#: The scans are run again if revising the known signals gains this share of what a new one would.
TAKEN_UP = 0.3


class Plan(NamedTuple):
    """What the loop looks for, and when it stops."""

    scans: Sequence[Scan]
    moves: Sequence[Move]
    limit: float  #: The gain that passes.
    max_signals: int
    progress: Callable[[str], object] = lambda _: None
    #: Whether a round may instead fit single events, or revise the signals found earlier.
    reconsiders: bool = True


class Outcome(NamedTuple):
    """What a search found."""

    model: Model
    listed: list[Signal]  #: The signals that get a row, the strongest first.
    reason: str  #: Why it stopped.
    candidates: list[tuple[float, float]]  #: The frequencies and gains of the last round.
    searched: bool = True


def search(
    curve: Curve,
    named: Sequence[Named],
    false_alarm: float,
    max_signals: int,
    progress: Callable[[str], object],
) -> Outcome:
    """Fit the ``named`` signals, and find the others that pass at ``false_alarm``."""
    plan = Plan(SCANS, MOVES, gain_needed(false_alarm), max_signals, progress)
    model = revise_stale(_with_named(Model.start(curve), named, plan), plan.moves)
    model, reason, candidates = run(model, plan)
    if _room(model, max_signals) <= 0:
        model = with_single_events(model, plan.limit)
    model = finish(model, plan.limit)
    # A signal that passed when it came may fail as it is now.
    failed = [x for x in rows(model) if x.gain <= plan.limit and not x.is_named]
    candidates = [(model.frequency(x), x.gain) for x in failed] + candidates
    if pulsed := [x.key for x in failed if x.wave and x.wave.shape.pulsed]:
        fewer = reduce(Model.without, pulsed, model).fit_noise(grow=True)
        model = finish(with_single_events(fewer, plan.limit), plan.limit)
    found = [x for x in rows(model) if x.gain > plan.limit and not x.is_named]
    # Combinations get the rows that the modes leave.
    combined = combination_keys(model)
    found = sorted(found, key=lambda x: x.key in combined)[: max(max_signals - len(named), 0)]
    listed = [x for x in rows(model) if x.is_named or x in found]
    return Outcome(model, listed, reason, candidates)


def fit(curve: Curve, named: Sequence[Named], false_alarm: float) -> Outcome:
    """Fit the ``named`` signals, and list them in that order.

    Their sums and differences belong to them as their harmonics do, and are fitted too.
    """
    model, limit = _with_named(Model.start(curve), named), gain_needed(false_alarm)
    combined = (x.model for x in combinations(Round(model, limit, 0, [])))
    model = revise_stale(next(combined, model), MOVES, patient=False)
    model = with_single_events(model, limit)
    model = finish(revise_stale(model, MOVES, patient=False), limit)
    listed = [next(x for x in model.signals if x.named == period) for period in named]
    return Outcome(model, listed, "Only the periods given were fitted.", [], searched=False)


def run(model: Model, plan: Plan) -> tuple[Model, str, list[tuple[float, float]]]:
    """Return the model with every signal that passes, why that is all, and the last candidates."""
    candidates: list[tuple[float, float]] = []
    passed: list[Trial] = []
    # Beside its own round, a signal may need one for single events and one for a revision.
    for _ in range(3 * plan.max_signals + 4):
        if _reason_to_stop(model, plan.max_signals):
            model = revise_stale(model, plan.moves) if plan.reconsiders else model
            if reason := _reason_to_stop(model, plan.max_signals):
                return model, reason, []
        plan.progress(f"searching for signal {len(rows(model)) + 1}")
        this_round = Round(model, plan.limit, _room(model, plan.max_signals), passed)
        this_round.run(plan.scans)
        passed = [x for x in this_round.trials if x.gain > plan.limit]
        model, changed = _advance(this_round, plan)
        candidates = this_round.candidates()
        if not changed:
            highest = min(max((gain for _, gain in candidates), default=0), plan.limit)
            reason = (
                f"The best remaining candidate has a false-alarm probability of "
                f"{probability(highest):.2g}, above the limit of {probability(plan.limit):g}."
            )
            return model, reason, candidates
    return model, "The signals found vary too much for their profiles to be subtracted.", candidates


def _advance(this_round: Round, plan: Plan) -> tuple[Model, bool]:
    """Make the round's one change, and return whether the model is now worth another scan."""
    model, winner, limit = this_round.model, this_round.winner, plan.limit
    if not plan.reconsiders:
        return (_admitted(this_round, winner, plan), True) if winner else (model, False)
    with_events = cache(partial(with_single_events, limit=limit, boxes=not winner))
    # Events that have no period are fitted as such, before they can lend a period to others.
    if this_round.may_be_events():
        events = Proposal("single events", with_events(model), limit)
        signal = []
        if winner:
            penalty = limit - refund(winner.model.noise.wander(winner.key))
            signal = [Proposal(winner.name, winner.model, penalty)]
        if choose(model, [*signal, events]).winner is events:
            return allow_for_filter(events.model), True
    # A known signal may take up what is left, once it is looked at again.
    revised = revise_stale(model, plan.moves, winner and winner.frequency, patient=bool(winner))
    penalty = max(limit, TAKEN_UP * winner.gain if winner else 0)
    if revised is not model and choose(model, [Proposal("revised", revised, penalty)]).winner:
        return revised, True
    if winner:
        return allow_for_filter(_admitted(this_round, winner, plan)), True
    quieter = with_events(revised)
    return (allow_for_filter(quieter), True) if worth_a_scan(quieter, revised) else (quieter, False)


def _admitted(this_round: Round, winner: Trial, plan: Plan) -> Model:
    """Revise a new signal. Any of the round's other peaks may be its alias."""
    found = *this_round.family_peaks, *this_round.peaks, *this_round.peaks_in_white
    peaks = tuple(x.wave for x in found)
    return revise(winner.model.with_notes(winner.key, candidates=peaks), winner.key, plan.moves)


def _with_named(model: Model, named: Sequence[Named], plan: Plan | None = None) -> Model:
    """Add the named signals, each in the noise that those before it leave.

    In a search, a fit that stops at its bound leads to the true period, which is added before it.
    """
    for period in strongest_first(model, named):
        key = model.new_key
        added = add_named(model, key, period)
        if plan and added.wave(key).is_at_bound:
            start = added.wave(key)._replace(bounds=None)
            free = added.with_wave(key, start).with_notes(
                key, named=None, noise_without=model.noise
            )
            free = settle_shape(free.fit_noise(key), key)
            if significance(free, key, model, plan.limit) > plan.limit:
                model = revise(free, key, plan.moves)
                key = model.new_key
                added = add_named(model, key, period)
        model = mark_revised(added.with_notes(key, noise_without=model.noise, waiting=True), key)
    return model


def finish(model: Model, limit: float, *, refit: bool = False) -> Model:
    """Leave each signal with what its row will state, and nothing that it cannot.

    With ``refit``, the noise is fitted afresh for the null of each signal that could sway it.
    """
    keys = [x.key for x in model.signals]
    model = with_gains(reduce(without_vague_drift, keys, model).fit_waves(), limit, refit=refit)
    return reduce(with_own_width, keys, model)


def _room(model: Model, max_signals: int) -> int:
    """Return how many more signals may be found. Combinations do not count."""
    return max_signals - len({x.key for x in rows(model)} - combination_keys(model))


def _reason_to_stop(model: Model, max_signals: int) -> str:
    """Return the reason why no further signal can be looked for, if there is one."""
    if _room(model, max_signals) <= 0:
        return f"The limit of {max_signals} signals (max_signals) was reached."
    if model.solver.freedom - model.used - 2 * len(model.noise.terms) < SPARE_POINTS:
        return "Too few points are left to test another signal."
    if model.solver.levelled(model.residuals).std() < EXACT:
        return "The model fits the data exactly."
    return ""
