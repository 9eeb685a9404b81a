"""How large a further signal would have to be to get a row."""

from dataclasses import replace
from typing import Any

import numpy as np
from astropy.table import QTable
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from .. import priors
from ..kernels.matrices import dot
from ..model import Model, wave_cost
from ..search.scans.round import LARGE_SHARE
from ..search.shapes import update_noise
from ..search.significance import HOPELESS, significance
from ..search.spectra.events import narrow_pulse
from ..search.spectra.peaks import as_peak
from ..series import Array, Series
from ..signals import SINE, Wave

#: The search picks the best frequency and phase, which adds this much to a signal's chi-square.
BEST_OF_PEAK = 2.0
#: The threshold is measured at up to this many periods, and interpolated between them.
MOST_MEASURED = 10
#: A dip is measured at these quantiles of its phases, ranked by how well the data cover it.
RANKS = (0.06, 0.25, 0.6)
#: A signal that needs this signal-to-noise ratio is never found.
NEVER = 300.0


def limit_table(
    series: Series, model: Model, limit: float, period: Any, duration: Any, completeness: float
) -> QTable:
    """Check the caller's periods and duration, and return the limit at each period."""
    limits, span = model.curve.limits, series.span
    width = None if duration is None else series.duration(duration, "duration") / span
    if period is None:
        lowest = min(1.7 * limits.lowest, np.sqrt(limits.lowest * limits.highest))
        highest = min(limits.highest / 1.1, 0.2 / width if width else np.inf)
        if highest <= lowest and width:
            raise ValueError(
                f"duration={duration} is too long for a dip at the periods searched. "
                "Give a shorter one, or name a period."
            )
        periods = np.unique(span / np.geomspace(highest, min(lowest, highest), MOST_MEASURED))
    else:
        periods = series.durations(period, "period")
    if width and np.any(periods < 2 * width * span):
        raise ValueError(f"duration={duration} is over half of a period. Give a shorter one.")
    sizes = _detectable(model, span / periods, width, limit, completeness)
    # A dip starts from the usual level, and a sinusoid swings about it.
    found = np.isfinite(sizes)
    middles = sizes[found] / 2 * model.curve.light.fainter if width else 0
    sizes[found] = model.curve.extent(sizes[found], middles)
    columns = {"period": series.as_duration(periods), "amplitude": series.as_amplitude(sizes)}
    meta = {"completeness": float(completeness)} | ({"duration": width * span} if width else {})
    return QTable(columns, meta=meta)


def limit_notes(series: Series, model: Model, limit: float) -> list[str]:
    """Return a sentence with the limit for a sinusoid at three round periods."""
    limits = model.curve.limits
    ratio = limits.highest / limits.lowest
    periods = series.span / limits.highest * ratio ** np.array([0.1, 0.5, 0.85])
    periods = np.unique([float(f"{x:.{1 if ratio > 100 else 3}g}") for x in periods])
    table = limit_table(series, model, limit, periods, None, 0.9)
    parts = [f"{size:.2g} at {x:g}" for x, size in table.iterrows() if np.isfinite(size)]
    opening = "Nine times in ten, a sinusoid would have been found with a peak-to-peak size of"
    return [f"{opening} {', '.join(parts)}."] * bool(parts)


def _detectable(
    model: Model, frequencies: Array, duration: float | None, limit: float, completeness: float
) -> Array:
    """Return the peak-to-peak size that passes ``limit`` this often, or inf if none does.

    A signal's measured signal-to-noise ratio scatters by 1 about the true one. The ratio that is
    needed comes from the search's own test, since the noise's fit takes up part of a signal.
    """
    allowed = model.curve.limits.allows(frequencies) & (frequencies <= model.curve.limits.highest)
    sizes, nodes = np.full(frequencies.size, np.inf), np.unique(frequencies[allowed])
    if nodes.size > MOST_MEASURED:
        nodes = np.geomspace(nodes[0], nodes[-1], MOST_MEASURED)
    ranks = RANKS if duration else (0.5,)
    margin = float(ndtri(completeness))
    needed = np.empty((nodes.size, len(ranks)))
    for row, frequency in zip(needed, nodes, strict=True):
        waves, _ = _phases(model, frequency, duration)
        row[:] = [_passing_ratio(model, waves[int(x * len(waves))], limit, margin) for x in ranks]
    for i in np.flatnonzero(allowed):
        ratios = _phases(model, frequencies[i], duration)[1]
        values = [np.interp(np.log(frequencies[i]), np.log(nodes), np.log(x)) for x in needed.T]
        passing = np.exp(np.interp((np.arange(ratios.size) + 0.5) / ratios.size, ranks, values))
        sizes[i] = _size(np.where(passing < NEVER, ratios, 0), passing - margin, completeness)
    return sizes


def _size(ratios: Array, passing: Array, completeness: float) -> float:
    def shortfall(logarithm: float) -> float:
        return float(ndtr(np.exp(logarithm) * ratios - passing).mean() - completeness)

    smallest, largest = np.log(np.array([1e-3, 10 * NEVER]) / (ratios.max() + 1e-100))
    if shortfall(largest) < 0 or shortfall(smallest) > 0:
        return np.inf if shortfall(largest) < 0 else 0.0
    return float(np.exp(brentq(shortfall, smallest, largest, xtol=1e-3)))


def _phases(model: Model, frequency: float, duration: float | None) -> tuple[list[Wave], Array]:
    """Return a signal of unit range at many phases, ranked by its signal-to-noise ratios."""
    curve = model.curve
    if duration is None:
        waves = [Wave(SINE, frequency, x, 0.5) for x in np.arange(8) / 16]
    else:
        width = duration * frequency
        # The nearest template pays its share, and misses a little of a real dip.
        shares = {**priors.PULSES, min(priors.PULSES) / 2: priors.NARROWER_PULSES}
        share = shares[min(shares, key=lambda x: abs(np.log(x / width)))]
        dip = narrow_pulse(width, share)
        waves = [Wave(dip, frequency, x, curve.light.fainter or -1) for x in np.arange(37) / 37]
    ratios = np.sqrt([model.scan_solver.chi2(x.on(curve)) / model.scale for x in waves])
    return [waves[i] for i in np.argsort(ratios)], np.sort(ratios)


def _passing_ratio(model: Model, wave: Wave, limit: float, margin: float) -> float:
    """Return the signal-to-noise ratio at which a wave passes with ``margin`` errors to spare."""
    values = wave.on(model.curve)
    whitened = model.solver.detrended(values).copy()
    unit = dot(whitened, whitened) / model.scale
    if unit < 1e-12:
        return NEVER
    chance = dot(whitened, model.solver.detrended(model.residuals)) / (unit * model.scale)
    quiet = replace(model, residuals=model.residuals - chance * values)

    smooth = 2 * abs(wave.size * np.fft.rfft(wave.shape.table, norm="forward")[1]) ** 2
    cost = wave_cost(model.curve, wave, priors.THRESHOLD)
    chi2_needed = max(np.sqrt(limit + cost) + margin, 1) ** 2

    def excess(chi2: float) -> float:
        size, key = np.sqrt(chi2 / unit), quiet.new_key
        data = replace(quiet, residuals=quiet.residuals + size * values)
        other, null = (
            data.with_wave(key, wave._replace(size=size * wave.size)),
            data.mark_outliers(),
        )
        if other.sways_noise(key):
            null = null.fit_noise(grow=True, focus=wave.frequency)
        gain = significance(update_noise(other, key), key, null, limit)
        # Noise that has taken up the signal can keep it from being tried at all.
        if size**2 * smooth < LARGE_SHARE * model.solver.levelled(data.residuals).var():
            gain = min(gain, as_peak(null, wave).gain + HOPELESS)
        return gain + BEST_OF_PEAK + cost - chi2_needed

    # The secant method, in the logarithm of the chi-square.
    chi2 = chi2_needed
    gap = excess(chi2)
    slope = min(chi2, max(chi2 + gap, 5))
    for _ in range(8):
        step = np.clip(-gap / slope, -1, 1.5)
        chi2 *= np.exp(step)
        if abs(step) < 0.1 or chi2 > NEVER**2:
            return min(float(np.sqrt(chi2)), NEVER)
        before, gap = gap, excess(chi2)
        slope = max((gap - before) / step, 2)
    return float(np.sqrt(chi2)) if gap > -2 else NEVER
