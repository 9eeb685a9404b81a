"""How well a wave's clock and shape, and the baseline, are known."""

from dataclasses import replace

import numpy as np

from .. import priors
from ..kernels.matrices import expand, invert, products
from ..kernels.profiles import fourier_basis
from ..series import Array
from .blocks import Block
from .model import Model
from .trains import Train
from .waves import Wave, wave_columns

#: Errors allow for this many harmonics, Hermite terms or other signals.
MOST_TERMS = 16


def wave_covariance(model: Model, key: int) -> Array:
    """Return that of a wave's relative size, phase, frequency and any drift.

    It is the formal one, or that which the scatter among cycles gives if that is larger.
    """
    curve, solver, wave = model.curve, model.solver, model.wave(key)
    # A learnt shape and a close neighbour can each take up part of a change in frequency.
    harmonics = np.empty((curve.t.size, min(wave.shape.shares.size // 2 * 2, 12)))
    fourier_basis(wave.phases(curve.t, curve.band), harmonics)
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
    free = np.arange(count) != (2 if wave.is_fixed else -1)
    formal *= np.outer(free, free)
    if wave.train is None or wave.train.covariance.shape != formal.shape:
        return formal
    # The events' own spreads limit what they say of the clock.
    stretch = np.append(1, np.full(count - 1, np.sqrt(_run_length(wave.train)))) * free
    varied = wave.train.covariance * np.outer(stretch, stretch)
    return varied if np.any(varied.diagonal() > formal.diagonal()) else formal


def _run_length(train: Train) -> float:
    """Return how many events in a row count as one, since their delays swing together."""
    delays = train.delays[train.delays != 0]
    if delays.size < 4:
        return 1.0
    alike = max(1 - np.square(np.diff(delays)).sum() / (2 * np.square(delays).sum()), 0)
    return float(min((1 + alike) / (1.001 - alike), delays.size / 2))


def shape_basis(wave: Wave, phases: Array) -> Array:
    """Return, at these phases, the ways in which the fit could have changed a wave's cycle."""
    shape, learnt = wave.shape, wave.shape.shares.size
    (centre, width), plain = shape.pulse, Wave(replace(shape, bands=None), 1, 0)
    own = wave_columns([plain], phases, 0, 3)[:, :2] - [shape.middle, 0]
    own /= np.ptp(shape.table)
    if shape.pulsed:
        terms = 4 + min(max(learnt - 3, 0), MOST_TERMS)
        pulse = Block(terms, centre, width, shape.exponent).columns(phases)
        return np.column_stack([own * [1, width], pulse[:, 2:]])
    if not learnt and shape.sharpness > 1.01:  # a template
        return own / [1, 2 * np.pi]
    harmonics = min(
        np.flatnonzero(abs(shape.harmonics) > 1e-6 * np.ptp(shape.table)).max(initial=0), MOST_TERMS
    )
    return Block(2 * harmonics + 2).columns(phases)


def shape_covariance(model: Model, key: int, epoch: float) -> Array:
    """Return that of the coefficients of `shape_basis` at ``epoch``, with all else left free."""
    curve, wave = model.curve, model.wave(key)
    own, size = _own_columns(model, key, epoch)
    others = [x.wave for x in model.signals if x.wave and x.key != key]
    others = sorted(others, key=lambda x: abs(x.frequency - wave.frequency))[:MOST_TERMS]
    whitened = model.solver.whiten(np.hstack([own, wave_columns(others, curve.t, curve.band, 3)]))
    gram = model.solver.products(whitened, whitened) / model.scale
    # Where no point lies, the cycle may be off by about its own size, and a pulse by its prior.
    spreads = np.full(size, abs(wave.size) * np.ptp(wave.shape.table) + 1e-100)
    spreads[0] *= 100
    spreads[1] *= 1 if wave.shape.pulsed else 100
    spreads[3:] *= priors.FLATNESS if wave.shape.pulsed else 1
    gram[range(size), range(size)] += spreads**-2
    return invert(gram)[:size, :size]


def baseline_covariance(model: Model) -> Array:
    """Return that of the baseline's coefficients, with every wave left free."""
    own = [_own_columns(model, x.key, 0)[0] for x in model.signals if x.wave]
    baseline = model.solver.whitened_baseline
    whitened = np.hstack([baseline, *map(model.solver.whiten, own)])
    size = baseline.shape[1]
    return model.scale * invert(products(whitened, whitened))[:size, :size]


def _own_columns(model: Model, key: int, epoch: float) -> tuple[Array, int]:
    """Return `shape_basis` at the points, then the clock and the bands; and the first's width."""
    curve, wave = model.curve, model.wave(key)
    basis, bands = shape_basis(wave, wave.phases(curve.t, curve.band)), wave.shape.bands
    if wave.train:
        basis *= wave.train.at(curve.t)[1][:, None]
    own = wave_columns([wave], curve.t, curve.band, 3)
    count = 0 if wave.is_fixed else 1 + bool(wave.drift)
    more = own[:, 1:2] * (curve.t - epoch)[:, None] ** np.arange(1, count + 1)
    if bands is not None:
        basis *= bands[curve.band, None] / bands[curve.main_band]
        others = np.delete(np.arange(curve.n_bands), curve.main_band)
        more = np.hstack([more, own[:, :1] * (curve.band[:, None] == others)])
    return np.hstack([basis, more]), basis.shape[1]
