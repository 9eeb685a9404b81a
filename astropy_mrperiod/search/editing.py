"""Change one decision of a finished search, and refit the rest as it stands."""

from functools import reduce

import numpy as np

from ..model import Model, Named
from ..signals import Repeated, Wave
from .choose import best
from .loop import Outcome, finish
from .moves import MOVES
from .moves.multiples import folded
from .moves.named import add_named
from .relations import nearest_harmonic
from .revision import revise
from .shapes import settle_shape, with_shape

#: A wave's own shape is a start for up to this many times its period, or as many parts of it.
MOST_CYCLES = 6


def without_signal(outcome: Outcome, key: int, limit: float) -> Outcome:
    """Return the search with a signal left to the noise."""
    return _refitted(outcome, outcome.model.without(key).fit_noise(grow=True), limit)


def with_named_period(outcome: Outcome, key: int, named: Named, limit: float) -> Outcome:
    """Return the search with a signal at another period."""
    model, old = outcome.model.emptied(key), outcome.model[key].wave
    fits = [add_named(model, key, named)]
    for start in _rescaled(old, named) if old else ():
        added = model.with_wave(key, start).mark_outliers()
        fits.append(settle_shape(best(added, with_shape(added, key)).fit_noise(key), key))
    model = best(*fits).with_notes(key, named=named, revised_at=0.0)
    return _refitted(outcome, revise(model, key, MOVES, patient=False), limit)


def _rescaled(wave: Wave, named: Named) -> list[Wave]:
    """Return the wave itself, at whichever multiple or fraction of its period was named."""
    frequency, wave = sum(named.bounds) / 2, wave.strict._replace(multiple_cost=0.0)
    parts = int(nearest_harmonic(frequency, wave.frequency, MOST_CYCLES)[0])
    cycles = int(nearest_harmonic(wave.frequency, frequency, MOST_CYCLES)[0])
    base = wave.profile
    if parts > 1:
        wave = folded(wave, parts)
    elif cycles > 1:
        repeated = Repeated(
            base, np.ones(cycles), cost=base.cost, shares=base.shares, pulsed=base.pulsed
        )
        wave = wave.times(1 / cycles, repeated)
    return [wave._replace(bounds=named.bounds)] if named.holds(wave.frequency) else []


def _refitted(outcome: Outcome, model: Model, limit: float) -> Outcome:
    keys = [x.key for x in outcome.listed if x.key in model]
    # The noise from before each signal came belongs to the model as it was.
    model = reduce(lambda x, key: x.with_notes(key, noise_without=None), keys, model)
    model = finish(model, limit, refit=True)
    return outcome._replace(model=model, listed=[model[x] for x in keys])
