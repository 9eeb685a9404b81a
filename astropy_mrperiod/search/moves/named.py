"""Fit and test a signal at a period that the caller has named."""

from collections.abc import Sequence

import numpy as np

from ... import priors
from ...model import SINE, Model, Wave, best
from ...model.waves import fit_waves
from ...refine.chance import gain_over_chance
from ...refine.shaping import TEMPLATE_MARGIN, fit_shape
from ..scan import named_nominees
from .adding import add_wave, add_without_red
from .drift import try_drift
from .lines import add_wander

Bounds = tuple[float, float]


def with_named(model: Model, bounds: Bounds, named: Sequence[Bounds]) -> Model:
    """Fit the signal within ``bounds`` afresh, keep the best fit yet, and test it."""
    old = next((x for x in model.signals if x.wave and x.wave.bounds == bounds), None)
    null = model.without(old.key) if old else model
    key, frequency = null.new_key, sum(bounds) / 2
    if _has_named_harmonic(frequency, named):
        start = Wave(SINE, frequency, 0.0, bounds=bounds)
        starts = [start, start._replace(phase=0.25)]
        waves, falls = fit_waves(null.curve, null.solver, null.residuals, starts, 8, joint=False)
        other = null.with_wave(key, waves[falls.argmax()]).fit_noise(key, grow=True)
    else:
        other = _free_shape(null, bounds)
    if old and model.score < other.score:
        other, key = model, old.key
    return _test(other, key)


def _has_named_harmonic(frequency: float, named: Sequence[Bounds]) -> bool:
    """Return whether a shape of its own would swallow another of the periods named."""
    others = np.mean(named, axis=1)
    numbers = np.rint(others / frequency)
    return bool(np.any((numbers > 1) & (numbers < 13) & (abs(others - numbers * frequency) < 0.5)))


def _free_shape(null: Model, bounds: Bounds) -> Model:
    """Add the best wave within ``bounds``, with any wander or drift."""
    key = null.new_key
    model = add_wave(null, named_nominees(null, null.scan_solver, bounds)[0], grow=True)
    if null.is_red_at(sum(bounds) / 2):  # the red noise may have swallowed it
        white = null.with_noise(null.noise.without_red().without_outliers())
        start = add_without_red(null, key, named_nominees(white, white.solver, bounds)[0])
        model = best(model, fit_shape(start.fit_noise(key, grow=True), key, TEMPLATE_MARGIN))
    model = best(model, add_wander(model, key, model.wave(key)))
    return try_drift(model, key) if bounds[0] < bounds[1] else model


def _test(model: Model, key: int) -> Model:
    """Note a signal's gain over the best noise without it. No other period is paid for."""
    null, wave = model.without(key).mark_outliers(), model.wave(key)
    if model.sways_noise(key) or model.line(model[key]) or null.is_red_at(wave.frequency):
        null = best(null, null.fit_noise(grow=True, focus=wave.frequency))
    gain, strength = null.score - model.score, model.strength(model[key])
    # With few points the fit of the noise adds to the ratio, as in Bartlett's correction.
    loose = min((2 + 2 * len(null.noise.terms)) / model.solver.freedom, 0.5)
    gain -= loose * min(strength, max(gain + priors.THRESHOLD, 0))
    if wave.shape.pulsed or not null.is_red_at(wave.frequency):
        gain = min(gain, gain_over_chance(model, key))
    return model.with_notes(key, gain=gain, revised_at=model.score)
