"""Fit the sizes, ephemerides and profiles of waves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..kernels.matrices import invert, products
from ..noise import Solver
from ..series import Array
from ..signals import SINE, Block, Wave, wave_columns
from .curve import Curve
from .least_squares import Parameters, least_squares

#: Without this weak pull towards zero, terms that are aliases of each other would grow and cancel.
RIDGE = 1e-3
#: A step in phase, frequency or drift moves no point by much more than a sixth of a cycle.
LONGEST_STEPS = np.array([0.16, 0.4, 1.6])

#: No wave's range is more than this many times that of the data. One that the baseline can all but
#: cancel, as at the sampling's own period, would otherwise grow without limit.
LARGEST = 5.0


def fit_sinusoids(solver: Solver, values: Array, frequencies: Any) -> tuple[list[Wave], float]:
    """Return the sinusoids that fit ``values`` together, and the chi-square that they leave."""
    frequencies = np.abs(frequencies)
    columns = [Block(2).columns(x * solver.samples.t) for x in frequencies]
    whitened = solver.whiten(np.column_stack([*columns, values]))
    gram = solver.products(whitened, whitened)
    sizes = invert(gram[:-1, :-1] + RIDGE * np.diag(gram.diagonal()[:-1])) @ gram[:-1, -1]
    waves = [
        Wave(SINE, float(frequency), -np.angle(size) / (2 * np.pi), abs(size))
        for frequency, size in zip(frequencies, sizes.view(complex), strict=True)
    ]
    return waves, float(gram[-1, -1] - sizes @ gram[:-1, -1])


def fit_waves(
    curve: Curve, solver: Solver, values: Array, waves: Sequence[Wave], steps: int, *, joint: bool
) -> tuple[list[Wave], Array]:
    """Fit the sizes and ephemerides of waves, together or each alone, within the range searched.

    The Δχ² of each fit, at unit scale, is returned too.
    """
    data = solver.detrended(values)[:, None]
    total, free = float(products(data, data)[0, 0]), 2 + any(x.drift for x in waves)
    count = len(waves) if joint else 1
    start, lower, upper = np.stack([_ephemeris(curve, x)[:, :free] for x in waves], 1)

    def moved(numbers: Array, problems: Any) -> list[Wave]:
        chosen = waves if joint else [waves[i] for i in problems.tolist()]
        rows = numbers.reshape(-1, free).tolist()
        return [_with_ephemeris(x, *row) for x, row in zip(chosen, rows, strict=True)]

    def linearise(numbers: Array, problems: Any, slopes: bool) -> tuple[Array, Array]:
        columns = wave_columns(moved(numbers, problems), curve.t, curve.band, 1 + free * slopes)
        columns = solver.whiten(columns)
        overlap = products(columns, data).reshape(problems.size, -1)
        return solver.blocks(columns, problems.size), overlap

    owners = np.repeat(np.arange(count) * (1 + free), 1 + free)
    start, lower, upper = (x.reshape(-1, count * free) for x in (start, lower, upper))
    parameters = Parameters(start, owners, np.tile(LONGEST_STEPS[:free], count), lower, upper)
    best = least_squares(linearise, parameters, lambda x: solver.scale(total - x), steps)
    fitted = zip(moved(best.parameters, np.arange(len(start))), best.sizes.flat, strict=True)
    return [_with_size(curve, x, size) for x, size in fitted], best.delta_chi2


def fit_profile(curve: Curve, solver: Solver, values: Array, wave: Wave, steps: int = 8) -> Wave:
    """Fit the parameters of a wave's profile, of whatever kind, with its size and ephemeris."""
    data, profile = solver.detrended(values)[:, None], wave.profile
    total, free = float(products(data, data)[0, 0]), 2 + bool(wave.drift)
    start, lower, upper = _ephemeris(curve, wave)[:, :free]
    unbounded = np.full(profile.parameters.size, np.inf)

    def moved(numbers: Array) -> Wave:
        changed = wave._replace(profile=profile.with_parameters(numbers[free:]))
        return _with_ephemeris(changed, *numbers[:free].tolist())

    def linearise(numbers: Array, *_: Any) -> tuple[Array, Array]:
        trial = moved(numbers[0])
        columns = [wave_columns([trial], curve.t, curve.band), trial.jacobian(curve.t, curve.band)]
        whitened = solver.whiten(np.hstack(columns))
        return solver.blocks(whitened, 1), products(whitened, data).T

    parameters = Parameters(
        np.append(start, profile.parameters)[None],
        np.zeros(1 + free + unbounded.size, int),
        np.append(LONGEST_STEPS[:free], profile.spreads / 2),
        np.append(lower, -unbounded),
        np.append(upper, unbounded),
        np.append(start, profile.centres),
        np.append(np.full(free, np.inf), profile.spreads),
    )
    best = least_squares(linearise, parameters, lambda x: solver.scale(total - x), steps)
    fitted, information = moved(best.parameters[0]), linearise(best.parameters)[0][0].diagonal()
    shares = information[1 + free :] * profile.spreads**2 / (information[0] + 1e-300)
    return fitted._replace(profile=replace(fitted.profile, shares=shares), size=best.sizes.item())


def _ephemeris(curve: Curve, wave: Wave) -> Array:
    """Return a wave's phase, frequency and drift, then their lower bounds, then their upper."""
    low, high = wave.bounds or curve.limits.range_of(wave.frequency)
    drift = np.inf if wave.drift else 0.0
    numbers = wave.phase, wave.frequency, wave.drift
    return np.array([numbers, (-np.inf, low, -drift), (np.inf, high, drift)])


def _with_size(curve: Curve, wave: Wave, size: float) -> Wave:
    largest = LARGEST * np.ptp(curve.y) / (np.ptp(wave.shape.table) + 1e-100)
    return wave._replace(size=float(min(max(size, -largest), largest)))


def _with_ephemeris(wave: Wave, phase: float, frequency: float, drift: float = 0.0) -> Wave:
    return Wave(wave.profile, frequency, phase, wave.size, drift, *wave[5:])
