"""Put a candidate on trial: the likelihood ratio, then its place among the known signals."""

from dataclasses import replace

import numpy as np

from .candidates import MANY_MODES, Candidate
from .curve import Curve
from .noise import Solver, log_determinant
from .noise_fit import Likelihood
from .signals import Signal, settle, with_aliases
from .significance import log_false_alarms, probability, repeatable_gain
from .state import State
from .wander import WANDER_PENALTY, covers
from .waves import Wave

#: Likelihood ratios in this range are close enough to the limit to be worth a second look.
_MARGINAL = (10, 60)


def is_fast(curve: Curve, candidate: Candidate) -> bool:
    """Return whether the candidate is too fast to sway the fit of the noise."""
    return min(candidate.wave.frequency, curve.t.size / 2) > MANY_MODES + curve.lowest


def weigh(state: State, candidate: Candidate, *, may_wander: bool) -> Candidate:
    """Replace the candidate's gain by a likelihood ratio, with the noise fitted both ways."""
    curve, null, frequency = state.curve, state.noise, candidate.wave.frequency
    if is_fast(curve, candidate):
        return candidate
    columns = candidate.wave.columns(curve.t)
    solver = Solver(curve, null)
    whitened = solver.whiten(columns)
    # Each amplitude's prior is as wide as its error under the null, so that with the noise
    # known the gain is the fall in chi-square, and with it unknown, that of the F test.
    start = null.cost + log_determinant(solver.products(whitened, whitened))
    likelihood = Likelihood(curve, state.pulled, columns)
    noise = likelihood.adjust(null)
    gain, wandering = start - noise.cost, None
    if _MARGINAL[0] < gain < _MARGINAL[1] and may_wander and frequency > 3:
        trial = likelihood.adjust(likelihood.with_term(noise, 0, frequency / 2, frequency))
        if trial.cost < noise.cost - WANDER_PENALTY and any(x.frequency for x in trial.terms):
            gain, wandering = start - trial.cost - WANDER_PENALTY, trial
    if noise.terms and _MARGINAL[0] + 5 < gain < _MARGINAL[1] + 20:
        gain -= max(0, null.cost - Likelihood(curve, state.pulled).adjust(noise).cost)
    gain = gain * state.spare / curve.freedom - candidate.charge
    log_alarms = log_false_alarms(curve, candidate.template, frequency, gain)
    return candidate._replace(gain=gain, log_alarms=log_alarms, wandering=wandering)


def admit(state: State, candidate: Candidate, rivals: list[Wave]) -> State:
    """Return the state with the candidate as its last signal, whatever its false-alarm chance."""
    curve, wave = state.curve, candidate.wave
    state = replace(state, noise=candidate.wandering or state.noise)
    plain = Solver(curve, replace(state.noise, terms=()))
    contenders = [wave]
    for rival in rivals:
        room = len(contenders) < min(3 + 1000 // curve.t.size, 14)
        new = all(abs(rival.frequency - x.frequency) > 0.5 for x in contenders)
        if room and new and _overlap(plain, wave, rival):
            contenders.append(rival)
    solver = state.solver()
    signal = settle(solver, state.residuals, Signal(wave, tuple(contenders)), doubling=False)

    # An earlier signal that is a harmonic of this one becomes part of it.
    kept = [x for x in state.signals if _harmonic(state, signal.wave, x.wave.frequency) < 2]
    if len(kept) < len(state.signals):
        values = curve.y - sum(x.wave(curve.t) for x in kept)
        signal = settle(solver, values, signal, doubling=False)
    following = state.having([*kept, signal], grow=False)

    gain = candidate.gain
    if not candidate.wandering:
        solver = Solver(curve, following.noise)
        gain = min(
            gain, repeatable_gain(solver, candidate.template, wave, state.pulled, following.pulled)
        )
    chance = probability(log_false_alarms(curve, candidate.template, wave.frequency, gain))
    listed = not any(_harmonic(state, x.wave, signal.wave.frequency) for x in kept if x.listed)
    if listed:
        values = following.residuals + signal.wave(curve.t)
        signal = with_aliases(following.solver(), values, signal)
    else:
        signal = replace(signal, contenders=(signal.wave,))
    return replace(following, signals=[*kept, replace(signal, false_alarm=chance, listed=listed)])


def _overlap(solver: Solver, one: Wave, other: Wave) -> bool:
    """Return whether two waves overlap enough to be readings of the same signal."""
    a, b = (solver.detrended(wave(solver.curve.t)) for wave in (one, other))
    return bool(np.sum(a * b) ** 2 > 0.1 * np.sum(a * a) * np.sum(b * b))


def _harmonic(state: State, parent: Wave, frequency: float) -> int:
    """Return the harmonic of ``parent`` that ``frequency`` cannot be told from, or 0."""
    number = round(frequency / parent.frequency)
    if not 1 <= number <= 3 * parent.sharpness + 0.5:
        return 0
    offset = abs(frequency - number * parent.frequency)
    rates = [x.rate for x in state.noise.terms if covers(x, parent.frequency)]
    if offset < (number * (1 + max(rates) / np.pi) if rates else 1 if number == 1 else 0.4):
        return number
    # Across a long gap, frequencies many resolution elements apart differ only in cycle count.
    fringes = offset + np.array([-0.5, -0.25, 0, 0.25])
    alike = any(state.curve.window(x) > 0.7 for x in fringes if 0.8 < x < 0.02 * frequency)
    return number if alike else 0
