"""Pick the peaks of each plane, and gather those that one period explains."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..series import Array

# Frequencies here count cycles over the span, so a peak is about 1 wide.
NEIGHBOURHOOD = 25
# Without levels, a peak below its plane's highest must stand out by this many quartile ranges.
PROMINENCE = 8
CANDIDATES_PER_PLANE = 3
MOST_PER_PLANE = 40
# A fold at a multiple of the true period keeps nearly all the power, and noise adds a little.
ECHO_MARGIN = 1.1
# The strongest peak gives way to a related one only if that has this share of its variance.
FUNDAMENTAL_SHARE = 0.3
HIGHEST_HARMONIC = 100
HIGHEST_MULTIPLE = 12
#: Beyond this many times the top of its band, a plane holds only what leaks from faster ones.
BAND_REACH = 4


@dataclass(frozen=True)
class Peak:
    """A local maximum of one plane."""

    plane: int  #: Row of the power array.
    cycles: float
    power: float


@dataclass(frozen=True)
class Family:
    """The peaks of one period, each with its frequency as a ratio to the fundamental."""

    cycles: float
    members: list[tuple[Fraction, Peak]]

    @property
    def fundamentals(self) -> list[Peak]:
        """The peaks at the period itself, one for each plane in which it appears."""
        own = sorted((p for ratio, p in self.members if ratio == 1), key=lambda p: p.power)
        return list({peak.plane: peak for peak in own}.values())


@dataclass(frozen=True, eq=False)
class Spectra:
    """The planes' power on an ascending grid."""

    cycles: Array
    power: Array
    scales: Array  #: Turns each plane's power into a variance, so that planes can be compared.
    folded: bool  #: Whether the method also peaks at multiples of a period, as PDM does.
    sampling: float  #: The frequency of a regular cadence, or else zero.
    fastest: Array  #: For each plane, the frequency above which its peaks are only aliases.

    def families(self, levels: Array | None) -> list[Family]:
        """Return the periods, strongest first."""
        left = [
            peak
            for plane in range(len(self.power))
            for peak in self._peaks(plane, None if levels is None else levels[plane])
        ]
        strength = {peak: self._strength(peak.cycles, _planes(left, peak)) for peak in left}
        left.sort(key=lambda peak: (-strength[peak], -peak.power * self.scales[peak.plane]))
        families = []
        listed = np.zeros(len(self.power), dtype=int)
        while left:
            family = self._gather(self._fundamental(left), left)
            planes = [peak.plane for peak in family.fundamentals]
            if levels is not None or listed[planes].min() < CANDIDATES_PER_PLANE:
                families.append(family)
                listed[planes] += 1
            taken = {peak for _, peak in family.members}
            left = [peak for peak in left if peak not in taken]
        return families

    def _peaks(self, plane: int, level: float | None) -> Iterator[Peak]:
        power = self.power[plane]
        tops = summits(power)
        tops = tops[self.cycles[tops] <= self.fastest[plane]]
        if level is not None:
            tops = tops[power[tops] > level]
        first = True
        for rank, top in enumerate(tops[:MOST_PER_PLANE]):
            # A sinusoid's sidelobes stay under 1 / (π·distance)² of its peak; allow thrice that.
            distance = np.abs(self.cycles[tops[:rank]] - self.cycles[top])
            if np.any(power[top] * (np.pi * distance) ** 2 < 3 * power[tops[:rank]]):
                continue
            if level is not None or first or self._stands_out(power, top):
                peak = Peak(plane, self._summit(power, top), power[top])
                if not self._beats_with_cadence(peak):
                    first = False
                    yield peak

    def _stands_out(self, power: Array, top: int) -> bool:
        low, middle, high = np.percentile(
            power[self._around(self.cycles[top], NEIGHBOURHOOD)], [25, 50, 75]
        )
        return bool(power[top] - middle > PROMINENCE * (high - low))

    def _summit(self, power: Array, top: int) -> float:
        """Place a peak between grid points, by a parabola through the highest three."""
        if not 0 < top < power.size - 1 or self.cycles[top + 1] - self.cycles[top - 1] > 1:
            return float(self.cycles[top])
        near = slice(top - 1, top + 2)
        slopes = np.diff(power[near]) / np.diff(self.cycles[near])
        middles = self.cycles[near][:-1] + np.diff(self.cycles[near]) / 2
        return float(np.interp(0, slopes[::-1], middles[::-1]))

    def _around(self, cycles: float, reach: float) -> slice:
        return slice(*np.searchsorted(self.cycles, [cycles - reach, cycles + reach]))

    def _heights(self, cycles: float, reach: float = 0.3) -> Array:
        """Return each plane's highest power near a frequency, or zero off the grid."""
        return self.power[:, self._around(cycles, reach)].max(axis=1, initial=0)

    def _strength(self, cycles: float, planes: list[int]) -> float:
        """Return the variance at a frequency. The planes sum to the data, so amplitudes add."""
        return float(np.sqrt(self._heights(cycles) * self.scales)[planes].sum() ** 2)

    def _fundamental(self, peaks: list[Peak]) -> Peak:
        """Return the peak at the true period behind the first of ``peaks``."""
        leader = peaks[0]
        faster = (peak for peak in peaks if self.folded and self._echoes(leader, peak, peaks))
        leader = next(faster, leader)
        for peak in sorted(peaks, key=lambda peak: peak.cycles):
            if not self._is_harmonic(leader, peak):
                continue
            if self.folded and not self._shows_more(peak, leader, peaks):
                continue
            if self._rivals(peak, leader, peaks):
                return next(each for each in peaks if abs(each.cycles - peak.cycles) < 0.5)
        return leader

    def _rivals(self, peak: Peak, leader: Peak, peaks: list[Peak]) -> bool:
        planes = sorted({*_planes(peaks, leader), *_planes(peaks, peak)})
        needed = FUNDAMENTAL_SHARE * self._strength(leader.cycles, planes)
        return self._strength(peak.cycles, planes) >= needed

    def _is_harmonic(self, fast: Peak, slow: Peak) -> bool:
        ratio = self._ratio(fast, slow.cycles)
        return ratio is not None and ratio > 1 and ratio.denominator == 1

    def _echoes(self, slow: Peak, fast: Peak, peaks: list[Peak]) -> bool:
        """Tell whether a fold merely repeats a faster one."""
        multiple = round(fast.cycles / slow.cycles)
        return (
            2 <= multiple <= HIGHEST_MULTIPLE
            and abs(fast.cycles - multiple * slow.cycles) < 0.5
            and fast.plane in _planes(peaks, slow)
            and self._rivals(fast, slow, peaks)
            and not self._shows_more(slow, fast, peaks)
        )

    def _shows_more(self, slow: Peak, fast: Peak, peaks: list[Peak]) -> bool:
        """Tell whether the slower fold is the better one, in the planes where it is a peak."""
        planes = _planes(peaks, slow)
        return self._strength(slow.cycles, planes) > ECHO_MARGIN * self._strength(
            fast.cycles, planes
        )

    def _beats_with_cadence(self, peak: Peak) -> bool:
        """Tell whether a fold merely repeats the alias of a slower one on a regular cadence."""
        if not (self.folded and self.sampling):
            return False
        for multiple in range(2, HIGHEST_MULTIPLE + 1):
            alias = abs(math.remainder(multiple * peak.cycles, self.sampling))
            height = self._heights(alias, 0.3 + 0.05 * multiple)[peak.plane]
            if alias < peak.cycles - 1 and peak.power < ECHO_MARGIN * height:
                return True
        return False

    def _gather(self, fundamental: Peak, peaks: list[Peak]) -> Family:
        """Collect a period's peaks from slow to fast, each harmonic sharpening the frequency."""
        cycles, moment, weight = fundamental.cycles, 0.0, 0.0
        members = []
        for peak in sorted(peaks, key=lambda peak: (peak is not fundamental, peak.cycles)):
            ratio = self._ratio(peak, cycles)
            if ratio is None:
                continue
            members.append((ratio, peak))
            if ratio.denominator == 1:
                variance = max(peak.power * self.scales[peak.plane], 1e-300)
                moment += variance * ratio.numerator * peak.cycles
                weight += variance * ratio.numerator**2
                cycles = moment / weight
        return Family(float(np.clip(cycles, self.cycles[0], self.cycles[-1])), members)

    def _ratio(self, peak: Peak, fundamental: float) -> Fraction | None:
        """Return the simple ratio of a peak's frequency to a fundamental, if it has one."""
        if abs(peak.cycles - fundamental) < 1:
            return Fraction(1)
        if fundamental < 2:  # Every frequency is near some harmonic of so slow a one.
            return None
        for multiple in range(1, HIGHEST_MULTIPLE + 1 if self.folded else 2):
            harmonic = round(multiple * peak.cycles / fundamental)
            miss = abs(multiple * peak.cycles - harmonic * fundamental)
            if not 1 <= harmonic <= HIGHEST_HARMONIC or miss > 0.4 + 0.02 * multiple:
                continue
            if harmonic <= 3 and (harmonic == 1 or multiple <= 5):
                return Fraction(harmonic, multiple)
            if multiple <= 3 and self._in_comb(peak, harmonic, multiple):
                return Fraction(harmonic, multiple)
        return None

    def _in_comb(self, peak: Peak, harmonic: int, multiple: int) -> bool:
        """Tell a high harmonic from a chance match: it comes with the harmonics beside it."""
        spacing = peak.cycles * multiple / harmonic
        teeth = [self._heights(spacing * (harmonic + step))[peak.plane] for step in (-2, -1, 1, 2)]
        return bool(sorted(teeth)[-2] > 0.25 * peak.power)


def summits(values: Array) -> NDArray[np.intp]:
    """Return the places of the local maxima, the highest first. An end can be one."""
    padded = np.pad(values, 1, constant_values=-np.inf)
    tops = np.flatnonzero((values > padded[:-2]) & (values >= padded[2:]))
    return tops[np.argsort(-values[tops], kind="stable")]


def _planes(peaks: list[Peak], peak: Peak) -> list[int]:
    """Return the planes that have a peak at this one's frequency."""
    return sorted({other.plane for other in peaks if abs(other.cycles - peak.cycles) < 0.5})
