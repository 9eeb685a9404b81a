"""Periodic curves of a fixed shape, and the fit of their sizes, phases and frequencies."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import priors
from ..kernels.matrices import invert, products
from ..kernels.profiles import look_up
from ..noise import Solver
from ..series import Array
from .curve import Curve
from .pulsators import likeness
from .trains import Train

TABLE_SIZE = 4096
#: A pulse under this share of the cycle is brief.
NARROW = 0.17


def table_size(width: float) -> int:
    """Return the length of a table that follows a feature this many cycles wide."""
    return int(np.clip(2 ** np.ceil(np.log2(12 / width)), TABLE_SIZE, 2**19))


@dataclass(frozen=True, eq=False)
class Shape:
    """One cycle, and what its freedoms cost."""

    table: Array  #: At `phases`. Its length is a power of two.
    cost: float = 0.0  #: The part that does not depend on how well it is measured.
    #: For each fitted coefficient, its share of the signal's chi-square.
    shares: Array = field(default_factory=lambda: np.empty(0))
    bands: Array | None = None  #: A factor for each band.
    pulsed: bool = False  #: Whether it is seen mostly by brief events, as eclipses are.

    @property
    def phases(self) -> Array:
        """Evenly from 0 to 1."""
        return np.arange(self.table.size) / self.table.size

    @cached_property
    def harmonics(self) -> Any:
        """Complex amplitudes, from the fundamental up."""
        return np.fft.rfft(self.table)[1:] * (2 / self.table.size)

    @cached_property
    def pulsator_odds(self) -> Array:
        """Its `likeness` to a pulsator's."""
        return likeness(self.harmonics)

    @cached_property
    def variance(self) -> float:
        """Over the cycle."""
        return float(self.table.var()) + 1e-300

    @cached_property
    def sharpness(self) -> float:
        """The root-mean-square harmonic number: 1 for a sinusoid."""
        slope = np.diff(self.table) * self.table.size / (2 * np.pi)
        return max(float(np.sqrt(np.mean(slope**2) / self.variance)), 1.0)

    @cached_property
    def middle(self) -> float:
        """The median level."""
        return float(np.median(self.table[::8]))

    @cached_property
    def tip(self) -> float:
        """The phase that is furthest from the median level."""
        return float(abs(self.table - self.middle).argmax() / self.table.size)

    @cached_property
    def pulse(self) -> tuple[float, float]:
        """The centre and the full width at half height of the feature at the tip, in cycles."""
        return feature((self.table - self.middle) * self.side)

    @cached_property
    def exponent(self) -> float:
        """That of the pulse whose top is as flat as the feature at the tip."""
        away = (self.table - self.middle) * self.side
        top, foot = (np.count_nonzero(away > x * away.max()) for x in (0.75, 0.25))
        return float(np.clip(np.log(np.log(4) / np.log(4 / 3)) / np.log(foot / top + 1e-3), 1.5, 8))

    def in_band(self, band: Any) -> Any:
        """Return the factor for each of these bands."""
        return np.ones(np.shape(band)) if self.bands is None else self.bands[band]

    @cached_property
    def side(self) -> float:
        """The sign of the feature at the tip."""
        return 1.0 if self.table[round(self.tip * self.table.size)] > self.middle else -1.0

    @cached_property
    def quietest(self) -> float:
        """A phase far from the tip, and from any second eclipse."""
        away = np.roll(abs(self.table - self.middle), -round(self.tip * self.table.size))
        stretches = away.reshape(16, -1).max(axis=1)
        loudest = np.maximum(stretches[3:12], stretches[4:13]) + 0.02 * away[0] * abs(np.r_[-4:5])
        return float(self.tip + (4 + loudest.argmin()) / 16) % 1

    @cached_property
    def repeats(self) -> int:
        """The most parts into which the cycle falls that are nearly alike."""
        power = abs(self.harmonics) ** 2
        counts = range(min(int(self.sharpness) + 1, 40), 1, -1)
        return next((k for k in counts if power[k - 1 :: k].sum() > 0.75 * power.sum()), 1)

    @cached_property
    def duty(self) -> float:
        """The share of the cycle spent beyond half of the greatest excursion."""
        away = abs(self.table - self.middle)
        return float(np.mean(away >= away.max() / 2))


SINE = Shape(np.cos(2 * np.pi * np.arange(TABLE_SIZE) / TABLE_SIZE), -2 * np.log(priors.SINUSOID))


def feature(height: Array) -> tuple[float, float]:
    """Return the centre and the full width at half height of a cycle's highest peak, in cycles.

    The centre is that of the part above half height: a flat or rippled top has no useful tip.
    """
    top, middle = int(height.argmax()), height.size // 2
    height = np.roll(height, middle - top) / (height.max() or 1)

    def stretch(level: float) -> tuple[int, int]:
        below = np.flatnonzero(height < level)
        first = below[below < middle].max(initial=-1) + 1
        return first, below[below > middle].min(initial=height.size)

    # A filter can half fill the middle of a narrow transit, and leave its two ends.
    first, last = stretch(0.1)
    first, last = stretch(0.5) if last - first > NARROW * height.size else (first, last)
    above = first + np.flatnonzero(height[first:last] >= min(0.5, height[middle]))
    centre = np.average(above, weights=abs(height[above] - 0.5) + 1e-300)
    return float(top + centre - middle) / height.size, float(np.ptp(above) + 1) / height.size


class Wave(NamedTuple):
    """``size * shape(phase + frequency * t + drift * t**2 / 2)``, which a train may vary."""

    shape: Shape
    frequency: float
    phase: float
    size: float = 1.0
    drift: float = 0.0  #: It is fitted unless it is zero.
    train: Train | None = None
    bounds: tuple[float, float] | None = None  #: On the frequency, if the caller named it.
    lags: Array | None = None  #: The time by which each band follows the one with most points.

    @property
    def is_fixed(self) -> bool:
        """Whether the caller holds its frequency exactly."""
        return self.bounds is not None and self.bounds[0] == self.bounds[1]

    def cycles(self, t: Any) -> Any:
        """Return the clock's phase at the times ``t``, whole cycles included."""
        return self.phase + t * (self.frequency + self.drift / 2 * t)

    def undelayed(self, t: Array, band: Any) -> Array:
        """Return the times less the delay of each event and the lag of each band."""
        moved = t - self.train.at(t)[0] if self.train else t
        return moved if self.lags is None else moved - self.lags[band]

    def phases(self, t: Array, band: Any) -> Array:
        """Return the phase of the shape itself: `cycles`, less those delays."""
        return np.asarray(self.cycles(self.undelayed(t, band)))

    def when(self, cycles: Any) -> Any:
        """Return the times at which the clock shows these phases."""
        run = cycles - self.phase
        root = np.sqrt(np.maximum(self.frequency**2 + 2 * self.drift * run, 0))
        return 2 * run / (self.frequency + root)

    @property
    def strict(self) -> "Wave":
        """The wave with every event alike and on time."""
        return self._replace(train=None)

    def numbers(self, t: Array) -> Any:
        """Return each point's place among the cycles that hold points, cut opposite the tip."""
        cycle = np.rint(self.cycles(t) - self.shape.tip)
        return np.cumsum(np.diff(cycle, prepend=cycle[0]) != 0)

    def at(self, t: Array, band: Any) -> Array:
        """Return the wave at any times."""
        return self.size * wave_columns([self], t, band, 1)[:, 0]

    def on(self, curve: Curve) -> Array:
        """Return the wave at the curve's points."""
        return self.at(curve.t, curve.band)

    def times(self, ratio: float) -> "Wave":
        """Return the strict wave with its clock running ``ratio`` times as fast."""
        return self.strict._replace(
            frequency=ratio * self.frequency, phase=ratio * self.phase, drift=ratio * self.drift
        )

    def differs(self, frequency: float) -> bool:
        """Return whether ``frequency`` is another peak. Narrow features resolve closer ones."""
        return abs(frequency - self.frequency) > min(0.5, 1 / self.shape.sharpness)

    @property
    def variance(self) -> float:
        """Over one cycle."""
        return self.size**2 * self.shape.variance


def wave_columns(waves: Sequence[Wave], t: Array, band: Any, each: int = 0) -> Array:
    """Return each wave at unit size, and its derivatives by phase, frequency and any drift."""
    each = each or 3 + any(x.drift for x in waves)
    out = np.empty((t.size, each * len(waves)))
    for first, wave in zip(range(0, out.shape[1], each), waves, strict=True):
        clock = float(wave.phase), float(wave.frequency), float(wave.drift)
        look_up(wave.shape.table, wave.undelayed(t, band), clock, out, first, each > 1)
        if each > 2 and wave.is_fixed:
            out[:, first + 2] = 0
        if each > 3:
            out[:, first + 3] = out[:, first + 2] * t * (0.5 if wave.drift else 0)
        if wave.train:
            _, sizes, bumps = wave.train.at(t)
            out[:, first : first + each] *= sizes[:, None]
            out[:, first] += bumps
        if wave.shape.bands is not None:
            out[:, first : first + each] *= np.reshape(wave.shape.bands[band], (-1, 1))
    return out


def fit_waves(
    curve: Curve, solver: Solver, values: Array, waves: Sequence[Wave], steps: int, *, joint: bool
) -> tuple[list[Wave], Array]:
    """Fit waves to ``values`` by Gauss-Newton, together or each alone, within the range searched.

    The falls in chi-square are returned too.
    """
    data = solver.detrended(values)[:, None]
    total, each = float(products(data, data)[0, 0]), 3 + any(x.drift for x in waves)
    groups = (1, len(waves)) if joint else (len(waves), 1)
    best = np.reshape([(x.size, x.phase, x.frequency, x.drift) for x in waves], (*groups, 4))
    trial, moves = best.copy(), np.zeros((*groups, each - 1))
    gains, active = np.full(groups[0], -np.inf), np.arange(groups[0])
    limits = curve.limits
    ranges = [x.bounds or limits.range_of(x.frequency) for x in waves]
    floor, ceiling = np.transpose(ranges).reshape(2, *groups)

    def build(group: int, rows: Array) -> list[Wave]:
        own = waves if joint else waves[group : group + 1]
        return [
            Wave(x.shape, f, p, a, d, x.train, x.bounds, x.lags)
            for x, (a, p, f, d) in zip(own, rows.tolist(), strict=True)
        ]

    for left in range(steps, -1, -1):
        each = each if left else 1  # the last pass only measures
        current = [x for group in active.tolist() for x in build(group, trial[group])]
        columns = solver.whiten(wave_columns(current, curve.t, curve.band, each))
        overlap = products(columns, data).reshape(active.size, -1, 1)
        gram = solver.blocks(columns, active.size)
        sizes = invert(gram[:, ::each, ::each]) @ overlap[:, ::each]
        gain = (sizes * overlap[:, ::each]).sum(axis=(1, 2))
        trial[active, :, 0], better = sizes[..., 0], gain > gains[active]
        best[active[better]], gains[active[better]] = trial[active[better]], gain[better]
        if not left:
            break
        solution = invert(gram) @ overlap
        step = solution.reshape(active.size, -1, each)[..., 1:] / np.where(sizes, sizes, 1)
        # The linear model holds for a fraction of the narrowest feature.
        diagonal = abs(gram.diagonal(axis1=1, axis2=2)) + 1e-100
        reach = np.minimum(np.sqrt(diagonal[:, ::each] / diagonal[:, 1::each]), 0.16)
        step *= (reach / np.maximum(reach, abs(step) @ [1, 0.4, 0.1][: each - 1]))[..., None]
        moves[active] = np.where(better[:, None, None], step, moves[active] / 3)
        promise = (solution * overlap).sum(axis=(1, 2)) - gain
        active = active[promise > 0.02 * solver.scale(total - gain.max())]
        if not active.size:
            break
        trial = best.copy()
        trial[..., 1:each] += moves
        trial[..., 3] *= best[..., 3] != 0
        trial[..., 2] = trial[..., 2].clip(floor, ceiling)
    return [x for group, rows in enumerate(best) for x in build(group, rows)], gains
