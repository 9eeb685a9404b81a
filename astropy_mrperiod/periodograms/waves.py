"""Fit a periodic curve as a sum of harmonics, and find the period behind a peak.

Frequencies here count cycles over the span, so a peak is about 1 wide.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.ndimage import uniform_filter1d

from ..grid import nyquist_frequency
from ..kernels.fourier import ROUGH, fourier_sums
from ..kernels.matrices import combine, factor
from ..noise import Solver
from ..series import Array, Series
from .peaks import HIGHEST_MULTIPLE, summits

FEWEST_CYCLES = 2
MOST_HARMONICS = 64
#: The most numbers in the columns of one fit.
LARGEST_FIT = 20_000_000
#: What a harmonic must gain in chi-square: Akaike's price for two parameters.
HARMONIC = 4.0
#: What a period must gain over its own fraction. Noise gains as much once in a few hundred times.
SLOWER = 8.0
#: What four sidebands must gain to show a slower period. Noise does once in 40 000 times.
SIDEBANDS = 35.0
#: A transit's strongest harmonic is looked for up to this one.
DEEPEST = 16
#: Peaks of the spectral window above this height make aliases that a fit must settle.
ALIASING = 0.3
OVERSAMPLING = 4


@dataclass(frozen=True, eq=False)
class Wave:
    """A periodic curve at the data's times."""

    cycles: float
    harmonics: int
    values: Array
    score: float  #: Its gain in −2 ln(likelihood), less the price of its harmonics.

    @property
    def gain(self) -> float:
        """Its gain in −2 ln(likelihood)."""
        return self.score + HARMONIC * self.harmonics

    @property
    def frequencies(self) -> Array:
        """The frequency of each harmonic."""
        return np.arange(1, self.harmonics + 1, dtype=np.float64) * self.cycles

    @property
    def parameters(self) -> int:
        """The number of fitted parameters."""
        return 2 * self.harmonics + 1


class Sampling:
    """What the times and weights do to frequencies up to ``highest``."""

    def __init__(self, series: Series, highest: float) -> None:
        self.t = series.t / series.span - 0.5
        self.w = series.w / series.w.sum()
        self.highest = highest
        self.nyquist = nyquist_frequency(series.t) * series.span

    def window(self, cycles: Array) -> Array:
        """Return the height of the spectral window: how much a peak leaks this far away."""
        return _at(self._window, cycles)

    def leak(self, cycles: Array) -> Array:
        """Return the share of slow noise's variance that a peak this far away takes in."""
        return _at(self._leak, cycles)

    @cached_property
    def shifts(self) -> Array:
        """The distances at which a peak has its highest aliases."""
        tops = summits(self._window)[:5]
        return tops[(tops > 0) & (self._window[tops] > ALIASING)] / OVERSAMPLING

    @cached_property
    def fringes(self) -> float:
        """How many neighbouring peaks rise and fall together, because of long gaps."""
        return max(2 * float(np.sum(self._window[: 100 * OVERSAMPLING] ** 2)) / OVERSAMPLING, 1)

    def dominant(self, y: Array) -> float:
        """Return the frequency of the highest peak in the spectrum of ``y`` less a line."""
        t = self.t - np.sum(self.w * self.t)
        y = y - np.sum(self.w * y)
        y -= t * np.sum(self.w * t * y) / np.sum(self.w * t * t)
        heights = self._spectrum(y, max(self.highest, 2 * FEWEST_CYCLES))
        tops = summits(heights)
        tops = tops[tops >= FEWEST_CYCLES * OVERSAMPLING]
        return float(tops[0] / OVERSAMPLING) if tops.size else FEWEST_CYCLES

    @cached_property
    def _window(self) -> Array:
        return np.append(self._spectrum(np.ones(self.t.size), 2 * self.highest + 2), 0)

    @cached_property
    def _leak(self) -> Array:
        return uniform_filter1d(self._window**2, 20 * OVERSAMPLING)

    def _spectrum(self, y: Array, top: float) -> Array:
        last = int(top * OVERSAMPLING)
        return np.abs(fourier_sums(self.t, self.w * y, 1 / OVERSAMPLING, last, ROUGH))


def observed_cycles(t: Array, frequency: Array) -> Array:
    """Return how many cycles the sorted times cover. A gap counts for half a cycle at most."""
    gaps = np.sort(np.diff(t))
    short = np.searchsorted(gaps, 0.5 / np.maximum(frequency, 1e-300))
    return frequency * np.append(0, np.cumsum(gaps))[short] + (gaps.size - short) / 2


def harmonic_columns(t: Array, cycles: float, count: int) -> Array:
    """Return the cosine and the sine of each harmonic, side by side."""
    turn = np.exp(2j * np.pi * cycles * t)
    return np.cumprod(np.broadcast_to(turn[:, None], (t.size, count)), axis=1).view(np.float64)


class Fitter:
    """Least squares of periodic curves to ``y``, under a model of the noise."""

    def __init__(self, solver: Solver, y: Array, *, robust: bool = False) -> None:
        #: The noise with its outliers. Unless ``robust``, they count in full here, as they do in
        #: the planes: they may be an eclipse.
        self.given = solver
        if solver.noise.extra.any() and not robust:
            solver = solver.without_outliers
        self.solver, self.t, self.y = solver, solver.samples.t, y
        self.data = solver.detrended(y)[:, None]
        self.chi2 = max(float(np.sum(self.data**2)), 1e-300)
        self.most = max(min(MOST_HARMONICS, y.size // 8, LARGEST_FIT // (2 * y.size)), 1)

    def wave(self, cycles: float, expected: int = 1) -> Wave:
        """Fit the frequency near ``cycles``, with as many harmonics as pay."""
        count = min(reach(expected), self.most)
        while True:
            needed = _needed(self._scores(*self._normal(cycles, count)), expected)
            wave = self.refined(cycles, needed)
            if reach(needed) <= count or count == self.most:
                return wave
            cycles, count = wave.cycles, min(max(2 * count, reach(needed)), self.most)

    def identify(self, cycles: float, sampling: Sampling) -> Wave:
        """Return the wave behind a peak, which may be a multiple, an alias or a harmonic of it."""
        wave = self._best_alias(self.wave(cycles * self._multiple(cycles)), sampling)
        while (divisor := self._divisor(wave)) > 1:
            slower = self.wave(wave.cycles / divisor, divisor * wave.harmonics)
            if slower.score < wave.score + SLOWER:
                break
            wave = slower
        return wave

    def repeated(self, wave: Wave) -> float:
        """Return as much of a wave's gain as its cycles bear out. A few flares keep none.

        It counts in full only if half of it lies outside the best two cycles, or the best one of
        under six, and if the cycles scatter little more than the noise would make them.
        """
        model = self.solver.detrended(wave.values)
        gains = model * (2 * self.data[:, 0] - model)
        since = self.t - self.t[np.abs(wave.values - np.median(wave.values)).argmax()]
        _, cycle = np.unique(np.rint(since * wave.cycles), return_inverse=True)
        each = np.sort(np.bincount(cycle, gains))
        share = each[: -2 if each.size >= 6 else -1].sum() / max(each.sum(), 1e-300)
        pulls = np.bincount(cycle, model * (self.data[:, 0] - model))
        agreed = np.sum(model**2) ** 2 / (np.sum(pulls**2) + 1e-300)
        # Noise alone gives each further harmonic a gain of 2.
        gain = min(wave.gain, 1.5 * agreed) - 2 * (wave.harmonics - 1)
        return float(gain * np.clip(2 * share, 0, 1))

    def _multiple(self, cycles: float) -> int:
        """Return how many cycles of the true period a fold at ``cycles`` holds."""
        count = min(HIGHEST_MULTIPLE, self.most)
        gram, right = self._normal(cycles, count)
        scores = []
        for multiple in range(1, count + 1):
            own = (np.arange(2 * count) // 2 + 1) % multiple == 0
            each = self._scores(gram[np.ix_(own, own)], right[own])
            scores.append(each[_needed(each) - 1])
        best = int(np.argmax(scores))
        # Of the near ties, the fastest that is a multiple of the best.
        ties = [k for k in range(best, count, best + 1) if scores[k] > scores[best] - SLOWER]
        return 1 + (ties[-1] if scores[best] > 2 * SLOWER else 0)

    def _best_alias(self, wave: Wave, sampling: Sampling) -> Wave:
        """Swap a wave for an alias that fits better. Beyond the grid, one as good will do."""
        count = min(wave.harmonics, 4)
        others = np.abs(wave.cycles + np.outer([-1, 1], sampling.shifts)).ravel()
        if wave.cycles > sampling.nyquist:
            others = np.append(others, abs(math.remainder(wave.cycles, 2 * sampling.nyquist)))
        others = others[(others >= 1) & (others <= sampling.highest)]
        if not others.size:
            return wave
        best = max((self.refined(x, count, 2) for x in others), key=lambda each: each.score)
        best = self.wave(best.cycles, wave.harmonics)
        mirrored = best.cycles <= sampling.nyquist < wave.cycles
        margin = SLOWER if wave.cycles > sampling.highest or mirrored else 0
        return best if best.score + margin > wave.score else wave

    def _divisor(self, wave: Wave) -> int:
        """Return which harmonic of a slower period the wave is, from the harmonics beside it."""
        solver = self.solver
        left = solver.detrended(self.y - wave.values)
        scale = max(float(np.sum(left**2)), 1e-300) / solver.freedom

        def gains(columns: Array, values: Array) -> Array:
            whitened = solver.whiten(columns)
            along = np.einsum("ij,i->j", whitened, values) ** 2
            each = along / np.maximum(np.einsum("ij,ij->j", whitened, whitened), 1e-300)
            return (each[::2] + each[1::2]) / scale

        carrier = harmonic_columns(self.t, wave.cycles, 1)
        (own,) = gains(carrier, self.data[:, 0])
        best, highest = 1, SIDEBANDS
        for divisor in range(2, min(DEEPEST, self.most, int(wave.cycles / FEWEST_CYCLES)) + 1):
            step = np.exp(2j * np.pi * wave.cycles / divisor * self.t)
            two = step * step
            others = [two * step, two * two * step] if divisor == 2 else [two.conj(), two]
            sides = np.column_stack([step.conj(), step, *others]) * carrier.view(np.complex128)
            found = gains(sides.view(np.float64), left)
            # A comb has teeth of like size on both sides. One tooth alone is another signal.
            if found.sum() > highest and (divisor == 2 or found[:2].min() > 0.1 * own):
                best, highest = divisor, found.sum()
        return best

    def _normal(self, cycles: float, count: int) -> tuple[Array, Array]:
        whitened = self.solver.whiten(harmonic_columns(self.t, cycles, count))
        gram = self.solver.products(whitened, whitened)
        return gram, self.solver.products(whitened, self.data)[:, 0]

    def _scores(self, gram: Array, right: Array) -> Array:
        """Return the score of the first harmonic, of the first two, and so on."""
        parts = solve_triangular(factor(_solvable(gram)), right, lower=True)
        return self._score(np.cumsum(parts**2)[1::2], np.arange(right.size // 2) + 1)

    def _score(self, explained: Array, count: Any) -> Array:
        left = np.maximum(1 - explained / self.chi2, 1e-12)
        return -(self.solver.freedom - count) * np.log(left) - HARMONIC * count

    def refined(self, cycles: float, count: int, steps: int = 6) -> Wave:
        """Fit ``count`` harmonics, and move the frequency by Gauss-Newton steps while that pays."""
        solver, best = self.solver, None
        for _ in range(steps):
            columns = harmonic_columns(self.t, cycles, count)
            whitened = solver.whiten(columns)
            gram = _solvable(solver.products(whitened, whitened))
            right = solver.products(whitened, self.data)[:, 0]
            coefficients: Any = np.linalg.solve(gram, right)
            explained = coefficients @ right
            score = float(self._score(explained, count))
            if best is not None and score <= best.score:
                break
            best = Wave(cycles, count, combine(columns, coefficients), score)

            turned = 2j * np.pi * np.arange(1, count + 1) * coefficients.view(np.complex128)
            slope = solver.whiten(-self.t * combine(columns, turned.view(np.float64)))
            cross = solver.products(whitened, slope)[:, 0]
            curvature = solver.products(slope, slope).item() - cross @ np.linalg.solve(gram, cross)
            pull = solver.products(slope, self.data).item() - cross @ coefficients
            if not curvature > 0 or (
                pull**2 / curvature < 0.05 * (self.chi2 - explained) / solver.freedom
            ):
                break
            cycles = max(cycles + float(np.clip(pull / curvature, -0.25, 0.25)), 0.5)
        assert best is not None
        return best


def reach(count: int) -> int:
    """Return the last harmonic that may belong to a profile whose first ``count`` do.

    A sharp profile has runs of weak harmonics, the longer the sharper it is. What lies beyond
    such a run is another signal.
    """
    return count + 3 + count // 2


def _needed(scores: Array, least: int = 1) -> int:
    """Return the number of harmonics with the best score."""
    count = 1
    for k in range(2, scores.size + 1):
        if k > reach(max(count, least)):
            break
        if scores[k - 1] > scores[count - 1]:
            count = k
    return count


def _at(table: Array, cycles: Array) -> Array:
    nearest = np.rint(np.abs(cycles) * OVERSAMPLING).astype(np.intp)
    return table[np.minimum(nearest, table.size - 1)]


def _solvable(gram: Array) -> Array:
    """Give no weight to a harmonic that the sampling makes constant, or the same as another."""
    return gram + (1e-9 * gram.diagonal().max() + 1e-200) * np.eye(len(gram))
