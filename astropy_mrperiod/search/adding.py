"""Add a wave to a model, and let its profile and the noise settle."""

from dataclasses import replace

from ..model import Model
from ..signals import Wave
from .choose import best, gain
from .events import release_events
from .shapes import (
    TEMPLATE_MARGIN,
    learnt_wave,
    may_be_finer,
    outliers_by_phase,
    settle_shape,
    update_noise,
    with_shape,
)


def add_wave(model: Model, key: int, wave: Wave, *, grow: bool = True) -> Model:
    """Add a wave that was found in the model's noise. With ``grow``, new red terms are tried."""
    other = release_events(model, wave)
    if other is model and not (wave.shape.pulsed and outliers_by_phase(model, wave).any()):
        other = update_noise(model.with_wave(key, wave), key, grow=grow)
        return settle_shape(other, key, TEMPLATE_MARGIN)
    # Its events have been set aside so far, and would mislead a fit of the template.
    other = other.with_wave(key, wave).mark_outliers()
    other = best(other, with_shape(other, key, wave))
    refitted = update_noise(other, key, grow=True)
    is_settled = model.curve.many and not may_be_finer(other, refitted)
    return refitted if is_settled else settle_shape(refitted, key)


def add_family_wave(white: Model, key: int, wave: Wave) -> Model:
    """Add a family's shape to the model in white noise, and red noise too if that pays."""
    added = white.with_wave(key, wave).fit_noise(key)
    return best(added, added.fit_noise(key, grow=True))


def add_hidden_wave(model: Model, key: int, wave: Wave) -> Model:
    """Add a wave that the red noise may have taken up, so that the noise gets what it leaves."""
    # Where points are many, a far quicker term is measured on the many modes above the wave.
    noise, many = model.noise, model.curve.many
    holding = [x for x in noise.red if not x.is_held(wave.frequency, many)]
    terms = tuple(x for x in noise.terms if x not in holding)
    plain = replace(noise.evenly if model.curve.one_size else noise, terms=terms)
    white = model.with_noise(plain) if holding or model.curve.one_size else model
    white = white.with_wave(key, wave)
    white = best(white, white.with_wave(key, learnt_wave(white, key, wave, 6)))
    # On many points the red terms shrink to what is left sooner than they grow anew.
    start = white.with_noise(model.solver) if many else white
    added = start.fit_noise(key, grow=True)
    # Beneath other signals, one whose first harmonics lose is for the matched filters to find.
    if many and model.signals and gain(model, added) < 0:
        return added
    return settle_shape(added, key, TEMPLATE_MARGIN)
