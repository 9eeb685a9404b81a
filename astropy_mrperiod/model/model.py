"""Signals and noise together, and their score."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.ndimage import median_filter, rank_filter

from ..noise import (
    PULL,
    Likelihood,
    Noise,
    Solver,
    Term,
    clip_outliers,
    first_guess,
    fit_noise,
    mark_outliers,
    seasonal_levels,
    white_part,
    with_flattening,
)
from ..series import Array
from .curve import Curve
from .events import may_vary
from .lone import Event
from .profiles import MOST_COLUMNS, learn_shape
from .signals import Signal, wave_cost
from .waves import Wave, fit_waves, wave_columns

#: A signal is refitted together with this many others, the nearest in frequency.
NEIGHBOURS = 5
#: In a scan no event counts for more standard deviations than this, so that a train needs three.
LOUDEST = 5.0


@dataclass(frozen=True, eq=False)
class Model:
    """The data as a baseline, signals and noise. Each method returns a changed copy."""

    curve: Curve
    solver: Solver
    signals: tuple[Signal, ...]
    residuals: Array  #: The data less the steady waves and the lone events.
    strengths: dict[int, float]  #: The chi-square of each wave at unit scale, by its key.
    lone: tuple[Event, ...] = ()

    @classmethod
    def start(cls, curve: Curve) -> "Model":
        """Return the model with no signals."""
        solver = first_guess(curve, flattened=True)
        # Sectors that were joined without labels differ in more than their level.
        gaps = [x for x in solver.noise.steps if curve.pauses[x]]
        if gaps and curve.n_bands == 1:
            return cls.start(curve.cut(gaps))
        if np.ptp(levels := seasonal_levels(solver, curve.y)):
            curve = replace(curve, quoted=curve.quoted * levels / np.median(curve.quoted * levels))
            solver = first_guess(curve, flattened=True)
        model = cls(curve, solver, (), curve.y, {})
        if not (
            noises := [x for x in map(partial(white_part, curve), curve.regressors) if x.any()]
        ):
            return model
        curve = replace(curve, regressors=(*curve.regressors, *noises))
        return best(model, cls(curve, first_guess(curve, flattened=True), (), curve.y, {}))

    @cached_property
    def score(self) -> float:
        """-2 ln(likelihood), plus the cost of every freedom used. Lower is better."""
        waves = ((x.wave, self.strength(x)) for x in self.signals if x.wave)
        costs = sum(wave_cost(self.curve, wave, strength) for wave, strength in waves)
        return self.solver.cost(self.chi2, self.used) + costs + sum(x.cost for x in self.lone)

    @cached_property
    def chi2(self) -> float:
        """Of the residuals, at unit scale."""
        return self.solver.chi2(self.residuals)

    @cached_property
    def used(self) -> int:
        """The number of parameters fitted for the waves."""
        return sum(x.parameters for x in self.signals)

    @property
    def scale(self) -> float:
        """The noise's scale."""
        return self.solver.scale(self.chi2, self.used)

    @property
    def noise(self) -> Noise:
        """The noise, up to its scale."""
        return self.solver.noise

    @cached_property
    def clipped(self) -> tuple[Array, Array]:
        """The residuals with wild points pulled in, and a variance that does the same in a fit."""
        if not self.noise.extra.any():
            return self.residuals, self.noise.extra
        return clip_outliers(self.solver, self.residuals, self.scale)

    @cached_property
    def scanned(self) -> Array:
        """The residuals for a scan of pulses, in which brief events count but none is loud.

        Lone events are put back. On a long curve, outliers that come in a row are pulled in less.
        """
        most = (LOUDEST - PULL) * np.sqrt(self.scale * self.solver.white) * self.curve.many
        shares = [min(LOUDEST / np.sqrt(x.strength), 1) for x in self.lone]
        events = (share * x.at(self.curve.t) for share, x in zip(shares, self.lone, strict=True))
        return sum(events, self.clipped[0] + self.runs.clip(-most, most))

    @cached_property
    def runs(self) -> Array:
        """What was pulled off those outliers that have another beside them."""
        return np.asarray(median_filter(self.residuals - self.clipped[0], 3))

    @property
    def scan_solver(self) -> Solver:
        """The solver for the pulled residuals, in which no point is an outlier."""
        return self.solver.without_outliers if self.noise.extra.any() else self.solver

    def __getitem__(self, key: int) -> Signal:
        return next(x for x in self.signals if x.key == key)

    def __contains__(self, key: int) -> bool:
        return any(x.key == key for x in self.signals)

    @property
    def new_key(self) -> int:
        """A key that no signal has."""
        return max((x.key for x in self.signals), default=0) + 1

    def wave(self, key: int) -> Wave:
        """Return the wave of a signal that has one."""
        wave = self[key].wave
        assert wave is not None
        return wave

    def strength(self, signal: Signal) -> float:
        """Return the chi-square of a signal's wave."""
        return self.strengths.get(signal.key, 0.0) / self.scale

    def line(self, signal: Signal) -> Term | None:
        """Return a signal's wander."""
        return self.noise.line(signal.key)

    def frequency(self, signal: Signal) -> float:
        """Return a signal's frequency, which is its line's if it has no steady wave."""
        own = signal.wave or self.line(signal)
        return own.frequency if own else 0.0

    def line_variance(self, signal: Signal) -> float:
        """Return the variance of a signal's line."""
        line = self.line(signal)
        size = self.noise.sizes[self.curve.main_band]
        return self.scale * size**2 * sum(line.variances) if line else 0.0

    def variance(self, signal: Signal) -> float:
        """Return a signal's variance, the part that wanders included."""
        return (signal.wave.variance if signal.wave else 0.0) + self.line_variance(signal)

    def values(self, key: int) -> Array:
        """Return the data less every wave but one."""
        wave = self[key].wave if key in self else None
        return self.residuals + wave.on(self.curve) if wave else self.residuals

    def sways_noise(self, key: int) -> bool:
        """Return whether a signal holds enough of the noise's power to change its fit."""
        signal, modes = self[key], self.curve.t.size / 2
        if self.noise.terms:
            modes = min(modes, self.frequency(signal))
        return self.strength(signal) ** 2 > 4 * modes

    def is_red_at(self, frequency: float) -> bool:
        """Return whether the red noise at this frequency is as strong as the white."""
        red = sum(x.power(frequency) for x in self.noise.red)
        return bool(red * np.sum(1 / self.solver.white) > 1)

    def with_wave(self, key: int, wave: Wave | None) -> "Model":
        """Add a signal, or change its wave."""
        values, strengths = self.values(key), {**self.strengths, key: 0.0}
        if wave:
            own = wave.on(self.curve)
            values, strengths[key] = values - own, self.solver.chi2(own)
        signals = self.signals if key in self else (*self.signals, Signal(key, None))
        signals = tuple(replace(x, wave=wave) if x.key == key else x for x in signals)
        return replace(self, signals=signals, residuals=values, strengths=strengths)

    def with_lone(self, events: Sequence[Event]) -> "Model":
        """Change the lone events."""
        if tuple(events) == self.lone:
            return self
        t, old, new = self.curve.t, set(self.lone), set(events)
        change = sum(x.at(t) for x in old - new) - sum(x.at(t) for x in new - old)
        return replace(self, residuals=self.residuals + change, lone=tuple(events))

    def with_notes(self, key: int, **notes: object) -> "Model":
        """Change what is recorded about a signal."""
        signals = tuple(replace(x, **notes) if x.key == key else x for x in self.signals)  # type: ignore[arg-type]
        noted = replace(self, signals=signals)
        # The notes change nothing that has been computed.
        noted.__dict__.update({**self.__dict__, "signals": signals})
        return noted

    def without(self, key: int) -> "Model":
        """Remove a signal, and its line."""
        signals = tuple(x for x in self.signals if x.key != key)
        return replace(self, signals=signals, residuals=self.values(key)).without_line(key)

    def without_line(self, key: int) -> "Model":
        """Remove a signal's line."""
        line = self.noise.line(key)
        return self.with_noise(self.noise.swapped(line)) if line else self

    def with_noise(self, noise: Noise | Solver) -> "Model":
        """Change the noise."""
        solver = Solver(self.curve, noise) if isinstance(noise, Noise) else noise
        if solver is self.solver:
            return self
        strengths = {x.key: solver.chi2(x.wave.on(self.curve)) for x in self.signals if x.wave}
        return replace(self, solver=solver, strengths=strengths)

    def allow_for_filter(self) -> "Model":
        """Allow for a filter whose work the signals, now that they are gone, no longer hide."""
        noise = with_flattening(self.curve, self.noise, self.residuals)
        if noise is self.noise:
            return self
        other = self.with_noise(noise).fit_noise()
        signals = (
            replace(x, revised_at=x.revised_at + other.score - self.score) for x in self.signals
        )
        return replace(other, signals=tuple(signals))

    def mark_outliers(self) -> "Model":
        """Mark the outliers afresh."""
        return self.with_noise(mark_outliers(self.solver, self.residuals, self.used)[0])

    def fit_noise(self, key: int = 0, *, grow: bool = False, focus: float = 0) -> "Model":
        """Refit the noise, while one signal and its neighbours are free to follow."""
        focus = self.frequency(self[key]) if key in self else focus
        solver = fit_noise(
            self.solver, self.residuals, self.freedoms(key), self.used, focus, grow=grow
        )
        return self.with_noise(solver).fit_waves(key)

    def likelihood(self, key: int, focus: float) -> Likelihood:
        """Return the likelihood of the noise, for a change to one signal at this frequency."""
        residuals = self.solver.levelled(self.residuals)
        columns, curve = self.freedoms(key), self.curve
        return Likelihood(curve, self.noise, residuals, columns, self.used, focus, curve.many)

    def freedoms(self, key: int) -> list[Array]:
        """Return the ways in which a signal's wave can change."""
        wave = self[key].wave if key in self else None
        return [wave_columns([wave], self.curve.t, self.curve.band)] if wave else []

    def fit_waves(self, key: int = 0) -> "Model":
        """Refit the sizes, phases and frequencies of a signal and its neighbours, or of all."""
        waves = {x.key: x.wave for x in self.signals if x.wave}
        if key in self:
            centre = self.frequency(self[key])
            keys = sorted(waves, key=lambda x: abs(waves[x].frequency - centre))
            waves = {x: waves[x] for x in keys[: 1 + NEIGHBOURS]}
        if not waves:
            return self
        curve = self.curve
        values = self.residuals + sum(x.on(curve) for x in waves.values())
        fitted = fit_waves(curve, self.solver, values, list(waves.values()), 6, joint=True)[0]
        waves, strengths = dict(zip(waves, fitted, strict=True)), dict(self.strengths)
        for own, wave in waves.items():
            column = wave.on(curve)
            values, strengths[own] = values - column, self.solver.chi2(column)
        signals = tuple(replace(x, wave=waves.get(x.key, x.wave)) for x in self.signals)
        return replace(self, signals=signals, residuals=values, strengths=strengths)

    def learn_shape(self, key: int, wave: Wave, most: int = MOST_COLUMNS) -> Wave:
        """Learn the shape of a signal, starting from ``wave``."""
        others = self.used - (self[key].parameters if key in self else 0)
        solvers, gathered = [self.shape_solver(wave)], self.outliers_by_phase(wave)
        # Until they are fitted, deep eclipses are outliers and have little weight.
        if gathered.any() and may_vary(self.curve, wave):
            extra = np.where(gathered, 0, self.clipped[1])
            solvers.append(Solver(self.curve, replace(self.noise, extra=extra)))
        waves = [learn_shape(self.curve, x, self.values(key), wave, others, most) for x in solvers]
        return (
            min(waves, key=lambda x: self.with_wave(key, x).mark_outliers().score)
            if waves[1:]
            else waves[0]
        )

    def with_shape(self, key: int, start: Wave | None = None) -> "Model":
        """Give a signal the shape learnt from ``start`` or its wave, and mark outliers afresh."""
        return self.with_wave(key, self.learn_shape(key, start or self.wave(key))).mark_outliers()

    def shape_solver(self, wave: Wave) -> Solver:
        """Return a solver for learning a shape, which may well explain the outliers.

        Where they gather at one phase, all the points there share their added variance. To weigh
        down only those that disagree with the shape would keep it as it is.
        """
        shared = self.outliers_by_phase(wave)
        # Among few points, even a lone outlier may be an eclipse, so each keeps some weight.
        if not (shared.any() or (self.noise.extra.any() and not self.curve.many)):
            return self.solver
        return Solver(self.curve, replace(self.noise, extra=np.maximum(self.clipped[1], shared)))

    def outliers_by_phase(self, wave: Wave) -> Array:
        """Return the outliers' added variance wherever three lie among seven points in phase."""
        extra = self.clipped[1]
        shared = np.zeros(extra.size)
        if np.count_nonzero(extra) >= 3:
            phase = wave.phases(self.curve.t, self.curve.band)
            phase -= np.floor(phase)
            ranks = np.sort(np.searchsorted(np.sort(phase), phase[extra > 0]))
            if ((np.roll(ranks, -2) - ranks) % extra.size < 7).any():
                order = np.argsort(phase)
                shared[order] = rank_filter(extra[order], -3, 7, mode="wrap")
        return shared


def best(*models: Model) -> Model:
    """Return the model with the lowest score, or the first of several."""
    return min(models, key=lambda x: x.score)
