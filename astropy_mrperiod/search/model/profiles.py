"""Learn a signal's shape: a Fourier series, plus pulses where it has narrow features."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ... import priors
from ...kernels.matrices import combine, dot, factor, invert
from ...kernels.profiles import fourier_basis, pulse_basis
from ...noise import Solver
from ...series import Array
from .curve import Curve
from .pulsators import likeness
from .waves import NARROW, PHASES, Shape, Wave, polish

#: A pulse must hold this many points at full height, or it is an outlier.
PULSE_POINTS = 1.5
MOST_COLUMNS = 48
#: A binary has two eclipses. More pulses than that are another signal, or a multiple of this one.
MOST_PULSES = 2
#: Full widths at half height of the pulses tried, in cycles.
WIDTHS = 0.2 / 1.9 ** np.arange(7)
_BINS = 1024
_KERNELS = np.exp(-((np.pi * np.outer(WIDTHS, np.arange(_BINS // 2 + 1))) ** 2) / np.log(16))


class Block(NamedTuple):
    """The first ``terms`` functions of a Fourier series or, given a width, of a pulse's."""

    terms: int
    centre: float = 0.0
    width: float = 0.0
    exponent: float = priors.USUAL_EXPONENT

    def columns(self, phase: Array) -> Array:
        """Evaluate the functions."""
        out = np.zeros((phase.size, self.terms))
        if self.width:
            pulse_basis(phase, *map(float, self[1:]), out)
        else:
            fourier_basis(phase, out)
        return out


class _Fit(NamedTuple):
    blocks: tuple[Block, ...]
    score: float


def learn(
    curve: Curve, solver: Solver, values: Array, wave: Wave, used: float, most: int = MOST_COLUMNS
) -> Wave:
    """Learn the shape of ``values`` folded near the frequency of ``wave``.

    ``used`` parameters have gone to other signals, and a series may have ``most`` terms.
    """
    for _ in range(5):
        learner = _Learner(curve, solver, values, wave, used, most)
        wave, chi2 = learner.wave()
        (wave,), (gain,) = polish(curve, solver, values, [wave], 4, joint=True)
        # A better frequency can bring out a finer shape.
        if chi2 - (learner.total - gain) < 8 * solver.scale(chi2):
            break
    return wave


class _Learner:
    """Greedy choice of blocks at one frequency."""

    def __init__(
        self, curve: Curve, solver: Solver, values: Array, wave: Wave, used: float, most: int
    ) -> None:
        self.curve, self.solver, self.values, self.start = curve, solver, values, wave
        self.used, self.most = used + 1, most
        self.phase = wave.cycles(curve.t)
        self.phase -= np.floor(self.phase)
        self.bands = wave.shape.bands
        self.data = solver.detrended(values)[:, None]
        self.total = float(np.square(self.data).sum())
        # A weak prior on the coefficients keeps the curve sane across gaps in phase.
        self.ridge = solver.scale(self.total) / (np.ptp(solver.levelled(values)) + 1e-100) ** 2
        self._whitened: dict[Block, Array] = {}
        self._grams: dict[tuple[Block, ...], Array] = {}

    def wave(self) -> tuple[Wave, float]:
        """Add blocks while they pay, and return the wave that they make and its chi-square."""
        smooth = self._extend((), Block(0))
        self.ridge *= self.solver.scale(self._solve(smooth.blocks)[2]) / self.solver.scale(
            self.total
        )
        smooth = self._extend((), Block(0))
        fits = [self._grow(smooth)]
        # Eclipses are cheaper as pulses from the start than on top of a long Fourier series.
        if self.start.shape.sharpness > 1.8 or smooth.blocks[0].terms > 8:
            fits.append(self._grow(_Fit((), np.inf)))
        blocks = min(fits, key=attrgetter("score")).blocks
        if self._is_comb(blocks):
            blocks = (Block(min(smooth.blocks[0].terms, 6)),)
        shape, chi2 = self._shape(blocks)
        return self.start._replace(shape=shape, size=1.0), chi2

    def _is_comb(self, blocks: tuple[Block, ...]) -> bool:
        """Return whether a wave's pulses are two of many alike, and so a signal of their own."""
        series = [x for x in blocks if not x.width]
        # Pulses on a long series only trim the corners of a shape that is sharp already.
        if len(blocks) <= MOST_PULSES or series[0].terms > MOST_COLUMNS / 2:
            return False
        pulses = [x._replace(terms=1) for x in blocks if x.width]
        more = self._add_pulse((*series, *sorted(pulses, key=attrgetter("width")))).blocks
        if len(more) == len(blocks):
            return False
        *_, first, second, third = self._gains(more)
        return bool(third > 0.2 * max(first, second))

    def _grow(self, fit: _Fit) -> _Fit:
        fresh = True  # whether the Fourier series suits the pulses
        while True:
            pulses = tuple(x for x in fit.blocks if x.width)
            trials = [] if fresh else [self._extend(pulses, Block(0))]
            if len(pulses) < MOST_PULSES and self.most == MOST_COLUMNS:
                trials.append(self._add_pulse(fit.blocks))
            best = min(trials, key=attrgetter("score"), default=fit)
            if not best.score < fit.score - 0.1:
                return self._detail(fit)
            fit, fresh = best, not best.blocks[-1].width

    def _detail(self, fit: _Fit) -> _Fit:
        """Tune each pulse beside the other blocks, and give it Hermite terms if they pay."""
        for pulse in [x for x in fit.blocks if x.width]:
            others = tuple(x for x in fit.blocks if x is not pulse)
            tuned = self._extend(others, self._tune(others, pulse) if others else pulse)
            fit = min(fit, tuned, key=attrgetter("score"))
        if any(x.terms > 4 for x in fit.blocks if x.width):
            pulses = tuple(x for x in fit.blocks if x.width)
            fit = min(fit, self._extend(pulses, Block(0)), key=attrgetter("score"))
        return fit

    def _columns(self, block: Block) -> Array:
        columns = block.columns(self.phase)
        return columns if self.bands is None else columns * self.bands[self.curve.band, None]

    def _gram(self, blocks: tuple[Block, ...]) -> Array:
        """Return the products of the whitened columns and, last, the data."""
        if blocks not in self._grams:
            for block in set(blocks) - self._whitened.keys():
                self._whitened[block] = self.solver.whiten(self._columns(block))
            whitened = np.hstack([*(self._whitened[x] for x in blocks), self.data])
            self._grams[blocks] = self.solver.products(whitened, whitened)
        gram = self._grams[blocks].copy()
        np.einsum("ii->i", gram)[:-1] += self.ridge
        return gram

    def _gains(self, blocks: tuple[Block, ...]) -> Array:
        """Return the fall in chi-square that each column adds to those before it."""
        gram = self._gram(blocks)
        gram[-1, -1] *= 2
        np.einsum("ii->i", gram)[:] *= 1 + 1e-9
        return factor(gram)[-1, :-1] ** 2

    def _price(self, blocks: tuple[Block, ...], gains: Array) -> tuple[float, Array]:
        """Return the fixed cost and the gains of the coefficients, but for a size and a phase."""
        pulses = [x for x in blocks if x.width]
        if not pulses and gains.size == 2:
            return -2 * np.log(priors.SINUSOID), gains[:0]
        fixed = priors.LEARNT + priors.PULSE * max(len(pulses) - 1, 0)
        fixed += priors.PULSE / 2 * (0 < len(pulses) < len(blocks))
        shapes, first = [], 0
        for block in blocks:
            if block.width and block.terms == 1:  # its width and exponent were fitted
                shapes += [0.3 * gains[first], 0.02 * gains[first]]
            first += block.terms
        own = np.delete(gains, gains.argmax()) if pulses else gains[2:]
        return fixed + priors.COEFFICIENT * own.size, np.append(own, shapes)

    def _score(self, blocks: tuple[Block, ...], gains: Array) -> float:
        fixed, own = self._price(blocks, gains)
        chi2, used = max(self.total - gains.sum(), 0), self.used + own.size + 2
        if used > self.solver.freedom / 2 and own.size:
            return np.inf
        occam = np.log1p(own / self.solver.scale(chi2, used)).sum()
        crowding = priors.CROWDING * own.size**2 / self.phase.size
        return float(self.solver.cost(chi2, used) + fixed + occam + crowding)

    def _solve(self, blocks: tuple[Block, ...]) -> tuple[Array, Array, float]:
        """Return the coefficients, the residuals and their chi-square."""
        if not blocks:
            return np.empty(0), self.values, self.total
        gram = self._gram(blocks)
        coefficients = invert(gram[:-1, :-1]) @ gram[:-1, -1]
        fitted = combine(np.hstack([self._columns(x) for x in blocks]), coefficients)
        return (
            coefficients,
            self.values - fitted,
            max(self.total - dot(coefficients, gram[:-1, -1]), 0),
        )

    def _shape(self, blocks: tuple[Block, ...]) -> tuple[Shape, float]:
        coefficients, _, chi2 = self._solve(blocks)
        gains = self._gains(blocks)
        fixed, own = self._price(blocks, gains)
        table = combine(np.hstack([x.columns(PHASES) for x in blocks]), coefficients)
        narrow = np.repeat([0 < x.width < NARROW for x in blocks], [x.terms for x in blocks])
        pulsed = bool(gains[narrow].sum() > gains.sum() / 2)
        if len(blocks) == 1 and not blocks[0].width and blocks[0].terms > 2:
            odds = likeness(np.fft.rfft(table)[1:]).sum()
            fixed -= 2 * np.log((1 + odds) * (1 - priors.PULSATOR_SHARE))
        shape = Shape(table, fixed, own / (gains.sum() + 1e-300), pulsed=pulsed)
        if self.curve.n_bands == 1:
            return shape, chi2
        return self._by_band(shape, chi2)

    def _by_band(self, shape: Shape, chi2: float) -> tuple[Shape, float]:
        """Give the shape a size of its own in each band, if that pays."""
        curve, solver = self.curve, self.solver
        own = self.start._replace(shape=shape, size=1.0).on(curve)
        columns = solver.whiten(own[:, None] * (curve.band[:, None] == range(curve.n_bands)))
        gram, overlap = solver.products(columns, columns), solver.products(columns, self.data)[:, 0]
        common, scale = overlap.sum() / (gram.sum() + 1e-300), solver.scale(chi2)
        prior = (np.eye(curve.n_bands) - 1 / curve.n_bands) / priors.BAND_SIZES**2
        stiffness = scale * prior / (common**2 + 1e-100)
        sizes = invert(gram + stiffness) @ overlap
        gain = sizes @ overlap - common * overlap.sum()
        shares = np.linalg.eigvalsh(prior @ gram @ prior)[1:].clip(0) * priors.BAND_SIZES**6
        shares *= common**2
        if gain / scale < np.log1p(shares / scale).sum() - priors.COEFFICIENT:
            return shape, chi2
        cost = shape.cost + sizes @ stiffness @ sizes / scale
        shares = np.append(shape.shares, shares / (sizes @ overlap + 1e-300))
        return Shape(shape.table, cost, shares, sizes, shape.pulsed), min(
            chi2, self.total - dot(sizes, overlap)
        )

    def _extend(self, fixed: tuple[Block, ...], block: Block) -> _Fit:
        """Choose how many of the block's functions to add to ``fixed``."""
        known, room = sum(x.terms for x in fixed), self.most
        if block.width:  # about one function for each point near the pulse's top
            room = min(room, 1 + int(np.square(block._replace(terms=1).columns(self.phase)).sum()))
        best = _Fit((*fixed, block._replace(terms=1 if block.width else 2)), np.inf)
        for most in sorted({min(room, x) for x in (8, 20, MOST_COLUMNS)}):
            gains = self._gains((*fixed, block._replace(terms=most)))
            # The Hermite functions of a pulse depend on their number, so it takes all or none.
            counts = [1, most] if block.width else range(best.blocks[-1].terms, most + 1, 2)
            for count in counts:
                # A lone high harmonic is more likely another signal.
                if not block.width and count > 1.5 * best.blocks[-1].terms + 3:
                    return best
                blocks = (*fixed, block._replace(terms=count))
                trial = _Fit(blocks, self._score(blocks, gains[: known + count]))
                best = min(best, trial, key=attrgetter("score"))
            if block.width and gains[known + 1 :].sum() < 2 * most * self.solver.scale(
                self.total - gains.sum()
            ):
                break
        return best

    def _add_pulse(self, fixed: tuple[Block, ...]) -> _Fit:
        """Add the pulse that the folded residuals call for most."""
        _, residuals, chi2 = self._solve(fixed)
        solver, pulses = self.solver, self._propose(residuals)
        columns = np.hstack([self._columns(x) for x in pulses])
        supported = np.square(columns).sum(axis=0) > PULSE_POINTS
        self._whitened.update(zip(pulses, solver.whiten(columns).T[..., None], strict=True))
        known, gram = sum(x.terms for x in fixed), self._gram((*fixed, *pulses))
        left = gram[known:, known:]
        if known:
            left = left - gram[known:, :known] @ invert(gram[:known, :known]) @ gram[:known, known:]
        gains = supported * left[:-1, -1] ** 2 / left.diagonal()[:-1]
        if gains.max() <= 0.7 * priors.PULSE * solver.scale(chi2) * bool(fixed):
            return _Fit(fixed, np.inf)
        blocks = (*fixed, self._tune(fixed, pulses[gains.argmax()]))
        return _Fit(blocks, self._score(blocks, self._gains(blocks)))

    def _propose(self, residuals: Array) -> list[Block]:
        """Return the best place for a pulse of each width."""
        solver = self.solver
        bins = np.rint(self.phase * _BINS).astype(int) % _BINS
        # Points set aside as outliers count again, in case they are an eclipse.
        weighed = solver.weigh(residuals) * np.sqrt(1 + solver.noise.extra / solver.white)
        folded = np.fft.rfft([np.bincount(bins, x, _BINS) for x in (weighed, 1 / solver.white)])
        sums = np.fft.irfft(_KERNELS * folded[0])
        weights = np.fft.irfft(np.sqrt(_KERNELS) * folded[1])
        scores = sums**2 / (abs(weights) + 1e-3 * weights.mean(axis=1, keepdims=True))
        places = scores.argmax(axis=1) / _BINS
        return [Block(1, place, width) for place, width in zip(places, WIDTHS, strict=True)]

    def _tune(self, fixed: tuple[Block, ...], pulse: Block) -> Block:
        """Fit a pulse's centre, width and exponent by Gauss-Newton."""
        best, least, step = pulse, np.inf, np.zeros(3)
        for _ in range(8):
            gram = self._gram((*fixed, pulse._replace(terms=4)))
            self._whitened.pop(pulse._replace(terms=4), None)
            heights = invert(gram[:-4, :-4]) @ gram[:-4, -1]
            chi2 = max(self.total - dot(heights, gram[:-4, -1]), 0)
            scale, away = self.solver.scale(chi2), np.log(pulse.exponent / priors.USUAL_EXPONENT)
            cost = self.solver.cost(chi2) + (away / priors.FLATNESS) ** 2
            if cost < least and np.square(self._columns(pulse)).sum() > PULSE_POINTS:
                best, fall, least = pulse, least - cost, cost
                if fall < 1:
                    break
                # The exponent has its prior, and the other two are damped where points are few.
                ridge = (
                    scale
                    / (heights[-1] ** 2 + 1e-100)
                    / np.square([pulse.width, 1, priors.FLATNESS])
                )
                np.einsum("ii->i", gram)[-4:-1] += ridge
                gram[-2, -1] -= ridge[-1] * away * heights[-1]
                step = (invert(gram[:-1, :-1]) @ gram[:-1, -1])[-3:] / (heights[-1] or 1)
                step /= max(1, *(abs(step) / [0.3 * pulse.width, 0.5, 0.6]))
            elif cost < least + 1:
                break
            else:
                step /= 3
            width, exponent = np.clip(best[2:] * np.exp(step[1:]), [0.002, 1.3], [0.4, 12])
            pulse = Block(1, best.centre + step[0], width, exponent)
        return best
