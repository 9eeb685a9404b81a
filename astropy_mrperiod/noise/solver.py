"""Least squares, predictions and draws under a noise model."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels import covariance, events
from ..kernels.matrices import combine, dot, expand, factor, invert, products
from ..series import Array
from .model import FLOOR, Noise, Samples
from .terms import Term


class Solver:
    """Generalised least squares, with the baseline always fitted. The noise has unit scale."""

    _last: tuple[Array, Array, Array] | None = None

    def __init__(self, samples: Samples, noise: Noise) -> None:
        self.samples, self.noise = samples, noise
        n, (weights, steps) = samples.t.size, _modes(noise.terms, samples.gaps, samples.by_gap)
        self.white = noise.white(samples)
        variances, self._states = self.white + noise.extra, np.empty((n, weights.size, 5))
        if noise.terms:
            sizes = noise.sizes[samples.band]
            covariance.factor(steps, weights, variances.copy(), sizes, self._states, variances)
        #: The error with which the points before predict each point.
        self.sigma = np.sqrt(np.maximum(variances, self.white))
        self._weights, self.columns = 1 / self.sigma, noise.baseline(samples)
        self.whitened_baseline = self.whiten(self.columns)
        gram = products(self.whitened_baseline, self.whitened_baseline)
        #: That of the baseline's coefficients.
        self.baseline_covariance = invert(gram)
        #: The number of points less the number of baseline columns.
        self.freedom = n - gram.shape[0]
        pivots = np.append(self.sigma, factor(gram).diagonal())
        self._fixed = 2 * np.log(pivots).sum() + noise.cost(samples)

    @cached_property
    def without_outliers(self) -> "Solver":
        """The solver in which no point is an outlier."""
        return Solver(self.samples, self.noise.without_outliers())

    def scale(self, chi2: float, used: float = 0) -> float:
        """Return the noise's scale, given a chi-square after ``used`` more parameters."""
        return max(chi2 / max(self.freedom - used, 1), FLOOR)

    def cost(self, chi2: float, used: float = 0) -> float:
        """Return -2 ln(likelihood) at the best scale, plus the noise's own cost."""
        scale = self.scale(chi2, used)
        cost = self.freedom * np.log(scale) + chi2 / scale + self._fixed
        if self.samples.usual_red < np.inf:
            terms, white = self.noise.terms, scale * self.noise.levels.mean()
            variances = scale * np.array([sum(x.variances) for x in terms])
            rates = np.array([x.rate for x in terms])
            cost += self.samples.excess_cost(terms, white, variances, rates)
        return float(cost)

    def whiten(self, columns: Array, rows: Any = slice(None), *, undo: bool = False) -> Array:
        """Turn noise, with one row a point, into columns of independent values; or undo that.

        Columns may be given at some ``rows`` only, in order, if they are zero at the rest. What
        spills past each run of rows is lost: next to nothing, if it ends with `memory` zeros.
        """
        columns = np.ascontiguousarray(columns if columns.ndim == 2 else columns[:, None])
        if not self.noise.terms:
            return columns * (self.sigma if undo else self._weights)[rows, None]
        out, states = np.empty_like(columns), self._states[rows]
        if not isinstance(rows, slice):
            states[1:, :, 0][np.diff(rows) > 1] = 0
        covariance.whiten(states, self.sigma[rows], columns, out, undo)
        return out

    @cached_property
    def memory(self) -> int:
        """The number of points after which a whitened spike has died away."""
        n = self.sigma.size
        spikes = self.whiten(1.0 * (np.arange(n)[:, None] == np.arange(4) * n // 6))
        left = np.cumsum(np.square(spikes[::-1]), axis=0)
        return int((np.sum(left > 1e-8 * left[-1], axis=0) - 1 - np.arange(4) * n // 6).max())

    def slide(self, profile: Array, reach: float, centres: Array, values: Array) -> Array:
        """Return a pulse's overlap with ``values``, and its own chi-square, at each of ``centres``.

        ``profile`` is tabulated evenly within ``reach`` of the pulse's centre. The centres are in
        order. In noise, the overlap's variance is the chi-square times the scale.
        """
        out, t = np.empty((2, centres.size)), self.samples.t
        data = self.detrended(values)
        events.slide(t, self._states, self.sigma, data, profile, reach, centres, out)
        return out

    def products(self, left: Array, right: Array, rows: Any = slice(None)) -> Array:
        """Return the products of whitened columns once the baseline is fitted out of them."""
        ours = products(self.whitened_baseline[rows], left)
        theirs = ours if right is left else products(self.whitened_baseline[rows], right)
        return products(left, right) - ours.T @ self.baseline_covariance @ theirs

    def projected(self, column: Array, rows: Any) -> Array:
        """Fit the baseline out of a whitened column that is zero beyond ``rows``."""
        baseline = self.whitened_baseline[rows]
        return column - combine(
            baseline, self.baseline_covariance @ products(baseline, column[:, None])[:, 0]
        )

    def blocks(self, columns: Array, count: int) -> Array:
        """Return `products` within each of ``count`` equal groups of whitened columns."""
        width = columns.shape[1] // count
        if columns.shape[1] <= 36 or count == 1:
            whole = self.products(columns, columns).reshape(count, width, count, width)
            return np.einsum("gagb->gab", whole)
        ours = products(self.whitened_baseline, columns).T.reshape(count, width, -1)
        groups = np.ascontiguousarray(columns.T).reshape(count, width, -1)
        return np.einsum("gai,gbi->gab", groups, groups) - ours @ self.baseline_covariance @ ours.mT

    def baseline(self, values: Array) -> Array:
        """Return the coefficients of the baseline that fits ``values`` best."""
        return self._fit(values)[0][:, 0]

    def levelled(self, values: Array) -> Array:
        """Return ``values`` less the baseline that fits them best."""
        return values - combine(self.columns, self.baseline(values))

    def detrended(self, values: Array) -> Array:
        """Whiten ``values`` and fit the baseline out of them."""
        return self._fit(values)[1].reshape(values.shape)

    def _fit(self, values: Array) -> tuple[Array, Array]:
        # One curve is often scored, levelled and weighed in a row. No caller changes it meanwhile.
        last = self._last
        if last is None or last[0] is not values:
            whitened = self.whiten(values)
            coefficients = self.baseline_covariance @ products(self.whitened_baseline, whitened)
            whitened -= expand(self.whitened_baseline, coefficients)
            last = self._last = values, coefficients, whitened
        return last[1:]

    def chi2(self, values: Array) -> float:
        """Return the chi-square of ``values`` about the baseline."""
        whitened = self.detrended(values)
        return dot(whitened, whitened)

    def weigh(self, values: Array) -> Array:
        """Fit the baseline out of ``values`` and multiply by the inverse covariance."""
        out = self.detrended(values).copy()
        covariance.back_solve(self._states, self.sigma, out, np.empty(0))
        return out

    @cached_property
    def precision(self) -> Array:
        """One over the variance with which all the other points predict each point."""
        diagonal = np.empty(self.sigma.size)
        covariance.back_solve(self._states, self.sigma, np.zeros(diagonal.size), diagonal)
        return np.clip(diagonal, self.sigma**-2, 1 / (self.white + self.noise.extra))

    def predict(self, terms: Sequence[Term], values: Array, t: Array) -> Array:
        """Return the part of ``values`` that belongs to ``terms``, at any times and unit size."""
        times = np.append(self.samples.t, t)
        order = np.argsort(times, kind="stable")
        gaps = np.diff(times[order], prepend=times.min())
        weights, steps = _modes(terms, gaps, np.arange(gaps.size))
        weighed = np.append(self.weigh(values) * self.noise.sizes[self.samples.band], 0 * t)
        merged = np.zeros(times.size)
        covariance.spread(steps, weights, weighed[order], merged)
        times[order] = merged
        return times[self.sigma.size :]

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Return ``count`` curves of this noise, one to a row."""
        return self.whiten(rng.standard_normal((self.sigma.size, count)), undo=True).T


def _modes(terms: Sequence[Term], gaps: Array, order: NDArray[np.intp]) -> tuple[Array, Array]:
    """Return the terms' weights, and their steps for the filter."""
    weights, poles = np.array([x for term in terms for x in term.modes], complex).reshape(-1, 2).T
    steps = np.empty((poles.size, gaps.size, 3))
    covariance.decay(gaps, order, poles.copy(), steps)
    return weights.copy(), steps
