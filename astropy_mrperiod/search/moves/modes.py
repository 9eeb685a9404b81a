"""Add a pulsator's plain modes several at a time, sparing each a scan and a fit of the noise."""

import numpy as np

from ...model import Model, Wave
from ...model.signals import wave_cost
from ...model.waves import fit_waves
from ..scan import sharp_peaks
from .judging import MARGINAL

#: Peaks in these ratios may be harmonics of one signal, and are left to the full scan.
RATIOS = np.array([2, 3, 3 / 2, 4 / 3])


def with_modes(model: Model, limit: float, room: int) -> Model:
    """Add up to ``room`` sharp peaks that pass by a wide margin, if the sampling has no aliases."""
    curve, most = model.curve, len(model.signals) + room
    while len(model.signals) < most and all(x.height < 0.5 for x in curve.rhythms):
        peaks = sharp_peaks(model, curve.limits.lowest, curve.limits.highest)
        if _is_comb(peaks):
            break
        frequencies = [x.frequency for x in peaks] + [model.frequency(x) for x in model.signals]
        taken = np.outer(frequencies, [*RATIOS, *1 / RATIOS])
        peaks = [x for x in peaks if abs(taken - x.frequency).min() > 0.4]
        if not peaks:
            break
        peaks, grown = peaks[: most - len(model.signals)], model
        for wave in fit_waves(curve, model.solver, model.residuals, peaks, 3, joint=True)[0]:
            key = grown.new_key
            trial = grown.with_wave(key, wave)
            strength = trial.strength(trial[key])
            gain = min(grown.score - trial.score, strength - wave_cost(curve, wave, strength))
            if gain > limit + MARGINAL:
                grown = trial.with_notes(key, gain=gain)
        if grown is model:
            break
        model = grown.fit_noise()
    return model


def _is_comb(peaks: list[Wave]) -> bool:
    """Return whether four spacings are alike, as those of an eclipse's harmonics are."""
    spacings = np.sort(np.diff(np.sort([x.frequency for x in peaks])))
    return bool(np.any(spacings[3:] - spacings[:-3] < 0.5))
