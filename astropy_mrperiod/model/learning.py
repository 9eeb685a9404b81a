"""Learn a signal's profile: a Fourier series, plus pulses where it has narrow features."""

from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from .. import priors
from ..kernels.matrices import dot, factor, invert
from ..noise import Solver
from ..series import Array
from ..signals import Block, FourierSeries, Profile, Pulses, Wave
from ..signals.pulsators import pulsator_odds
from ..signals.shape import NARROW, table_size
from .bands import fit_bands
from .curve import Curve
from .design import Design
from .least_squares import Parameters, least_squares
from .trains import with_train
from .waves import fit_waves

MOST_COLUMNS = 48
#: A binary has two eclipses. More pulses than that are another signal, or a multiple of this one.
MOST_PULSES = 2
#: Pulses are tried from this full width at half height, in cycles, down by this factor.
WIDEST, NARROWER = 0.2, 1.9
#: The longest Fourier series cannot follow a pulse under this share of the cycle.
UNRESOLVED = 0.07


class _Fit(NamedTuple):
    blocks: tuple[Block, ...]
    cost: float


def learn_profile(
    curve: Curve, solver: Solver, values: Array, wave: Wave, used: float, most: int = MOST_COLUMNS
) -> Wave:
    """Learn the profile of ``values`` folded near the frequency of ``wave``.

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
        first = self._first_pulse() if brief else self._extend((), Block(0))
        scale = self.solver.scale
        self.ridge *= scale(self._solve(first.blocks)[1]) / scale(self.total)
        first = self._priced(first.blocks) if brief else self._extend((), Block(0))
        fits = [self._grow(first, fresh=not brief)]
        # Eclipses are cheaper as pulses from the start than on top of a long Fourier series.
        sharp = shape.sharpness > 1.8 or first.blocks[0].terms > 8
        if sharp and not brief and self.most == MOST_COLUMNS:
            fits.append(self._grow(_Fit((), np.inf), fresh=True))
        blocks = min(fits, key=attrgetter("cost")).blocks
        if not brief and self._is_comb(blocks):
            blocks = (Block(min(first.blocks[0].terms, 6)),)
        profile, chi2 = self._profile(blocks)
        wave = self.start._replace(profile=profile, size=1.0)
        if self.curve.n_bands == 1 or self.curve.one_size:
            return wave, chi2
        return fit_bands(self.curve, self.solver, self.values, wave)

    @property
    def _is_brief(self) -> bool:
        """Whether the start is a pulse that a series could not replace, with points to show it."""
        shape = self.start.shape
        brief = shape.pulsed and (shape.pulse[1] < UNRESOLVED or self.start.train is not None)
        return brief and self.curve.many and self.most == MOST_COLUMNS

    def _first_pulse(self) -> _Fit:
        shape = self.start.shape
        return _Fit((self._tune((), Block(1, *shape.pulse, shape.exponent)),), np.inf)

    def _priced(self, blocks: tuple[Block, ...]) -> _Fit:
        return _Fit(blocks, self._cost(blocks, self._gains(blocks)))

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
            best = min(trials, key=attrgetter("cost"), default=fit)
            if not best.cost < fit.cost - 0.1:
                return self._detail(fit)
            fit, fresh = best, not best.blocks[-1].width

    def _detail(self, fit: _Fit) -> _Fit:
        """Tune each pulse beside the other blocks, and give it Hermite terms if they pay."""
        for pulse in [x for x in fit.blocks if x.width]:
            others = tuple(x for x in fit.blocks if x is not pulse)
            tuned = self._extend(others, self._tune(others, pulse) if others else pulse)
            fit = min(fit, tuned, key=attrgetter("cost"))
        if any(x.terms > 4 for x in fit.blocks if x.width):
            pulses = tuple(x for x in fit.blocks if x.width)
            fit = min(fit, self._extend(pulses, Block(0)), key=attrgetter("cost"))
        return fit

    def _gram(self, blocks: tuple[Block, ...], new: int = 1) -> Array:
        gram = self.design.gram(blocks, new)
        # A pulse's Hermite terms are small, or they would spike between its points.
        fine = np.concatenate([(np.arange(x.terms) >= 4) & (x.width > 0) for x in blocks])
        np.einsum("ii->i", gram)[:-1] += self.ridge * (1 + 100 * fine)
        return gram

    def _gains(self, blocks: tuple[Block, ...]) -> Array:
        """Return the Δχ² that each column adds to those before it."""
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
        fitted = np.delete(gains, gains.argmax()) if pulses else gains[2:]
        return fixed + priors.COEFFICIENT * fitted.size, np.append(fitted, shapes)

    def _cost(self, blocks: tuple[Block, ...], gains: Array) -> float:
        fixed, fitted = self._price(blocks, gains)
        chi2, used = max(self.total - gains.sum(), 0), self.used + fitted.size + 2
        if used > self.solver.freedom / 2 and fitted.size:
            return np.inf
        occam = np.log1p(fitted / self.solver.scale(chi2, used)).sum()
        crowding = priors.CROWDING * fitted.size**2 / self.curve.t.size
        return float(self.solver.cost(chi2, used) + fixed + occam + crowding)

    def _solve(self, blocks: tuple[Block, ...]) -> tuple[Array, float]:
        """Return the coefficients, and the chi-square that they leave."""
        if not blocks:
            return np.empty(0), self.total
        gram = self._gram(blocks)
        coefficients = invert(gram[:-1, :-1]) @ gram[:-1, -1]
        return coefficients, max(self.total - dot(coefficients, gram[:-1, -1]), 0)

    def _profile(self, blocks: tuple[Block, ...]) -> tuple[Profile, float]:
        """Return the profile that these blocks make, and the chi-square that it leaves."""
        coefficients, chi2 = self._solve(blocks)
        gains, terms = self._gains(blocks), [x.terms for x in blocks]
        cost, fitted = self._price(blocks, gains)
        shares = fitted / (gains.sum() + 1e-300)
        if any(x.width for x in blocks):
            narrow = np.repeat([0 < x.width < NARROW for x in blocks], terms)
            pulsed = bool(gains[narrow].sum() > gains.sum() / 2)
            parts = tuple(np.split(coefficients, np.cumsum(terms)[:-1]))
            return Pulses(blocks, parts, cost=cost, shares=shares, pulsed=pulsed), chi2
        if coefficients.size > 2:
            harmonics = coefficients.view(complex).conj() / np.arange(1, terms[0] // 2 + 1)
            cost -= 2 * np.log((1 + pulsator_odds(harmonics).sum()) * (1 - priors.PULSATOR_SHARE))
        return FourierSeries(coefficients, cost=cost, shares=shares), chi2

    def _extend(self, fixed: tuple[Block, ...], block: Block) -> _Fit:
        """Choose how many of the block's functions to add to ``fixed``."""
        known, room = sum(x.terms for x in fixed), self.most
        if block.width:  # about one function for each point near the pulse's top
            room = min(room, 1 + int(self.design.points(block)))
        best = _Fit((*fixed, block._replace(terms=1 if block.width else 2)), np.inf)
        for most in sorted({min(room, x) for x in (8, 20, MOST_COLUMNS)}):
            gains = self._gains((*fixed, block._replace(terms=most)))
            # The Hermite functions of a pulse depend on their number, so it takes all or none.
            counts = [1, most][: 1 + (most > 3)]
            if not block.width:
                counts = list(range(best.blocks[-1].terms, most + 1, 2))
            for count in counts:
                # A single high harmonic is more likely another signal.
                if not block.width and count > 1.5 * best.blocks[-1].terms + 3:
                    return best
                blocks = (*fixed, block._replace(terms=count))
                trial = _Fit(blocks, self._cost(blocks, gains[: known + count]))
                best = min(best, trial, key=attrgetter("cost"))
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
        return self._priced((*fixed, self._tune(fixed, pulses[gains.argmax()])))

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
        """Fit a pulse's centre, width and exponent."""

        def build(numbers: Array, terms: int) -> Block:
            return Block(terms, numbers[0], *np.exp(numbers[1:]).tolist())

        def linearise(numbers: Array, *_: Any) -> tuple[Array, Array]:
            trial = build(numbers[0], 4)
            gram = self._gram((*fixed, trial))
            supported = self.design.points(trial) > priors.PULSE_POINTS
            return gram[None, :-1, :-1], gram[None, :-1, -1] * supported

        known = sum(x.terms for x in fixed)
        parameters = Parameters(
            start=np.array([[pulse.centre, *np.log(pulse[2:])]]),
            owners=np.minimum(np.arange(known + 4), known),
            longest_step=np.array([0.3 * pulse.width, 0.5, 0.6]),
            lower=np.array([-np.inf, np.log(self.widths[-1] / 2), np.log(1.3)]),
            upper=np.array([np.inf, np.log(2 * WIDEST), np.log(12)]),
            centres=np.log(priors.USUAL_EXPONENT),
            spreads=np.array([np.inf, np.inf, priors.FLATNESS]),
        )
        scale = self.solver.scale
        best = least_squares(linearise, parameters, lambda x: scale(self.total - x), 7, 1)
        return build(best.parameters[0], 1)
