"""Signals and noise together, and their score."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from ..noise import (
    PULL,
    Likelihood,
    Noise,
    QuasiPeriodic,
    Solver,
    clip_outliers,
    first_guess,
    fit_noise,
    mark_outliers,
    own_noise,
    seasonal_levels,
    white_part,
)
from ..series import Array
from ..signals import Event, Wave, wave_columns
from .curve import Curve
from .signals import Signal, wave_cost
from .waves import fit_waves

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
    residuals: Array  #: The data less the steady waves and the single events.
    unit_chi2: dict[int, float]  #: The Δχ² of each wave at unit scale, by its key.
    events: tuple[Event, ...] = ()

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
        if not curve.regressors:
            return cls(curve, solver, (), curve.y, {})
        curve = replace(curve, indices=tuple(own_noise(curve, x) for x in curve.regressors))
        model = cls(curve, solver, (), curve.y, {})
        noises = [x for x in map(white_part, curve.indices) if x.any()]
        if not noises:
            return model
        curve = replace(curve, regressors=(*curve.regressors, *noises))
        other = cls(curve, first_guess(curve, flattened=True), (), curve.y, {})
        return other if other.score < model.score else model

    @cached_property
    def score(self) -> float:
        """-2 ln(likelihood), plus the cost of every freedom used. Lower is better."""
        waves = ((x.wave, self.delta_chi2(x)) for x in self.signals if x.wave)
        costs = sum(wave_cost(self.curve, wave, delta_chi2) for wave, delta_chi2 in waves)
        colours = (x.wave.profile.colours for x in self.signals if x.wave)
        costs += sum(x.cost(*self.band_magnitudes) for x in colours if x)
        return self.solver.cost(self.chi2, self.used) + costs + sum(x.cost for x in self.events)

    @cached_property
    def band_magnitudes(self) -> tuple[Array, Array]:
        """Each band's level, and their covariance, if the data are in magnitudes."""
        curve, bands = self.curve, slice(-self.curve.n_bands, None)
        levels = curve.levels + curve.scale * self.solver.baseline(self.residuals)[bands]
        covariance = self.scale * curve.scale**2 * self.solver.baseline_covariance[bands, bands]
        return levels * curve.light.magnitudes, covariance * curve.light.magnitudes**2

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

        Single events are put back. On a long curve, outliers that come in a row are pulled in less.
        """
        most = (LOUDEST - PULL) * np.sqrt(self.scale * self.solver.white) * self.curve.many
        shares = [min(LOUDEST / np.sqrt(x.delta_chi2), 1) for x in self.events]
        events = (share * x.at(self.curve.t) for share, x in zip(shares, self.events, strict=True))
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

    def delta_chi2(self, signal: Signal) -> float:
        """Return the Δχ² of a signal's wave."""
        return self.unit_chi2.get(signal.key, 0.0) / self.scale

    def wander(self, signal: Signal) -> QuasiPeriodic | None:
        """Return a signal's quasi-periodic term."""
        return self.noise.wander(signal.key)

    def frequency(self, signal: Signal) -> float:
        """Return a signal's frequency, that of its steady wave if it has one."""
        part = signal.wave or self.wander(signal)
        return part.frequency if part else 0.0

    def wander_variance(self, signal: Signal) -> float:
        """Return the variance of a signal's quasi-periodic term."""
        term = self.wander(signal)
        size = self.noise.sizes[self.curve.main_band]
        return self.scale * size**2 * sum(term.variances) if term else 0.0

    def variance(self, signal: Signal) -> float:
        """Return a signal's variance, the part that wanders included."""
        return (signal.wave.variance if signal.wave else 0.0) + self.wander_variance(signal)

    def values(self, key: int) -> Array:
        """Return the data less every wave but one."""
        wave = self[key].wave if key in self else None
        return self.residuals + wave.on(self.curve) if wave else self.residuals

    def sways_noise(self, key: int) -> bool:
        """Return whether a signal holds enough of the noise's power to change its fit."""
        signal, modes = self[key], self.curve.t.size / 2
        if self.noise.terms:
            modes = min(modes, self.frequency(signal))
        return self.delta_chi2(signal) ** 2 > 4 * modes

    def is_red_at(self, frequency: float) -> bool:
        """Return whether the red noise at this frequency is as strong as the white."""
        red = sum(x.power(frequency) for x in self.noise.red)
        return bool(red * np.sum(1 / self.solver.white) > 1)

    def with_wave(self, key: int, wave: Wave | None) -> "Model":
        """Add a signal, or change its wave."""
        values, unit_chi2 = self.values(key), {**self.unit_chi2, key: 0.0}
        if wave:
            column = wave.on(self.curve)
            values, unit_chi2[key] = values - column, self.solver.chi2(column)
        signals = self.signals if key in self else (*self.signals, Signal(key, None))
        signals = tuple(replace(x, wave=wave) if x.key == key else x for x in signals)
        return replace(self, signals=signals, residuals=values, unit_chi2=unit_chi2)

    def with_events(self, events: Sequence[Event]) -> "Model":
        """Change the single events."""
        if tuple(events) == self.events:
            return self
        t, old, new = self.curve.t, set(self.events), set(events)
        change = sum(x.at(t) for x in old - new) - sum(x.at(t) for x in new - old)
        return replace(self, residuals=self.residuals + change, events=tuple(events))

    def with_notes(self, key: int, **notes: object) -> "Model":
        """Change what is recorded about a signal."""
        signals = tuple(replace(x, **notes) if x.key == key else x for x in self.signals)  # type: ignore[arg-type]
        noted = replace(self, signals=signals)
        # The notes change nothing that has been computed.
        noted.__dict__.update({**self.__dict__, "signals": signals})
        return noted

    def without(self, key: int) -> "Model":
        """Remove a signal, and its quasi-periodic term."""
        signals = tuple(x for x in self.signals if x.key != key)
        return replace(self, signals=signals, residuals=self.values(key)).without_wander(key)

    def emptied(self, key: int) -> "Model":
        """Take away a signal's wave, term and rivals, for another account of it to be fitted."""
        return self.with_wave(key, None).without_wander(key).with_notes(key, rivals=())

    def without_wander(self, key: int) -> "Model":
        """Remove a signal's quasi-periodic term."""
        term = self.noise.wander(key)
        return self.with_noise(self.noise.swapped(term)) if term else self

    def with_noise(self, noise: Noise | Solver) -> "Model":
        """Change the noise."""
        solver = Solver(self.curve, noise) if isinstance(noise, Noise) else noise
        if solver is self.solver:
            return self
        waves = {x.key: x.wave for x in self.signals if x.wave}
        if not waves:
            return replace(self, solver=solver)
        columns = solver.detrended(
            wave_columns(list(waves.values()), self.curve.t, self.curve.band, 1)
        )
        chi2 = np.einsum("ij,ij->j", columns, columns) * [x.size**2 for x in waves.values()]
        return replace(self, solver=solver, unit_chi2=dict(zip(waves, chi2.tolist(), strict=True)))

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
        waves, unit_chi2 = dict(zip(waves, fitted, strict=True)), dict(self.unit_chi2)
        for fitted_key, wave in waves.items():
            column = wave.on(curve)
            values, unit_chi2[fitted_key] = values - column, self.solver.chi2(column)
        signals = tuple(replace(x, wave=waves.get(x.key, x.wave)) for x in self.signals)
        return replace(self, signals=signals, residuals=values, unit_chi2=unit_chi2)
