"""What the noise is made of."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import priors
from ..kernels.runtime import run_tasks
from ..series import Array
from .terms import QuasiPeriodic, RedNoise, Term

#: The lowest white variance, for data of unit size: noiseless input needs a floor.
FLOOR = 1e-10
THREADED_POINTS = 8000
#: With this many Fourier modes below it, a signal cannot hide in the fit of the noise.
MANY_MODES = 500
#: A step in level is likeliest at one of this many of the longest gaps.
MOST_GAPS = 40


@dataclass(frozen=True, eq=False)
class Samples:
    """Points whose times run from -1/2 to 1/2, so that a frequency counts cycles over the span."""

    t: Array
    y: Array  #: Of about unit size.
    quoted: Array  #: The quoted variances, with a median of 1.
    band: NDArray[np.intp]  #: Numbered from 0.
    #: Columns of about unit size that the values may follow.
    regressors: tuple[Array, ...] = field(default=(), kw_only=True)
    #: Whether the bands are instruments that see one and the same variation, as of a velocity.
    one_size: bool = field(default=False, kw_only=True)
    #: The standard deviation that any one kind of noise seldom exceeds, if one is known.
    usual_red: float = field(default=np.inf, kw_only=True)
    #: With that, the rate under which noise is too slow for the spots of an active star.
    slow_rate: float = field(default=1.0, kw_only=True)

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
        # The sizes of several bands trade with the terms, so there a small step may lead far.
        is_simple = self.many and self.n_bands == 1
        return min(self.t.size / 3000, 0.3) + self.t.size / 15_000 + 0.4 * is_simple

    @cached_property
    def has_errors(self) -> bool:
        """Whether the quoted errors differ."""
        return bool(np.ptp(self.quoted) > 1e-6)

    @cached_property
    def grain(self) -> float:
        """The smallest step from the median value: one count, where counts are few."""
        apart = abs(self.y - np.quantile(self.y, 0.5, method="lower"))
        return float(apart[apart > 0].min(initial=1))

    def step_cost(self, first: int) -> float:
        """Return the cost of a step in level just before a point. Few places are long gaps."""
        places = 1 if self.pauses[first] else self.t.size / MOST_GAPS + 1
        return float(priors.STEP + 2 * np.log(places))

    def excess_cost(self, terms: Sequence[Term], white: Any, variances: Any, rates: Any) -> Any:
        """Return the cost of noise that is larger than a star's velocities usually have.

        The terms' variances and rates run along the last axis. Young stars and giants vary much,
        but quickly too, or as a random walk. So slow, smooth noise pays again for its excess.
        """

        def cost(variance: Any, usual: Any) -> Any:
            excess = np.log(np.maximum(variance / usual, 1)) / (2 * priors.NOISE_SPREAD)
            return 5 * np.log1p(excess**2 / 4)

        usual, turning = self.usual_red**2, 2 * np.pi * np.array([x.frequency for x in terms])
        is_smooth = np.array([x.order > 1 for x in terms])
        slow = is_smooth * variances / (1 + ((rates + turning) / self.slow_rate) ** 2)
        quick = white + (variances - slow).sum(axis=-1)
        each = cost(white, usual) + cost(variances, usual).sum(axis=-1)
        return each + cost(slow.sum(axis=-1), np.maximum(quick, usual))

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """Apply ``function`` to each item, on threads if the curve is long enough to pay."""
        if self.t.size < THREADED_POINTS:
            return [function(item) for item in items]
        return run_tasks(function, items)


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
    proven: tuple[Term, ...] = ()  #: Red terms as they were when they plainly beat other orders.

    def cost(self, samples: Samples) -> float:
        """Return its share of the score, beyond the likelihood."""
        return self.counted(samples) + float(band_cost(self.levels, self.sizes))

    def counted(self, samples: Samples) -> float:
        """Return the cost of its terms, steps and outliers."""
        steps = sum(map(samples.step_cost, self.steps))
        return float(sum(x.cost for x in self.terms) + steps + self.outlier_cost)

    @property
    def red(self) -> tuple[RedNoise, ...]:
        """The red terms."""
        return tuple(x for x in self.terms if isinstance(x, RedNoise))

    @property
    def quasi_periodic(self) -> tuple[QuasiPeriodic, ...]:
        """The terms that belong to signals."""
        return tuple(x for x in self.terms if isinstance(x, QuasiPeriodic))

    @property
    def n_variances(self) -> int:
        """One for each red term, and for each harmonic of a quasi-periodic one."""
        return sum(len(x.variances) for x in self.terms)

    def wander(self, key: int) -> QuasiPeriodic | None:
        """Return the quasi-periodic term of a signal, if it has one."""
        return next((x for x in self.quasi_periodic if x.signal == key), None)

    def swapped(self, old: Term | None, *new: Term) -> "Noise":
        """Return the model with a term replaced, removed or, in place of None, added."""
        return replace(self, terms=(*(x for x in self.terms if x is not old), *new))

    def without_red(self) -> "Noise":
        """Return the model less its red terms."""
        return replace(self, terms=tuple(x for x in self.terms if x not in self.red))

    @property
    def evenly(self) -> "Noise":
        """The model with one white level, lest a band's own has taken up a signal."""
        return replace(self, levels=np.ones(self.levels.size)) if self.levels.size > 1 else self

    def without_outliers(self) -> "Noise":
        """Return the model in which every point counts in full."""
        return replace(self, extra=0 * self.extra, outlier_cost=0.0)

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
    mean = logs.sum(axis=-1, keepdims=True) / logs.shape[-1]
    apart = freedom * np.log1p((logs - mean) ** 2 / freedom)
    return ((np.log(levels) / priors.BAND_LEVELS) ** 2 + apart + mean**2).sum(axis=-1)
