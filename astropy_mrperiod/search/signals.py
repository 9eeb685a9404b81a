"""Settle a candidate against its aliases and multiples."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.special import chdtrc

from ..kernels.kalman import combine, products
from ..kernels.profiles import fourier_basis
from ..series import Array
from .noise import Solver, invert
from .profiles import Profile, fit_profile
from .significance import cycle_numbers
from .waves import Wave, polish

#: A rival within this of the winner, in -2 ln(likelihood), is a near tie: odds of 1 in 100.
NEAR_TIE = 9.2
#: Chance levels at which differences between cycles double the period, and earn a flag.
DOUBLING_LEVEL, DOUBLING_DOUBT = 1e-5, 5e-3
#: A leverage above this shows that a fit rests on a few points.
FEW_POINTS = 0.5
#: A profile with more parameters than this may be ragged, if a cycle has few points.
RAGGED = 15


@dataclass(frozen=True, eq=False)
class Signal:
    """A periodic signal, and what is needed to settle it again."""

    wave: Wave
    contenders: tuple[Wave, ...]  #: The frequencies still in the running, the best first.
    false_alarm: float = 1.0
    parameters: int = 3
    slack: float = 1.0  #: See `Profile.slack`.
    #: Frequencies that may be the true one instead, by the name of their flag.
    doubts: dict[str, float] = field(default_factory=dict)
    settled_at: float = np.inf  #: The noise's cost when the signal was last settled in full.
    listed: bool = True  #: False for what the profile of another signal left behind.
    spread: float = 0.0  #: In frequency, of the neighbouring waves that are listed with it.
    centre: float = 0.0  #: The middle of its line, if it mostly wanders.

    @property
    def frequency(self) -> float:
        """The frequency to report."""
        return self.centre or self.wave.frequency


def settle(solver: Solver, values: Array, signal: Signal, doubling: bool = True) -> Signal:
    """Give each contender a profile of its own on ``values``, and keep the best."""
    bases = solver.curve.map(partial(fit_profile, solver, values), signal.contenders)
    # Whether near-identical cycles make a longer period is for `_double` to say.
    bases = [x for x in bases if not any(_repeats(x.wave, y.wave) for y in bases)]
    full = [(x, 0.0) for x in bases]
    if doubling and signal.listed:
        full = solver.curve.map(partial(_double, solver, values), bases)
    # As in the search, every octave is as likely as any other.
    costs = np.array(
        [
            min(x.cost, y.cost) + 2 * np.log(x.wave.frequency)
            for x, (y, _) in zip(bases, full, strict=True)
        ]
    )
    order = np.argsort(costs)
    behind = costs - costs.min()
    best, double = full[order[0]]
    tied = [
        full[i][0].wave.frequency
        for i in order
        if behind[i] < NEAR_TIE and not _commensurate(best.wave, full[i][0].wave)
    ]
    halves = [
        x.wave.frequency
        for x in bases
        if abs(x.wave.frequency - 2 * best.wave.frequency) < 0.4
        and x.cost < best.cost + 3 * NEAR_TIE
    ]
    # The winner, doubled or not, stands again as other signals come and go.
    running = [bases[i].wave for i in order[:4] if behind[i] < 4 * NEAR_TIE or not doubling]
    contenders: list[Wave] = []
    for wave in (*running, best.wave):
        if all(x.differs(wave.frequency) for x in contenders):
            contenders.append(wave)
    doubts = {"alias": next(iter(tied), 0.0), "double": double, "half": next(iter(halves), 0.0)}
    return replace(
        signal,
        wave=_without_comb(best.wave) if signal.listed else best.wave,
        contenders=tuple(contenders),
        parameters=best.parameters,
        slack=best.slack,
        doubts={name: frequency for name, frequency in doubts.items() if frequency},
    )


def _without_comb(wave: Wave) -> Wave:
    """Give back a train of four or more pulses a cycle: it is a signal of its own."""
    harmonics = np.fft.rfft(wave.table)
    power = abs(harmonics) ** 2
    for count in range(4, 9):
        if power[count::count].sum() > 0.65 * power[2:].sum() > 1e-12 * power.sum():
            harmonics[count:] = 0
            return replace(wave, table=np.fft.irfft(harmonics))
    return wave


def _repeats(long: Wave, short: Wave) -> bool:
    """Return whether ``long`` is little more than a few cycles of ``short``."""
    count = round(short.frequency / long.frequency)
    if count < 2 or not _commensurate(long, short):
        return False
    power = abs(np.fft.rfft(long.table)) ** 2
    return bool(power[count::count].sum() > 0.8 * power[1:].sum())


def _commensurate(one: Wave, other: Wave) -> bool:
    low, high = sorted([one.frequency, other.frequency])
    ratio = round(high / low)
    return ratio <= 4 and abs(high - ratio * low) < 0.4


def _double(solver: Solver, values: Array, profile: Profile) -> tuple[Profile, float]:
    """Double the period while odd and even cycles differ. Return any doubt left, as a frequency."""
    while (wave := profile.wave).frequency > 3:
        chance = _alike(solver, values, profile)
        doubt = wave.frequency / 2 if chance <= DOUBLING_DOUBT else 0.0
        # On a regular cadence, odd and even cycles can fall at alternate phases, and a ragged
        # profile then hides their difference.
        ragged = profile.parameters > max(RAGGED, solver.curve.nyquist / wave.frequency)
        if not (doubt or ragged) or wave.frequency / 2 < solver.curve.lowest:
            return profile, doubt
        start = replace(wave, frequency=wave.frequency / 2, phase=wave.phase / 2)
        longer = fit_profile(solver, values, start)
        simpler = (
            longer.parameters < profile.parameters and longer.cost < profile.cost - 3 * NEAR_TIE
        )
        if min(chance, _by_luck(solver, profile, longer)) > DOUBLING_LEVEL and not simpler:
            return profile, doubt
        profile = longer
    return profile, 0.0


def _by_luck(solver: Solver, profile: Profile, longer: Profile) -> float:
    """Return the chance that ``longer`` would fit so much better, were all noise between cycles.

    This F test has one sample a cycle. It catches differences that `_alike` cannot describe.
    """
    t = solver.curve.t
    weights = np.bincount(cycle_numbers(t, profile.wave), solver.detrended(profile.wave(t)) ** 2)
    cycles = weights.sum() ** 2 / (np.square(weights).sum() + 1e-300)
    fall = max(profile.cost - longer.cost, 0) / solver.curve.freedom
    return float(np.exp(-max(cycles - 4, 0) / 2 * fall))


def _alike(solver: Solver, values: Array, profile: Profile) -> float:
    """Return the chance of differences this large between odd and even cycles."""
    curve, wave = solver.curve, profile.wave
    own = wave.columns(curve.t)
    slow = np.empty((curve.t.size, 2))
    fourier_basis((wave.frequency * curve.t + wave.phase - wave.tip) / 2, slow)
    # The sign is flat across the main feature, so one eclipse can change and leave the other be.
    sign = np.clip(2 * slow[:, :1], -1, 1)
    features = own[:, :2] - [np.median(wave.table), 0]
    columns = np.column_stack([own, slow, sign * features, values])
    whitened = solver.detrended(columns)
    gram = products(whitened, whitened)
    inverse = invert(gram[:-1, :-1])
    sizes = inverse @ gram[:-1, -1]
    left = whitened[:, -1] - combine(whitened[:, :-1], sizes)
    chi2 = max(np.square(left).sum(), solver.exact)
    # Cycles that differ at random, or scatter more on a steep flank, also differ between odd and
    # even. So the scatter of the cycles themselves gives a second covariance.
    starts = np.flatnonzero(np.diff(cycle_numbers(curve.t, wave), prepend=-1))
    leverage = np.einsum("ij,ij->i", products(whitened[:, :-1].T, inverse), whitened[:, :-1])
    pulls = np.add.reduceat(whitened[:, :-1] * (left / (1.01 - leverage))[:, None], starts)
    covariances = inverse * chi2 / curve.freedom, inverse @ products(pulls, pulls) @ inverse
    rises = np.array([sizes[3:] @ invert(x[3:, 3:]) @ sizes[3:] for x in covariances]).clip(0)
    gains = max(curve.freedom - profile.parameters - 6, 0) * np.log1p(rises / curve.freedom)
    formal, cautious = chdtrc(4, [gains[0], gains.min()])
    # A few points that carry the test alone cannot measure that scatter: they leave a doubt.
    doubtful = leverage.max() > FEW_POINTS and formal < DOUBLING_DOUBT / 2
    return float(min(cautious, DOUBLING_DOUBT) if doubtful else cautious)


def with_aliases(solver: Solver, values: Array, signal: Signal) -> Signal:
    """Add to the contenders those aliases of the signal that fit ``values`` at all well."""
    curve, wave = solver.curve, signal.wave
    whitened, contenders = solver.whiten(values), list(signal.contenders)
    own = polish(solver, whitened, [wave], 0).gain
    for shift, turn in curve.aliases:
        frequency, phase, table = wave.frequency + shift, wave.phase - turn, wave.table
        if frequency < 0:
            frequency, phase, table = -frequency, -phase, np.roll(table[::-1], 1)
        new = all(x.differs(frequency) for x in contenders)
        if curve.lowest <= frequency <= curve.highest and new:
            fit = polish(solver, whitened, [Wave(table, frequency, phase, pulsed=wave.pulsed)], 2)
            if fit.gain > 0.6 * own:
                contenders += fit.waves
    return replace(signal, contenders=tuple(contenders))


def refit(solver: Solver, values: Array, signals: list[Signal], steps: int = 6) -> list[Signal]:
    """Adjust the sizes, phases and frequencies of all signals together."""
    fit = polish(solver, solver.whiten(values), [signal.wave for signal in signals], steps)
    return [replace(x, wave=wave) for x, wave in zip(signals, fit.waves, strict=True)]
