"""Try every move on one signal."""

from collections.abc import Sequence

from ...model import Model, Signal, Wave
from ...refine.aliases import choose_alias
from ...refine.merging import merge_harmonics
from ...refine.shaping import fit_shape, try_nearby
from ..scan import crowded
from .drift import try_drift
from .fractions import try_fractions
from .splitting import detach_overtone, split_line
from .wander import FAINT, choose_wander


def revise(
    model: Model, key: int, limit: float, others: Sequence[Wave] = (), *, patient: bool = True
) -> Model:
    """Return the best account of a signal, given the rest.

    ``others`` may be readings of it. If ``patient``, more signals will be looked for.
    """
    if model[key].is_named:
        return fit_shape(model, key).with_notes(key, revised_at=model.score)
    if model[key].wave and (others or is_stale(model, model[key])):
        model = model if others else fit_shape(model, key)
        model = choose_alias(try_nearby(model, key), key, others)
        whole = merge_harmonics(model, key)
        model = model if whole is model else choose_alias(whole, key, ())
        model, before = try_fractions(model, key), model.wave(key)
        if before.differs(model.wave(key).frequency):
            model = try_fractions(choose_alias(model, key, ()), key, shorten=False)
    # Wander would swallow the modes nearby, so it waits until they are found. So does that
    # of an eclipse, which keeps time whatever lies beside it.
    wave = model[key].wave
    waits = patient and wave and ((others and wave.shape.pulsed) or crowded(model, wave.frequency))
    if not waits and (others or not model.line(model[key])):
        model = _let_it_change(model, key)
    model = detach_overtone(model, key, limit)
    # What was a weak signal may now be part of this one.
    for signal in [x for x in model.signals if x.key != key and x.wave]:
        if model.strength(signal) < FAINT and not signal.is_named:
            fewer = model.without(signal.key)
            model = fewer if fewer.score < model.score + limit / 2 else model
    return model.with_notes(key, revised_at=model.score, waiting=bool(waits))


def _let_it_change(steady: Model, key: int) -> Model:
    """Try wander and drift. Either can undo the difference between cycles that doubled a period."""
    model = try_drift(split_line(choose_wander(steady, key), key), key)
    wave, doubled = model[key].wave, any(x.kind == "half" for x in model[key].rivals)
    if not (wave and doubled and model.score < steady.score):
        return model
    again = choose_alias(model, key, ())
    return choose_wander(again, key) if wave.differs(again.wave(key).frequency) else again


def is_stale(model: Model, signal: Signal) -> bool:
    """Return whether the model has changed much since a signal was last revised."""
    return abs(signal.revised_at - model.score) > 20 + 0.02 * model.curve.t.size
