"""Learn a signal's profile: a Fourier series, plus local series where it has narrow features."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from ..kernels.kalman import combine, products
from ..kernels.profiles import fourier_basis, pulse_basis
from ..series import Array
from .noise import Solver, invert
from .significance import cycle_numbers
from .waves import PHASES, Wave, polish

#: What a coefficient must gain in -2 ln(likelihood).
COEFFICIENT_PENALTY = 3.5
#: The same for the place and width of a pulse, chosen among thousands. A pulse that stands alone
#: is the signal itself, and pays half.
PULSE_PENALTY = 26.0
#: A pulse must hold this many points at full height, or it is an outlier.
PULSE_POINTS = 1.5
MOST_COLUMNS = 48
MOST_PULSES = 4
#: Standard deviations of the pulses tried, in cycles.
WIDTHS = 0.06 / 1.8 ** np.arange(7)
_BINS = 1024


class Block(NamedTuple):
    """The first ``count`` functions of a Fourier series (no width) or of a Hermite series."""

    count: int  # type: ignore[assignment]
    centre: float = 0.0
    width: float = 0.0

    def columns(self, phase: Array) -> Array:
        """Evaluate the functions."""
        out = np.zeros((phase.size, self.count))
        if self.width:
            pulse_basis(phase, self.centre, self.width, out)
        else:
            fourier_basis(phase, out)
        return out


class Profile(NamedTuple):
    """A wave with a learnt shape."""

    wave: Wave
    cost: float  #: -2 ln(likelihood) with the noise's scale free, plus the penalties.
    parameters: int
    slack: float  #: The factor by which the frequency's error exceeds that for a known shape.


def fit_profile(solver: Solver, values: Array, wave: Wave) -> Profile:
    """Learn the shape of ``values`` folded near the frequency of ``wave``."""
    whitened = solver.whiten(values)
    for _ in range(4):
        model = _Model(solver, values, whitened, wave)
        fit = polish(solver, whitened, [model.learn()])
        wave = fit.waves[0]
        cost = model.cost(fit.chi2, model.blocks)
        # A better frequency can bring out a finer shape.
        if model.best - cost < 10:
            break
    return Profile(
        wave, float(cost), sum(block.count for block in model.blocks) + 1, model.slack(wave)
    )


class _Model:
    """Greedy choice of blocks at one frequency."""

    def __init__(self, solver: Solver, values: Array, whitened: Array, wave: Wave) -> None:
        self.solver, self.values, self.whitened, self.wave = solver, values, whitened, wave
        self.phase = (wave.frequency * solver.curve.t + wave.phase) % 1
        self.freedom = solver.curve.freedom
        # A weak prior on the coefficients keeps the curve sane across gaps in phase.
        self.ridge = 1 / (np.ptp(values) + 1e-100) ** 2
        self.blocks: list[Block] = []
        self.best = np.inf

    def learn(self) -> Wave:
        """Add blocks while they pay, and return the wave that they make."""
        self.best, self.blocks = self._extend([], Block(0))
        cost, blocks = self._add_pulse([], self.values)
        if cost < self.best:
            self.best, self.blocks = cost, blocks
        coefficients, residuals = self._solve()
        while self._improve(residuals):
            coefficients, residuals = self._solve()
        table = combine(_columns(self.blocks, PHASES), coefficients)
        return replace(self.wave, table=table, size=1.0)

    def cost(self, chi2: Array | float, blocks: list[Block], more: Any = 0) -> Array:
        """Return the cost of a fit by ``blocks`` and ``more`` further columns."""
        count = sum(block.count for block in blocks) + more
        crowding = self.freedom / np.maximum(self.freedom - count - 2, 1e-3)
        penalty = COEFFICIENT_PENALTY * count * crowding
        pulses = sum(block.width > 0 for block in blocks)
        penalty += PULSE_PENALTY * (pulses - (pulses == len(blocks)) / 2)
        return self.freedom * np.log(np.maximum(chi2, self.solver.exact)) + penalty

    def slack(self, wave: Wave) -> float:
        """Return `Profile.slack`: the larger of the formal error and the scatter among cycles."""
        solver, t = self.solver, self.solver.curve.t
        own = wave.size * wave.columns(t)
        columns = np.hstack([_columns(self.blocks, self.phase), own[:, 1:]])
        covariance = invert(self._gram(columns)[:-1, :-1])
        whitened = solver.detrended(columns)
        influence = products(whitened.T, covariance)
        leverage = np.einsum("ij,ij->i", influence, whitened)
        pulls = influence[:, -1] * solver.detrended(self.values - own[:, 0]) / (1.01 - leverage)
        scatter = np.square(np.bincount(cycle_numbers(t, wave), pulls)).sum()
        return max(1.0, float(np.sqrt(max(covariance[-1, -1], scatter)) / wave.error))

    def _improve(self, residuals: Array) -> bool:
        pulses = [block for block in self.blocks if block.width]
        trials = [self._extend(pulses, Block(0))] if pulses else []
        if len(pulses) < MOST_PULSES:
            trials.append(self._add_pulse(self.blocks, residuals))
        cost, blocks = min(trials)
        if cost > self.best - 0.1:
            return False
        self.best, self.blocks = cost, blocks
        return True

    def _gram(self, columns: Array) -> Array:
        """Return the products of the whitened columns and, last, the data."""
        whitened = np.hstack([self.solver.whiten(columns), self.whitened])
        gram = self.solver.products(whitened, whitened)
        free = np.arange(columns.shape[1])
        gram[free, free] *= 1 + 1e-9
        gram[free, free] += self.ridge
        return gram

    def _solve(self) -> tuple[Array, Array]:
        columns = _columns(self.blocks, self.phase)
        gram = self._gram(columns)
        coefficients = invert(gram[:-1, :-1]) @ gram[:-1, -1]
        return coefficients, self.values - combine(columns, coefficients)

    def _extend(self, fixed: list[Block], block: Block) -> tuple[float, list[Block]]:
        """Choose how many of the block's functions to add to ``fixed``."""
        stride = 1 if block.width else 2
        known = sum(x.count for x in fixed)
        room = MOST_COLUMNS
        if block.width:  # about one function for each point near the pulse's top
            room = min(room, 1 + int(np.square(block._replace(count=1).columns(self.phase)).sum()))
        for most in sorted({min(room, x) for x in (6, 18, MOST_COLUMNS)}):
            gram = self._gram(_columns([*fixed, block._replace(count=most)], self.phase))
            lower = np.linalg.cholesky(gram[:-1, :-1])
            gains = np.cumsum(solve_triangular(lower, gram[:-1, -1], lower=True) ** 2)
            counts = np.arange(stride, most + 1, stride)
            costs = self.cost(gram[-1, -1] - gains[known + counts - 1], [*fixed, block], counts)
            # Stop after two useless steps: a lone high harmonic is more likely another signal.
            best = 0
            for j in range(1, counts.size):
                if costs[j] < costs[best] and j <= best + 2 + best // 2:
                    best = j
            if best + 2 + best // 2 < counts.size:
                break
        return float(costs[best]), [*fixed, block._replace(count=int(counts[best]))]

    def _add_pulse(self, fixed: list[Block], residuals: Array) -> tuple[float, list[Block]]:
        """Add the pulse that the folded residuals call for most."""
        pulses = self._propose(residuals)
        known = sum(x.count for x in fixed)
        columns = _columns([*fixed, *pulses], self.phase)
        squares = columns[:, known:] ** 2
        supported = squares.sum(axis=0) > PULSE_POINTS
        gram = self._gram(columns)
        left = gram[known:, known:]
        if known:
            left = left - gram[known:, :known] @ invert(gram[:known, :known]) @ gram[:known, known:]
        gains = supported * left[:-1, -1] ** 2 / left.diagonal()[:-1]
        strength = gains.max() * self.freedom / max(left[-1, -1], self.solver.exact)
        if strength < PULSE_PENALTY / 2:
            return np.inf, fixed
        pulse = pulses[gains.argmax()]._replace(count=0)
        # Narrower functions, and more of them, resolve the edges of a well-measured eclipse.
        scales = (1.0, 0.5) if strength > 100 else (1.0,)
        return min(self._extend(fixed, pulse._replace(width=pulse.width * x)) for x in scales)

    def _propose(self, residuals: Array) -> list[Block]:
        """Return the best place for a pulse of each width."""
        solver = self.solver
        bins = np.rint(self.phase * _BINS).astype(int) % _BINS
        # Points set aside as outliers count again, in case they are an eclipse.
        weighed = solver.weigh(residuals) * np.sqrt(1 + solver.extra / solver.white)
        folded = np.fft.rfft([np.bincount(bins, x, _BINS) for x in (weighed, 1 / solver.white)])
        kernels = np.exp(-2 * (np.pi * np.outer(WIDTHS, np.arange(folded.shape[1]))) ** 2)
        sums = np.fft.irfft(kernels * folded[0])
        weights = np.fft.irfft(np.sqrt(kernels) * folded[1])
        scores = sums**2 / (abs(weights) + 1e-3 * weights.mean(axis=1, keepdims=True))
        places = scores.argmax(axis=1) / _BINS
        return [Block(1, place, width) for place, width in zip(places, WIDTHS, strict=True)]


def _columns(blocks: list[Block], phase: Array) -> Array:
    return np.hstack([block.columns(phase) for block in blocks])
