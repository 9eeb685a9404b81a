"""Wild points: each gets a variance of its own, at a cost, and none is removed."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from .. import priors
from ..series import Array
from .model import Noise, Samples
from .solver import Solver

#: For a scan, a point is pulled in to this many standard deviations from what the others predict.
PULL = 3.0
#: More outliers than this share of the points are no outliers, but the noise itself.
MOST = 0.2


def first_outliers(samples: Samples, noise: Noise, residuals: Array) -> Noise:
    """Mark the points that stray far from their neighbours, before any noise is fitted."""
    medians = np.pad(median_filter(residuals, 3, mode="mirror"), 2, mode="reflect")
    before, after, white = medians[:-4], medians[4:], noise.white(samples)
    level = np.full(residuals.size, np.median(residuals))
    # Four fifths of a Gaussian lie within 1.28 standard deviations.
    near, far = (
        np.quantile((residuals - x) ** 2 / white, 0.8) / 1.28**2
        for x in ((before + after) / 2, level)
    )
    if near < 0.8 * far:  # neighbours predict a point better than the median does
        level = np.clip(residuals, np.minimum(before, after), np.maximum(before, after))
    return _marked(samples, noise, residuals - level, white, min(near, far))


def propose_outliers(solver: Solver, residuals: Array, scale: float) -> tuple[Noise, float]:
    """Return the noise with the outliers that suit these residuals, and about what that gains."""
    errors, variances = surprises(solver, residuals)
    # A wild point drags the predictions for its neighbours, so they wait until it is marked.
    ready = errors
    if (leaning := variances > 1.2 * solver.white).any():
        squares = np.where(solver.noise.extra > 0, 0, errors**2 / variances)
        waits = leaning & (squares > 0) & (squares < maximum_filter1d(squares, 5))
        ready = np.where(waits, 0, errors)
    noise = _marked(solver.samples, solver.noise, ready, variances, scale)
    wild = np.flatnonzero(noise.extra + solver.noise.extra)
    old, new = (variances[wild] + x.extra[wild] for x in (solver.noise, noise))
    gains = np.log(old / new) + errors[wild] ** 2 / scale * (1 / old - 1 / new)
    return noise, gains.sum() + solver.noise.outlier_cost - noise.outlier_cost


def clip_outliers(solver: Solver, residuals: Array, scale: float) -> tuple[Array, Array]:
    """Return the residuals with wild points pulled in, and a variance that does the same in a fit.

    An eclipse not yet found then still counts at `PULL` a point.
    """
    errors, variances = surprises(solver, residuals)
    reach = np.maximum(PULL * np.sqrt(scale * variances), PULL * solver.samples.grain)
    excess = np.where(solver.noise.extra > 0, errors - np.clip(errors, -reach, reach), 0)
    return residuals - excess, variances * ((1 + abs(excess) / reach) ** 2 - 1)


def surprises(solver: Solver, residuals: Array) -> tuple[Array, Array]:
    """Return each point less what the others predict, and its variance were it no outlier."""
    variances = np.maximum(1 / solver.precision - solver.noise.extra, solver.white)
    return solver.weigh(residuals) / solver.precision, variances


def _marked(samples: Samples, noise: Noise, errors: Array, variances: Array, scale: float) -> Noise:
    """Give each point the variance that lowers the score most."""
    squares = errors**2 / (variances * max(scale, 1e-30))
    limit = priors.OUTLIER**2
    wild = np.flatnonzero(squares > limit)
    wild = wild[abs(errors[wild]) > PULL * samples.grain]
    if wild.size > MOST * squares.size:
        wild = wild[squares[wild] > np.quantile(squares, 1 - MOST)]
    # Widening a point by u costs ln(u) here and ln(u) in the likelihood: a Cauchy tail, which
    # the constant joins to the Gaussian at the limit.
    widening, extra = squares[wild] / 2, np.zeros(squares.size)
    extra[wild] = variances[wild] * (widening - 1)
    cost = np.log(widening).sum() + wild.size * (limit - 2 - 2 * np.log(limit / 2))
    return replace(noise, extra=extra, outlier_cost=float(cost))
