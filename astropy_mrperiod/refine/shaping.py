"""Let a signal's shape and the noise beneath it settle together."""

import numpy as np

from ..kernels.matrices import invert, products
from ..model import Model, best
from ..model.blocks import Block

#: A new signal keeps its template unless a shape of its own gains this much: one more to choose
#: from would otherwise raise the rate of false alarms.
TEMPLATE_MARGIN = 2.0
#: With so few points, a shape and the noise can each make up for much.
FEW_POINTS = 100
#: A series of this many harmonics is tried at these distances from a frequency.
HARMONICS, OFFSETS = 4, np.linspace(-0.6, 0.6, 7)


def update_noise(model: Model, key: int, *, grow: bool = False) -> Model:
    """Refit the noise if the signal sways it, and otherwise only mark the outliers afresh."""
    return model.fit_noise(key, grow=grow) if model.sways_noise(key) else model.mark_outliers()


def fit_shape(model: Model, key: int, margin: float = 0) -> Model:
    """Learn a signal's shape for as long as that lowers the score by ``margin``."""
    for _ in range(4):
        other = model.with_shape(key)
        if other.score > model.score - margin:
            break
        if other.score > model.score - 5:
            return other
        model = best(other, update_noise(other, key))
        # Less noise can bring out a finer shape.
        if model.score > other.score - 10 - 0.02 * model.curve.t.size:
            break
    return model


def with_own_width(model: Model, key: int) -> Model:
    """Fit the width of a pulse that is still a template's, even if that does not pay."""
    wave = model[key].wave
    if wave is None or not wave.shape.pulsed or wave.shape.shares.size:
        return model
    own = model.learn_shape(key, wave)
    return model.with_wave(key, own).mark_outliers() if own.shape.pulsed else model


def try_nearby(model: Model, key: int) -> Model:
    """Learn a smooth shape afresh if a Fourier series fits better a part of a cycle away.

    A steep side can hold on to a few lone points, and keep the fit from their place.
    """
    curve, solver, wave = model.curve, model.solver, model.wave(key)
    if wave.shape.pulsed or wave.shape.sharpness < 1.15:
        return model
    series, cycles = Block(2 * HARMONICS), wave.cycles(curve.t)
    columns = solver.whiten(np.hstack([series.columns(cycles + x * curve.t) for x in OFFSETS]))
    overlap = products(columns, solver.detrended(model.values(key))[:, None])
    overlap = overlap.reshape(OFFSETS.size, -1, 1)
    offset = OFFSETS[(overlap.mT @ invert(solver.blocks(columns, OFFSETS.size)) @ overlap).argmax()]
    frequency = wave.frequency + offset
    if abs(offset) < 0.1 or not curve.limits.lowest < frequency < curve.limits.highest:
        return model
    other = model.with_shape(key, wave._replace(frequency=frequency))
    return update_noise(other, key) if other.score < model.score - 1 else model
