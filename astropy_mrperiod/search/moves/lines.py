"""Fit a line in the noise: alone, or about a steady wave."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ... import priors
from ...model import Model, Rival, Wave, best, fit_sinusoids
from ...noise import Fitted, Likelihood, Noise, Term, add_best_term, fit_and_prune
from ...refine.shaping import fit_shape

MOST_HARMONICS = 6
MOST_LINES = 3
#: With under this many cycles, a line is broad enough to be confused with red noise.
SLOW = 30


def may_add_line(model: Model) -> bool:
    """Return whether another line may be added. Each slows every fit that follows."""
    return sum(x.frequency > 0 for x in model.noise.terms) < MOST_LINES


def add_line(model: Model, key: int, waves: Sequence[Wave], rival: Model | None = None) -> Model:
    """Add a line with no steady part, near one of the waves' frequencies or half of the first.

    ``rival`` has the first wave for this signal, and must be beaten.
    """
    frequencies = [x.frequency for x in waves]
    likelihood, bare = model.likelihood(key, frequencies[0]), model.with_wave(key, None)
    noise, first_cost = _line_start(model, key, frequencies[0], likelihood, rival)
    fits = [fit_and_prune(likelihood, noise, 8)]
    for frequency in frequencies[1:]:
        # Peaks within one line are one reading.
        known = (x.line(key) for x, _ in fits)
        if any(x and abs(x.frequency - frequency) < x.rate / (2 * np.pi) for x in known):
            continue
        noise, cost = _line_start(model, key, frequency, likelihood, rival)
        # The start of a narrow line says enough; a broad one has to be parted from the red noise.
        if cost < first_cost + 2 * priors.NEAR_TIE or frequency < SLOW:
            fits.append(fit_and_prune(likelihood, noise, 8))
    trials = [bare.with_noise(noise) for noise, _ in fits]
    half = next((x / 2 for x in frequencies if x > max(2 * model.curve.limits.lowest, 5)), None)
    if half and min(abs(half - x) for x in frequencies) > 0.3:
        if half < SLOW:
            noise = _line_start(model, key, half, likelihood)[0]
            trials.append(bare.with_noise(fit_and_prune(likelihood, noise, 8)[0]))
        elif trials[0].score < model.score + priors.NEAR_TIE:
            noise, cost = _line_at_half(likelihood, fits[0][0], key)
            if cost < fits[0][1] + priors.NEAR_TIE:
                trials.append(bare.with_noise(fit_and_prune(likelihood, noise, 8)[0]))
    # A line that noise could not make is worth a full fit, and so are its close rivals.
    bar = min(best(*trials).score + 1.5 * priors.NEAR_TIE, model.score + priors.NEAR_TIE)
    if frequencies[0] > SLOW and rival and rival.score < model.score:
        bar = min(bar, rival.score + 2 * priors.NEAR_TIE + 0.1 * (model.score - rival.score))
    trials = [
        _add_overtones(x.fit_noise(key, grow=True), key) if x.score < bar else x for x in trials
    ]
    winner = best(*trials)
    return winner.with_notes(
        key, rivals=line_rivals(winner, key, [(x.frequency(x[key]), x.score) for x in trials])
    )


def line_rivals(winner: Model, key: int, readings: list[tuple[float, float]]) -> tuple[Rival, ...]:
    """Turn the frequencies and scores of lines into rivals of the winner."""
    frequency, rivals = winner.frequency(winner[key]), []
    for other, score in readings:
        octaves = np.log2(other / frequency)
        if abs(other - frequency) > 0.5:
            kind = "alias" if abs(abs(octaves) - 1) > 0.2 else "half" if octaves > 0 else "double"
            rivals.append(Rival(kind, other, score - winner.score))
    return tuple(rivals)


def _line_at_half(likelihood: Likelihood, noise: Noise, key: int) -> Fitted:
    """Return the noise with a line as the even harmonics of one at half its frequency."""
    line = noise.line(key)
    assert line is not None
    top = line.variances[0]
    half = line._replace(
        variances=(top, top, top, *line.variances[1:2]),
        rate=line.rate / np.sqrt(2),
        frequency=line.frequency / 2,
    )
    noise = noise.swapped(line, half)
    factors, own = np.ones((4, noise.n_variances)), len(half.variances)
    factors[:, -own], factors[:, 2 - own] = (0.01, 0.05, 0.05, 0.3), (0.001, 0.005, 0.1, 0.03)
    lines = [half._replace(variances=tuple(x[-own:] * half.variances)) for x in factors]
    costs = likelihood.costs(noise, factors) + [x.cost - half.cost for x in lines]
    return noise.swapped(half, lines[costs.argmin()]), costs.min()


def _line_start(
    model: Model, key: int, frequency: float, likelihood: Likelihood, rival: Model | None = None
) -> Fitted:
    """Return the noise with a line that has the sizes of three steady harmonics, and its cost."""
    noise = model.noise
    waves = fit_sinusoids(model.solver, model.residuals, frequency * np.arange(1, 4))[0]
    variances = np.minimum([x.variance for x in waves], model.residuals.var()) / model.scale
    variances = np.maximum(variances, 0.01 * variances.max() / np.arange(1, 4) ** 2)
    # The red terms that hold the signal are tried weaker, together and each alone.
    powers = [x.power(frequency) if x in noise.red else 0.0 for x in noise.terms]
    holding = [
        x for x, power in zip(noise.terms, powers, strict=True) if power > 0.05 * sum(powers)
    ]
    red = np.array([x in holding for x in noise.terms for _ in x.variances] + [False] * 3)
    dominant = variances.sum() > 0.3 * sum(x.variances[0] for x in holding)
    factors = [np.where(red, x, 1) for x in (0.03 if dominant else 1, 0.1, 1e-2, 1e-4)]
    factors += [np.where(x, 1e-3, 1) for x in np.diag(red)[red] if red.sum() > 1]
    starts = []
    for rate in {3.0, max(frequency / 3, 3.0)}:
        line = Term(2, tuple(variances), rate, frequency, key, alone=True)
        costs = likelihood.costs(noise.swapped(None, line), np.array(factors))
        chosen = iter(factors[costs.argmin()][red])
        terms = [x.scaled(next(chosen)) if x in holding else x for x in noise.terms]
        starts.append((replace(noise, terms=(*terms, line)), costs.min()))
    wander = rival.line(rival[key]) if rival else None
    if rival and wander and abs(wander.frequency - frequency) < 1:  # it takes in its own wave
        line = wander.scaled(rival.variance(rival[key]) / rival.line_variance(rival[key]))
        noise = noise.swapped(None, line._replace(alone=True))
        starts.append((noise, likelihood.costs(noise, np.ones((1, noise.n_variances)))[0]))
    return min(starts, key=lambda x: x[1])


def _add_overtones(model: Model, key: int) -> Model:
    """Give a line more harmonics for as long as they pay."""
    line = first = model.line(model[key])
    if line is None or len(line.variances) >= MOST_HARMONICS:
        return model
    likelihood = model.likelihood(key, line.frequency)
    while len(line.variances) < MOST_HARMONICS:
        last = line.variances[-1]
        noise = model.noise.swapped(first, line._replace(variances=(*line.variances, last)))
        factors = np.ones((4, noise.n_variances))
        factors[:, -1] = 0, 0.3, 0.05, 0.005
        costs = likelihood.costs(noise, factors)
        if costs.min() > costs[0] - priors.OVERTONE:
            break
        line = line._replace(variances=(*line.variances, last * factors[costs.argmin(), -1]))
    if line is first:
        return model
    other = model.with_noise(fit_and_prune(likelihood, model.noise.swapped(first, line))[0])
    # Red noise that held these harmonics has now made room for the next.
    grown = other.line(other[key])
    kept = grown and len(grown.variances) == len(line.variances)
    return _add_overtones(other, key) if kept and other.score < model.score else best(model, other)


def add_wander(model: Model, key: int, wave: Wave) -> Model:
    """Add a line about a steady wave, unless no rate of wander shows any promise."""
    if not may_add_line(model) or wave.frequency < 2:
        return model
    power = abs(wave.shape.harmonics[:3]) ** 2
    count = 1 + (power[1:].max() > 0.02 * power[0]) + (power[2] > 0.1 * power.max())
    variances = tuple(np.maximum(power / power.max(), 0.05)[:count])
    fastest = min(wave.frequency, 1000)
    rates = np.geomspace(2, fastest, int(np.log(fastest / 2) / np.log(6)) + 1)
    likelihood, red = model.likelihood(key, wave.frequency), model.is_red_at(wave.frequency)
    before = likelihood.costs(model.noise, np.ones((1, model.noise.n_variances)))[0]
    lines = [Term(2, variances, x, wave.frequency, key) for x in rates]
    noise, cost = add_best_term(likelihood, model.noise, lines)
    # Red noise may hold the wander, and give it up only in a full fit.
    needed = 1 if red else 0.6 * lines[0].cost
    if cost > before + lines[0].cost - needed:
        return model
    free = (*noise.red, noise.terms[-1]) if red else noise.terms[-1:]
    lined = model.with_noise(likelihood.descend(noise, 8, free)[0])
    if lined.score > model.score + priors.WANDER:
        return model
    if lined.score < model.score + 3:
        lined = lined.fit_noise(key)
    if lined.score < model.score and lined.line(lined[key]):
        return fit_shape(_add_overtones(lined, key), key)
    return lined
