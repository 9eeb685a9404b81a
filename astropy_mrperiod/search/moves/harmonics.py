"""Settle which of two signals owns the power at a harmonic."""

from collections.abc import Iterator
from functools import partial, reduce
from itertools import product

import numpy as np

from ... import priors
from ...model import Model, Signal, fit_sinusoids
from ...signals import Wave
from ..choose import Proposal, Refit
from ..relations import nearest_harmonic
from ..shapes import learnt_wave, settle_shape

#: A harmonic may be another wave's alias if it has this share of that wave's amplitude, and the
#: spectral window is this high at their distance.
COMPARABLE, CONFUSED = 0.3, 0.5
#: No higher harmonic than this is fitted to a single peak.
HIGHEST = 4


def merged_harmonics(model: Model, key: int) -> Iterator[Proposal]:
    """Propose one profile for a wave and every signal at a multiple of its frequency."""
    wave = model.wave(key)
    parts = [x.key for x in model.signals if x.key != key and _may_be_part(model, x, wave)]
    if parts:
        whole = reduce(Model.without, parts, model)
        merged = learnt_wave(whole.with_noise(model.solver), key, wave)
        whole = whole.with_wave(key, merged).mark_outliers().fit_noise(key)
        yield Proposal("merged harmonics", settle_shape(whole, key), reopens=True)


def reclaimed_harmonics(model: Model, key: int) -> Iterator[Proposal]:
    """Propose a wave, or a close alias, with the power that an earlier one took for a harmonic.

    What such a harmonic leaves of the wave may peak at the wrong alias.
    """
    curve, signal, wave = model.curve, model[key], model.wave(key)
    if not curve.window_peaks:
        return
    aliases = [x.frequency for x in signal.rivals if x.kind == "alias" and x.is_tied]
    learnt = [x.key for x in model.signals if x.key < key and x.wave and x.wave.profile.shares.size]
    for owner, frequency in product(learnt, [wave.frequency, *aliases]):
        other = model.wave(owner)
        number, offset = nearest_harmonic(frequency, other.frequency)
        if other.shape.pulsed or not 1 < number <= HIGHEST or abs(offset) < 1:
            continue
        taken = abs(other.size * other.shape.harmonics[int(number) - 1])
        is_large = taken > COMPARABLE * np.sqrt(2 * wave.variance)
        if is_large and curve.window.near(offset) > CONFUSED + curve.window.chance:
            freed = model.emptied(key)
            freed = freed.with_wave(owner, learnt_wave(freed, owner, other, 2 * int(number) - 2))
            (start,), _ = fit_sinusoids(freed.solver, freed.residuals, [frequency])
            freed = freed.with_wave(key, start).fit_noise(key)
            refits = [Refit(priors.NEAR_TIE, partial(settle_shape, key=x)) for x in (key, owner)]
            yield Proposal("reclaimed harmonic", freed, refits=refits, reopens=True)


def _may_be_part(model: Model, signal: Signal, wave: Wave) -> bool:
    """Return whether a signal lies at one of a wave's harmonics, to within its error."""
    offset = nearest_harmonic(
        model.frequency(signal), wave.frequency, 3 * wave.shape.sharpness + 1
    )[1]
    # A frequency's error is about half of one over the signal-to-noise ratio.
    reach = min(0.5, 0.15 + 2 / np.sqrt(model.delta_chi2(signal) + 1))
    if wave.shape.pulsed and signal.wave and signal.wave.shape.pulsed:
        reach = min(reach, 4 * signal.wave.shape.pulse[1])
    return bool(abs(offset) < reach and not signal.is_named)
