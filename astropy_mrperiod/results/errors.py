"""The errors of what is said about a signal, and how well it keeps time."""

from typing import Any, NamedTuple

import numpy as np

from .. import priors
from ..model import Model, Signal
from ..model.errors import shape_basis, shape_covariance, train_covariance, wave_covariance
from ..series import Array
from .shapes import Description

#: A signal is quasi-periodic if more than this share of its variance wanders.
WANDER_SHARE = 0.05
#: Wander that changes this often over the span averages out.
FLICKER = 30
#: A delay under this share of an event's width may be the doing of a spot, or of the sampling.
LEAST_DELAY = 0.02
#: The wander's correlation falls to 1/e in this time, in units of one over its rate.
MEMORY = 1.75


class Errors(NamedTuple):
    """One standard deviation of each, in the units of a `Description`."""

    frequency: Any  #: At the epoch.
    drift: Any
    amplitude: Any
    duration: Any
    epoch: Any


def wanders(model: Model, signal: Signal) -> bool:
    """Return whether a signal fails to keep time."""
    term = model.wander(signal)
    if signal.wave is None or term is None:
        return term is not None or signal.blur > 0
    # A phase that strayed would have left no steady wave, nor any sharp feature in it. With
    # either, the term is only flickering that the wave modulates.
    if term.rate > FLICKER and model.delta_chi2(signal) > 2 * priors.THRESHOLD:
        return False
    share = model.wander_variance(signal) / model.variance(signal)
    return bool(signal.blur or share > WANDER_SHARE * signal.wave.shape.sharpness**4)


def swings(signal: Signal) -> bool:
    """Return whether a signal's events come early and late, by more than their shapes explain."""
    train = signal.wave.train if signal.wave else None
    if train is None:
        return False
    return bool(train.delay_spread > max(LEAST_DELAY, train.bump_spread / 2) * train.width)


def coherence(model: Model, signal: Signal) -> float:
    """Return the number of cycles over which a signal keeps its phase."""
    if not wanders(model, signal):
        return np.inf
    term = model.wander(signal)
    rate = term.rate if term else max((2 * np.pi * signal.blur) ** 2 - 1, 1)
    return MEMORY * model.frequency(signal) / rate


def errors(model: Model, signal: Signal, description: Description) -> Errors:
    """Return the errors, of which those that do not apply are NaN."""
    term, wave, spread = model.wander(signal), signal.wave, signal.blur
    if term and wanders(model, signal) and not (wave and wave.is_fixed):
        spread = max(spread, term.error * model.wander_variance(signal) / model.variance(signal))
    if wave is None:
        assert term is not None
        # The mean cycle is the weaker, the further single cycles stray from it.
        kept = min(description.wave.variance / model.variance(signal), 0.99)
        stray = min(np.sqrt(-np.log(kept + 1e-9)) / (2 * np.pi), 12**-0.5)
        amplitude = description.amplitude / np.sqrt(2 + 2 * term.width)
        return Errors(spread, np.nan, amplitude, np.nan, stray / term.frequency)
    ephemeris, epoch = wave_covariance(model, signal.key), description.epoch
    powers = np.array([0, 1, epoch, epoch**2 / 2])[: len(ephemeris)]
    slopes = np.array([0, 0, 1, epoch])[: len(ephemeris)]
    amplitude, duration, phase = _shape_errors(model, signal, description)
    varied = train_covariance(wave)  # events that vary say less of their mean
    amplitude = max(amplitude, description.amplitude * np.sqrt(varied[0, 0]))
    phase = max(phase, np.sqrt(powers @ varied @ powers))
    return Errors(
        float(np.sqrt(slopes @ ephemeris @ slopes + spread**2)),
        float(np.sqrt(ephemeris[3, 3])) if wave.drift else np.nan,
        amplitude,
        duration,
        min(phase, 12**-0.5) / wave.frequency,
    )


def _shape_errors(model: Model, signal: Signal, description: Description) -> Array:
    """Return those of the amplitude, and of the duration and the epoch in cycles."""
    wave, duration = description.wave, description.duration
    shape, centre = wave.shape, wave.cycles(description.epoch)
    size = wave.size * wave.in_band(model.curve.main_band)
    # All is measured on the main feature and on the level opposite it, as if that were a peak.
    offsets = np.linspace(-0.5, 0.5, 257) * min(2 * description.width, 1)
    phases = np.append(centre + offsets, centre + np.linspace(0, 1, 256, endpoint=False))
    height = size * np.interp(phases, shape.phases, shape.table, period=1)
    side = np.sign(height[128] - np.median(height[257:]) + 1e-300)
    height, basis = side * height, side * shape_basis(model, signal.key, phases)
    reach = 0.02 * np.ptp(height)
    top, foot = (basis[abs(height - x) <= reach].mean(axis=0) for x in (height.max(), height.min()))
    half, inside = (top + foot) / 2, abs(offsets) < description.width / 2
    level = height[:257][inside][[0, -1]].mean()
    excess = np.maximum(height[:257] - level, 0)[inside]
    shift = offsets[inside] @ basis[:257][inside] / (excess.sum() + 1e-300)
    # Each side moves by its change in height over its slope, taken over the middle of its rise.
    widening = 0 * half
    for flank in (offsets < 0, offsets > 0):
        near = np.flatnonzero(flank & (abs(height[:257] - level) < 0.3 * np.ptp(height)))
        if near.size:
            run = near.size * (offsets[1] - offsets[0])
            widening += (basis[near].mean(axis=0) - half) * run / (0.6 * np.ptp(height))
    slopes = np.array([top - foot, widening, shift])
    variances = np.einsum(
        "ai,ij,aj->a", slopes, shape_covariance(model, signal.key, description.epoch), slopes
    )
    return np.asarray(np.sqrt(variances) * [1, np.nan if np.isnan(duration) else 1, 1])
