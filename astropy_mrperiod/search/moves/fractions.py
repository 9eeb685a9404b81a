"""Shorten the period of a train, if like events lie between its own."""

import numpy as np

from ...model import Model, Rival
from ...model.events import may_vary, profile_of
from ...model.model import LOUDEST
from ...refine.shaping import fit_shape, update_noise
from ...refine.turns import FAINT, redrawn
from .lone import release_events

#: Events are looked for at up to this many even steps in a cycle, and tried from this many
#: standard deviations in all.
MOST_STEPS, HINT = 9, 3.0


def try_fractions(model: Model, key: int, *, shorten: bool = True) -> Model:
    """Shorten a period that has like events between its own, as when many are weak or absent."""
    curve, wave = model.curve, model[key].wave
    if wave is None or wave.bounds or not may_vary(curve, wave):
        return model
    (centre, width), (profile, reach) = wave.shape.pulse, profile_of(wave)
    most = min(
        MOST_STEPS, 0.15 / width, curve.limits.highest / wave.frequency, 500 / wave.frequency
    )
    first, last = np.floor(wave.cycles(curve.t[[0, -1]]) - centre)

    def ratio(count: int) -> float:
        steps = np.arange(first * count, (last + 1) * count)
        times = wave.when(centre + steps[steps % count > 0] / count)
        overlap, squares = (
            model.scan_solver.slide(profile, reach, times, model.scanned) / model.scale
        )
        loudest = LOUDEST * np.sqrt(squares)
        return float(overlap.clip(-loudest, loudest).sum() / np.sqrt(squares.sum() + 1e-100))

    ratios = {count: ratio(count) for count in range(2, int(most) + 1)}
    count = max(ratios, key=ratios.__getitem__, default=0)
    if count and ratios[count] < HINT:
        # Where many events are absent, those between may all have been.
        count = 2 * bool(wave.train and np.mean(wave.train.sizes < FAINT) > FAINT)
    if not count:
        return model
    phases = np.fft.fftfreq(wave.shape.table.size)
    short = redrawn(wave, centre + phases / count).times(count)
    short = short._replace(phase=count * (wave.phase - centre))
    other = release_events(model, short, fitted=True)
    other = other.with_shape(key, short)
    other = fit_shape(update_noise(other, key), key)
    if shorten and other.score < model.score:
        rival = Rival(
            "double" if count == 2 else "alias", wave.frequency, model.score - other.score
        )
        return try_fractions(other.with_notes(key, rivals=(rival,), contenders=()), key)
    rival = Rival(
        "half" if count == 2 else "alias", short.frequency, max(other.score - model.score, 0)
    )
    return model.with_notes(key, rivals=(*model[key].rivals, rival))
