"""The search: fit the noise, find the best candidate, test it, subtract it, and repeat."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .candidates import Candidate, Spectrum, find_candidates, plain_peaks
from .curve import Curve
from .noise import Solver
from .noise_fit import Likelihood
from .relations import rows
from .significance import probability
from .state import State
from .trial import admit, as_wandering, is_fast, weigh
from .wander import WANDER_PENALTY, detached, with_wander

#: Points that must be left over, beyond the fitted parameters, to test another signal.
SPARE_POINTS = 9
#: Residuals below this share of the data's range are rounding, not signal.
EXACT = 1e-4
#: Candidates tested in one round.
MOST_ATTEMPTS = 3
#: A candidate this far inside the limit, in log false alarms, spares worse ones their test.
DECISIVE = 10


def search(
    curve: Curve, false_alarm: float, max_signals: int, progress: Callable[[str], object]
) -> tuple[State, str]:
    """Return the final state and the reason for stopping."""
    state = State.start(curve)
    for _ in range(2 * max_signals + 4):
        found = len(rows(state))
        if found >= max_signals:
            return state, f"The limit of {max_signals} signals (max_signals) was reached."
        if state.spare < SPARE_POINTS:
            return state, "Too few points are left to test another signal."
        if state.residuals.std() < EXACT:
            return state, "The model fits the data exactly."
        progress(f"searching for signal {found + 1}")
        outcome = _round(state, false_alarm)
        if not isinstance(outcome, State):
            return state, (
                f"The best remaining candidate has a false-alarm probability of {outcome:.2g}, "
                f"above the limit of {false_alarm:g}."
            )
        state = outcome
    return state, "The signals found vary too much for their profiles to be subtracted."


def _round(state: State, false_alarm: float) -> State | float:
    """Add a signal or let one wander. Failing both, return the best false-alarm probability."""
    curve, noise = state.curve, state.noise
    limit = np.log(-np.log1p(-false_alarm))
    solver = Solver(curve, noise)
    spectrum = Spectrum(solver, state.pulled)
    candidates = find_candidates(solver, state.pulled, spectrum)
    plain = (
        plain_peaks(Solver(curve, replace(noise, terms=())), state.pulled) if noise.terms else []
    )
    tested = _weigh_best(state, plain, candidates, limit)
    best = (tested or candidates)[0]

    likelihood = Likelihood(curve, state.pulled)
    waiting = best.wave.frequency if best.log_alarms < limit else 0.0
    wandering = with_wander(likelihood, noise, spectrum, state.signals, waiting)
    margin = noise.cost - wandering.cost - WANDER_PENALTY
    wander_first = margin > 2 * (limit - best.log_alarms) and not detached(
        spectrum, best.wave.frequency, wandering
    )
    # The peaks that a better profile could bring level with the best.
    rivals = [x.wave for xs in (plain, candidates) for x in xs if x.gain > 0.6 * xs[0].gain - 5]

    chances = [probability(x.log_alarms) for x in tested or [best] if x.log_alarms >= limit]
    for candidate in [] if margin > 0 and wander_first else tested:
        if candidate.log_alarms >= limit:
            break
        following = admit(state, candidate, rivals)
        # Cycles that differ much may be a few bursts, or a quasi-period.
        failed = following.signals[-1].false_alarm >= false_alarm
        if failed and (line := as_wandering(state, candidate)):
            following = admit(state, line, rivals)
        chances.append(following.signals[-1].false_alarm)
        if chances[-1] < false_alarm:
            following = following.resettled()
            if candidate.log_alarms > limit - 3 * DECISIVE:
                # The noise found beneath the signal may show that the null was ill fitted.
                red = tuple(x for x in following.noise.terms if not x.frequency)
                wanders = tuple(x for x in noise.terms if x.frequency)
                null = likelihood.adjust(replace(following.noise, terms=red + wanders))
                if null.cost < noise.cost - 2:
                    return replace(state, noise=null)
            return following
    return replace(state, noise=wandering).resettled() if margin > 0 else min(chances)


def _weigh_best(
    state: State, plain: list[Candidate], candidates: list[Candidate], limit: float
) -> list[Candidate]:
    """Return the promising candidates with their likelihood ratios, the best first."""
    first = candidates[0]
    if first.log_alarms < limit - DECISIVE and is_fast(state.curve, first):
        return [first]
    tested = [weigh(state, x, may_wander=True) for x in plain[:1] if x.log_alarms < limit]
    for nominee in candidates[:MOST_ATTEMPTS]:
        beaten = any(x.log_alarms < min(limit - DECISIVE, nominee.log_alarms) for x in tested)
        if nominee.log_alarms < limit + 2 and not beaten:
            tested.append(weigh(state, nominee, may_wander=False))
    return sorted(tested, key=lambda x: x.log_alarms)
