"""Learn a signal's shape: a Fourier series, plus pulses where it has narrow features."""

from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from .. import priors
from ..kernels.matrices import dot, factor, invert
from ..noise import Solver
from ..series import Array
from .bands import fit_bands
from .blocks import Block, Design
from .curve import Curve
from .events import with_train
from .pulsators import likeness
from .waves import NARROW, Shape, Wave, fit_waves, table_size

MOST_COLUMNS = 48
#: A binary has two eclipses. More pulses than that are another signal, or a multiple of this one.
MOST_PULSES = 2
#: Pulses are tried from this full width at half height, in cycles, down by this factor.
WIDEST, NARROWER = 0.2, 1.9
#: The longest Fourier series cannot follow a pulse under this share of the cycle.
UNRESOLVED = 0.07


class _Fit(NamedTuple):
    blocks: tuple[Block, ...]
    score: float


def learn_shape(
    curve: Curve, solver: Solver, values: Array, wave: Wave, used: float, most: int = MOST_COLUMNS
) -> Wave:
    """Learn the shape of ``values`` folded near the frequency of ``wave``.

    ``used`` parameters have gone to other signals, and a series may have ``most`` terms.
    """
    for _ in range(5):
        old = wave.train
        if old:  # what the events' own shapes have in common belongs in the profile
            wave = wave._replace(train=old.without_bumps())
        wave, chi2 = _Learner(curve, solver, values, wave, used, most).wave()
        (wave,), (gain,) = fit_waves(curve, solver, values, [wave], 4, joint=True)
        gain = (chi2 - solver.chi2(values) + gain) / solver.scale(chi2)
        wave = with_train(curve, solver, values, wave, used)
        # A better frequency, or events that now line up, can bring out a finer shape.
        if not (wave.train.differs(old) if wave.train else gain > 8):
            break
    return wave


@lru_cache(4)
def _kernels(*widths: float) -> Array:
    """Return the transforms of Gaussians of these widths, on bins that resolve the narrowest."""
    numbers = np.arange(table_size(widths[-1]) // 8 + 1)
    return np.exp(-((np.pi * np.outer(widths, numbers)) ** 2) / np.log(16))


class _Learner:
    """Greedy choice of blocks at one frequency."""

    def __init__(
        self, curve: Curve, solver: Solver, values: Array, wave: Wave, used: float, most: int
    ) -> None:
        self.curve, self.solver, self.values, self.start = curve, solver, values, wave
        self.used, self.most = used + 1, most
        self.design = Design(curve, solver, values, wave)
        self.total = dot(self.design.data[:, 0], self.design.data[:, 0])
        # A weak prior on the coefficients keeps the curve sane across gaps in phase.
        extent = np.ptp(solver.levelled(values))
        self.ridge = solver.scale(self.total) / (extent + 1e-100) ** 2
        # Below the usual widths, a pulse must be resolved, or it would fit single points.
        narrowest = max(wave.shape.duty, 3 * curve.cadence * wave.frequency)
        count = max(7, 2 + int(np.log(WIDEST / narrowest) / np.log(NARROWER)))
        self.widths = WIDEST / NARROWER ** np.arange(count)

    def wave(self) -> tuple[Wave, float]:
        """Add blocks while they pay, and return the wave that they make and its chi-square."""
        shape, brief = self.start.shape, self._is_brief
        first = self._own_pulse() if brief else self._extend((), Block(0))
        scale = self.solver.scale
        self.ridge *= scale(self._solve(first.blocks)[1]) / scale(self.total)
        first = self._scored(first.blocks) if brief else self._extend((), Block(0))
        fits = [self._grow(first, fresh=not brief)]
        # Eclipses are cheaper as pulses from the start than on top of a long Fourier series.
        sharp = shape.sharpness > 1.8 or first.blocks[0].terms > 8
        if sharp and not brief and self.most == MOST_COLUMNS:
            fits.append(self._grow(_Fit((), np.inf), fresh=True))
        blocks = min(fits, key=attrgetter("score")).blocks
        if not brief and self._is_comb(blocks):
            blocks = (Block(min(first.blocks[0].terms, 6)),)
        shape, chi2 = self._shape(blocks)
        wave = self.start._replace(shape=shape, size=1.0)
        if self.curve.n_bands == 1:
            return wave, chi2
        return fit_bands(self.curve, self.solver, self.values, wave)

    @property
    def _is_brief(self) -> bool:
        """Whether the start is a pulse that a series could not replace, with points to show it."""
        shape = self.start.shape
        brief = shape.pulsed and (shape.pulse[1] < UNRESOLVED or self.start.train is not None)
        return brief and self.curve.many and self.most == MOST_COLUMNS

    def _own_pulse(self) -> _Fit:
        shape = self.start.shape
        return _Fit((self._tune((), Block(1, *shape.pulse, shape.exponent)),), np.inf)

    def _scored(self, blocks: tuple[Block, ...]) -> _Fit:
        return _Fit(blocks, self._score(blocks, self._gains(blocks)))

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

    def _grow(self, fit: _Fit, fresh: bool) -> _Fit:
        """Add pulses, and choose the Fourier series anew unless it is ``fresh`` for them."""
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

    def _gram(self, blocks: tuple[Block, ...], new: int = 1) -> Array:
        gram = self.design.gram(blocks, new)
        # A pulse's Hermite terms are small, or they would spike between its points.
        fine = np.concatenate([(np.arange(x.terms) >= 4) & (x.width > 0) for x in blocks])
        np.einsum("ii->i", gram)[:-1] += self.ridge * (1 + 100 * fine)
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
        crowding = priors.CROWDING * own.size**2 / self.curve.t.size
        return float(self.solver.cost(chi2, used) + fixed + occam + crowding)

    def _solve(self, blocks: tuple[Block, ...]) -> tuple[Array, float]:
        """Return the coefficients, and the chi-square that they leave."""
        if not blocks:
            return np.empty(0), self.total
        gram = self._gram(blocks)
        coefficients = invert(gram[:-1, :-1]) @ gram[:-1, -1]
        return coefficients, max(self.total - dot(coefficients, gram[:-1, -1]), 0)

    def _shape(self, blocks: tuple[Block, ...]) -> tuple[Shape, float]:
        coefficients, chi2 = self._solve(blocks)
        gains = self._gains(blocks)
        fixed, own = self._price(blocks, gains)
        table = self.design.table(
            blocks, coefficients, max(table_size(x.width or 1) for x in blocks)
        )
        narrow = np.repeat([0 < x.width < NARROW for x in blocks], [x.terms for x in blocks])
        pulsed = bool(gains[narrow].sum() > gains.sum() / 2)
        if len(blocks) == 1 and not blocks[0].width and blocks[0].terms > 2:
            odds = likeness(np.fft.rfft(table)[1:]).sum()
            fixed -= 2 * np.log((1 + odds) * (1 - priors.PULSATOR_SHARE))
        shape = Shape(table, fixed, own / (gains.sum() + 1e-300), pulsed=pulsed)
        return shape, chi2

    def _extend(self, fixed: tuple[Block, ...], block: Block) -> _Fit:
        """Choose how many of the block's functions to add to ``fixed``."""
        known, room = sum(x.terms for x in fixed), self.most
        if block.width:  # about one function for each point near the pulse's top
            room = min(room, 1 + int(self.design.points(block)))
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
        solver, design, (coefficients, chi2) = self.solver, self.design, self._solve(fixed)
        pulses = self._propose(self.values - design.fitted(fixed, coefficients))
        supported = np.array([design.points(x) > priors.PULSE_POINTS for x in pulses])
        known, gram = sum(x.terms for x in fixed), self._gram((*fixed, *pulses), len(pulses))
        left = gram[known:, known:]
        if known:
            left = left - gram[known:, :known] @ invert(gram[:known, :known]) @ gram[:known, known:]
        gains = supported * left[:-1, -1] ** 2 / left.diagonal()[:-1]
        if gains.max() <= 0.7 * priors.PULSE * solver.scale(chi2) * bool(fixed):
            return _Fit(fixed, np.inf)
        return self._scored((*fixed, self._tune(fixed, pulses[gains.argmax()])))

    def _propose(self, residuals: Array) -> list[Block]:
        """Return the best place for a pulse of each width."""
        solver, kernels = self.solver, _kernels(*self.widths)
        count = 2 * kernels.shape[1] - 2
        bins = np.rint(self.design.phase * count).astype(int) % count
        # Points set aside as outliers count again, in case they are an eclipse.
        weighed = solver.weigh(residuals) * np.sqrt(1 + solver.noise.extra / solver.white)
        folded = np.fft.rfft([np.bincount(bins, x, count) for x in (weighed, 1 / solver.white)])
        sums = np.fft.irfft(kernels * folded[0])
        weights = np.fft.irfft(np.sqrt(kernels) * folded[1])
        scores = sums**2 / (abs(weights) + 1e-3 * weights.mean(axis=1, keepdims=True))
        places = scores.argmax(axis=1) / count
        return [Block(1, place, width) for place, width in zip(places, self.widths, strict=True)]

    def _tune(self, fixed: tuple[Block, ...], pulse: Block) -> Block:
        """Fit a pulse's centre, width and exponent by Gauss-Newton."""
        best, least, step = pulse, np.inf, np.zeros(3)
        for _ in range(8):
            gram = self._gram((*fixed, pulse._replace(terms=4)))
            heights = invert(gram[:-4, :-4]) @ gram[:-4, -1]
            chi2 = max(self.total - dot(heights, gram[:-4, -1]), 0)
            scale, away = self.solver.scale(chi2), np.log(pulse.exponent / priors.USUAL_EXPONENT)
            cost = self.solver.cost(chi2) + (away / priors.FLATNESS) ** 2
            if cost < least and self.design.points(pulse) > priors.PULSE_POINTS:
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
            lowest = self.widths[-1] / 2, 1.3
            width, exponent = np.clip(best[2:] * np.exp(step[1:]), lowest, [2 * WIDEST, 12])
            pulse = Block(1, best.centre + step[0], width, exponent)
        return best
