"""Fit the parameters of a noise model by restricted maximum likelihood."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import priors
from ..kernels import covariance
from ..kernels.covariance import LANES
from ..kernels.matrices import products, regular
from ..series import Array
from .model import FLOOR, Noise, Samples, Term, band_cost

#: A line keeps its phase for at least this many radians: wider ones are red noise.
FEWEST_RADIANS = 3.0
#: With more bands than this, their offsets are held while the noise is fitted.
FEW_BANDS = 6
_DELTA = 1e-4
_OFF = 1e-30
_SAMPLE = 1200


class Likelihood:
    """The score of noise models for one set of levelled residuals.

    The baseline and ``columns`` are integrated out. ``used`` counts the parameters that were
    fitted to get the residuals, the columns among them. If a change at the frequency ``focus`` is
    the reason for the fit, lines far from it are held.
    """

    def __init__(
        self,
        samples: Samples,
        noise: Noise,
        residuals: Array,
        columns: Sequence[Array] = (),
        used: float = 0,
        focus: float = 0,
    ) -> None:
        baseline = noise.baseline(samples)
        self.freedom = max(samples.t.size - baseline.shape[1] - used, 1)
        if samples.n_bands > FEW_BANDS:
            baseline = np.column_stack([baseline[:, : -samples.n_bands], np.ones(samples.t.size)])
        self.samples, self.focus = samples, focus
        # The curvature only guides the steps, so the points after long gaps and a sample will do.
        stride = 1 + samples.t.size // _SAMPLE
        weights = np.where(np.arange(samples.t.size) % stride, 0, np.sqrt(stride))
        if stride > 1:
            weights[np.argpartition(samples.gaps, -_SAMPLE // 4)[-_SAMPLE // 4 :]] = 1
        self._rows = np.flatnonzero(weights)
        self._weights = weights[self._rows, None, None]
        self.columns = np.column_stack([baseline, *columns, residuals])

    def holds(self, term: Term) -> bool:
        """Return whether a term is left as it is."""
        return bool(term.frequency and self.focus) and not 0.4 < term.frequency / self.focus < 2.5

    def costs(self, noise: Noise, factors: Array) -> Array:
        """Return the score with the variances of ``noise`` multiplied by each row of ``factors``.

        There is a factor for each harmonic of each term. The terms' own costs are not changed.
        """
        layout = _Layout(self.samples, noise)
        values = np.tile(layout.start, (len(factors), 1))
        values[:, layout.variances] += np.log(np.maximum(factors, _OFF))
        return self._sweep(layout, values)[0] + layout.counted

    def descend(
        self, noise: Noise, steps: int = 20, only: Sequence[Term] = ()
    ) -> tuple[Noise, float]:
        """Minimise the score by Fisher scoring, over all parameters or those of some terms."""
        layout = _Layout(
            self.samples, noise, only or [x for x in noise.terms if not self.holds(x)], not only
        )
        values, damping, stride, active = layout.start, 0.1, 1.0, layout.active
        cost, slope, information = self._derivatives(layout, values)
        enough, low, high = (
            0.3 + self.samples.t.size / 15_000,
            layout.low[active],
            layout.high[active],
        )
        for _ in range(steps if active.size else 0):
            free = np.where(slope > 0, values[active] > low, values[active] < high)
            curvature = information * np.outer(free, free) + damping * np.eye(free.size)
            step = np.linalg.solve(curvature, -slope * free)
            if -(slope @ step) / 2 < enough:
                break
            step *= min(stride, 3 / abs(step).max())
            moved = values.copy()
            moved[active] = np.clip(values[active] + step, low, high)
            trial = self._derivatives(layout, moved)
            if trial[0] < cost:
                # A variance far too large falls only by a factor of e in a plain step.
                steep = trial[1] @ step < 0.25 * (slope @ step)
                stride, damping = min(2 * stride, 4) if steep else 1, max(damping / 6, 0.05)
                values, (cost, slope, information) = moved, trial
            elif stride > 1:
                stride = 1
            else:
                damping = 4 * damping + 0.05 * np.median(information.diagonal()) + 0.5
        fitted = layout.build(values)
        return fitted, cost + fitted.cost - band_cost(fitted.levels, fitted.sizes)

    def _derivatives(self, layout: "_Layout", values: Array) -> tuple[float, Array, Array]:
        """Return the cost, its gradient and its expected curvature, by finite differences."""
        size = layout.active.size
        rows = np.tile(values, (size + 1, 1))
        rows[1 + np.arange(size), layout.active] += _DELTA
        costs, scale, traces = self._sweep(layout, rows)
        trace = traces[:, self._rows].transpose(1, 2, 0, 3).reshape(self._rows.size, 2, -1)
        if not np.isfinite(costs).all():
            return np.inf, np.zeros(size), np.eye(size)
        changes = trace[:, :, 1 : size + 1] - trace[:, :, :1]
        changes[:, 0] /= trace[:, 0, :1]
        changes[:, 0] -= changes[:, 0].mean(axis=0)
        changes[:, 1] *= np.sqrt(2 / scale / trace[:, 0, :1])
        jacobian = (changes * self._weights).reshape(2 * len(trace), size)
        information = products(jacobian, jacobian) / _DELTA**2 + np.diag(
            layout.stiffness[layout.active]
        )
        return costs[0], (costs[1:] - costs[0]) / _DELTA, information

    def _sweep(self, layout: "_Layout", values: Array) -> tuple[Array, float, Array]:
        """Return the cost of each row of ``values``, the first one's scale, and the traces."""
        samples, count = self.samples, len(values)
        n, width = self.columns.shape
        values = values[np.minimum(np.arange(count + -count % LANES), count - 1)]
        poles, modes, bands, prior = layout.arrays(values)
        steps = np.empty((n, poles.size, 3))
        covariance.decay(samples.gaps, samples.by_gap, poles, steps)
        grams, logs = np.zeros((len(modes), width, width, LANES)), np.zeros((len(modes), LANES))
        traces, none = np.empty((len(modes), n, 2, LANES)), np.empty((0, 0, 0))

        def factor(i: int) -> None:
            covariance.factor(
                samples.gaps, steps, modes[i], layout.points, samples.band, bands[i],
                self.columns, grams[i], logs[i], traces[i], none,
            )  # fmt: skip

        samples.map(factor, range(len(modes)))
        gram = grams.transpose(0, 3, 1, 2).reshape(-1, width, width)[:count]
        try:
            pivots = np.linalg.cholesky(regular(gram)).diagonal(axis1=1, axis2=2) ** 2
        except np.linalg.LinAlgError:  # rounding has overwhelmed a model with next to no white
            return np.full(count, np.inf), 1.0, traces
        scale = np.maximum(pivots[:, -1] / self.freedom, FLOOR)
        fixed = logs.ravel()[:count] + np.log(pivots[:, :-1]).sum(axis=1) + prior[:count]
        costs = self.freedom * np.log(scale) + pivots[:, -1] / scale + fixed
        return np.where(np.isfinite(costs), costs, np.inf), scale[0], traces


class _Layout:
    """The parameters of a model as one vector: logarithms, but for a line's frequency."""

    def __init__(
        self, samples: Samples, noise: Noise, free: Sequence[Term] = (), white: bool = True
    ) -> None:
        self.noise, self.points = noise, np.column_stack([samples.quoted, noise.extra])
        self.counted = noise.cost - band_cost(noise.levels, noise.sizes)
        rows: list[tuple[float, ...]] = []

        def add(values: Sequence[float], low: float, high: float, spread: float = np.inf) -> range:
            rows.extend((x, low, high, spread) for x in values)
            return range(len(rows) - len(values), len(rows))

        several = samples.n_bands > 1
        self.jitter = add([noise.jitter] * samples.has_errors, 1e-3, 1e3)
        self.levels = add(list(noise.levels) * several, 1e-6, 1e6, priors.BAND_LEVELS)
        shared = several and bool(noise.terms)
        self.sizes = add(list(noise.sizes) * shared, 1e-2, 1e2, priors.BAND_SIZES)
        self.variances: list[int] = []
        self.places, modes = [], []
        active = list(range(len(rows))) if white else []
        for term in noise.terms:
            fastest = max(2 * np.pi * term.frequency / FEWEST_RADIANS, 2) if term.frequency else 0
            variances = add(term.variances, 1e-8, 1e10)
            (rate,) = add([term.rate], 1.0, fastest or samples.fastest)
            # A frequency moves in units of the line's width, up to this far.
            width = term.alone * (0.3 + term.rate / (2 * np.pi))
            reach = np.exp(min(0.3 * term.frequency / width, 20)) if width else 1
            (centre,) = add([1.0], 1 / reach, reach) if width else (rate,)
            self.variances += variances
            active += range(variances.start, len(rows)) if term in free else []
            self.places.append((variances, rate, centre, width))
            for k, weight, pole in term.shapes:
                turning = 2j * np.pi * k * np.array([term.frequency, width])
                modes.append((variances[k - 1], rate, centre, weight, pole, *turning))
        self.active = np.array(active, int)
        table = np.reshape(rows, (-1, 4)).T
        start, self.low, self.high = np.log(table[:3])
        self.start, self.stiffness = np.clip(start, self.low, self.high), 2 / table[3] ** 2
        self._modes = np.array(modes, complex).reshape(-1, 7).T
        self._indices = self._modes[:3].real.astype(int)

    def arrays(self, values: Array) -> tuple[Array, Array, Array, Array]:
        """Return the first row's poles, the filter's arrays in batches, and the bands' costs."""
        numbers, count = np.exp(values), len(values)
        (variance, rate, centre), (weight, pole, turning, width) = self._indices, self._modes[3:]
        poles = numbers[:, rate] * pole + turning + values[:, centre] * width
        modes = np.empty((count, pole.size, 2), complex)
        modes[..., 0], modes[..., 1] = numbers[:, variance] * weight, poles - poles[0]
        bands = np.ones((count, self.noise.levels.size, 3))
        jitter = numbers[:, :1] if self.jitter else self.noise.jitter
        levels = numbers[:, self.levels] if self.levels else bands[..., 2]
        if self.sizes:
            bands[..., 2] = numbers[:, self.sizes]
        bands[..., 0] = levels / (1 + jitter)
        bands[..., 1] = bands[..., 0] * jitter
        prior = np.zeros(count) + band_cost(levels, bands[..., 2])
        return poles[0].copy(), _batches(modes.view(float)), _batches(bands), prior

    def build(self, values: Array) -> Noise:
        """Return the model that one vector describes."""
        noise, numbers = self.noise, np.exp(values)
        terms = [
            term._replace(
                variances=tuple(numbers[variances].tolist()),
                rate=float(numbers[rate]),
                frequency=float(term.frequency + width * values[centre]),
            )
            for term, (variances, rate, centre, width) in zip(noise.terms, self.places, strict=True)
        ]
        return replace(
            noise,
            jitter=float(numbers[0]) if self.jitter else noise.jitter,
            levels=numbers[self.levels] if self.levels else noise.levels,
            sizes=numbers[self.sizes] if self.sizes else np.ones(noise.sizes.size),
            terms=tuple(terms),
        )


def _batches(rows: Array) -> Array:
    """Group rows by fours, along a new last axis."""
    grouped = rows.reshape(len(rows) // LANES, LANES, *rows.shape[1:])
    return np.ascontiguousarray(grouped.transpose(0, 2, 3, 1))
