"""How well a wave's ephemeris and profile, and the baseline, are known."""

import numpy as np

from ..kernels.matrices import expand, invert, products
from ..series import Array
from ..signals import Train, Wave, wave_columns
from .model import Model

#: Errors allow for this many other signals.
MOST_OTHERS = 16


def wave_covariance(model: Model, key: int) -> Array:
    """Return that of a wave's relative size, phase, frequency and any drift.

    It is the formal one, or that which the scatter among cycles gives if that is larger.
    """
    curve, solver, wave = model.curve, model.solver, model.wave(key)
    # A learnt profile and a close neighbour can each take up part of a change in frequency.
    learnt = wave.size * wave.jacobian(curve.t, curve.band) * wave.profile.spreads
    learnt = learnt if wave.profile.shares.size else learnt[:, :0]
    others = [x.wave for x in model.signals if x.wave and x.key != key]
    near = [x for x in others if abs(x.frequency - wave.frequency) < 3]
    ephemeris = wave.size * wave_columns([wave], curve.t, curve.band)
    columns = np.hstack([learnt, wave_columns(near, curve.t, curve.band, 3), ephemeris])
    whitened, count = solver.detrended(columns), ephemeris.shape[1]
    prior = np.diag(model.scale * (np.arange(columns.shape[1]) < learnt.shape[1]))
    inverse = invert(products(whitened, whitened) + prior)
    influence = expand(whitened, inverse)
    leverage = np.einsum("ij,ij->i", influence, whitened)
    pulls = influence[:, -count:] * (solver.detrended(model.residuals) / (1.01 - leverage))[:, None]
    pulls = np.add.reduceat(pulls, np.flatnonzero(np.diff(wave.numbers(curve.t), prepend=-1)))
    formal = model.scale * inverse[-count:, -count:]
    formal = formal * max(1, (np.square(pulls).sum(axis=0) / formal.diagonal())[2:].max())
    if wave.is_fixed:
        formal[2] = formal[:, 2] = 0
    varied = train_covariance(wave)
    return varied if np.any(varied.diagonal() > formal.diagonal()) else formal


def train_covariance(wave: Wave) -> Array:
    """Return the same, as far as the spreads of the wave's events limit it. It may be zero."""
    count = 3 + bool(wave.drift)
    if wave.train is None or wave.train.covariance.shape != (count, count):
        return np.zeros((count, count))
    stretch = np.append(1, np.full(count - 1, np.sqrt(_run_length(wave.train))))
    stretch[2] *= not wave.is_fixed
    return np.asarray(wave.train.covariance * np.outer(stretch, stretch))


def _run_length(train: Train) -> float:
    """Return how many events in a row count as one, since their delays swing together."""
    delays = train.delays[train.delays != 0]
    if delays.size < 4:
        return 1.0
    alike = max(1 - np.square(np.diff(delays)).sum() / (2 * np.square(delays).sum()), 0)
    return float(min((1 + alike) / (1.001 - alike), delays.size / 2))


def shape_basis(model: Model, key: int, phases: Array) -> Array:
    """Return how a wave's cycle in the main band follows its size, phase and other parameters.

    Each column is the change for one standard deviation of that parameter's prior.
    """
    wave = model.wave(key)
    shape, (values, slopes) = wave.shape, wave.shape.at(phases)
    # The size is as good as free, and so is the phase, unless a pulse could move between points.
    shift = shape.pulse[1] if shape.pulsed else 30
    others = wave.profile.jacobian(phases) * wave.profile.spreads
    columns = np.column_stack([100 * (values - shape.middle), shift * slopes, others])
    return np.asarray(wave.size * wave.in_band(model.curve.main_band) * columns)


def shape_covariance(model: Model, key: int, epoch: float) -> Array:
    """Return that of the coefficients of `shape_basis` at ``epoch``, with all else left free."""
    curve, wave = model.curve, model.wave(key)
    columns, size = _free_columns(model, key, epoch)
    others = [x.wave for x in model.signals if x.wave and x.key != key]
    others = sorted(others, key=lambda x: abs(x.frequency - wave.frequency))[:MOST_OTHERS]
    columns = np.hstack([columns, wave_columns(others, curve.t, curve.band, 3)])
    whitened = model.solver.whiten(columns)
    gram = model.solver.products(whitened, whitened) / model.scale
    gram[range(size), range(size)] += 1
    return invert(gram)[:size, :size]


def baseline_covariance(model: Model) -> Array:
    """Return that of the baseline's coefficients, with every wave left free."""
    waves = [_free_columns(model, x.key, 0)[0] for x in model.signals if x.wave]
    baseline = model.solver.whitened_baseline
    whitened = np.hstack([baseline, *map(model.solver.whiten, waves)])
    size = baseline.shape[1]
    return model.scale * invert(products(whitened, whitened))[:size, :size]


def _free_columns(model: Model, key: int, epoch: float) -> tuple[Array, int]:
    """Return `shape_basis` at the points, then the ephemeris and bands; and the first's width."""
    curve, wave = model.curve, model.wave(key)
    basis = shape_basis(model, key, wave.phases(curve.t, curve.band))
    if wave.train:
        basis *= wave.train.at(curve.t)[1][:, None]
    cycle, slope, _ = np.hsplit(wave_columns([wave], curve.t, curve.band, 3), 3)
    count = 0 if wave.is_fixed else 1 + bool(wave.drift)
    more = slope * (curve.t - epoch)[:, None] ** np.arange(1, count + 1)
    if wave.bands:
        basis *= wave.in_band(curve.band)[:, None] / wave.in_band(curve.main_band)
        others = np.delete(np.arange(curve.n_bands), curve.main_band)
        more = np.hstack([more, cycle * (curve.band[:, None] == others)])
    return np.hstack([basis, more]), basis.shape[1]
