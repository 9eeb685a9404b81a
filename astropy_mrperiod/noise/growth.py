"""Choose the noise's terms, outliers and steps: each stays only if it lowers the score."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np

from .. import priors
from ..series import Array
from .fit import Likelihood
from .flattening import with_flattening
from .model import MOST_GAPS, Noise, Samples
from .outliers import first_outliers, propose_outliers
from .solver import Solver
from .terms import RedNoise, Term

MOST_RED_TERMS = 3
#: From this many points on, one step in level is too little to change the kind of red noise.
LONG = 5000
#: A step has this many points on each side.
STEP_POINTS = 10
MOST_STEPS = 3

Fitted = tuple[Noise, float]


def first_guess(samples: Samples, *, flattened: bool = False) -> Solver:
    """Fit the noise to data that hold no signal, or none that is known yet.

    With ``flattened``, it allows for a filter that may have been run over them.
    """
    ones = np.ones(samples.n_bands)
    noise = first_outliers(samples, Noise(ones, ones, np.zeros(samples.t.size)), samples.y)
    noise = with_flattening(samples, noise, samples.y) if flattened else noise
    return with_steps(fit_noise(Solver(samples, noise), samples.y, grow=True), samples.y)


def fit_noise(
    solver: Solver,
    residuals: Array,
    columns: Sequence[Array] = (),
    used: float = 0,
    focus: float = 0,
    *,
    grow: bool = False,
) -> Solver:
    """Refit the noise and its outliers in turn. With ``grow``, try new red terms too.

    ``columns``, ``used`` and ``focus`` are those of `Likelihood`.
    """
    samples = solver.samples
    solver = mark_outliers(solver, residuals, used)[0]
    for turn in range(6):
        likelihood = Likelihood(
            samples, solver.noise, solver.levelled(residuals), columns, used, focus
        )
        start = solver.noise if turn else _prune(likelihood, solver.noise, rough=True)
        fitted = fit_and_prune(likelihood, start)
        if grow:
            fitted = _add_red_terms(likelihood, fitted)
        if fitted[0] is solver.noise:
            break
        solver, gain = mark_outliers(Solver(samples, fitted[0]), residuals, used)
        # Outliers that matter this much may have hidden a term, or made one.
        grow = grow and gain > 10
        if gain < 3 + samples.many * 7:
            break
    return solver


def fit_and_prune(likelihood: Likelihood, noise: Noise, steps: int = 12) -> Fitted:
    """Fit the parameters, and drop the terms and harmonics that do not pay."""
    fitted = likelihood.descend(noise, steps)
    while (fewer := _prune(likelihood, fitted[0], rough=False)) is not fitted[0]:
        fitted = likelihood.descend(fewer, steps)
    return fitted


def add_best_term(likelihood: Likelihood, noise: Noise, terms: Iterable[Term]) -> Fitted:
    """Add the best of ``terms`` at the best of a few strengths, without fitting it."""
    strengths, known = np.array([0.3, 3, 30, 1000]), noise.n_variances

    def tried(term: Term) -> Fitted:
        # At unit strength the term is just strong enough to be measured.
        share = min(3.0, 10 / np.sqrt(min(term.rate, likelihood.samples.t.size)))
        level = _level(likelihood.samples, noise, term.frequency or term.rate / 6)
        term = term.scaled(share * level / term.power(term.frequency))
        factors = np.ones((strengths.size, known + len(term.variances)))
        factors[:, known:] = strengths[:, None]
        costs = likelihood.costs(noise.swapped(None, term), factors)
        return noise.swapped(None, term.scaled(strengths[costs.argmin()])), costs.min()

    return min(likelihood.samples.map(tried, terms), key=itemgetter(1))


def _prune(likelihood: Likelihood, noise: Noise, rough: bool) -> Noise:
    """Drop what costs more than it gains. If the fit is ``rough``, only red terms that harm it."""
    while noise.terms:
        owners = np.repeat(np.arange(len(noise.terms)), [len(x.variances) for x in noise.terms])
        trials = [(np.ones(owners.size), noise)]
        for i, term in enumerate(noise.terms):
            if likelihood.holds(term):
                continue
            firm = likelihood.firm.get(term, [False])
            if not (term.frequency_step or any(firm) or (rough and term.frequency)):
                trials.append((1.0 * (owners != i), noise.swapped(term)))
            if len(term.variances) > 1 and not (rough or firm[-1]):
                last = np.arange(owners.size) == np.flatnonzero(owners == i)[-1]
                shorter = replace(term, variances=term.variances[:-1])
                trials.append((1.0 * ~last, noise.swapped(term, shorter)))
        if len(trials) == 1:
            break
        costs = likelihood.costs(noise, np.array([x for x, _ in trials]))
        best = np.argmin(costs + [0 if rough else x.cost(likelihood.samples) for _, x in trials])
        if best == 0:
            break
        noise = trials[best][1]
    return noise


def _add_red_terms(likelihood: Likelihood, fitted: Fitted) -> Fitted:
    """Change and add red terms as the data demand."""
    fastest = likelihood.samples.fastest
    rates = np.geomspace(4, max(fastest / 3, 4), max(int(np.log(fastest / 4) / np.log(6)) + 1, 1))
    fitted = _try_orders(likelihood, fitted, fitted[0].red)
    for _ in range(MOST_RED_TERMS - len(fitted[0].red)):
        terms = [RedNoise(2, (1.0,), x) for x in _promising(likelihood, fitted[0], rates)]
        if not terms:
            break
        noise, cost = add_best_term(likelihood, fitted[0], terms)
        if cost > fitted[1] + priors.RED_TERM - 1:
            break
        noise, cost = likelihood.descend(noise, 3, noise.terms[-1:])
        if cost > fitted[1] + priors.RED_TERM / 2:
            break
        grown = fit_and_prune(likelihood, noise)
        grown = _try_orders(likelihood, grown, grown[0].red)
        if grown[1] > fitted[1] - 0.5:
            break
        fitted = grown
    return fitted


def _promising(likelihood: Likelihood, noise: Noise, rates: Array) -> Array:
    """Return the rates worth a trial: on a long curve, those at which the residuals correlate."""
    samples = likelihood.samples
    if not samples.many:
        return rates
    left = likelihood.innovations(noise)
    powers, excesses = np.array([left, left**2, np.square(left**2)]), []
    for rate in rates:
        starts = np.flatnonzero(np.diff(np.floor(samples.t * rate / 2), prepend=np.nan))
        sums, squares, fourths = np.add.reduceat(powers, starts, axis=1)
        excesses.append(
            (sums**2 - squares).sum() / np.sqrt(2 * (squares**2 - fourths).sum() + 1e-300)
        )
    return np.asarray(rates[np.array(excesses) > 0.7])


def _try_orders(likelihood: Likelihood, fitted: Fitted, terms: Sequence[RedNoise]) -> Fitted:
    """Try a steeper and a shallower slope for each of these red terms."""
    noise, starts = fitted[0], []
    terms = [x for x in terms if not any(map(x.resembles, noise.proven))]
    # No star's own velocities are as smooth as the steepest term, which would pass for an orbit.
    steepest = 2 if likelihood.samples.usual_red < np.inf else 4
    for term in terms:
        # Hold the power at zero and, roughly, the frequency where it sinks into the rest.
        height = 1 + term.power(0) / _level(likelihood.samples, noise.swapped(term), term.rate / 6)
        for order in {1, 2, steepest} & {term.order * 2, term.order // 2}:
            rate = term.rate * height ** (0.3 / term.order - 0.3 / order)
            other = RedNoise(order, (1.0,), float(np.clip(rate, 1, likelihood.samples.fastest)))
            other = other.scaled(term.power(0) / other.power(0))
            starts.append(noise.swapped(term, other))
    steps = 2 if likelihood.samples.many else 3
    trials = likelihood.samples.map(lambda x: likelihood.descend(x, steps, x.terms[-1:]), starts)
    best = min(trials, key=itemgetter(1), default=(noise, np.inf))
    # A near tie is worth another look only where few points make that quick.
    tie = 1 if likelihood.samples.many else priors.NEAR_TIE
    close = [x for x, cost in trials if cost < fitted[1] + tie]
    if best[1] < fitted[1] + 1:
        fitted = min(fitted, fit_and_prune(likelihood, best[0]), key=itemgetter(1))
    proven = [x for x in terms if all(x in other.terms for other in close)]
    return (replace(fitted[0], proven=(*noise.proven, *proven)), fitted[1]) if proven else fitted


def _level(samples: Samples, noise: Noise, frequency: float) -> float:
    """Return the spectral density, roughly as the sampling sees it."""
    white = 1 / max(samples.t.size, 6 * frequency)
    return white + sum(term.power(frequency) for term in noise.terms)


def mark_outliers(solver: Solver, residuals: Array, used: float) -> tuple[Solver, float]:
    """Mark outliers afresh for as long as that pays, and return the gain too."""
    chi2 = solver.chi2(residuals)
    first = cost = solver.cost(chi2, used)
    for _ in range(6):
        noise, promise = propose_outliers(solver, residuals, solver.scale(chi2, used))
        if promise < solver.samples.slack:
            break
        other = Solver(solver.samples, noise)
        chi2 = other.chi2(residuals)
        gain = cost - other.cost(chi2, used)
        if gain > 0:
            solver, cost = other, cost - gain
        if gain < 1:
            break
    return solver, first - cost


def with_steps(solver: Solver, values: Array) -> Solver:
    """Let the level step across gaps, and then anywhere, for as long as that lowers the score."""
    samples = solver.samples

    def stepping(steps: Iterable[int]) -> Solver:
        return Solver(samples, replace(solver.noise, steps=tuple(steps)))

    def score(trial: Solver) -> float:
        return trial.cost(trial.chi2(values))

    # One jump makes the noise so rough that another looks ordinary, so they are tried together.
    if jumps := _jumps(samples, solver.levelled(values)):
        before, solver = solver, fit_noise(stepping(jumps), values, grow=True)
        for jump in jumps:
            solver = min(solver, stepping(x for x in solver.noise.steps if x != jump), key=score)
        solver = min(before, solver, key=score)
    for _ in range(MOST_STEPS if samples.t.size > 10 * STEP_POINTS else 0):
        # The weighed data, summed from a point on, measure a step there.
        sums = abs(np.cumsum(solver.weigh(values)))[STEP_POINTS - 1 : -STEP_POINTS]
        trial = stepping([*solver.noise.steps, int(sums.argmax()) + STEP_POINTS])
        # Red noise takes up most of a step, so one that pays part of its cost is worth a refit.
        if score(trial) > score(solver) + 0.7 * samples.step_cost(trial.noise.steps[-1]):
            break
        trial = fit_noise(trial, values, grow=samples.t.size < LONG)
        if score(trial) > score(solver):
            break
        solver = trial
    return solver


def _jumps(samples: Samples, values: Array) -> list[int]:
    """Return the long gaps across which the data jump far more than between other points."""
    n, places = samples.t.size, [0, samples.t.size]
    for i in np.argsort(-samples.gaps)[:MOST_GAPS].tolist():
        if all(abs(i - x) >= STEP_POINTS for x in places) and samples.pauses[i]:
            places.append(i)
    starts = np.array(places[2:], int)
    if not starts.size:
        return []
    before, after = np.hsplit(values[starts[:, None] + np.arange(-STEP_POINTS, STEP_POINTS)], 2)
    rough = np.median(abs(np.diff([before, after])), axis=(0, 2)) + samples.grain
    rises = np.median(after[:, :3], axis=1) - np.median(before[:, -3:], axis=1)
    jumps: list[int] = starts[abs(rises) > 2 * priors.OUTLIER * rough].tolist()
    # Where short runs all jump, the jumps are the star's own changes.
    return jumps if len(jumps) <= n / 200 else []
