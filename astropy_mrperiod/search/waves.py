"""Periodic curves of a fixed shape, and the fit of their sizes, phases and frequencies."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..kernels.profiles import look_up
from ..series import Array
from .noise import Solver, invert

TABLE_SIZE = 4096
PHASES = np.arange(TABLE_SIZE) / TABLE_SIZE


@dataclass(frozen=True, eq=False)
class Wave:
    """``size * table(frequency * t + phase)``."""

    table: Array  #: One cycle, at `PHASES`.
    frequency: float
    phase: float
    size: float = 1.0
    error: float = np.inf  #: Of the frequency.
    pulsed: bool = False  #: Clearly found by a narrow template, as eclipses are.

    def columns(self, t: Array) -> Array:
        """Return the wave at unit size, and its derivatives by phase and frequency."""
        out = np.empty((t.size, 3))
        look_up(self.table, t, float(self.frequency), float(self.phase), out)
        return out

    def __call__(self, t: Array) -> Array:
        """Return the wave at the times ``t``."""
        return self.size * self.columns(t)[:, 0]

    def seen(self, t: Array) -> tuple[Array, Array]:
        """Return the phases that the times cover, with a small margin, and the wave at them."""
        bins = ((self.frequency * t + self.phase) % 1 * TABLE_SIZE).astype(int) % TABLE_SIZE
        hit = np.bincount(bins, minlength=TABLE_SIZE)
        covered = (
            maximum_filter1d(hit, int(0.06 * TABLE_SIZE / self.sharpness) + 1, mode="wrap") > 0
        )
        return PHASES[covered], self.size * self.table[covered]

    def extreme(self, t: Array) -> float:
        """Return the phase of the wave's minimum if it is clearly a dip, else of its maximum."""
        phases, values = self.seen(t)
        middle = self.size * self.table.mean()
        dip = middle - values.min() > 1.3 * (values.max() - middle)
        depth = middle - values if dip else values - middle
        # The centre of the part beyond half depth: a flat or rippled bottom has no useful tip.
        offset = (phases - phases[depth.argmax()] + 0.5) % 1 - 0.5
        shallow = offset[depth < depth.max() / 2]
        inside = (offset > shallow[shallow < 0].max(initial=-1)) & (
            offset < shallow[shallow > 0].min(initial=1)
        )
        weights = np.maximum(depth - depth.max() / 2, 1e-300)[inside]
        return float(phases[depth.argmax()] + np.average(offset[inside], weights=weights))

    def differs(self, frequency: float) -> bool:
        """Return whether ``frequency`` is another peak. Narrow features resolve closer ones."""
        return abs(frequency - self.frequency) > min(0.5, 1 / self.sharpness)

    @property
    def variance(self) -> float:
        """Over one cycle."""
        return float(self.size**2 * self.table.var())

    @property
    def tip(self) -> float:
        """The phase at which the wave is furthest from its median."""
        return float(abs(self.table - np.median(self.table)).argmax() / self.table.size)

    @cached_property
    def sharpness(self) -> float:
        """The root-mean-square harmonic number: 1 for a sinusoid."""
        slope = np.diff(self.table) * TABLE_SIZE / (2 * np.pi)
        return float(np.sqrt(np.mean(slope**2) / (self.table.var() + 1e-300)) or 1)


class Fit(NamedTuple):
    """The outcome of `polish`."""

    waves: list[Wave]
    gain: float  #: The fall in chi-square.
    chi2: float
    gram: Array  #: Products of the waves' whitened `Wave.columns`.


def polish(solver: Solver, whitened: Array, waves: list[Wave], steps: int = 6) -> Fit:
    """Fit the waves together to whitened data by Gauss-Newton, within the range searched."""
    curve = solver.curve
    best, shrink = None, 1.0
    for _ in range(steps + 1):
        columns = np.hstack([wave.columns(curve.t) for wave in waves])
        columns = np.hstack([solver.whiten(columns), whitened])
        full = solver.products(columns, columns)
        gram, overlap = full[:-1, :-1], full[:-1, -1]
        sizes = invert(gram[::3, ::3]) @ overlap[::3]
        gain = float(sizes @ overlap[::3])
        if best is None or gain > best.gain:
            inverse = invert(gram)
            errors = np.sqrt(abs(inverse.diagonal()[2::3])) / (abs(sizes) + 1e-100)
            fitted = [
                replace(wave, size=size, error=error)
                for wave, size, error in zip(waves, sizes, errors, strict=True)
            ]
            best = Fit(fitted, gain, max(full[-1, -1] - gain, solver.exact), gram)
            solution = inverse @ overlap
            if solution @ overlap - gain < 0.02 * best.chi2 / curve.t.size:
                break
            moves = solution.reshape(-1, 3)[:, 1:] / np.where(sizes, sizes, 1)[:, None]
            # The linear model holds for a fraction of the narrowest feature.
            reach = np.sqrt(abs(gram.diagonal()[::3]) / (abs(gram.diagonal()[1::3]) + 1e-100))
            reach = np.minimum(reach, 0.16)
            moves *= (reach / np.maximum(reach, abs(moves) @ [1, 0.4] + 1e-100))[:, None]
            shrink = 1.0
        else:
            shrink /= 3
        waves = [
            replace(
                wave,
                phase=wave.phase + move[0],
                frequency=min(max(wave.frequency + move[1], curve.lowest), curve.highest),
            )
            for wave, move in zip(best.waves, shrink * moves, strict=True)
        ]
    assert best is not None
    return best
