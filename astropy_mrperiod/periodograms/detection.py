"""Find the significant peaks of a periodogram: take out the clearest, and look again.

An alias, a sidelobe or a beat with the cadence goes when the wave that causes it is subtracted,
and so does the wave's share in the fitted noise. Frequencies count cycles over the span, and a
peak's *surprise* is −ln of how many as high noise would give.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..noise import fit_noise
from ..series import Array, Series
from .background import Background
from .methods import Method, explained
from .nulls import fit_null, standardised
from .peaks import BAND_REACH, HIGHEST_MULTIPLE, summits
from .waves import (
    FEWEST_CYCLES,
    MOST_HARMONICS,
    SLOWER,
    Fitter,
    Sampling,
    Wave,
    harmonic_columns,
    reach,
)

#: Each round fits the noise and computes the periodogram afresh.
ROUNDS = 3
#: The most waves that are subtracted, and the most of them that may well be noise.
MOST_WAVES, MOST_DOUBTFUL = 20, 8
#: Further below its band than this, CLEAN of a plane shows its own errors more than the data.
BELOW_BAND = 0.5
#: Peaks of each plane that are followed through a round.
FOLLOWED = 30
#: A wave with this surprise, a chance of 1 %, calls for another round.
CLEAR = -np.log(0.01)
#: So does one that took this share of the variance: another as strong may hide it in the noise.
LARGE = 0.25
#: What is left within this many cycles of a wave is the wave's own change of size or phase.
NEAR = 1.5
#: So is what is left where the spectral window copies this much of it.
COPIED = 0.5
#: The slowest harmonics that the fit of the noise allows for exactly.
INTEGRATED = 6
#: Harmonics fitted with the wild points set aside. More would follow the tails of flares.
ROBUST = 8
#: Two waves may be harmonics of a period up to this many times that of the first.
MOST_JOINED = 4
#: The noise's law is not known further out than this chance. Beyond it the stronger comes first.
SMALLEST_CHANCE = 1e-12


@dataclass(eq=False)
class Signal:
    """A wave, and the planes' power before it was subtracted."""

    wave: Wave
    peaks: Array  #: The frequencies of the peaks that led to it.
    cycles: Array = field(init=False)  #: The wave's harmonics, and then the peaks.
    variance: Array = field(init=False)  #: The power there in each plane, as a variance.
    ceiling: float = field(init=False)  #: The most surprise that its likelihood allows.
    #: The factor by which the fitted noise is lower without it, beyond its degrees of freedom.
    relief: float = 1.0
    echo: bool = False  #: Whether it is only what an earlier wave left.


class Row(NamedTuple):
    """A period that passes. Planes count from 0."""

    cycles: float
    false_alarm: float
    plane: int  #: Where it is strongest.
    planes: list[int]
    ratios: set[Fraction]  #: The frequencies of its peaks, as ratios to its own.


class Detection:
    """The periods in the planes of ``series``, down to a chance of ``false_alarm``.

    ``expand`` turns curves into curves × planes, and ``bands`` holds their periods in spans.
    """

    def __init__(
        self,
        series: Series,
        method: Method,
        expand: Callable[[Array], Array],
        grid: Array,
        bands: Array,
        noise: str,
        false_alarm: float,
    ) -> None:
        self._series, self._method, self._grid, self._red = series, method, grid, noise == "red"
        tops = np.minimum(BAND_REACH / np.maximum(bands[:, 0], 1e-300), grid[-1])
        # A fold sees a slow pulse in the plane of its width. A Fourier peak needs its own band.
        bottoms = np.append(BELOW_BAND / bands[:-1, 1], 0) * method.is_fourier
        #: The first plane that is searched, from 0. Other attributes count planes from there.
        self.first = first = int(np.argmax(bottoms < tops))
        self._tops, self._bottoms = tops[first:], bottoms[first:]
        self._left, unit = standardised(series)
        self._expand = lambda curves: expand(unit * curves)[:, first:]
        self._sampling = Sampling(series, grid[-1])
        self._solver = fit_null(series, self._left, noise)
        self._chi2, self._earlier = self._solver.chi2(self._left), self._solver.noise.terms
        self.needed = -math.log(-math.log1p(-false_alarm)) if false_alarm < 1 else -math.inf
        self.signals: list[Signal] = []
        self._failed: list[Signal] = []
        self._taken = 0
        for _ in range(ROUNDS):
            again = self._take_strongest()
            again |= self._take_peaks(CLEAR, MOST_WAVES)
            #: Whether the search stopped at its limit, not for want of peaks.
            self.is_full = self._taken >= MOST_WAVES
            if not again or self.is_full:
                break
        # Among few points, the highest peaks of noise hold much of its variance.
        while standing := [x for x in self.signals if x not in self._failed]:
            weakest = min(standing, key=self._surprise)
            if self._surprise(weakest) >= CLEAR:
                break
            self._failed.append(weakest)
        if self.needed < CLEAR and not self.is_full:
            self._take_peaks(self.needed, self._taken + MOST_DOUBTFUL)

    def rows(self) -> list[Row]:
        """Return the periods on the grid that pass, the least likely to be noise first."""
        low, high = max(self._grid[0] - 0.25, FEWEST_CYCLES), self._grid[-1] + 0.25
        own = [x for x in self.signals if not x.echo and low <= x.wave.cycles <= high]
        own.sort(key=lambda signal: -signal.wave.values.var())
        rows = [row for signal in own if (row := self._row(signal))]
        return sorted(rows, key=lambda row: row.false_alarm)

    def surprises(self, cycles: Array, variance: Array) -> Array:
        """Return the surprise of each plane's variance at each frequency."""
        each = [self._background.surprise(i, cycles, x) for i, x in enumerate(variance)]
        return np.where(self._searched(cycles), each, -np.inf)

    def levels(self) -> Array:
        """Return the variance that passes in each plane on the grid, or NaN where none can."""
        # The spectrum of the noise is known only at whole numbers of cycles.
        knots = np.arange(np.floor(self._grid[0]), self._grid[-1] + 1)
        levels = np.full((self.first + self._tops.size, self._grid.size), np.nan)
        for plane, inside in enumerate(self._searched(self._grid)):
            own = knots[knots < self._tops[plane] + 2]
            if own.size:
                level = self._background.level(plane, own, self.needed) * self._relief()
                levels[self.first + plane, inside] = np.interp(self._grid[inside], own, level)
        return levels

    def _row(self, signal: Signal) -> Row | None:
        surprises, surprise = self._surprises_of(signal), self._surprise(signal)
        if surprise < self.needed or surprise == -np.inf:
            return None
        passing = surprises >= min(CLEAR, surprises.max())
        # The planes are those of the period itself, unless only a harmonic passes.
        column = 0 if passing[:, 0].any() else surprises.max(axis=0).argmax()
        planes = np.flatnonzero(passing[:, column])
        ratios = signal.cycles[passing.any(axis=0)] / signal.wave.cycles
        simple = {Fraction(x).limit_denominator(HIGHEST_MULTIPLE) for x in ratios}
        return Row(
            cycles=float(np.clip(signal.wave.cycles, self._grid[0], self._grid[-1])),
            false_alarm=max(-math.expm1(-math.exp(-max(surprise, -50))), SMALLEST_CHANCE),
            plane=self.first + int(planes[signal.variance[planes, column].argmax()]),
            planes=(self.first + planes).tolist(),
            ratios={
                x for x in simple if x and abs(ratios - float(x)).min() * signal.wave.cycles < 0.5
            },
        )

    def _take_strongest(self) -> bool:
        """Subtract the strongest wave, and find the peaks that remain. Tell whether it mattered.

        A strong wave passes for noise until it is out, so this one is tested only afterwards.
        """
        before = self._solver.levelled(self._left).var()
        lead = self._take(self._sampling.dominant(self._left))
        self._refit()
        self._peaks = self._scan()
        clear = self._measure(lead) > CLEAR and not lead.echo
        return clear or self._solver.levelled(self._left).var() < (1 - LARGE) * before

    def _take_peaks(self, needed: float, most: int) -> bool:
        """Subtract the waves behind the peaks that pass. Tell whether any was a new period."""
        found = False
        while self._taken < most and (best := self._clearest(needed)):
            signal = self._take(best)
            self._measure(signal)
            found |= not signal.echo
            cycles = self._peaks
            self._peaks = cycles[(abs(cycles - best) > 1) & ~self._echoes(cycles, signal.wave)]
        return found

    def _clearest(self, needed: float) -> float | None:
        """Return the clearest of the peaks that pass and that a wave bears out."""
        cycles, fitter = self._peaks, Fitter(self._solver, self._left)
        if not cycles.size:
            return None
        surprises = self.surprises(cycles, self._variance(cycles, self._left)).max(axis=0)
        for i in np.argsort(-surprises)[: np.sum(surprises >= needed)]:
            if cycles[i] in self._peaks:
                if _ceiling(fitter, fitter.wave(cycles[i], HIGHEST_MULTIPLE // 2)) >= needed:
                    return float(cycles[i])
                self._peaks = self._peaks[abs(self._peaks - cycles[i]) > 0.5]
        return None

    def _take(self, peak: float) -> Signal:
        """Subtract the wave behind a peak, as a signal of its own or as part of an earlier one."""
        wave = Fitter(self._solver, self._left).identify(peak, self._sampling)
        signal = Signal(wave, np.array([peak]))
        for other in self.signals:
            if joined := self._joined(other.wave, wave):
                self._left = self._left + other.wave.values
                self.signals.remove(other)
                signal = Signal(joined, np.append(other.peaks, peak))
                break
        own = np.array([signal.wave.cycles])
        signal.echo = any(self._echoes(own, x.wave)[0] for x in self.signals if not x.echo)
        self.signals.append(signal)
        self._left, self._taken = self._left - signal.wave.values, self._taken + 1
        return signal

    def _joined(self, old: Wave, new: Wave) -> Wave | None:
        """Return one wave that has both for harmonics, if it fits about as well as the two."""
        ratio = Fraction(new.cycles / old.cycles).limit_denominator(MOST_JOINED)
        slower, cycles = ratio.denominator, old.cycles / ratio.denominator
        if ratio in (0, 1) or abs(new.cycles - ratio * old.cycles) > 0.5:
            return None
        # Harmonics closer together than this would fit any slow change.
        if ratio > reach(old.harmonics) or (slower > 1 and cycles < 2 * FEWEST_CYCLES):
            return None
        fitter = Fitter(self._solver, self._left + old.values)
        joined = fitter.wave(cycles, max(ratio.numerator, slower * old.harmonics))
        gain = joined.score - fitter.refined(old.cycles, old.harmonics, 1).score
        # The slower period needs evidence, and must explain most of what the new wave does.
        return joined if gain > max(0.5 * new.score, 2 * SLOWER * (slower > 1)) else None

    def _measure(self, signal: Signal) -> float:
        """Note the planes' power at a signal, with the others out, and return its surprise."""
        wave = signal.wave
        signal.cycles = np.append(wave.frequencies, signal.peaks)
        signal.variance = self._variance(signal.cycles, self._left + wave.values)
        signal.ceiling = _ceiling(Fitter(self._solver, self._left + wave.values), wave)
        return self._surprise(signal)

    def _surprise(self, signal: Signal) -> float:
        return min(float(self._surprises_of(signal).max()), signal.ceiling)

    def _surprises_of(self, signal: Signal) -> Array:
        return self.surprises(signal.cycles, signal.variance / self._relief(signal))

    def _relief(self, besides: Signal | None = None) -> float:
        """Return how far the noise must be raised for the waves that proved to be part of it."""
        return math.prod(x.relief for x in self._failed if x is not besides)

    def _refit(self) -> None:
        """Fit the noise without the waves, and then the waves in that noise."""
        waves = [x.wave for x in self.signals]
        used = sum(wave.parameters for wave in waves)
        if self._red:
            # Slow waves take up some of the red noise, which the fit must be told.
            slowest = np.sort(np.concatenate([wave.frequencies for wave in waves]))
            columns = [harmonic_columns(self._sampling.t, x, 1) for x in slowest[:INTEGRATED]]
            # New terms are worth looking for only if much has gone since the last fit.
            grow = self._solver.chi2(self._left) < 0.9 * self._chi2
            self._solver = fit_noise(self._solver, self._left, columns, used, grow=grow)
            self._chi2 = self._solver.chi2(self._left)
        for signal in self.signals:
            old, with_wave = signal.wave, self._left + signal.wave.values
            fitter = Fitter(self._solver, with_wave)
            signal.wave = wave = fitter.wave(old.cycles, old.harmonics)
            signal.ceiling = _ceiling(fitter, wave)
            signal.relief = math.exp(max(wave.gain - wave.parameters, 0) / self._solver.freedom)
            self._left = with_wave - wave.values
        self._background = Background(
            self._method,
            self._expand,
            self._sampling,
            self._tops,
            np.maximum(self._tops - np.maximum(self._bottoms, self._grid[0]), 0),
            self._solver,
            self._solver.levelled(self._left),
            waves,
            self._earlier,
            self._red,
        )

    def _scan(self) -> Array:
        """Return the frequencies of the clearest peaks in what is left."""
        grid = self._grid[self._grid >= FEWEST_CYCLES - 0.5]
        if grid.size < 3:
            return grid[:0]
        peaks: list[tuple[float, float]] = []
        for plane, variance in enumerate(self._variance(grid, self._left)):
            tops = summits(variance)
            tops = tops[(tops > 0) & (tops < variance.size - 1)]
            tops = tops[grid[tops] >= max(FEWEST_CYCLES, self._bottoms[plane])]
            tops = tops[grid[tops + 1] <= self._tops[plane]]
            surprises = self._background.surprise(plane, grid[tops], variance[tops])
            best = np.argsort(-surprises)[: 10 * FOLLOWED]
            for signal in self.signals:
                best = best[~self._echoes(grid[tops[best]], signal.wave)]
            best = best[:FOLLOWED]
            peaks += zip(surprises[best], grid[tops[best]], strict=True)
        kept: list[float] = []
        for _, cycles in sorted(peaks, reverse=True):
            if all(abs(cycles - x) > 0.05 for x in kept):
                kept.append(cycles)
        return np.array(kept)

    def _variance(self, cycles: Array, y: Array) -> Array:
        """Return the power of ``y``, as a variance, in each plane up to its top."""
        (rows,) = self._expand(self._solver.levelled(y)[None])
        variance, first, span = np.zeros((len(rows), cycles.size)), 0, self._series.span
        while first < len(rows) and (own := cycles <= self._tops[first] + 0.25).any():
            stop = first + max(self._method.batch, np.sum(self._tops[first:] == self._tops[first]))
            variance[first:stop, own] = explained(
                self._method, rows[first:stop], cycles[own] / span
            )
            first = stop
        return variance

    def _searched(self, cycles: Array) -> NDArray[np.bool_]:
        return (cycles >= self._bottoms[:, None]) & (cycles <= self._tops[:, None] + 0.25)

    def _echoes(self, cycles: Array, wave: Wave) -> NDArray[np.bool_]:
        """Tell which frequencies are too like a wave's own to be another signal."""
        apart = cycles - wave.frequencies[:, None]
        copies = self._sampling.window(np.vstack([apart[:3], cycles + wave.cycles]))
        order = np.rint(cycles / wave.cycles)
        # A profile too sharp for the fit leaves its highest harmonics behind.
        beyond = (order <= 4 * wave.harmonics) & (reach(wave.harmonics) > MOST_HARMONICS)
        beyond &= abs(cycles - order * wave.cycles) < 0.5
        return (abs(apart) < NEAR).any(axis=0) | (copies > COPIED).any(axis=0) | beyond


def _ceiling(fitter: Fitter, wave: Wave) -> float:
    """Return the most surprise that a wave's own likelihood allows.

    No statistic does better, so a peak above this is an accident of the method: a fold that fills
    few bins, for one, at a simple fraction of the sampling frequency.
    """
    fits = [(fitter, wave)]
    if fitter.given is not fitter.solver:  # wild points that are no part of the wave dilute it
        robust = Fitter(fitter.given, fitter.y, robust=True)
        fits.append((robust, robust.refined(wave.cycles, min(wave.harmonics, ROBUST), 1)))
    return max(each.repeated(fit) for each, fit in fits) / 2 - math.log(wave.cycles)
