"""Limit the pull of single wild points without removing them."""

import numpy as np
from scipy.ndimage import median_filter, rank_filter

from ..series import Array

#: A point further than this many standard deviations from its neighbours is pulled in to there.
LIMIT = 3.0


def pull_in(residuals: Array, white: Array) -> tuple[Array, Array]:
    """Return the residuals with outliers pulled in, and the variance to add to each point.

    The first suits a search: an eclipse not yet found still counts at `LIMIT` a point. The
    second suits a fit, which must see the eclipse's true depth. ``white`` is each point's
    variance up to a factor.
    """
    medians = np.pad(median_filter(residuals, 3, mode="mirror"), 2, mode="reflect")
    before, after = medians[:-4], medians[4:]
    level = np.median(residuals)
    shape = np.sqrt(white)
    near, far = (_spread((residuals - x) / shape) for x in ((before + after) / 2, level))
    if near < 0.9 * far:  # neighbours predict a point better than the median does
        low, high = np.minimum(before, after), np.maximum(before, after)
    else:
        low = high = level
    reach = LIMIT * min(near, far) * shape
    if not reach.any():
        return residuals, np.zeros(residuals.size)
    pulled = np.clip(residuals, low - reach, high + reach)
    excess = abs(residuals - pulled)
    return pulled, excess * (excess + 2 * reach) / LIMIT**2


def shared_by_phase(extra: Array, phase: Array) -> Array:
    """Where outliers gather at one phase, give all the points there their added variance.

    The fault is then the profile's. Weighing down only the points that disagree with it would
    keep it as it is, with one eclipse fitted and the other set aside.
    """
    order, shared = np.argsort(phase % 1), np.empty_like(extra)
    shared[order] = rank_filter(extra[order], -3, 7, mode="wrap")
    return shared


def _spread(values: Array) -> float:
    """Return a standard deviation that a fifth of the points cannot inflate without bound."""
    # Four fifths of a Gaussian lie within 1.28 standard deviations.
    bound = LIMIT * np.quantile(abs(values), 0.8) / 1.28
    return float(np.sqrt(np.mean(np.minimum(abs(values), bound) ** 2)))
