"""Make one signal of a wave and the others that are its harmonics."""

import numpy as np

from ..model import Model, best
from .shaping import fit_shape

#: Two signals are tried as one if a frequency lies this near a multiple of the other.
COMMENSURATE = 0.5


def merge_harmonics(model: Model, key: int) -> Model:
    """Make one signal of this and its harmonics, if one shape fits as well."""
    wave, parts = model.wave(key), []
    for signal in model.signals:
        ratio = max(round(model.frequency(signal) / wave.frequency), 1)
        apart = abs(model.frequency(signal) - ratio * wave.frequency)
        # A frequency's error is about half of one over the signal-to-noise ratio.
        reach = min(COMMENSURATE, 0.15 + 2 / np.sqrt(model.strength(signal) + 1))
        if wave.shape.pulsed and signal.wave and signal.wave.shape.pulsed:
            reach = min(reach, 4 * signal.wave.shape.pulse[1])
        if (
            signal.key != key
            and not signal.is_named
            and apart < reach
            and ratio <= 3 * wave.shape.sharpness + 1
        ):
            parts.append(signal)
    if not parts:
        return model
    whole = model
    for part in parts:
        whole = whole.without(part.key)
    whole = whole.with_wave(
        key, whole.with_noise(model.solver).learn_shape(key, wave)
    ).mark_outliers()
    whole = whole.with_notes(key, gain=max(x.gain for x in (model[key], *parts)))
    return best(model, fit_shape(whole.fit_noise(key), key))
