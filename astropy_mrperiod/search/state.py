"""The signals found so far, and the noise in what they leave."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..kernels.kalman import combine
from ..series import Array
from .curve import Curve
from .noise import Noise, Solver
from .noise_fit import Likelihood
from .outliers import pull_in, shared_by_phase
from .signals import Signal, refit, settle
from .wander import covers, lines_of


@dataclass(frozen=True, eq=False)
class State:
    """One stage of the search."""

    curve: Curve
    signals: list[Signal]
    noise: Noise
    baseline: Array  #: Coefficients of `Curve.baseline`.
    residuals: Array
    pulled: Array  #: The residuals with outliers pulled in.
    extra: Array  #: Variance added to outliers.
    grown_at: float = np.inf  #: The noise's cost when it was last allowed new terms.

    @classmethod
    def start(cls, curve: Curve) -> "State":
        """Return the state with no signals."""
        noise = Noise(np.ones(curve.levels.size))
        pulled, extra = pull_in(curve.y, noise.white(curve))
        noise = Likelihood(curve, pulled).adjust(noise)
        empty = cls(curve, [], noise, np.zeros(curve.levels.size + 1), curve.y, pulled, extra)
        return empty.having([])

    def having(self, signals: list[Signal], *, grow: bool = True) -> "State":
        """Return the state with these signals, its outliers and noise found anew."""
        curve = self.curve
        left = curve.y - sum(signal.wave(curve.t) for signal in signals)
        baseline = self.solver().baseline(left)
        residuals = left - combine(curve.baseline, baseline)
        pulled, extra = pull_in(residuals, self.noise.white(curve))
        extra = np.max(
            [extra, *(shared_by_phase(extra, x.wave.frequency * curve.t) for x in signals)], axis=0
        )
        likelihood = Likelihood(curve, pulled)
        noise, grown_at = likelihood.adjust(self.noise), self.grown_at
        if grow and self._changed(grown_at, noise.cost):
            noise = likelihood.grow(noise)
            grown_at = noise.cost
        return State(curve, signals, noise, baseline, residuals, pulled, extra, grown_at)

    def _changed(self, before: float, after: float) -> bool:
        """Return whether the noise's variance has moved by 1 %, which makes old choices stale."""
        return abs(before - after) > 0.01 * self.curve.t.size

    def solver(self) -> Solver:
        """Return the solver for unpulled data."""
        return Solver(self.curve, self.noise, self.extra)

    def red_noise(self) -> Array:
        """Return the part of each residual that the points before it predict."""
        solver = Solver(self.curve, self.noise)
        return self.pulled - solver.whiten(self.pulled)[:, 0] * np.sqrt(solver.variance)

    def resettled(self) -> "State":
        """Fit all signals together, then settle each again with the others removed."""
        state, curve = self, self.curve
        for _ in range(3):
            solver = state.solver()
            signals = refit(solver, curve.y, state.signals)
            left = curve.y - sum(signal.wave(curve.t) for signal in signals)
            for i, signal in enumerate(signals):
                if self._changed(signal.settled_at, state.noise.cost):
                    values = left + signal.wave(curve.t)
                    settled = _settle_in_line(solver, values, signal, state.noise)
                    signals[i] = replace(settled, settled_at=state.noise.cost)
                    left = values - signals[i].wave(curve.t)
            before, state = state, state.having(refit(solver, curve.y, signals))
            # Less noise can bring out finer profiles.
            if before.noise.cost - state.noise.cost < 20 + 0.02 * curve.t.size:
                break
        return replace(state, signals=refit(state.solver(), curve.y, state.signals, steps=0))

    @property
    def spare(self) -> int:
        """The number of points beyond the parameters fitted."""
        used = sum(signal.parameters for signal in self.signals) + 2 * len(self.noise.terms)
        return self.curve.freedom - used


def _settle_in_line(solver: Solver, values: Array, signal: Signal, noise: Noise) -> Signal:
    """Settle a signal. One that wanders stays in its line, where the noise was fitted to it."""
    lines = lines_of(noise, signal.wave, [1])
    pairs = list(product(lines, (0.5, 1)))
    inside = [x for x in signal.contenders if any(covers(y, k * x.frequency) for y, k in pairs)]
    if not inside:
        return settle(solver, values, signal)
    settled = settle(solver, values, replace(signal, contenders=tuple(inside)))
    alias = {name: x for name, x in signal.doubts.items() if name == "alias"}
    return replace(settled, contenders=signal.contenders, doubts=alias | settled.doubts)
