"""The statistics behind the periodogram classes, on plain arrays.

Each takes many series on one sampling, so the data, its planes and simulated noise all go
through the same code.
"""

from typing import Any, Protocol

import numpy as np

from ..grid import check_size, nyquist_frequency, positive, whole
from ..kernels.clean import OVERSAMPLING, Cleaner
from ..kernels.folding import WIDEST, pdm_theta
from ..kernels.fourier import ROUGH, fourier_sums
from ..kernels.runtime import run_tasks
from ..series import Array, Series
from .nulls import variances

N_BINS = 10
N_COVERS = 3
GAIN = 0.25
MAX_ITERATIONS = 500
#: Rows that CLEAN transforms at once, unless each spectrum is long enough to fill the caches.
TOGETHER, LONG_SPECTRUM = 4, 100_000
MAXIMUM_FINE_BINS = 10_000
MAXIMUM_FOLDS = 1e12  # points × frequencies


class Method(Protocol):
    """What a periodogram class needs of its statistic."""

    #: Short names and plain values, fit for a FITS header.
    settings: dict[str, Any]
    #: Whether the power is a share of the variance, and so at most 1.
    is_share: bool
    #: How many rows cost little more than one.
    batch: int
    #: Whether the power of noise has the exponential law of one Fourier coefficient.
    is_fourier: bool

    def check(self, count: int) -> None:
        """Refuse this many frequencies if they would take too long. Most methods set no limit."""
        return

    def power(self, rows: Array, frequency: Array) -> tuple[Array, dict[str, Any]]:
        """Return the power of each row at each frequency, and notes on how the run went."""

    def with_unit(self, power: Array) -> Any:
        """Attach the unit of power, if it has one."""

    def model(self, y: Array, t: Array, frequency: float) -> Array:
        """Return the periodic curve fitted to ``y``, at times ``t``."""

    def as_variance(self, rows: Array) -> tuple[float, Array]:
        """Return a zero and each row's scale: (power − zero) × scale is a variance explained."""

    def noise_power(self, rows: Array, top: float) -> Array:
        """Return the power of rows of noise as a variance, at 0, 1, 2, … cycles up to ``top``."""

    def on(self, series: Series) -> "Method":
        """Return the same method on other data."""


class Folding(Method):
    """Phase dispersion minimization."""

    is_share = True
    is_fourier = False
    batch = WIDEST - 1

    def __init__(self, series: Series, *, n_bins: int = N_BINS, n_covers: int = N_COVERS) -> None:
        self.series = series
        self.n_bins = whole(n_bins, "n_bins", 2, MAXIMUM_FINE_BINS)
        self.n_covers = whole(n_covers, "n_covers", 1, MAXIMUM_FINE_BINS // self.n_bins)
        self.settings = {"method": "pdm", "n_bins": self.n_bins, "n_covers": self.n_covers}

    def check(self, count: int) -> None:
        """Refuse more than `MAXIMUM_FOLDS`."""
        if self.series.t.size * count > MAXIMUM_FOLDS:
            raise ValueError(
                f"Folding {self.series.t.size:,} points at {count:,} frequencies is past "
                f"the limit of {MAXIMUM_FOLDS:.0e} in all. Raise minimum_period, or bin the data."
            )

    def theta(self, rows: Array, frequency: Array) -> Array:
        """Return Stellingwerf's θ of each row at each frequency."""
        series = self.series
        self.check(frequency.size)
        return pdm_theta(series.t, rows, series.w, frequency, self.n_bins, self.n_covers)

    def power(self, rows: Array, frequency: Array) -> tuple[Array, dict[str, Any]]:
        """Return 1 − θ."""
        theta = self.theta(rows, frequency)
        return np.subtract(1, theta, out=theta), {}

    def with_unit(self, power: Array) -> Any:
        """Leave a share of the variance as it is."""
        return power

    def model(self, y: Array, t: Array, frequency: float) -> Array:
        """Join the bins' means by lines, and average over the covers."""
        w = self.series.w
        curves = []
        for offset in np.arange(self.n_covers) / (self.n_bins * self.n_covers):
            phase = (frequency * self.series.t - offset) % 1
            bins = (phase * self.n_bins).astype(np.intp)
            sums = np.array([np.bincount(bins, w * value) for value in (1, phase, y)])
            weight, phases, values = sums[:, sums[0] > 0]
            at = frequency * t - offset
            curves.append(np.interp(at, phases / weight, values / weight, period=1))
        return np.mean(curves, axis=0)

    def as_variance(self, rows: Array) -> tuple[float, Array]:
        """Undo θ's allowance for the bins' degrees of freedom."""
        size = self.series.t.size
        kept = max(size - self.n_bins, 1) / (size - 1)
        return 1 - 1 / kept, kept * variances(rows, self.series.w)

    def noise_power(self, rows: Array, top: float) -> Array:
        """Fold the rows."""
        return _own_power(self, rows, top, self.series.span)

    def on(self, series: Series) -> Method:
        """Keep the bins."""
        return Folding(series, n_bins=self.n_bins, n_covers=self.n_covers)


class Cleaning(Method):
    """The CLEAN spectrum."""

    is_share = False
    is_fourier = True
    batch = 1

    def __init__(
        self, series: Series, *, gain: float = GAIN, max_iterations: int = MAX_ITERATIONS
    ) -> None:
        self.series = series
        self.gain = positive(gain, "gain")
        if self.gain > 1:
            raise ValueError(f"gain={gain!r}: give a share of the peak, above 0 and at most 1.")
        self.max_iterations = whole(max_iterations, "max_iterations", 0, 1_000_000)
        self.settings = {"method": "clean", "gain": self.gain, "max_iter": self.max_iterations}

    def cleaner(self, highest: float) -> Cleaner:
        """Return the window and beam for frequencies up to ``highest``."""
        series = self.series
        # The margin takes in the whole of a peak at the top of the range, but not its mirror
        # image beyond the Nyquist frequency.
        top = max(highest, min(highest + 2 / series.span, nyquist_frequency(series.t)))
        check_size(series, top * OVERSAMPLING * series.span, top)
        return Cleaner(series.t, series.w, top)

    def power(self, rows: Array, frequency: Array) -> tuple[Array, dict[str, Any]]:
        """Return the squared amplitude, and why the cleaning of each row stopped."""
        frequency = np.abs(frequency)
        cleaner = self.cleaner(frequency.max())
        power = np.empty((len(rows), frequency.size))

        def run(own: slice) -> list[str]:
            reasons = []
            for y, dirty, out in zip(rows[own], cleaner.dirty(rows[own]), power[own], strict=True):
                cleaned = cleaner.clean(y, self.gain, self.max_iterations, dirty)
                out[:] = np.abs(2 * cleaner.restore(cleaned, frequency)) ** 2
                reasons.append(stop_reason(cleaned.converged))
            return reasons

        count = TOGETHER if cleaner.size < LONG_SPECTRUM else 1
        parts = run_tasks(run, [slice(x, x + count) for x in range(0, len(rows), count)])
        return power, {"stopped": [x for part in parts for x in part]}

    def with_unit(self, power: Array) -> Any:
        """Attach the square of the data's unit."""
        return self.series.as_amplitude(power, 2)

    def model(self, y: Array, t: Array, frequency: float) -> Array:
        """Fit a sinusoid and an offset by weighted least squares."""

        def design(times: Array) -> Array:
            angle = 2 * np.pi * frequency * times
            return np.stack([np.ones_like(angle), np.sin(angle), np.cos(angle)], axis=-1)

        root = np.sqrt(self.series.w)
        return design(t) @ np.linalg.lstsq(design(self.series.t) * root[:, None], y * root)[0]

    def as_variance(self, rows: Array) -> tuple[float, Array]:
        """Halve the squared amplitude."""
        return 0, np.full(len(rows), 0.5)

    def noise_power(self, rows: Array, top: float) -> Array:
        """Return the dirty spectra: CLEAN leaves noise as it is, or removes aliases of it."""
        t, w = self.series.t, self.series.w / self.series.w.sum()
        centred = rows - np.einsum("ij,j->i", rows, w)[:, None]
        sums = fourier_sums(t, w * centred, 1 / self.series.span, int(top) + 1, ROUGH)
        return 2 * (sums.real**2 + sums.imag**2)

    def on(self, series: Series) -> Method:
        """Keep the gain and the limit."""
        return Cleaning(series, gain=self.gain, max_iterations=self.max_iterations)


class Foreign(Method):
    """Any class with ``power(frequency)``. It is given plain arrays, with times from zero."""

    is_fourier = False
    batch = 1

    def __init__(self, series: Series, kind: type, options: dict[str, Any]) -> None:
        self.series, self.kind, self.options = series, kind, options
        self.is_share = getattr(self._build(series.y), "normalization", None) == "standard"
        self.settings = {"method": kind.__name__}
        if options:
            self.settings["options"] = " ".join(ascii(options).split())

    def power(self, rows: Array, frequency: Array) -> tuple[Array, dict[str, Any]]:
        """Call the class on each row."""
        power = [self._build(y).power(frequency.copy()) for y in rows]
        if np.shape(power[0]) != frequency.shape:
            raise TypeError(
                f"method={self.kind.__name__}: power(frequency) must return an array with one "
                "value per frequency. Wrap the class in one that does."
            )
        return np.array(power, dtype=np.float64), {}

    def with_unit(self, power: Array) -> Any:
        """Leave the power as the class gave it."""
        return power

    def model(self, y: Array, t: Array, frequency: float) -> Array:
        """Call the class's own ``model``."""
        if not hasattr(self.kind, "model"):
            raise TypeError(
                f"method={self.kind.__name__} has no model(t, frequency). Add one to the class."
            )
        return np.asarray(self._build(y).model(t.ravel(), frequency)).reshape(t.shape)

    def as_variance(self, rows: Array) -> tuple[float, Array]:
        """Scale a share by the variance, and leave any other power as it is."""
        return 0, variances(rows, self.series.w) if self.is_share else np.ones(len(rows))

    def noise_power(self, rows: Array, top: float) -> Array:
        """Call the class on the rows."""
        return _own_power(self, rows, top, self.series.span)

    def on(self, series: Series) -> Method:
        """Keep the class and its options."""
        return Foreign(series, self.kind, self.options)

    def _build(self, y: Array) -> Any:
        dy = None if self.series.dy is None else self.series.dy.copy()
        return self.kind(self.series.t.copy(), y.copy(), dy, **self.options)


def explained(method: Method, rows: Array, frequency: Array) -> Array:
    """Return the power of each row as the variance that it explains."""
    zero, scale = method.as_variance(rows)
    power = np.nan_to_num(method.power(rows, frequency)[0], posinf=0, neginf=0)
    return (power - zero) * scale[:, None]


def _own_power(method: Method, rows: Array, top: float, span: float) -> Array:
    cycles = np.clip(np.arange(int(top) + 2.0), min(1, top), top)
    return np.abs(explained(method, rows, cycles / span))


def stop_reason(converged: bool) -> str:
    """Name what ended a run of CLEAN."""
    return "noise floor" if converged else "max_iterations"
