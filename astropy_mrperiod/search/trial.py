"""Put a candidate on trial: the likelihood ratio, then its place among the known signals."""

from dataclasses import replace

import numpy as np

from ..kernels.folding import pdm_theta
from .candidates import MANY_MODES, Candidate
from .curve import Curve
from .noise import Solver, log_determinant
from .noise_fit import Likelihood
from .relations import absorb, left_over
from .signals import Signal, settle, with_aliases
from .significance import log_false_alarms, probability, repeatable_gain
from .state import State
from .templates import SINUSOID
from .wander import WANDER_PENALTY
from .waves import Wave

#: Likelihood ratios in this range are close enough to the limit to be worth a second look.
_MARGINAL = (10, 60)
_STRONG = 100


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
        trial = likelihood.with_line(noise, frequency / 2, frequency)
        if trial.cost < noise.cost - WANDER_PENALTY and any(x.frequency for x in trial.terms):
            gain, wandering = start - trial.cost - WANDER_PENALTY, trial
    if noise.terms and _MARGINAL[0] + 5 < gain < _MARGINAL[1] + 20:
        gain -= max(0, null.cost - Likelihood(curve, state.pulled).adjust(noise).cost)
    gain = gain * state.spare / curve.freedom - candidate.charge
    log_alarms = log_false_alarms(curve, candidate.template, frequency, gain)
    return candidate._replace(gain=gain, log_alarms=log_alarms, wandering=wandering)


def as_wandering(state: State, candidate: Candidate) -> Candidate | None:
    """Return a sinusoid that has passed `weigh` as a quasi-period, if it is clearly one."""
    frequency = candidate.wave.frequency
    if candidate.template is not SINUSOID or candidate.wandering or frequency < 3:
        return None
    likelihood = Likelihood(state.curve, state.pulled, candidate.wave.columns(state.curve.t))
    steady = likelihood.adjust(state.noise)
    noise = likelihood.with_line(steady, frequency / 4, frequency)
    lines = [x for x in noise.terms if x.frequency == frequency and x.rate < frequency]
    if lines and noise.cost < steady.cost - _MARGINAL[1] / 2:
        return candidate._replace(wandering=noise)
    return None


def admit(state: State, candidate: Candidate, rivals: list[Wave]) -> State:
    """Return the state with the candidate as its last signal, whatever its false-alarm chance."""
    curve, wave = state.curve, candidate.wave
    if candidate.wandering:
        # The line would tilt any contest between frequencies, so aliases are tried without it.
        contenders, doubts = [wave], _alias_of(state, wave)
        state = replace(state, noise=candidate.wandering)
    else:
        contenders, doubts = _contenders(state, candidate, rivals), {}
    solver = state.solver()
    signal = settle(solver, state.residuals, Signal(wave, tuple(contenders)), doubling=False)
    signal = replace(signal, doubts=signal.doubts | doubts)

    signal, kept = absorb(state, solver, signal)
    following = state.having([*kept, signal], grow=False)

    gain = candidate.gain
    if not candidate.wandering:
        solver = Solver(curve, following.noise)
        gain = min(
            gain, repeatable_gain(solver, candidate.template, wave, state.pulled, following.pulled)
        )
    chance = probability(log_false_alarms(curve, candidate.template, wave.frequency, gain))
    if gain < _MARGINAL[1]:  # a spot that turns out of view can pass for a weak pulse
        smooth = tuple(replace(x, pulsed=False) for x in signal.contenders)
        signal = replace(signal, wave=replace(signal.wave, pulsed=False), contenders=smooth)
    listed = not any(left_over(state, x.wave, signal.wave) for x in kept if x.listed)
    if listed:
        values = following.residuals + signal.wave(curve.t)
        signal = with_aliases(following.solver(), values, signal)
    else:
        signal = replace(signal, contenders=(signal.wave,))
    return replace(following, signals=[*kept, replace(signal, false_alarm=chance, listed=listed)])


def _alias_of(state: State, wave: Wave) -> dict[str, float]:
    """Return, as a doubt, any alias that fits the residuals nearly as well as ``wave``."""
    solver = state.solver()
    signal = with_aliases(solver, state.residuals, Signal(wave, (wave,)))
    signal = settle(solver, state.residuals, signal, doubling=False)
    if wave.differs(signal.wave.frequency):
        return {"alias": signal.wave.frequency}
    return {name: x for name, x in signal.doubts.items() if name == "alias"}


def _contenders(state: State, candidate: Candidate, rivals: list[Wave]) -> list[Wave]:
    """Return the candidate's wave, and those that may be better readings of the same signal."""
    curve, wave = state.curve, candidate.wave
    plain = Solver(curve, replace(state.noise, terms=()))
    contenders = [wave]
    for rival in rivals:
        room = len(contenders) < min(3 + 1000 // curve.t.size, 14)
        new = all(x.differs(rival.frequency) for x in contenders)
        if room and new and _overlap(plain, wave, rival):
            contenders.append(rival)
    if candidate.template is not SINUSOID and candidate.gain > _STRONG:
        folded = _best_fold(state, wave.frequency)
        if all(x.differs(folded) for x in contenders):
            contenders.append(replace(wave, frequency=folded))
    return contenders


def _best_fold(state: State, frequency: float) -> float:
    """Return PDM's choice close to ``frequency``, its half or its third.

    A template has one feature a cycle. It can match one eclipse to the other across a gap, or
    take two that lie a third of a cycle apart for three. PDM assumes no shape.
    """
    curve = state.curve
    grid = np.ravel(frequency / np.c_[1:4] + np.linspace(-2, 2, 101))
    grid = grid.clip(curve.lowest, curve.highest)
    bins = int(np.clip(curve.t.size // 10, 5, 30))
    values = state.residuals - state.red_noise()
    theta = pdm_theta(curve.t, values[None], 1 / state.noise.white(curve), grid, bins, 2)
    return float(grid[theta.argmin()])


def _overlap(solver: Solver, one: Wave, other: Wave) -> bool:
    """Return whether two waves overlap enough to be readings of the same signal."""
    a, b = (solver.detrended(wave(solver.curve.t)) for wave in (one, other))
    return bool(np.sum(a * b) ** 2 > 0.1 * np.sum(a * a) * np.sum(b * b))
