"""The errors of a signal's frequency and drift."""

import numpy as np

from ... import priors
from ...kernels.matrices import expand, invert, products
from ...kernels.profiles import fourier_basis
from ...series import Array
from ..model import Model, Signal
from ..model.waves import wave_columns

#: A signal is quasi-periodic if more than this share of its variance wanders.
WANDER_SHARE = 0.05
#: A line that changes this often over the span averages out.
FLICKER = 30


def wanders(model: Model, signal: Signal) -> bool:
    """Return whether a signal fails to keep time."""
    line = model.line(signal)
    if signal.wave is None or line is None:
        return line is not None or signal.blur > 0
    # A phase that strayed would have left no steady wave, nor any sharp feature in it. With
    # either, the line is only flickering that the clock modulates.
    if line.rate > FLICKER and model.strength(signal) > 2 * priors.THRESHOLD:
        return False
    share = model.wandering(signal) / model.variance(signal)
    return bool(signal.blur or share > WANDER_SHARE * signal.wave.shape.sharpness**4)


def errors(model: Model, signal: Signal, epoch: float) -> tuple[float, float]:
    """Return the errors of the frequency at ``epoch`` and of the drift, which may be NaN."""
    line = model.line(signal)
    spread = signal.blur
    if line and wanders(model, signal):
        spread = max(spread, line.error * model.wandering(signal) / model.variance(signal))
    if signal.wave is None:
        return spread, np.nan
    covariance = _covariance(model, signal)
    if not signal.wave.drift:
        return float(np.hypot(np.sqrt(covariance[0, 0]), spread)), np.nan
    lever = np.array([1, epoch])
    return float(np.sqrt(lever @ covariance @ lever + spread**2)), float(np.sqrt(covariance[1, 1]))


def _covariance(model: Model, signal: Signal) -> Array:
    """Return that of the frequency and any drift: the formal one, or the cycles' if larger."""
    curve, solver, wave = model.curve, model.solver, signal.wave
    assert wave is not None
    # A learnt shape and a close neighbour can each take up part of a change in frequency.
    harmonics = np.empty((curve.t.size, min(wave.shape.shares.size // 2 * 2, 12)))
    fourier_basis(wave.cycles(curve.t), harmonics)
    others = [x.wave for x in model.signals if x.wave and x is not signal]
    near = [x for x in others if abs(x.frequency - wave.frequency) < 3]
    own = wave.size * wave_columns([wave], curve.t, curve.band)
    columns = np.hstack([harmonics[:, 2:], wave_columns(near, curve.t, curve.band, 3), own])
    whitened, count = solver.detrended(columns), own.shape[1] - 2
    inverse = invert(products(whitened, whitened))
    influence = expand(whitened, inverse)
    leverage = np.einsum("ij,ij->i", influence, whitened)
    pulls = influence[:, -count:] * (solver.detrended(model.residuals) / (1.01 - leverage))[:, None]
    pulls = np.add.reduceat(pulls, np.flatnonzero(np.diff(wave.numbers(curve.t), prepend=-1)))
    formal = model.scale * inverse[-count:, -count:]
    return formal * max(1, (np.square(pulls).sum(axis=0) / formal.diagonal()).max())
