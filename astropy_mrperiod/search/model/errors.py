"""How well a wave's size and clock are known."""

import numpy as np

from ...kernels.matrices import expand, invert, products
from ...kernels.profiles import fourier_basis
from ...series import Array
from .model import Model
from .trains import Train
from .waves import wave_columns


def wave_covariance(model: Model, key: int) -> Array:
    """Return that of a wave's relative size, phase, frequency and any drift.

    It is the formal one, or that which the scatter among cycles gives if that is larger.
    """
    curve, solver, wave = model.curve, model.solver, model.wave(key)
    # A learnt shape and a close neighbour can each take up part of a change in frequency.
    harmonics = np.empty((curve.t.size, min(wave.shape.shares.size // 2 * 2, 12)))
    fourier_basis(wave.phases(curve.t), harmonics)
    others = [x.wave for x in model.signals if x.wave and x.key != key]
    near = [x for x in others if abs(x.frequency - wave.frequency) < 3]
    own = wave.size * wave_columns([wave], curve.t, curve.band)
    columns = np.hstack([harmonics[:, 2:], wave_columns(near, curve.t, curve.band, 3), own])
    whitened, count = solver.detrended(columns), own.shape[1]
    inverse = invert(products(whitened, whitened))
    influence = expand(whitened, inverse)
    leverage = np.einsum("ij,ij->i", influence, whitened)
    pulls = influence[:, -count:] * (solver.detrended(model.residuals) / (1.01 - leverage))[:, None]
    pulls = np.add.reduceat(pulls, np.flatnonzero(np.diff(wave.numbers(curve.t), prepend=-1)))
    formal = model.scale * inverse[-count:, -count:]
    formal = formal * max(1, (np.square(pulls).sum(axis=0) / formal.diagonal())[2:].max())
    if wave.train is None or wave.train.covariance.shape != formal.shape:
        return formal
    # The events' own spreads limit what they say of the clock.
    stretch = np.append(1, np.full(count - 1, np.sqrt(_run_length(wave.train))))
    varied = wave.train.covariance * np.outer(stretch, stretch)
    return varied if varied[2, 2] > formal[2, 2] else formal


def _run_length(train: Train) -> float:
    """Return how many events in a row count as one, since their delays swing together."""
    delays = train.delays[train.delays != 0]
    if delays.size < 4:
        return 1.0
    alike = max(1 - np.square(np.diff(delays)).sum() / (2 * np.square(delays).sum()), 0)
    return float(min((1 + alike) / (1.001 - alike), delays.size / 2))
