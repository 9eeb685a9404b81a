"""Let a signal wander: as a line in the noise about its steady wave, or as a line alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ... import priors
from ...kernels.matrices import invert
from ...kernels.profiles import fourier_basis
from ...noise import Likelihood, Noise, Term, adjusted, ladder
from ..model import Model, Rival, Wave, best
from ..scan import plain_nominees
from .shaping import shaped

MOST_HARMONICS = 6
MOST_LINES = 3
#: A wave may be only a peak in a line if its chi-square is under `FAINT` or, with under `SLOW`
#: cycles, under `CLEAR`.
FAINT, SLOW, CLEAR = 100.0, 30, 10_000.0
STEADY = 1.5


def reddened(model: Model, frequency: float) -> bool:
    """Return whether the red noise at this frequency is as strong as the white."""
    red = sum(x.power(frequency) for x in model.noise.red)
    return bool(red * np.sum(1 / model.solver.white) > 1)


def quasi_periodic(model: Model, key: int, waves: Sequence[Wave]) -> Model:
    """Add a line with no steady part, near one of the waves' frequencies or half of the first."""
    frequencies = [x.frequency for x in waves]
    halves = [x / 2 for x in frequencies if x > max(2 * model.curve.limits.lowest, 5)]
    frequencies += [x for x in halves[:1] if min(abs(x - y) for y in frequencies) > 0.3]
    likelihood = _likelihood(model, key, frequencies[0])
    starts = [_start(model, key, x, likelihood) for x in frequencies]
    # The start of a narrow line says enough; a broad one has to be parted from the red noise.
    bar = starts[0][1] + 2 * priors.NEAR_TIE
    starts = [x for x, f in zip(starts, frequencies, strict=True) if x[1] < bar or f < SLOW]
    bare = model.having(key, None)
    trials = [bare.under(adjusted(likelihood, noise, 8)[0]) for noise, _ in starts]
    # A line that noise could not make is worth a full fit, and so are its close rivals.
    bar = min(best(*trials).score + 1.5 * priors.NEAR_TIE, model.score + priors.NEAR_TIE)
    trials = [_enriched(x.relaxed(key, grow=True), key) if x.score < bar else x for x in trials]
    winner = best(*trials)
    return winner.noting(
        key, rivals=_rivals(winner, key, [(x.frequency(x[key]), x.score) for x in trials])
    )


def _rivals(winner: Model, key: int, readings: list[tuple[float, float]]) -> tuple[Rival, ...]:
    """Turn the frequencies and scores of lines into rivals of the winner."""
    frequency, rivals = winner.frequency(winner[key]), []
    for other, score in readings:
        octaves = np.log2(other / frequency)
        if abs(other - frequency) > 0.5:
            kind = "alias" if abs(abs(octaves) - 1) > 0.2 else "half" if octaves > 0 else "double"
            rivals.append(Rival(kind, other, score - winner.score))
    return tuple(rivals)


def wandering(model: Model, key: int) -> Model:
    """Return the best of a signal steady, steady with a line, and as a line alone."""
    signal, line = model[key], model.line(model[key])
    if signal.wave is None:
        assert line is not None
        steady = _with_wave(model, key, line)
        return (
            steady
            if steady.score < model.score + priors.UNCHANGING * (line.rate < STEADY)
            else model
        )
    lined = model if line else _with_line(model, key, signal.wave)
    winner = best(model, lined)
    # A wave that stands well clear of its line, or of the red noise, cannot be part of it.
    strength, hidden = winner.strength(winner[key]), reddened(winner, signal.wave.frequency)
    slow = signal.wave.frequency < SLOW and strength < CLEAR
    doubtful = (strength < FAINT and (hidden or winner.line(signal))) or (hidden and slow)
    if not doubtful or signal.wave.shape.pulsed:
        return winner
    # Lines in sparse data are too pliant to choose among aliases, unless their cycles are sampled.
    sampled = signal.wave.frequency < model.curve.t.size / 4 < 250
    starts = signal.contenders[: 3 if sampled else 1]
    alone = quasi_periodic(
        winner.without(key),
        key,
        starts or [signal.wave],
    )
    line = alone.line(alone[key])
    assert line is not None
    same = abs(line.frequency - signal.wave.frequency) < 1 + line.rate / np.pi
    if alone.score < winner.score - _handicap(line) * same:
        return alone.noting(key, gain=signal.gain)
    readings = [(line.frequency, 0.0), *(x[1:3] for x in alone[key].rivals)]
    rivals = _rivals(winner, key, [(f, max(alone.score, winner.score) + x) for f, x in readings])
    rivals = tuple(x for x in rivals if x.kind != "alias")
    drifts = alone.score < winner.score and line.rate > STEADY
    return winner.noting(key, rivals=(*signal.rivals, *rivals), blur=line.error * drifts)


def _handicap(line: Term) -> float:
    """Return by how much a line must beat a wave. One that never changes is a wave itself."""
    return priors.CLOCK + priors.UNCHANGING * (line.rate < STEADY)


def _likelihood(model: Model, key: int, focus: float) -> Likelihood:
    residuals = model.solver.levelled(model.residuals)
    return Likelihood(model.curve, model.noise, residuals, model.freedoms(key), model.used, focus)


def _start(model: Model, key: int, frequency: float, likelihood: Likelihood) -> tuple[Noise, float]:
    """Return the noise with a line that has the sizes of three steady harmonics, and its cost."""
    solver, noise = model.solver, model.noise
    columns = np.empty((model.curve.t.size, 6))
    fourier_basis(frequency * model.curve.t, columns)
    whitened = solver.whiten(np.column_stack([columns, model.residuals]))
    gram = solver.products(whitened, whitened)
    sizes = (invert(gram[:-1, :-1]) @ gram[:-1, -1]).reshape(3, 2) / np.c_[1:4]
    variances = np.minimum(np.square(sizes).sum(axis=1) / 2, model.residuals.var()) / model.scale
    variances = np.maximum(variances, 0.01 * variances.max() / np.arange(1, 4) ** 2)
    # The red terms that hold the signal are tried weaker, together and each alone.
    powers = [0.0 if x.frequency else x.power(frequency) for x in noise.terms]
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
    return min(starts, key=lambda x: x[1])


def _enriched(model: Model, key: int) -> Model:
    """Give a line more harmonics for as long as they pay."""
    while (line := model.line(model[key])) and len(line.variances) < MOST_HARMONICS:
        longer = line._replace(variances=(*line.variances, line.variances[-1]))
        likelihood, noise = (
            _likelihood(model, key, line.frequency),
            model.noise.swapped(line, longer),
        )
        factors = np.ones((4, sum(len(x.variances) for x in noise.terms)))
        factors[:, -1] = 0, 0.3, 0.05, 0.005
        costs = likelihood.costs(noise, factors)
        if costs.min() > costs[0] - priors.OVERTONE:
            break
        last = line.variances[-1] * factors[costs.argmin(), -1]
        longer = line._replace(variances=(*line.variances, last))
        other = model.under(adjusted(likelihood, model.noise.swapped(line, longer))[0])
        grown = other.line(other[key])
        if (
            other.score > model.score - 0.1
            or not grown
            or len(grown.variances) <= len(line.variances)
        ):
            return best(model, other)
        model = other
    return model


def _with_line(model: Model, key: int, wave: Wave) -> Model:
    """Add a line about a steady wave, unless no rate of wander shows any promise."""
    if len(model.noise.terms) - len(model.noise.red) >= MOST_LINES or wave.frequency < 2:
        return model
    power = abs(wave.shape.harmonics[:3]) ** 2
    variances = tuple(
        np.maximum(power / power.max(), 0.05)[
            : 1 + (power[1:].max() > 0.02 * power[0]) + (power[2] > 0.1 * power.max())
        ]
    )
    fastest = min(wave.frequency, 1000)
    rates = np.geomspace(2, fastest, int(np.log(fastest / 2) / np.log(6)) + 1)
    likelihood = _likelihood(model, key, wave.frequency)
    before = likelihood.costs(
        model.noise, np.ones((1, sum(len(x.variances) for x in model.noise.terms)))
    )[0]
    lines = [Term(2, variances, x, wave.frequency, key) for x in rates]
    noise, cost = ladder(likelihood, model.noise, lines)
    # Red noise may hold the wander, and give it up only in a full fit.
    if cost > before + lines[0].cost - (
        1 if reddened(model, wave.frequency) else 0.6 * lines[0].cost
    ):
        return model
    # Of the rest, only red noise can trade power with the line.
    free = (*noise.red, noise.terms[-1]) if reddened(model, wave.frequency) else noise.terms[-1:]
    lined = model.under(likelihood.descend(noise, 8, free)[0])
    if lined.score > model.score + priors.WANDER:
        return model
    lined = lined.relaxed(key) if lined.score < model.score + 3 else lined
    return (
        shaped(_enriched(lined, key), key)
        if lined.score < model.score and lined.line(lined[key])
        else lined
    )


def _with_wave(model: Model, key: int, line: Term) -> Model:
    """Give a line a steady wave, from the strongest peak in it."""
    width = 1 + line.rate / np.pi
    peaks = plain_nominees(model.without(key), line.frequency - width, line.frequency + width)
    if not peaks:
        return model
    wave = peaks[0].wave
    tied = line._replace(alone=False, frequency=wave.frequency).scaled(0.5)
    other = model.under(model.noise.swapped(line, tied)).having(key, wave)
    other = other.having(key, other.learnt(key, wave, 12)).relaxed(key)
    return shaped(other, key) if other.score < model.score + priors.NEAR_TIE else other


def split(model: Model, key: int) -> Model:
    """Replace a line by up to three steady waves: close modes beat as if one of them wandered."""
    line = model.line(model[key])
    if line is None:
        return model
    width = 2 + line.rate / np.pi
    other = model.steadied(key) if model[key].wave else model.without(key)
    # Before the noise is refitted, the waves must make up nearly all that the line gave.
    bar = model.score + 3 * priors.NEAR_TIE + 0.15 * (other.score - model.score)
    for count in (1, 2, 3):
        peaks = plain_nominees(other, line.frequency - width, line.frequency + width)
        if not peaks or peaks[0].gain < 0:
            break
        new, before = other.new_key if key in other else key, other.score
        other = other.having(new, peaks[0].wave).polished(new)
        other = other.noting(new, gain=before - other.score)
        if other.score < bar:
            relaxed = other.relaxed(new)
            if relaxed.score + priors.NEAR_TIE * count < model.score:
                return relaxed.noting(key, gain=model[key].gain)
    return model


def detached(model: Model, key: int, limit: float) -> Model:
    """Make a line's second harmonic a signal of its own, if it is not at twice the frequency."""
    line = model.line(model[key])
    if not (line and line.alone and line.variances[1:2] > (0.02 * line.variances[0],)):
        return model
    new, second = model.new_key, Term(2, line.variances[1:2], line.rate, 2 * line.frequency)
    first = line._replace(variances=(line.variances[0], *(0.03 * x for x in line.variances[1:])))
    noise = model.noise.swapped(line, first, second._replace(owner=new, alone=True))
    noise = _likelihood(model, key, line.frequency).descend(noise, 6, noise.terms[-2:])[0]
    other = model.having(new, None).under(noise)
    if other.score > model.score:
        return model
    other = other.relaxed(key)
    apart = abs(other.frequency(other[new]) - 2 * other.frequency(other[key])) > 4 * line.error
    if not apart or other.score > model.score - limit:
        return model
    gain = other.without(new).relaxed(key, grow=True).score - other.score
    return other.noting(key, rivals=()).noting(new, gain=gain) if gain > limit else model
