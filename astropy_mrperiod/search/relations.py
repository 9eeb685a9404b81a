"""Decide which signals are parts of one another."""

from dataclasses import replace

import numpy as np

from .noise import Solver
from .signals import Signal, settle
from .state import State
from .wander import full_variance, line_centre, lines_of, wander_of
from .waves import Wave

#: Two signals stay apart if one profile for both fits worse by this, in -2 ln(likelihood).
MERGING_LOSS = 100
#: Waves closer than this, in cycles over the span, are one wave that changes.
UNRESOLVED = 1.5


def rows(state: State) -> list[Signal]:
    """Return the signals to list, the strongest first: one for each quasi-period."""
    variances = {x: full_variance(state.noise, x.wave) for x in state.signals if x.listed}
    listed: list[Signal] = []
    for signal in sorted(variances, key=lambda x: -variances[x]):
        wave = signal.wave
        for i, parent in enumerate(listed):
            if number := _in_line(state, parent, wave):
                if number == 1:
                    share = wave.variance / (wave.variance + parent.wave.variance)
                    offset = np.sqrt(share) * (wave.frequency - parent.wave.frequency)
                    listed[i] = replace(parent, spread=float(np.hypot(parent.spread, offset)))
                break
        else:
            listed.append(signal)
    return listed


def centred(state: State, signal: Signal) -> Signal:
    """Give a signal that mostly wanders the middle of its line, in place of its highest peak."""
    wave = signal.wave
    lines = lines_of(state.noise, wave, [1])
    if not lines or wander_of(state.noise, wave)[0] < 0.5:
        return signal
    # The parts of the line that were fitted as waves go back in.
    line = max(lines, key=lambda x: x.variance)
    inside = (x.wave for x in state.signals if line in lines_of(state.noise, x.wave, [1]))
    parts = sum(x(state.curve.t) for x in inside)
    solver = Solver(state.curve, state.noise)
    return replace(signal, centre=line_centre(solver, line, state.pulled + parts))


def _in_line(state: State, parent: Signal, wave: Wave) -> int:
    """Return the harmonic of a changing ``parent`` whose line holds ``wave``, or 0."""
    base = parent.wave.frequency
    number = round(wave.frequency / base)
    offset = abs(wave.frequency - number * base)
    # A line at one harmonic implies a width at the others, but must be seen to hide a neighbour.
    harmonics = (1, 2, 3) if number > 1 else (1,)
    rates = [x.rate / k for k in harmonics for x in lines_of(state.noise, parent.wave, [k])]
    width = max(max(rates, default=0) / (2 * np.pi), parent.spread)
    if number == 1 and (offset < 0.3 or wave.pulsed == parent.wave.pulsed):
        return int(offset < UNRESOLVED + 2.5 * width)
    faint = wave.variance * number**4 < 6 * full_variance(state.noise, parent.wave)
    if width and 1 < number <= 8 and faint and not wave.pulsed:
        return number if offset < number * min(0.5 + 2 * width, 0.05 * base) else 0
    return 0


def absorb(state: State, solver: Solver, signal: Signal) -> tuple[Signal, list[Signal]]:
    """Merge into a new signal the earlier ones that are part of it, and return the others too."""
    curve, kept = state.curve, state.signals

    def merged(parts: list[Signal], contenders: tuple[Wave, ...]) -> tuple[Signal, float]:
        """Return the signal refitted in place of ``parts``, and how much worse that fits."""
        values = curve.y - sum(x.wave(curve.t) for x in kept if x not in parts)
        whole = settle(solver, values, replace(signal, contenders=contenders), doubling=False)
        apart = signal.wave(curve.t) + sum(x.wave(curve.t) for x in parts)
        chi2 = [np.square(solver.detrended(values - x)).sum() for x in (whole.wave(curve.t), apart)]
        return whole, curve.freedom * np.log((chi2[0] + solver.exact) / (chi2[1] + solver.exact))

    if parts := [x for x in kept if harmonic(state, signal.wave, x.wave.frequency) > 1]:
        whole, loss = merged(parts, signal.contenders)
        if loss < MERGING_LOSS or all(_exact(state, signal.wave, x.wave.frequency) for x in parts):
            signal, kept = whole, [x for x in kept if x not in parts]
    # Across a gap, an earlier signal may have been given the wrong count of cycles.
    frequency, listed = signal.wave.frequency, (x for x in kept if x.listed)
    twin = min(listed, key=lambda x: abs(x.wave.frequency - frequency), default=None)
    alike = twin and twin.wave.differs(frequency) and twin.wave.pulsed == signal.wave.pulsed
    if twin and alike and harmonic(state, twin.wave, frequency) == 1:
        whole, _ = merged([twin], (twin.wave, signal.wave))
        if twin.wave.differs(whole.wave.frequency):
            return whole, [x for x in kept if x is not twin]
    return signal, kept


def left_over(state: State, parent: Wave, wave: Wave) -> bool:
    """Return whether ``wave`` is only what the profile of ``parent`` could not follow."""
    number = harmonic(state, parent, wave.frequency)
    if number and wave.pulsed != parent.pulsed:
        return abs(wave.frequency - number * parent.frequency) < 0.4
    if number < 2 or _exact(state, parent, wave.frequency):
        return number > 0
    # Beside a harmonic, it shows that harmonic changing, which it cannot do by many times its size.
    power = 2 * abs(np.fft.rfft(parent.table * parent.size) / parent.table.size) ** 2
    return bool(wave.variance < 4 * power[number] + 0.02 * power[1:].sum())


def harmonic(state: State, parent: Wave, frequency: float) -> int:
    """Return the harmonic of ``parent`` that ``frequency`` cannot be told from, or 0."""
    number = round(frequency / parent.frequency)
    if not 1 <= number <= 3 * parent.sharpness + 0.5:
        return 0
    # Across a long gap, frequencies many resolution elements apart differ only in cycle count.
    fringes = abs(frequency - number * parent.frequency) + np.array([-0.5, -0.25, 0, 0.25])
    alike = (state.curve.window(x) > 0.7 for x in fringes if 0.8 < x < 0.02 * frequency)
    return number if _exact(state, parent, frequency) or any(alike) else 0


def _exact(state: State, parent: Wave, frequency: float) -> bool:
    """Return whether ``frequency`` lies within the width of the nearest harmonic of ``parent``."""
    number = round(frequency / parent.frequency)
    rates = [x.rate for x in lines_of(state.noise, parent, [1])]
    width = number * (1 + max(rates) / np.pi) if rates else 1 if number == 1 else 0.4
    return abs(frequency - number * parent.frequency) < width
