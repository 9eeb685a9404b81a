"""Add a pulsator's plain modes several at a time, sparing each a scan and a fit of the noise."""

from collections.abc import Iterator

import numpy as np

from ... import priors
from ...model import Model, fit_waves, wave_cost
from ...signals import Wave
from ..choose import best, gain
from ..combinations import Row, missing_combinations
from ..moves.aliases import window_aliases
from ..relations import is_pulsed, nearest_harmonic, rows
from ..significance import MARGINAL
from ..spectra import sharp_peaks
from .round import Candidate, Round

#: No combinations are added to a model with this many signals.
MOST_SIGNALS = 60


def several_modes(this_round: Round) -> Iterator[Candidate]:
    """Nominate the sharp peaks that pass by a wide margin, once a mode has been found among others.

    Where the sampling has strong aliases, each mode needs a round of its own.
    """
    model, curve = this_round.model, this_round.model.curve
    if not any(x.waiting and not model.wave(x.key).shape.pulsed for x in model.signals):
        return
    if any(x.height > 0.5 for x in curve.window_peaks):
        return
    peaks = _independent(model, sharp_peaks(model, curve.limits.lowest, curve.limits.highest))
    if not peaks:
        return
    grown, peaks = model, peaks[: this_round.room]
    peaks = _with_true_sides(model, peaks) if curve.cadence_peaks else peaks
    for wave in fit_waves(curve, model.solver, model.residuals, peaks, 3, joint=True)[0]:
        trial = grown.with_wave(grown.new_key, wave)
        delta_chi2 = trial.delta_chi2(trial[grown.new_key])
        alone = delta_chi2 - wave_cost(curve, wave, delta_chi2)
        if min(gain(grown, trial), alone) > this_round.limit + MARGINAL:
            grown = trial
    if grown is not model:
        yield Candidate(grown.fit_noise(), decisive=True)


def combinations(this_round: Round) -> Iterator[Candidate]:
    """Nominate all the sums and differences of the modes found so far that pass."""
    model = grown = this_round.model
    if model.curve.light.is_velocity:
        return
    while (more := _with_combinations(grown, this_round.limit)) is not grown:
        grown = more.fit_waves(grown.new_key)
    if grown is not model:
        grown = grown.fit_noise()
        yield Candidate(grown, decisive=True, gain=gain(model, grown))


def _with_combinations(model: Model, limit: float) -> Model:
    """Add those up to one order above the highest so far, each in turn, since some are aliases."""
    modes = [Row.roughly(model, x) for x in rows(model) if x.wave and not is_pulsed(x)]
    missing = missing_combinations(model, modes, priors.THRESHOLD) if modes[1:] else []
    for _, start in missing[: max(MOST_SIGNALS - len(model.signals), 0)]:
        (wave,), _ = fit_waves(model.curve, model.solver, model.residuals, [start], 1, joint=True)
        trial = model.with_wave(model.new_key, wave)
        model = trial if gain(model, trial) > limit else model
    return model


def _with_true_sides(model: Model, peaks: list[Wave]) -> list[Wave]:
    """Put each peak on the side of the Nyquist frequency where it fits best.

    A mode's mirror is a multiplet, whose other peaks go once the mode itself is subtracted.
    """
    curve, kept = model.curve, list[Wave]()
    alone = fit_waves(curve, model.solver, model.residuals, peaks, 0, joint=False)[1]
    for peak, before in zip(peaks, alone, strict=True):
        mirrors = (x for x in window_aliases(curve, peak) if x.frequency > curve.limits.nyquist)
        waves, fits = fit_waves(
            curve, model.solver, model.residuals, [peak, *mirrors], 2, joint=False
        )
        if fits[0] > before / 2:
            key = model.new_key
            model = best(*(model.with_wave(key, waves[i]) for i in (0, fits.argmax())))
            kept.append(model.wave(key))
    return kept


def _independent(model: Model, peaks: list[Wave]) -> list[Wave]:
    """Leave out the peaks that may be harmonics of one signal. Those need the full scan."""
    frequencies = np.array([x.frequency for x in peaks])
    # Four like spacings are an eclipse's.
    spacings = np.sort(np.diff(np.sort(frequencies)))
    if np.any(spacings[3:] - spacings[:-3] < 0.5):
        return []
    others = np.append(frequencies, [model.frequency(x) for x in model.signals])
    fundamentals = np.outer(others, 1 / np.arange(1, 5))

    def is_harmonic(frequency: float) -> bool:
        number, offset = nearest_harmonic(frequency, fundamentals, 4)
        return bool(np.any((abs(offset) < 0.4) & (number != np.arange(1, 5))))

    return [x for x in peaks if not is_harmonic(x.frequency)]
