"""The rival of a train of pulses: flares, dips or glitches that line up by chance."""

import numpy as np

from ... import priors
from ...kernels.matrices import dot
from ...series import Array
from ..model import Model, Shape
from ..model.signals import wave_cost
from ..model.waves import wave_columns

#: Separate events are drawn from a mixture of Gaussians this wide, in standard deviations.
SCALES = 3.0 ** np.arange(10)
MOST_SHIFTS = 24
#: An event with this many points at full height has a shape.
RESOLVED = 1.5


def repeatable_gain(model: Model, key: int) -> float:
    """Return the most that a signal can gain, were each of its cycles an event of its own.

    The signal's shape is a matched filter for such events. Its responses at all phases give their
    distribution, tail and all, and under that the cycles give a likelihood ratio.
    """
    curve, wave = model.curve, model[key].wave
    if wave is None or wave.shape.duty > 0.35:
        return np.inf
    shape, solver = wave.shape, model.trusting
    count = int(min(1 / shape.duty, MOST_SHIFTS))
    waves = [wave._replace(phase=wave.phase + k / count) for k in range(count)]
    filters = wave_columns(waves, curve.t, curve.band, 3)[:, ::3]
    filters -= shape.middle * (1 if shape.bands is None else shape.bands[curve.band, None])
    filters = solver.whiten(filters * wave.size) / np.sqrt(model.scale)
    # In red noise a flare rings, and its flanks would pass for dips. So wild points on the other
    # side from the signal stay pulled in.
    side = wave.size * (shape.table[int(shape.tip * shape.table.size)] - shape.middle)
    left = (np.maximum if side > 0 else np.minimum)(model.residuals, model.pulled[0])
    left = solver.whiten(model.solver.levelled(left))[:, 0] / np.sqrt(model.scale)
    cycles = [x.numbers(curve.t) for x in waves]
    sizes = [np.sqrt(np.bincount(c, x**2)) + 1e-100 for c, x in zip(cycles, filters.T, strict=True)]
    noise = [np.bincount(c, x * left) / z for c, x, z in zip(cycles, filters.T, sizes, strict=True)]
    own = sizes[0] + noise[0]

    # A cycle with no points in the pulse says nothing about events.
    weights = np.square(np.concatenate(sizes))
    weights = np.minimum(weights * weights.sum() / np.square(weights).sum(), 1)
    weights[own.size :] *= (1 / shape.duty - 1) / (count - 1)
    left_over = np.concatenate(noise)
    # Flares do not make dips any likelier, so only the signal's side counts.
    apart, apart_cost = _mixture(np.concatenate([own, *noise[1:]]), weights)
    beneath, beneath_cost = _mixture(left_over, weights)
    gain = 2 * (_density(noise[0], apart) - _density(own, apart)).sum()
    # With the signal, fewer events are left for the tail to explain.
    thinner = _density(left_over, beneath) - _density(left_over, apart)
    gain += 2 * dot(weights * (left_over > 0), thinner) + apart_cost - beneath_cost
    # An event of several points also has a time. Two fix the period, and the rest must keep it.
    heights = (waves[0].on(curve) / wave.size - shape.middle) / np.ptp(shape.table)
    timed = np.bincount(cycles[0], heights**2) > RESOLVED
    precision = np.log(np.maximum(own / np.maximum(abs(noise[0]), priors.OUTLIER), 1))
    gain += 2 * np.sort(precision[timed])[:-2].sum()
    # Such events have a shape whether or not they repeat. Single points fit any template.
    single = np.average(~timed, weights=sizes[0] ** 2 + 1e-100)
    bare = wave._replace(shape=Shape(shape.table, priors.LEARNT * single))
    return float(gain - wave_cost(curve, bare, min(model.strength(model[key]), priors.THRESHOLD)))


def _parts(responses: Array) -> Array:
    return -0.5 * (responses[:, None] / SCALES) ** 2 - np.log(SCALES)


def _density(responses: Array, mixture: Array) -> Array:
    return np.logaddexp.reduce(_parts(responses) + np.log(mixture), axis=1)


def _mixture(responses: Array, weights: Array) -> tuple[Array, float]:
    """Return each scale's share of the positive responses, and the cost of there being a tail."""
    parts, weights = _parts(responses[responses > 0]), weights[responses > 0]
    parts = np.exp(parts - parts.max(axis=1, keepdims=True, initial=-np.inf))
    mixture = np.append(1, np.full(SCALES.size - 1, 0.003))
    for _ in range(8):  # expectation and maximisation
        counts = mixture * np.einsum("ij,i", parts, weights / np.einsum("ij,j", parts, mixture))
        mixture = (counts + 0.5 / SCALES.size) / (counts.sum() + 0.5)
    return mixture, priors.EVENTS * min(counts[1:].sum(), 1)
