"""Try the moves on a signal, and again whenever the rest of the model has changed."""

from collections.abc import Sequence
from dataclasses import replace

from ..model import Model, Signal
from ..noise import with_flattening
from .choose import choose, gain
from .combinations import combination_keys
from .moves import ALIASES, Move, Stage
from .relations import related
from .spectra import is_crowded


def revise(model: Model, key: int, moves: Sequence[Move], *, patient: bool = True) -> Model:
    """Return the best account of a signal, given the rest.

    If ``patient``, more signals will be looked for.
    """
    signal = model[key]
    is_new = bool(signal.candidates)
    moves = [x for x in moves if x.keeps_period or not signal.is_named]
    if signal.wave and (is_new or is_stale(model, signal)):
        model = apply_moves(model, key, [x for x in moves if x.stage is Stage.PERIOD])
    changes = [x for x in moves if x.stage is Stage.CHANGE]
    waits = bool(patient and changes and _should_wait(model, key, is_new))
    if not waits and (is_new or not model.noise.wander(key)):
        model = apply_moves(model, key, changes)
    model = apply_moves(model, key, [x for x in moves if x.stage is Stage.OTHERS])
    return mark_revised(model.with_notes(key, waiting=waits, candidates=()), key)


def apply_moves(model: Model, key: int, moves: Sequence[Move], *, reopen: bool = True) -> Model:
    """Let the judge decide on each move in turn."""
    for move in moves:
        proposals = list(move.propose(model, key))
        if not proposals:
            continue
        model, winner = choose(None if move.replaces else model, proposals, key, move.flags)
        if reopen and winner and winner.reopens:
            model = apply_moves(model, key, [ALIASES, move], reopen=False)
    return model


def revise_stale(
    model: Model, moves: Sequence[Move], near: float | None = None, *, patient: bool = True
) -> Model:
    """Revise the signals that were last revised in other noise: all, or those near a frequency."""
    revised, stale = [], [x.key for x in model.signals if x.waiting or is_stale(model, x)]
    combined = combination_keys(model) if stale else set()
    for key in [x for x in stale if x not in combined]:
        if key in model and (near is None or related(model, model[key], near)):
            model = revise(model, key, moves, patient=patient)
            revised.append(key)
    # What they gained together does not make any of them stale again.
    for key in revised:
        model = mark_revised(model, key)
    return model


def is_stale(model: Model, signal: Signal) -> bool:
    """Return whether the model has changed much since a signal was last revised."""
    return abs(signal.revised_at - model.score) > 20 + 0.02 * model.curve.t.size


def mark_revised(model: Model, key: int) -> Model:
    """Note that a signal suits the model as it now is."""
    return model.with_notes(key, revised_at=model.score)


def allow_for_filter(model: Model) -> Model:
    """Allow for a filter whose work the signals, now that they are subtracted, no longer hide."""
    noise = with_flattening(model.curve, model.noise, model.residuals)
    if noise is model.noise:
        return model
    other = model.with_noise(noise).fit_noise()
    # The score has a new zero, which makes no signal stale.
    signals = (replace(x, revised_at=x.revised_at - gain(model, other)) for x in model.signals)
    return replace(other, signals=tuple(signals))


def _should_wait(model: Model, key: int, is_new: bool) -> bool:
    """Return whether a signal's wander should wait until the signals beside it are found.

    It would swallow the modes nearby. An eclipse keeps time whatever lies beside it.
    """
    wave = model[key].wave
    return bool(wave and ((is_new and wave.shape.pulsed) or is_crowded(model, wave.frequency)))
