"""What the noise is made of."""

import cmath
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from math import log, pi, sin, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import priors
from ..kernels.runtime import run_tasks
from ..series import Array

#: The lowest white variance, for data of unit size: noiseless input needs a floor.
FLOOR = 1e-10
THREADED_POINTS = 8000
#: With this many Fourier modes below it, a signal cannot hide in the fit of the noise.
MANY_MODES = 500
#: A red term whose rate is this many times a wave's frequency cannot hold the wave.
QUICK = 50


@dataclass(frozen=True, eq=False)
class Samples:
    """Points whose times run from -1/2 to 1/2, so that a frequency counts cycles over the span."""

    t: Array
    y: Array  #: Of about unit size.
    quoted: Array  #: The quoted variances, with a median of 1.
    band: NDArray[np.intp]  #: Numbered from 0.
    #: Columns of about unit size that the values may follow.
    regressors: tuple[Array, ...] = field(default=(), kw_only=True)

    @cached_property
    def gaps(self) -> Array:
        """Time since the point before."""
        return np.diff(self.t, prepend=self.t[0])

    @cached_property
    def by_gap(self) -> NDArray[np.intp]:
        """The points in order of their gaps, within runs that fit in the cache."""
        return np.lexsort((self.gaps, np.arange(self.t.size) // 4096))

    @cached_property
    def pauses(self) -> NDArray[np.bool_]:
        """Whether the observing paused before each point."""
        return self.gaps > 3 * np.median(self.gaps)

    @cached_property
    def n_bands(self) -> int:
        """The number of bands."""
        return int(self.band.max()) + 1

    @cached_property
    def fastest(self) -> float:
        """The highest rate of change that the closest points can measure."""
        return 3 / float(np.quantile(self.gaps[self.gaps > 0], 0.1))

    @property
    def many(self) -> bool:
        """Whether there are enough points for `MANY_MODES`."""
        return self.t.size >= 2 * MANY_MODES

    @property
    def slack(self) -> float:
        """A gain in score too small to be worth a step in a fit of the noise."""
        # Few points make steps cheap, and leave many a signal close to the limit.
        return min(self.t.size / 3000, 0.3) + self.t.size / 15_000

    @cached_property
    def has_errors(self) -> bool:
        """Whether the quoted errors differ."""
        return bool(np.ptp(self.quoted) > 1e-6)

    @cached_property
    def grain(self) -> float:
        """The smallest step from the median value: one count, where counts are few."""
        apart = abs(self.y - np.quantile(self.y, 0.5, method="lower"))
        return float(apart[apart > 0].min(initial=1))

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """Apply ``function`` to each item, on threads if the curve is long enough to pay."""
        if self.t.size < THREADED_POINTS:
            return [function(item) for item in items]
        return run_tasks(function, items)


class Term(NamedTuple):
    """One component of correlated noise.

    A red term has the spectrum ``1 / (1 + (2 pi f / rate) ** (2 * order))``: order 1 is a damped
    random walk, 2 is like granulation, and 4 is smooth. A line is such a spectrum about
    ``frequency`` and each of its harmonics: a wave that forgets its phase and size at ``rate``.
    """

    order: int
    variances: tuple[float, ...]  #: One for each harmonic, relative to the white level.
    rate: float
    frequency: float = 0.0
    owner: int = 0  #: The signal whose wander a line is.
    alone: bool = False  #: The line is all of its signal, so its frequency is fitted too.
    erased: bool = False  #: It stands for what a filter took out, and is never fitted.

    @property
    def shapes(self) -> list[tuple[int, complex, complex]]:
        """For each mode its harmonic, and its weight and pole at unit variance and rate."""
        return _shapes(self.order, len(self.variances) if self.frequency else 0)

    @property
    def modes(self) -> list[tuple[complex, complex]]:
        """Weights and poles: the covariance at lag x sums ``Re(weight * exp(pole * x))``."""
        return [
            (self.variances[k - 1] * weight, self.rate * pole + 2j * pi * k * self.frequency)
            for k, weight, pole in self.shapes
        ]

    @property
    def cost(self) -> float:
        """Its share of the score."""
        if not self.frequency:
            return priors.RED_TERM
        overtones = priors.OVERTONE * (len(self.variances) - 1)
        if not self.alone:
            return priors.WANDER + overtones
        ratio = max(self.variances) / self.variances[0]
        dips = priors.DOUBLE_DIP * (1 + log(ratio)) * (ratio > 1)
        narrow = priors.NARROWNESS * log(self.frequency / self.error)
        broad = priors.INCOHERENCE * max(log(priors.COHERENCE * self.rate / self.frequency), 0)
        few = priors.FEW_CYCLES * max(log(3 / self.frequency), 0)
        return priors.QUASI_PERIOD + overtones + dips + narrow + broad + few

    @property
    def error(self) -> float:
        """The error of a line's frequency, from the number of modes in its core."""
        return sqrt(1 + self.rate) / (2 * pi)

    def power(self, frequency: Any) -> Any:
        """Return the two-sided spectral density."""
        turning = 2j * pi * frequency
        return -sum((a / (pole + x)).real for a, pole in self.modes for x in (turning, -turning))

    def holds(self, frequency: float) -> bool:
        """Return whether a frequency lies within a line's width, or a resolution element of it."""
        return abs(self.frequency - frequency) < 1 + self.rate / pi

    def resembles(self, other: "Term") -> bool:
        """Return whether a red term has the same order, and nearly the same size and rate."""
        ratios = self.variances[0] / other.variances[0], self.rate / other.rate
        return self.order == other.order and all(abs(log(x)) < 0.3 for x in ratios)

    def scaled(self, factor: float) -> "Term":
        """Return the term with its variance multiplied."""
        return self._replace(variances=tuple(factor * x for x in self.variances))


@cache
def _shapes(order: int, harmonics: int) -> list[tuple[int, complex, complex]]:
    angle = pi / (2 * order)
    poles = [1j * cmath.exp(1j * k * angle) for k in range(1, order, 2)]
    modes = [(-2 * sin(angle) * pole, pole) for pole in poles] or [(1 + 0j, -1 + 0j)]
    if not harmonics:
        return [(1, *mode) for mode in modes]
    if order > 1:
        modes = [(a / 2, x) for a, x in modes] + [
            (a.conjugate() / 2, x.conjugate()) for a, x in modes
        ]
    # Changes of size widen all harmonics alike, and changes of phase widen them in proportion.
    return [(k, a, sqrt(k) * pole) for k in range(1, harmonics + 1) for a, pole in modes]


@dataclass(frozen=True, eq=False)
class Noise:
    """A covariance, up to a scale: white noise, outliers and correlated terms."""

    levels: Array  #: Each band's white variance.
    sizes: Array  #: Each band's factor on the terms.
    extra: Array  #: The variance added to each point: zero except at outliers.
    jitter: float = 0.3  #: A floor under the quoted variances.
    terms: tuple[Term, ...] = ()
    steps: tuple[int, ...] = ()  #: The points from which on the level is fitted afresh.
    outlier_cost: float = 0.0
    step_cost: float = 0.0
    proven: tuple[Term, ...] = ()  #: Red terms as they were when they plainly beat other orders.

    @property
    def cost(self) -> float:
        """Its share of the score, beyond the likelihood."""
        counted = sum(x.cost for x in self.terms) + self.step_cost
        return float(counted + self.outlier_cost + band_cost(self.levels, self.sizes))

    @property
    def red(self) -> tuple[Term, ...]:
        """The terms that are fitted, and are not lines."""
        return tuple(x for x in self.terms if not (x.frequency or x.erased))

    @property
    def n_variances(self) -> int:
        """One for each red term, and for each harmonic of a line."""
        return sum(len(x.variances) for x in self.terms)

    def line(self, owner: int) -> Term | None:
        """Return the line of a signal, if it has one."""
        return next((x for x in self.terms if x.owner == owner), None)

    def swapped(self, old: Term | None, *new: Term) -> "Noise":
        """Return the model with a term replaced, removed or, in place of None, added."""
        return replace(self, terms=(*(x for x in self.terms if x is not old), *new))

    def without_red(self) -> "Noise":
        """Return the model less its red terms."""
        return replace(self, terms=tuple(x for x in self.terms if x not in self.red))

    def without_outliers(self) -> "Noise":
        """Return the model in which every point counts in full."""
        return replace(self, extra=0 * self.extra)

    def white(self, samples: Samples) -> Array:
        """Return each point's white variance, were it no outlier."""
        return self.levels[samples.band] * (samples.quoted + self.jitter) / (1 + self.jitter)

    def baseline(self, samples: Samples) -> Array:
        """Return the columns that are always fitted: a slope, steps, regressors and band levels."""
        steps = np.arange(samples.t.size)[:, None] >= np.array(self.steps, int)
        levels = samples.band[:, None] == range(samples.n_bands)
        return np.column_stack([samples.t, steps, *samples.regressors, levels])


def band_cost(levels: Array, sizes: Array) -> Any:
    """Return the cost of differences among bands, which run along the last axis."""
    if levels.shape[-1] == 1:
        return 0.0
    logs, freedom = np.log(sizes) / priors.BAND_SIZES, priors.BAND_FREEDOM
    # Only the differences have long tails. The mean is held, or it would trade with the terms.
    mean = logs.mean(axis=-1, keepdims=True)
    apart = freedom * np.log1p((logs - mean) ** 2 / freedom)
    return ((np.log(levels) / priors.BAND_LEVELS) ** 2 + apart + mean**2).sum(axis=-1)
