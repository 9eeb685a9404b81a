"""Try every move on one signal."""

from collections.abc import Sequence

import numpy as np

from ..model import Model, Signal, Wave, best
from ..scan import crowded
from .aliases import family
from .drift import changing
from .shaping import recentred, shaped
from .splitting import detached, split
from .trains import filled_in
from .wander import FAINT, wandering

#: Two signals are tried as one if a frequency lies this near a multiple of the other.
COMMENSURATE = 0.5


def revised(
    model: Model, key: int, limit: float, others: Sequence[Wave] = (), *, patient: bool = True
) -> Model:
    """Return the best account of a signal, given the rest.

    ``others`` may be readings of it. If ``patient``, more signals will be looked for.
    """
    if model[key].is_named:
        return shaped(model, key).noting(key, revised_at=model.score)
    if model[key].wave and (others or is_stale(model, model[key])):
        model = model if others else shaped(model, key)
        model = family(recentred(model, key), key, others)
        whole = _merged(model, key)
        model = model if whole is model else family(whole, key, ())
        model, before = filled_in(model, key), model.wave(key)
        if before.differs(model.wave(key).frequency):
            model = filled_in(family(model, key, ()), key, shorten=False)
    # Wander would swallow the modes nearby, so it waits until they are found. So does that
    # of an eclipse, which keeps time whatever lies beside it.
    wave = model[key].wave
    waits = patient and wave and ((others and wave.shape.pulsed) or crowded(model, wave.frequency))
    if not waits and (others or not model.line(model[key])):
        steady, model = model, changing(split(wandering(model, key), key), key)
        wave, doubled = model[key].wave, any(x.kind == "half" for x in model[key].rivals)
        # Wander can undo a difference between odd and even cycles, and a drift can hide one.
        if wave and model.score < steady.score and (doubled or wave.drift):
            again = family(model, key, ())
            same = not wave.differs(again.frequency(again[key]))
            model = again if same else wandering(again, key)
    model = detached(model, key, limit)
    # What was a weak signal may now be part of this one.
    for signal in [x for x in model.signals if x.key != key and x.wave]:
        if model.strength(signal) < FAINT and not signal.is_named:
            fewer = model.without(signal.key)
            model = fewer if fewer.score < model.score + limit / 2 else model
    return model.noting(key, revised_at=model.score, waiting=bool(waits))


def is_stale(model: Model, signal: Signal) -> bool:
    """Return whether the model has changed much since a signal was last revised."""
    return abs(signal.revised_at - model.score) > 20 + 0.02 * model.curve.t.size


def _merged(model: Model, key: int) -> Model:
    """Make one signal of this and its harmonics, if one shape fits as well."""
    wave, parts = model.wave(key), []
    for signal in model.signals:
        ratio = max(round(model.frequency(signal) / wave.frequency), 1)
        apart = abs(model.frequency(signal) - ratio * wave.frequency)
        # A frequency's error is about half of one over the signal-to-noise ratio.
        reach = min(COMMENSURATE, 0.15 + 2 / np.sqrt(model.strength(signal) + 1))
        if wave.shape.pulsed and signal.wave and signal.wave.shape.pulsed:
            reach = min(reach, 4 * signal.wave.shape.pulse[1])
        if (
            signal.key != key
            and not signal.is_named
            and apart < reach
            and ratio <= 3 * wave.shape.sharpness + 1
        ):
            parts.append(signal)
    if not parts:
        return model
    whole = model
    for part in parts:
        whole = whole.without(part.key)
    whole = whole.having(key, whole.under(model.solver).learnt(key, wave)).screened()
    whole = whole.noting(key, gain=max(x.gain for x in (model[key], *parts)))
    return best(model, shaped(whole.relaxed(key), key))
