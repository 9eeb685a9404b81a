"""Let a signal's profile, the outliers and the noise beneath it settle together."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import rank_filter

from ..model import Model
from ..model.keplerians import learn_orbits
from ..model.learning import MOST_COLUMNS, learn_profile
from ..model.trains import may_vary
from ..noise import Solver
from ..series import Array
from ..signals import Wave
from .choose import best, gain

#: A new signal keeps its template unless a learnt profile gains this much: one more to choose from
#: would otherwise raise the rate of false alarms.
TEMPLATE_MARGIN = 2.0
#: With so few points, a profile and the noise can each make up for much.
FEW_POINTS = 100
#: A profile that gains less than this leaves the noise as it was.
SLIGHT = 5.0
#: Each takes a curve, a solver, values and a wave. It returns fits of one kind of profile near that
#: wave, which compete with the free shape wherever a profile is learnt.
LEARNERS = [learn_orbits]


def update_noise(model: Model, key: int, *, grow: bool = False) -> Model:
    """Refit the noise if the signal sways it, and otherwise only mark the outliers afresh."""
    return model.fit_noise(key, grow=grow) if model.sways_noise(key) else model.mark_outliers()


def settle_shape(model: Model, key: int, margin: float = 0) -> Model:
    """Learn a signal's profile and refit the noise in turn, while that gains ``margin``."""
    for _ in range(4):
        learnt = with_shape(model, key)
        if gain(model, learnt) < margin:
            break
        if gain(model, learnt) < SLIGHT:
            return learnt
        model = best(learnt, update_noise(learnt, key))
        if not may_be_finer(learnt, model):
            break
    return model


def may_be_finer(learnt: Model, refitted: Model) -> bool:
    """Return whether the noise has fallen so far that it may bring out a finer profile."""
    return gain(learnt, refitted) >= 10 + 0.02 * learnt.curve.t.size


def with_shape(
    model: Model, key: int, start: Wave | None = None, most: int = MOST_COLUMNS
) -> Model:
    """Give a signal the profile learnt from ``start`` or its wave, and mark outliers afresh."""
    return model.with_wave(
        key, learnt_wave(model, key, start or model.wave(key), most)
    ).mark_outliers()


def learnt_wave(model: Model, key: int, wave: Wave, most: int = MOST_COLUMNS) -> Wave:
    """Learn a signal's profile, starting from ``wave``. A series may have ``most`` terms."""
    others = model.used - (model[key].parameters if key in model else 0)
    solvers, gathered = [shape_solver(model, wave)], outliers_by_phase(model, wave)
    # Until they are fitted, deep eclipses are outliers and have little weight.
    if gathered.any() and may_vary(model.curve, wave):
        extra = np.where(gathered, 0, model.clipped[1])
        solvers.append(Solver(model.curve, replace(model.noise, extra=extra)))
    waves = [learn_profile(model.curve, x, model.values(key), wave, others, most) for x in solvers]
    waves += [
        x for learn in LEARNERS for x in learn(model.curve, solvers[0], model.values(key), wave)
    ]
    if not waves[1:]:
        return waves[0]
    return best(*(model.with_wave(key, x).mark_outliers() for x in waves)).wave(key)


def shape_solver(model: Model, wave: Wave) -> Solver:
    """Return a solver for learning a profile, which may well explain the outliers.

    Where they gather at one phase, all the points there share their added variance. To weigh down
    only those that disagree with the profile would keep it as it is.
    """
    shared, noise = outliers_by_phase(model, wave), model.noise
    # Among few points, even a single outlier may be an eclipse, so each keeps some weight.
    if not (shared.any() or (noise.extra.any() and not model.curve.many)):
        return model.solver
    return Solver(model.curve, replace(noise, extra=np.maximum(model.clipped[1], shared)))


def outliers_by_phase(model: Model, wave: Wave) -> Array:
    """Return the outliers' added variance wherever three lie among seven points in phase."""
    extra = model.clipped[1]
    shared = np.zeros(extra.size)
    if np.count_nonzero(extra) >= 3:
        phase = wave.phases(model.curve.t, model.curve.band)
        phase -= np.floor(phase)
        ranks = np.sort(np.searchsorted(np.sort(phase), phase[extra > 0]))
        if ((np.roll(ranks, -2) - ranks) % extra.size < 7).any():
            order = np.argsort(phase)
            shared[order] = rank_filter(extra[order], -3, 7, mode="wrap")
    return shared
