"""Warnings attached to a signal."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np

from .relations import harmonic
from .signals import Signal
from .state import State
from .wander import frequency_error, wander_of

#: What each flag means. A flag may carry ``=`` and a period, in the unit of the table's.
FLAGS = {
    "alias": "the period after = fits almost as well, and the sampling cannot tell them apart",
    "double": "odd and even cycles may differ, so the true period may be the one after =",
    "half": "odd and even cycles of the period after = differ only a little, so it may be true",
    "harmonic": "a whole multiple or fraction of the stronger period after =",
    "combination": "its frequency is a sum or difference of those of two stronger signals",
    "quasi_periodic": "its phase or size drifts, so the period is a mean over these data",
    "sampling": "the times repeat with this period, so it may be an artefact of observing",
    "few_cycles": "the data span fewer than three cycles",
    "edge": "at an end of the range searched, so the true period may lie beyond it",
}
#: The share of a signal's variance that must wander for it to be called quasi-periodic.
WANDER_SHARE = 0.05


def flags_of(state: State, signal: Signal, stronger: list[Signal], span: float) -> str:
    """Return the signal's flags, separated by commas."""
    curve, wave = state.curve, signal.wave
    f = signal.frequency
    waves = [
        replace(x.wave, frequency=x.frequency, error=frequency_error(state.noise, x))
        for x in stronger
    ]
    own = frequency_error(state.noise, signal)

    def matches(other: float, error: float) -> bool:
        return abs(f - abs(other)) < 0.03 + 3 * np.hypot(own, error)

    periods = {
        **signal.doubts,
        "harmonic": next(
            (
                x.frequency
                for x in waves
                # A narrow profile has many harmonics, and its fit may have left one behind.
                for k in (1 / 5, 1 / 4, 1 / 3, 1 / 2, *range(1, int(6 * x.sharpness + 0.5)))
                if matches(x.frequency * k, x.error * k) or harmonic(state, x, f) == k
            ),
            0.0,
        ),
    }
    marks = {
        "combination": any(
            matches(j * a.frequency + k * b.frequency, np.hypot(j * a.error, k * b.error))
            for (a, b), j, k in product(combinations(waves, 2), range(1, 5), (-3, -2, -1, 1, 2, 3))
            if j + abs(k) <= 5
        ),
        "quasi_periodic": max(wander_of(state.noise, wave)[0], signal.spread**2) > WANDER_SHARE,
        "sampling": curve.window(f) > 0.4 + 2 / np.sqrt(curve.t.size),
        "few_cycles": f < 3,
        "edge": min(f - curve.lowest, curve.highest - f) < 0.5,
    }
    named = [f"{name}={span / other:.7g}" for name, other in periods.items() if other]
    return ",".join(named + [name for name, holds in marks.items() if holds])
