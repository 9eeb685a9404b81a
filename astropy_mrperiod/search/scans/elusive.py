"""Look for signals that give no one sharp peak in the spectrum of all the points."""

from collections.abc import Iterator

import numpy as np

from ... import priors
from ...kernels.spectrum import OVERSAMPLING
from ...model import Model
from ...model.bands import with_band_amplitudes
from ...noise import ringing
from ...signals import SINE, Wave
from ..adding import add_wave
from ..choose import best, choose, gain
from ..moves.drift import drifts
from ..quasi_periodic import may_add_term, quasi_periodic_fits
from ..significance import HOPELESS
from ..spectra import Spectrum
from .round import Candidate, Round

#: The largest few bands are scanned one by one, if they have this many points.
MOST_BANDS, FEWEST_POINTS = 4, 20
#: An excess of power with this likelihood ratio is worth a fit, up to this many cycles.
EXCESS, EXCESS_CYCLES = 5.0, 100
#: This share of outliers may be eclipses that no steady period lines up.
WILD = 0.03


def unlike_bands(this_round: Round) -> Iterator[Candidate]:
    """Nominate the best sinusoid with a size and a phase for each band, if it may pass.

    In the other scans, bands that vary in opposite senses cancel, and a quiet one drowns the rest.
    """
    model = this_round.model
    curve, limits, counts = model.curve, model.curve.limits, np.bincount(model.curve.band)
    bands = [x for x in np.argsort(-counts)[:MOST_BANDS] if counts[x] >= FEWEST_POINTS]
    if len(bands) < 2 or curve.one_size:
        return
    solver, members = model.scan_solver, np.eye(curve.n_bands)[bands]
    spectra = [Spectrum(curve, solver, model.clipped[0], limits.highest, x) for x in members]
    first, last = (int(x * OVERSAMPLING) for x in (limits.lowest, limits.highest))
    power = np.sum([x.power[first + 1 : last] for x in spectra], axis=0) * (2 / model.scale)
    if power.max(initial=0) < priors.THRESHOLD + priors.UNLIKE_BANDS:
        return
    peak = first + 1 + int(np.argmax(power - 2 * np.log(np.arange(first + 1, last))))
    weights = np.array([x.variance[peak] for x in spectra]) @ members
    amplitudes = 2 * np.array([x.sums[peak] / x.variance[peak] for x in spectra]) @ members
    wave = with_band_amplitudes(curve, Wave(SINE, peak / OVERSAMPLING, 0.0), amplitudes, weights)
    yield Candidate(add_wave(model, this_round.key, wave))


def broad_peaks(this_round: Round) -> Iterator[Candidate]:
    """Nominate a quasi-periodic signal where the red noise has most power in excess of its fit."""
    model, key = this_round.model, this_round.key
    frequency = _clearest_excess(model) if may_add_term(model) else None
    if frequency is None or not model.is_red_at(frequency):
        return
    if all(abs(frequency - x.frequency) > 0.5 for x in this_round.trials):
        fits = quasi_periodic_fits(model, key, [frequency])
        yield Candidate(choose(None, fits, key, ("half", "double")).model)


def drifting_periods(this_round: Round) -> Iterator[Candidate]:
    """Nominate a trial that came close to passing, with a period that changes steadily."""
    model, trials = this_round.model, this_round.trials
    if not trials:
        return
    start = best(*(x.model for x in trials))
    # Eclipses that drift line up best at their own period, whatever else has a better score.
    if np.mean(model.noise.extra > 0) > WILD:
        start = trials[0].model
    elif gain(model, start) < this_round.limit - HOPELESS / 2:
        return
    drifting, winner = choose(start, drifts(start, this_round.key, far=True), this_round.key)
    if winner:
        yield Candidate(drifting)


def _clearest_excess(model: Model) -> float | None:
    """Return the middle of the band of frequencies with the clearest excess of power."""
    curve, limits = model.curve, model.curve.limits
    high = min(limits.highest, max((x.rate for x in model.noise.red), default=0), 1e5)
    lowest = max(limits.lowest, ringing(model.noise))
    if high < lowest + 2:
        return None
    spectrum = Spectrum(curve, model.scan_solver, model.clipped[0], 1.2 * high, None)
    centres = np.geomspace(lowest, high, int(40 * np.log(high / lowest)) + 2)
    reach = np.maximum(np.outer([0.02, 0.05, 0.12], centres), 0.75)
    low, top = (np.rint((centres + x * reach) * OVERSAMPLING).astype(int) for x in (-1, 1))
    sums = np.append(0, np.cumsum(spectrum.power / model.scale, dtype=float))
    mean = np.maximum((sums[top] - sums[low]) / (top - low), 1)
    # Twice the log likelihood ratio of that mean, with no more modes than the points allow.
    ratios = 2 * np.minimum(2 * reach, 0.1 * curve.t.size) * (mean - 1 - np.log(mean))
    # A quasi-period costs more the more cycles it has, and red noise takes up less of it.
    ratios -= priors.NARROWNESS / 2 * np.log(np.maximum(centres / EXCESS_CYCLES, 1))
    return float(centres[ratios.max(axis=0).argmax()]) if ratios.max() > EXCESS else None
