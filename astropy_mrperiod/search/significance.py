"""How much likelier the data are with a signal than under each account that lacks it.

The nulls are noise alone, a slow change of colour, and separate events that line up by chance. A
signal's gain is that over the likeliest of them, and `~astropy_mrperiod.model.probability` turns it
into a false-alarm probability.
"""

from dataclasses import replace
from math import inf

import numpy as np

from .. import priors
from ..model import Model
from ..noise import STEADY, QuasiPeriodic
from ..signals import Bands
from .chance import gain_over_chance
from .choose import best, gain, log
from .combinations import combination_keys

#: A gain this far short of the limit, or of another candidate's, is not worth more work.
HOPELESS = 8.0
#: A gain this close above the limit is checked against a better fit of the noise alone.
MARGINAL = 40.0


def with_gains(model: Model, limit: float, *, refit: bool = False) -> Model:
    """Note the gain of each signal in the presence of all the others.

    A steady combination has paid for a search that it did not need, so its noise is left as it is.
    """
    combined, noted = combination_keys(model), model
    for key in (x.key for x in model.signals):
        if key in combined and not model.noise.wander(key):
            value = gain(model.without(key), model)
        else:
            null = _without(model, key)
            null = null.fit_noise(grow=True) if refit else null
            value = significance(model, key, null, limit, floor=-inf)
        noted = noted.with_notes(key, gain=value)
    return noted


def significance(
    model: Model, key: int, null: Model, limit: float, floor: float | None = None
) -> float:
    """Return a signal's gain over its likeliest null. ``null`` is the model's fit without it.

    Work stops once the gain is known to be under ``floor``, which by default is ``limit``.
    """
    signal, floor = model[key], limit if floor is None else floor
    gains = {"noise": _gain_over_noise(model, key, null, limit, floor)}
    if signal.wave and gains["noise"] > floor - HOPELESS:
        gains["colour"] = _gain_over_colour(model, key, null)
        if not _is_smooth_in_red(model, key, null):  # or else the red noise stands for the events
            gains["chance events"] = gain_over_chance(model, key)
    # A wave is no less significant than the quasi-periodic signal that it beat.
    beaten = [x.margin - refund(x.wander) for x in signal.rivals if x.kind == "quasi_periodic"]
    value = max(min(gains.values()), gains["noise"] - min(beaten, default=inf))
    period = model.curve.limits.day / model.frequency(signal)
    over = ", ".join(f"{x:.1f} over {name}" for name, x in gains.items() if x < inf)
    log.debug("the signal at %.7g d gains %s", period, over)
    return value


def _without(model: Model, key: int) -> Model:
    """Return the model less a signal: in its own noise, or in that from before the signal came."""
    null, earlier = model.without(key), model[key].noise_without
    if earlier is None:
        return null.mark_outliers()
    terms = (*earlier.red, *null.noise.without_red().terms)
    earlier = replace(earlier, terms=terms, steps=null.noise.steps)
    return best(null, null.with_noise(earlier)).mark_outliers()


def _gain_over_noise(model: Model, key: int, null: Model, limit: float, floor: float) -> float:
    """Return the gain over the best fit of the noise alone."""
    signal = model[key]
    value = gain(null, model) + refund(model.wander(signal))
    if value > floor and (model.noise.terms or null.noise.terms):
        # The noise that was fitted beneath the signal may be the better start.
        bare = model.without(key)
        lowest = best(null, bare)
        could_absorb = model.wander(signal) or model.sways_noise(key)
        # What the noise was before a quasi-period came says little, once others have come too.
        outdated = floor < limit and len(model.signals) > 1 and signal.wave is None
        left = value - gain(null, lowest)
        if could_absorb and floor < left and (left < limit + MARGINAL or outdated):
            lowest = best(lowest, _refitted(bare, null, model.frequency(signal)))
        value -= gain(null, lowest)
    # With few points the fit of the noise adds to the ratio (Bartlett 1937, Proc. R. Soc. A 160).
    share = min((2 + 2 * len(null.noise.terms)) / model.solver.freedom, 0.5)
    ratio = max(value + priors.THRESHOLD / 1.5, 0)
    ratio = min(ratio, model.delta_chi2(signal)) if signal.is_named else ratio
    return value - share * ratio - priors.RED_MISFIT * _is_smooth_in_red(model, key, null)


def _refitted(bare: Model, null: Model, frequency: float) -> Model:
    """Refit the noise that lay beneath a signal, to the data without it.

    On many points, terms of the same orders as the null's would only come back to the null's.
    """
    if not bare.curve.many:
        return bare.fit_noise(grow=True, focus=frequency)
    ours, theirs = (sorted(x.order for x in model.noise.red) for model in (bare, null))
    return bare if ours == theirs and gain(null, bare) < 0 else bare.fit_noise(focus=frequency)


def refund(term: QuasiPeriodic | None) -> float:
    """Return the part of a quasi-periodic signal's cost that is no evidence for noise.

    That it might as well be a steady wave, for one, does not make it any less a signal.
    """
    if term is None or not term.alone:
        return 0.0
    return priors.FEWER_TRIALS + priors.UNCHANGING * (term.rate < STEADY)


def _is_smooth_in_red(model: Model, key: int, null: Model) -> bool:
    wave = model[key].wave
    return bool(wave and not wave.shape.pulsed and null.is_red_at(wave.frequency))


def _gain_over_colour(model: Model, key: int, null: Model) -> float:
    """Return the gain of a wave in red noise, or at an alias of it, that owes nothing to colour.

    The bands share their red noise, so a slow change of colour is outside the model, and any wave
    with other sizes than the noise's could take it up. The wave must therefore pass with the
    noise's sizes too.
    """
    curve, wave, noise = model.curve, model.wave(key), model.noise
    if curve.n_bands == 1 or curve.one_size:
        return inf
    shifts = [0, *(x.frequency for x in curve.window_peaks)]
    if not any(model.is_red_at(wave.frequency - x) for x in shifts):
        return inf
    bands = (wave.bands or Bands(noise.sizes))._replace(sizes=noise.sizes, lags=None)
    alike = model.with_wave(key, wave._replace(bands=bands))
    if wave.lags is None:
        sizes = abs(wave.in_band(np.arange(curve.n_bands))) + 0.01
        sizes /= np.exp(np.log(sizes).mean())
        alike = best(alike, model.with_noise(replace(noise, sizes=sizes)))
    return gain(null, alike.fit_waves(key))
