"""Fit each family's mean shape at every frequency and phase that the family may have."""

from dataclasses import replace
from functools import partial
from math import ceil, log, sqrt

import numpy as np
from scipy.ndimage import maximum_filter1d

from ... import priors
from ...kernels.families import LANES, best_phases
from ...model import Model, fit_waves
from ...model.families import Suited, suited_families
from ...noise import Solver
from ...series import Array
from ...signals import Wave
from ...signals.family import student
from ..choose import gain
from .peaks import Peak, distinct_peaks

#: With more points than this, the data give a shape as well as any family could.
MOST_POINTS = 100
#: A shape needs this many points for each unit of its sharpness, or its eclipses go unseen.
POINTS = 4
#: Frequencies are tried in this many steps to the resolution, and phases in this many to a cycle,
#: each times the shape's sharpness. The shape is looked up this much more finely.
STEPS, PHASES, FINE = 4.5, 12, 4
#: That grid leaves out about this share of the shape's standard deviation.
MISMATCH = 0.17
#: A star strays from its family's mean by this share of its size, beyond the family's spread.
LEAST_SCATTER = 0.1
#: This many peaks are shared among the families and fitted, and the best of them are returned.
FITTED, KEPT = 80, 12
#: The scan of one family takes no more frequencies than this, about its usual period.
MOST_FREQUENCIES = 400_000


def family_peaks(
    model: Model, bounds: tuple[float, float] | None = None
) -> tuple[Model, list[Peak]]:
    """Return the model in white noise, and the best distinct peaks of the families in that.

    Only a star's first signal can be the one that a family describes.
    """
    curve = model.curve
    suited = [] if model.signals or curve.t.size > MOST_POINTS else suited_families(model)
    suited = [x for x in suited if POINTS * x.family.mean_shape.shape.sharpness < curve.t.size]
    if not suited:
        return model, []
    total = sum(sqrt(x.share) for x in suited)
    starts = [
        wave
        for x in suited
        for wave in _scan(model, x, 1 + int(FITTED * sqrt(x.share) / total), bounds)
    ]
    if not starts:
        return model, []
    white = model.with_noise(_white(model, max(suited, key=lambda x: x.share)))
    waves, fitted = fit_waves(curve, white.solver, white.residuals, starts, 3, joint=False)
    peaks = [
        Peak(wave, share, gain(model, white.with_wave(model.new_key, wave)))
        for wave, share in zip(waves, fitted / white.chi2, strict=True)
    ]
    return white, distinct_peaks(peaks, KEPT, 1)


def _variances(model: Model, suited: Suited) -> Array:
    """Return each point's quoted variance, plus what a star's own shape adds to its family's."""
    curve, wave = model.curve, suited.wave
    sizes = wave.size * wave.in_band(curve.band)
    errors = curve.error or 0.3 * wave.size
    own = np.hypot(suited.family.scatter, LEAST_SCATTER) * sizes
    return np.asarray(errors**2 * curve.quoted + own**2)


def _white(model: Model, suited: Suited) -> Solver:
    """Return white noise that is about what a star of this family leaves."""
    curve = model.curve
    variances = _variances(model, suited)
    floor = np.median(variances) / (curve.error or np.inf) ** 2 - 1
    noise = replace(
        model.noise.without_red().without_outliers(),
        jitter=max(floor, 0.3) if curve.error else 10.0,
        sizes=np.ones(curve.n_bands),
        levels=np.ones(curve.n_bands),
    )
    return Solver(curve, noise)


def _scan(
    model: Model, suited: Suited, count: int, bounds: tuple[float, float] | None
) -> list[Wave]:
    """Return a family's highest peaks.

    The size and the bands' levels are integrated out under the family's priors. The quoted errors
    are trusted up to a scale, which gives Student's likelihood.
    """
    curve, family, wave = model.curve, suited.family, suited.wave
    shape = wave.shape
    frequency = _frequencies(model, suited, bounds)
    if not frequency.size:
        return []
    sizes = wave.in_band(np.arange(curve.n_bands))
    weights = 1 / (_variances(model, suited) + (MISMATCH * wave.size * sizes[curve.band]) ** 2)
    means, precision = _level_prior(model, wave)
    values = model.residuals - means[curve.band]
    covariance = np.linalg.inv(np.diag(np.bincount(curve.band, weights)) + precision)
    weighed = weights * (
        values - (covariance @ np.bincount(curve.band, weights * values))[curve.band]
    )
    order, factors = np.argsort(curve.band, kind="stable"), sizes[curve.band]
    points = np.column_stack([weighed * factors, weights * factors**2])[order]
    mixing = np.linalg.cholesky(covariance).T / sizes

    phases = LANES * ceil(PHASES * shape.sharpness / LANES)
    table = shape.at(np.arange(2 * phases * FINE) / (phases * FINE))[0].reshape(-1, FINE).T
    single = partial(np.ascontiguousarray, dtype=np.float32)
    size = float(wave.size), (2 * suited.size_error * wave.size) ** -2
    ends, out = np.bincount(curve.band).cumsum(), np.empty((frequency.size, 2))
    best_phases(
        curve.t[order], single(points), ends, single(mixing), single(table), size, frequency, out
    )

    peaks = np.flatnonzero(out[:, 0] == maximum_filter1d(out[:, 0], 2 * int(STEPS) + 1))
    chi2 = np.maximum(weighed @ values - out[peaks, 0], 0)
    density = student(curve.limits.day / frequency[peaks], family.period, family.period_spread)
    costs = curve.t.size * np.log(priors.ERROR_FREEDOM + chi2) - 2 * np.log(
        density / frequency[peaks]
    )
    return [
        wave._replace(frequency=float(frequency[i]), phase=float(out[i, 1]), bounds=bounds)
        for i in peaks[np.argsort(costs)[:count]]
    ]


def _frequencies(model: Model, suited: Suited, bounds: tuple[float, float] | None) -> Array:
    """Return the grid, which reaches further into a family's tails the likelier the family is."""
    limits, family = model.curve.limits, suited.family
    step, usual = 1 / (STEPS * suited.wave.shape.sharpness), limits.day / family.period
    reach = np.exp(
        family.period_spread * min(sqrt(2 * log(3 * suited.share / priors.RAREST_FAMILY)), 3.5)
    )
    low, high = bounds or limits[:2]
    low, high = max(low, usual / reach), min(high, usual * reach)
    low = max(low, min(usual, high) - MOST_FREQUENCIES * step / 2)
    return np.arange(low, min(high + 1e-9, low + MOST_FREQUENCIES * step), step)


def _level_prior(model: Model, wave: Wave) -> tuple[Array, Array]:
    """Return the means and the precision of the bands' levels, as far as the colours suit."""
    curve, colours = model.curve, wave.profile.colours
    count, unit = curve.n_bands, curve.scale * curve.light.magnitudes
    if colours is None:
        return np.zeros(count), np.zeros((count, count))
    covariance = colours.covariances[colours.costs(*model.band_magnitudes).argmin()]
    differences = np.diff(np.eye(count), axis=0)
    precision = differences.T @ np.linalg.solve(
        differences @ covariance @ differences.T, differences
    )
    means = (colours.means - curve.levels * curve.light.magnitudes) / unit
    return means - means.mean(), precision * unit**2
