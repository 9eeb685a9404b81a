"""A null for a train of pulses: flares, dips or glitches that line up by chance."""

import numpy as np

from .. import priors
from ..kernels.events import group_products
from ..kernels.matrices import dot
from ..model import Model, wave_cost
from ..model.orbits import has_secondary
from ..model.trains import main_pulse, may_vary
from ..series import Array
from ..signals import Tabulated, Wave, wave_columns

#: Separate events are drawn from a mixture of Gaussians this wide, in standard deviations.
SCALES = 3.0 ** np.arange(10)
#: A shape that is beyond half height for more of its cycle than this is not made of events.
WIDEST = 0.35


def gain_over_chance(model: Model, key: int) -> float:
    """Return a signal's gain over separate events of the same shape, at random times.

    The signal's shape is a matched filter for such events. Its responses at all times give their
    distribution, tail and all. Each cycle then pays for being in that tail, and for its time.
    """
    curve, wave = model.curve, model[key].wave
    if wave is None or wave.profile.orbit or wave.shape.duty > WIDEST:
        return np.inf
    shape, solver, side = wave.shape, model.scan_solver, wave.size * wave.shape.side
    # In red noise a flare rings, and its flanks would pass for dips. So wild points on the other
    # side from the signal stay pulled in.
    left = (np.maximum if side > 0 else np.minimum)(model.residuals, model.clipped[0])
    # The shapes of single events are no evidence for a period.
    common = wave._replace(train=wave.train and wave.train.without_bumps())
    columns = wave.size * wave_columns([common], curve.t, curve.band, 3)
    level = wave.size * (shape.quiet_level if wave.train else shape.middle)
    columns[:, 0] -= level * wave.in_band(curve.band)
    columns[:, 2] = model.solver.levelled(left)
    columns = np.column_stack([columns, model.solver.levelled(model.clipped[0])])
    cycles = wave.numbers(curve.t, max(shape.repeats, 1 + has_secondary(model, key)))
    gram = np.zeros((cycles[-1] + 1, 4, 4))
    group_products(solver.whiten(columns) / np.sqrt(model.scale), cycles, gram)
    sizes = np.sqrt(gram[:, 0, 0]) + 1e-50
    noise, tilt = gram[:, 0, 2] / sizes, gram[:, 0, 1] / sizes
    heights = sizes + noise
    # An event of several points has a time too, which it may choose but must pay for.
    timing, late = (gram[:, 1, 1] - tilt**2).clip(0), gram[:, 1, 3] - tilt * gram[:, 0, 3] / sizes
    vague = 2 * np.pi / shape.duty**2
    times = np.log1p(timing / vague) - late**2 / (timing + vague)

    others, squares = _between(model, wave, left)
    # A place with no points in the pulse says nothing about events.
    weights = np.append(sizes**2, squares)
    usual = squares if wave.train and squares.any() else weights
    weights = np.minimum(weights * usual.sum() / np.square(usual).sum(), 1)
    single = [np.sqrt(x.delta_chi2) for x in model.events if x.height * side > 0]
    others, weights = np.append(others, single), np.append(weights, np.ones(len(single)))
    left_over = np.append(noise, others)
    # Flares do not make dips any likelier, so only the signal's side counts.
    apart, apart_cost = _mixture(np.append(heights, others), weights)
    beneath, beneath_cost = _mixture(left_over, weights)
    gain = 2 * (_density(noise, apart) - _density(heights, apart, times)).sum()
    if may_vary(curve, wave) and not (wave.train and wave.train.size_spread > 0.05):
        # Events at random times can be all of one size too, if seldom.
        tail = np.log(apart[1:].sum() / 2) - (noise**2 + times) / 2
        alike = np.logaddexp(np.log(apart[0]) - heights**2 / 2, tail)
        gain = min(gain, 2 * (_density(noise, apart) - alike).sum() + priors.NEAR_TIE)
    # With the signal, fewer events are left for the tail to explain.
    thinner = _density(left_over, beneath) - _density(left_over, apart)
    gain += 2 * dot(weights * (left_over > 0), thinner) + apart_cost - beneath_cost
    # Such events have a shape whether or not they repeat, so only the ephemeris is paid for.
    brief = np.average(timing < 0.1 * gram[:, 1, 1], weights=sizes**2)
    plain = np.clip(np.average(heights, weights=sizes**2) / priors.OUTLIER - 1.2, 0, 1)
    free = Tabulated(shape.table, cost=priors.COINCIDENCE * max(brief, plain))
    bare = wave._replace(profile=free, train=None, bands=None, multiple_cost=0.0)
    delta_chi2 = min(model.delta_chi2(model[key]), priors.THRESHOLD)
    delta_chi2 = max(delta_chi2, timing.sum() / (2 * np.pi * shape.sharpness) ** 2)
    varying = wave.train.timing_cost if wave.train else 0
    # Two events suit some period that is not named, so nothing is gained beyond what others show.
    rest = np.argsort(sizes)[:-2]
    third = max(dot(heights[rest], sizes[rest]), 0) ** 2 / (dot(sizes[rest], sizes[rest]) + 1e-9)
    gain -= wave_cost(curve, bare, delta_chi2) + varying
    return float(gain if wave.bounds else min(gain, third))


def _between(model: Model, wave: Wave, values: Array) -> tuple[Array, Array]:
    """Return the pulse's signal-to-noise ratio, and its chi-square, at places between its own."""
    t, count, centre = model.curve.t, round(1 / wave.shape.duty), wave.shape.pulse[0]
    cells = np.rint((wave.cycles(t) - centre) * count)
    cells = cells[(np.diff(cells, prepend=np.nan) != 0) & (cells % count != 0)]
    centres = np.sort(wave.when(cells / count + centre))
    overlap, squares = model.scan_solver.slide(*main_pulse(wave), centres, values) / model.scale
    return overlap / np.sqrt(squares + 1e-100), squares


def _parts(responses: Array) -> Array:
    return -0.5 * (responses[:, None] / SCALES) ** 2 - np.log(SCALES)


def _density(responses: Array, mixture: Array, times: Array | None = None) -> Array:
    """Return the log density of the responses. Those in the tail pay for their ``times`` too."""
    parts = _parts(responses) + np.log(mixture)
    if times is not None:
        parts[:, 1:] -= times[:, None] / 2
    top = parts.max(axis=1)
    return np.asarray(top + np.log(np.exp(parts - top[:, None]).sum(axis=1)))


def _mixture(responses: Array, weights: Array) -> tuple[Array, float]:
    """Return each scale's share of the positive responses, and the cost of there being a tail."""
    parts, weights = _parts(responses[responses > 0]), weights[responses > 0]
    parts = np.exp(parts - parts.max(axis=1, keepdims=True, initial=-np.inf))
    mixture = np.append(1, np.full(SCALES.size - 1, 0.003))
    for _ in range(8):  # expectation and maximisation
        counts = mixture * np.einsum("ij,i", parts, weights / np.einsum("ij,j", parts, mixture))
        mixture = (counts + 0.5 / SCALES.size) / (counts.sum() + 0.5)
    return mixture, priors.EVENTS * min(counts[1:].sum(), 1)
