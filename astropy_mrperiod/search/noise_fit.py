"""Fit the noise model by restricted maximum likelihood."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..kernels.kalman import combine, products
from ..series import Array
from .curve import Curve
from .noise import FLOOR, Filter, Noise, Term, invert, log_determinant

#: What a term must gain in -2 ln(likelihood) to be kept.
TERM_PENALTY = 4.0
MOST_RED_TERMS = 3
ORDERS = (1, 2, 4)
#: A band needs this many points to get a white level of its own.
BAND_POINTS = 10
_DELTA = 1e-4


class Likelihood:
    """The likelihood of noise models for one set of residuals.

    A level, a slope and the amplitudes of ``columns`` are integrated out.
    """

    def __init__(self, curve: Curve, residuals: Array, columns: Array | None = None) -> None:
        self.curve = curve
        free = [] if columns is None else [columns]
        self.columns = np.column_stack([np.ones(curve.t.size), curve.t, *free, residuals])
        self.freedom = curve.freedom - (self.columns.shape[1] - 3)
        self.has_errors = bool(np.ptp(curve.quoted))
        self.fastest = 3 / float(np.quantile(curve.gaps[curve.gaps > 0], 0.1))

    def grow(self, start: Noise) -> Noise:
        """Improve an adjusted model by changing and adding red terms as the data demand."""
        noise = self._balance_bands(start)
        noise = self._reshape(noise if noise is start else self.adjust(noise))
        for _ in range(MOST_RED_TERMS):
            if sum(not term.frequency for term in noise.terms) >= MOST_RED_TERMS:
                break
            grown = self._grow(noise)
            if grown.cost > noise.cost - 0.5:
                break
            noise = self._reshape(grown)
        return noise

    def adjust(self, start: Noise) -> Noise:
        """Improve ``start`` without adding terms."""
        noise = self._descend(self._prune(self.evaluate(start)[0]))
        while (fewer := self._prune(noise)) is not noise:
            noise = self._descend(fewer)
        return noise

    def with_line(self, noise: Noise, rate: float, frequency: float) -> Noise:
        """Add a wander term of the order that fits better, and adjust the result."""
        trials = (self.with_term(noise, order, rate, frequency) for order in (1, 2))
        return self.adjust(min((self._descend(x, 4) for x in trials), key=_cost))

    def with_term(self, noise: Noise, order: int, rate: float, frequency: float = 0.0) -> Noise:
        """Add a term just strong enough to be measured, and evaluate the result."""
        level = self._level(noise, frequency or rate / 6)
        share = min(3.0, 10 / np.sqrt(min(rate, self.curve.t.size)))
        term = Term(order, 1.0, rate, frequency)
        term = term._replace(variance=share * level / term.power(frequency))
        return self.evaluate(replace(noise, terms=(*noise.terms, term)))[0]

    def evaluate(self, noise: Noise) -> tuple[Noise, Array, Array]:
        """Return ``noise`` with its best scale and cost, the innovations and their log variance."""
        factored = Filter(self.curve, noise.white(self.curve), noise.terms, 1.0)
        whitened = factored.whiten(self.columns)
        gram = products(whitened, whitened)
        surprises = combine(whitened, np.append(-invert(gram[:-1, :-1]) @ gram[:-1, -1], 1))
        chi2, freedom = np.square(surprises).sum(), max(self.freedom, 1)
        scale = max(chi2 / freedom, FLOOR)
        logs = np.log(factored.variance)
        cost = freedom * np.log(scale) + chi2 / scale + logs.sum()
        cost += log_determinant(gram[:-1, :-1]) + TERM_PENALTY * len(noise.terms)
        innovations = surprises * np.sqrt(factored.variance)
        return replace(noise, scale=scale, cost=cost), innovations, logs

    def _prune(self, noise: Noise) -> Noise:
        """Drop terms for as long as one does not pay for itself."""
        trials = (self.evaluate(noise.swapped(i))[0] for i in range(len(noise.terms)))
        best = min([noise, *trials], key=_cost)
        return noise if best is noise else self._prune(best)

    def _grow(self, noise: Noise) -> Noise:
        """Try a new term on a ladder of time scales, and fit the most promising."""
        rungs = int(np.log(self.fastest / 4) / np.log(5)) + 1
        rates = np.geomspace(4, max(self.fastest / 3, 4), max(rungs, 1))
        ladder = min(self.curve.map(partial(self.with_term, noise, 2), rates), key=_cost)
        rate = ladder.terms[-1].rate
        others = self.with_term(noise, 1, rate / 1.5), self.with_term(noise, 4, rate / 1.5)
        best = min(ladder, *others, key=_cost)
        return (
            self._prune(self._descend(best))
            if best.cost < noise.cost + TERM_PENALTY - 1.5
            else noise
        )

    def _reshape(self, noise: Noise) -> Noise:
        """Try a steeper and a shallower fall for each red term."""
        for i in range(len(noise.terms)):
            term = noise.terms[i]
            level, trials = self._level(noise.swapped(i), term.rate / 6), []
            # Hold the power at zero and, roughly, the frequency where it sinks into the rest.
            height = 1 + term.power(0) / level
            for order in () if term.frequency else ORDERS:
                if order in (term.order * 2, term.order / 2):
                    rate = min(term.rate * height ** (0.3 / term.order - 0.3 / order), self.fastest)
                    other = Term(order, 1.0, max(rate, 1.0))
                    other = other._replace(variance=term.power(0) / other.power(0))
                    trials.append(self._descend(noise.swapped(i, other), 3, only=i))
            best = min(trials, key=_cost, default=noise)
            if best is not noise and best.cost < noise.cost + 2:
                noise = min(noise, self._descend(best), key=_cost)
        return noise

    def _level(self, noise: Noise, frequency: float) -> float:
        """Return the spectral density, roughly as the sampling sees it."""
        white = 1 / max(self.curve.t.size, 6 * frequency)
        return white + sum(term.power(frequency) for term in noise.terms)

    def _balance_bands(self, noise: Noise) -> Noise:
        """Scale each band's white level by how far its innovations stray."""
        band = self.curve.band
        counts = np.bincount(band)
        for _ in range(3 if counts.size > 1 else 0):
            noise, innovations, logs = self.evaluate(noise)
            chi2 = np.bincount(band, innovations**2 / np.exp(logs) / noise.scale)
            ratio = np.where(counts >= BAND_POINTS, (chi2 + 4) / (counts + 3), 1)
            bands = noise.bands * ratio
            noise = replace(noise, bands=np.clip(bands / np.median(bands), 1e-6, 1e6))
        return noise

    def _descend(self, noise: Noise, steps: int = 25, only: int | None = None) -> Noise:
        """Minimise the cost by Fisher scoring, over all parameters or those of one term."""
        noise, innovations, logs = self.evaluate(noise)
        values, low, high = self._parameters(noise)
        active = np.arange(values.size)
        if only is not None:
            active = active[self.has_errors + 2 * only :][:2]
        damping = 0.3
        for _ in range(steps if active.size else 0):
            slope, information = self._derivatives(noise, values, active, innovations, logs)
            free = np.where(slope > 0, values[active] > low[active], values[active] < high[active])
            information *= np.outer(free, free)
            step = np.zeros(values.size)
            for _ in range(4):
                step[active] = np.linalg.solve(
                    information + damping * np.eye(free.size), -slope * free
                )
                moved = np.clip(values + step / max(1, abs(step).max() / 3), low, high)
                trial = self.evaluate(self._build(noise, moved))
                if trial[0].cost < noise.cost:
                    break
                damping = 5 * damping + 0.05 * information.diagonal().mean()
            else:
                break
            gain = noise.cost - trial[0].cost
            values, (noise, innovations, logs) = moved, trial
            damping = max(damping / 8, 0.05)
            if gain < 0.25 + logs.size / 15_000:
                break
        return noise

    def _derivatives(
        self, noise: Noise, values: Array, active: Any, innovations: Array, logs: Array
    ) -> tuple[Array, Array]:
        """Return the cost's gradient and expected curvature, by finite differences."""
        weight = np.exp(-logs / 2) * np.sqrt(2 / noise.scale)
        changes = np.empty((2, logs.size, active.size))

        def difference(j: int) -> float:
            moved = values + _DELTA * (np.arange(values.size) == active[j])
            other, other_innovations, other_logs = self.evaluate(self._build(noise, moved))
            changes[0, :, j] = (other_innovations - innovations) * weight
            changes[1, :, j] = other_logs - logs - (other_logs - logs).mean()
            return other.cost - noise.cost

        slope = np.array(self.curve.map(difference, range(active.size))) / _DELTA
        jacobian = changes.reshape(-1, active.size)
        return slope, products(jacobian, jacobian) / _DELTA**2

    def _parameters(self, noise: Noise) -> Array:
        """Return the logarithms of the free parameters, their lower bounds and their upper."""
        rows = [(noise.jitter, 1e-3, 1e3)] if self.has_errors else []
        for term in noise.terms:
            # A wander term keeps its phase for two radians or more, and for under the span.
            fastest = max(np.pi * term.frequency / 2, 2) if term.frequency else self.fastest
            rows += [(term.variance, 1e-8, 1e10), (term.rate, 1.0, fastest)]
        return np.log(np.reshape(rows, (-1, 3)).T)

    def _build(self, noise: Noise, values: Array) -> Noise:
        numbers = iter(np.exp(values))
        jitter = next(numbers) if self.has_errors else noise.jitter
        terms = [x._replace(variance=next(numbers), rate=next(numbers)) for x in noise.terms]
        return replace(noise, jitter=jitter, terms=tuple(terms))


def _cost(noise: Noise) -> float:
    return noise.cost
