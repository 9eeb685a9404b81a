"""Describe one cycle of a signal: its kind, depth, duration and epoch."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from ..kernels.matrices import invert, products
from ..model import Curve, Light, Model, Signal
from ..series import Array
from ..signals import Block, FourierSeries, Wave
from ..signals.shape import highest_peak, secondary_eclipse

SHAPES = ("sinusoid", "sawtooth", "dip", "eclipses", "pulse", "other", "keplerian")
#: A sinusoid's fundamental holds this share of its variance.
PURE = 0.97
#: A dip or pulse reaches this many times as far from the median as the rest of the cycle does.
LOPSIDED = 1.5
#: A second dip counts as an eclipse from this share of the first one's depth.
SECONDARY = 0.05
#: A sawtooth rises, or falls, in under this share of the cycle.
STEEP = 0.42
#: A brief outburst has under this share of its variance in the fundamental.
FUNDAMENTAL = 0.6
#: A box is this wide at three quarters of its depth, as a share of its width at a quarter.
#: A Gaussian's share is 0.46.
BOX = 0.75


class Description(NamedTuple):
    """One signal, in the search's units and the band with most points."""

    wave: Wave  #: The steady wave, or the mean cycle of one that wanders.
    shape: str
    amplitude: float
    duration: float  #: In cycles.
    epoch: float
    width: float  #: Of the feature whose middle is the epoch, in cycles.
    middle: float  #: Half way between its extremes, relative to the median of the data.


def describe(model: Model, signal: Signal) -> Description:
    """Describe a signal from the phases that the times cover."""
    curve, wave = model.curve, signal.wave
    wandering = wander(model, signal, curve.t) * model.noise.sizes[curve.main_band]
    if wave is None:
        wave = _mean_cycle(curve, model.frequency(signal), wandering)
    cycle = seen_cycle(curve, wave) * wave.size * wave.in_band(curve.main_band)
    cycle -= usual_value(curve, wave)
    light = curve.change(cycle) * (1 if curve.light.logarithmic else -curve.light.fainter or 1)
    shape, phase, width = _classify(light, curve.light, signal.wave is not None)
    if curve.light.is_velocity and wave.profile.orbit and signal.wave:
        shape, cycle = (
            "keplerian" if wave.profile.orbit[0] else "sinusoid",
            wave.size * wave.shape.table,
        )
        phase, width = cycle.argmax() / cycle.size, highest_peak(cycle - np.quantile(cycle, 0.9))[1]
        cycle = cycle - usual_value(curve, wave)
    duration = width if shape in ("dip", "eclipses", "pulse") else np.nan
    amplitude = float(np.ptp(without_ringing(cycle, duration)))
    if model.wander_variance(signal) > 0.05 * model.variance(signal):
        whole = wandering + (signal.wave.at(curve.t, curve.main_band) if signal.wave else 0)
        amplitude = _typical_range(whole, amplitude, model.variance(signal), cycle.var())
    # Of all its times, the one nearest the middle of the data.
    epoch = float(wave.when(np.rint(wave.cycles(curve.t.mean()) - phase) + phase))
    return Description(
        wave, shape, amplitude, duration, epoch, width, (cycle.max() + cycle.min()) / 2
    )


def usual_value(curve: Curve, wave: Wave) -> float:
    """Return a wave's median at the points of the main band: the data have theirs there too."""
    return float(np.median(wave.on(curve)[curve.band == curve.main_band]))


def relative_depth(model: Model, description: Description) -> float:
    """Return the share of the light that a dip takes away, or NaN if that has no meaning."""
    light = model.curve.light
    if description.shape not in ("dip", "eclipses") or not (light.magnitudes and light.fainter):
        return np.nan
    logarithm = description.amplitude * model.curve.scale * light.magnitudes * np.log(10) / 2.5
    return float(-np.expm1(-logarithm) if light.fainter > 0 else logarithm)


def wander(model: Model, signal: Signal, t: Array) -> Array:
    """Return the part of a signal that wanders, at any times and unit size."""
    term = model.wander(signal)
    return model.solver.predict([term], model.residuals, t) if term else np.zeros(t.size)


def _mean_cycle(curve: Curve, frequency: float, values: Array) -> Wave:
    columns = Block(6).columns(frequency * curve.t)
    gram = products(columns, columns) + 0.01 * curve.t.size * np.eye(6)
    sizes = invert(gram) @ products(columns, values[:, None])[:, 0]
    return Wave(FourierSeries(sizes), frequency, 0.0)


def _typical_range(whole: Array, mean_range: float, variance: float, mean_variance: float) -> float:
    """Return the range of a typical cycle: the mean cycle's is smaller, since phases cancel."""
    ratio = np.clip(mean_range / np.sqrt(mean_variance + 1e-300), np.sqrt(8), 4)
    return float(min(ratio * np.sqrt(min(variance, whole.var())), np.ptp(whole)))


def seen_cycle(curve: Curve, wave: Wave) -> Array:
    """Return the shape, bridged by straight lines where no point lies near."""
    phases, size = wave.shape.phases, wave.shape.table.size
    bins = (wave.phases(curve.t, curve.band) % 1 * size).astype(int) % size
    reach = int(0.06 * size / wave.shape.sharpness) + 1
    seen = maximum_filter1d(np.bincount(bins, minlength=size), reach, mode="wrap") > 0
    return np.interp(phases, phases[seen], wave.shape.table[seen], period=1)


def without_ringing(light: Array, duration: float) -> Array:
    """Level the overshoot that a smooth series has at the edges of a box."""
    if np.isnan(duration):
        return light
    away = abs(light - np.median(light))
    depth = np.quantile(away, 1 - duration / 4)
    if np.sum(away > 0.75 * depth) < BOX * np.sum(away > 0.25 * depth):
        return light
    return np.asarray(median_filter(light, int(duration / 2 * light.size) | 1, mode="wrap"))


def _rises_steeply(light: Array) -> bool:
    """Return whether a cycle's maximum fades more slowly than it rose, from a quarter height."""
    low = np.roll(light, -light.argmax()) < light.min() + np.ptp(light) / 4
    return bool(low[::-1].argmax() < STEEP / (1 - STEEP) * low.argmax())


def _classify(light: Array, kind: Light, steady: bool) -> tuple[str, float, float]:
    """Return the name of the shape, and the centre and width of its main feature in cycles."""
    power = abs(np.fft.rfft(light)[1:]) ** 2
    below, above = np.median(light) - light.min(), light.max() - np.median(light)
    depth = (np.median(light) - light) * (1 if below > above else -1)
    brightest = highest_peak(light - np.quantile(light, 0.9))
    if power[0] > PURE * power.sum():
        return "sinusoid", *brightest
    rise = (light.argmax() - light.argmin()) / light.size % 1
    lopsided = max(below, above) > LOPSIDED * min(below, above)
    narrow = max(below, above) > 2 * LOPSIDED * min(below, above)
    # Two minima a cycle are a contact binary's, however broad.
    if steady and power[1::2].sum() > 0.75 * power.sum() and not (above > below and lopsided):
        top = np.quantile(light, 0.5 if narrow else 0.95)
        return "eclipses", *highest_peak(top - light)
    if not narrow and abs(rise - 0.5) > 0.5 - STEEP and power[0] > 0.5 * power.sum():
        return "sawtooth", *brightest
    if kind.starlight and above > below and power[0] > FUNDAMENTAL * power.sum():
        # A pulsator's maximum can be narrow too, but its light never rests at one level.
        return "sawtooth" if _rises_steeply(light) else "other", *brightest
    if not (steady and lopsided):
        return "other", *brightest
    centre, duration = highest_peak(depth if narrow else depth - np.quantile(depth, 0.1))
    second = secondary_eclipse(depth, centre, duration).share
    if second > SECONDARY and narrow and (below > above or not kind.fainter):
        return "eclipses", centre, duration
    return "dip" if below > above else "pulse", centre, duration
