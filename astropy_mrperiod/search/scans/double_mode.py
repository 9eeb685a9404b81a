"""Add two strong modes at once, with the combinations that they make.

On a few nights, red noise mimics such a star well until nearly all its terms are fitted, and an
alias with a shape of its own mimics it better than either mode does alone.
"""

from collections.abc import Iterator
from itertools import islice, product

import numpy as np
from scipy.optimize import minimize

from ...model import Model, fit_sinusoids, fit_waves
from ...series import Array
from ...signals import Wave
from ..choose import best, gain
from ..moves.aliases import window_aliases
from ..relations import nearest_harmonic
from ..shapes import learnt_wave
from ..spectra import white_peaks
from .round import Candidate, Round

#: The second mode holds this share of what the first leaves.
SECOND_SHARE = 0.3
#: With fewer cycles than this, any two slow waves would fit red noise.
FEWEST_CYCLES = 10
#: A peak this many cycles from a mode or its second harmonic may only be that mode's wander.
NEAR = 3
#: A star's strong modes lie within this factor. A far slower wave is its modulation, or a trend.
WIDEST_RATIO = 2.5
#: The aliases that are tried for each mode.
ALIASES = 4
#: The multiples of the two frequencies in each term: the modes, the second order, then the third.
TERMS = np.array([[1, 0, 2, 0, 1, 1, 3, 0, 2, 1, 2, 1], [0, 1, 0, 2, 1, -1, 0, 3, 1, 2, -1, -2]]).T
SECOND_ORDER = 6


def two_modes(this_round: Round) -> Iterator[Candidate]:
    """Nominate the strongest wave with a second mode, if the wave is in doubt without one."""
    if not _may_be_one_of_two(this_round):
        return
    white = this_round.model.with_noise(this_round.model.noise.without_red())
    pairs = _pairs(white, this_round.strong_peaks[0].wave)
    if not pairs:
        return

    def misfit(pair: Array, count: int | None = None) -> float:
        return fit_sinusoids(white.solver, white.residuals, TERMS[:count] @ pair)[1]

    pair = min(pairs, key=lambda x: misfit(x, SECOND_ORDER))
    options = {"initial_simplex": pair + 0.1 * np.eye(3, 2), "xatol": 0.01, "fatol": np.inf}
    pair = minimize(misfit, pair, method="Nelder-Mead", options=options).x
    waves = fit_sinusoids(white.solver, white.residuals, TERMS @ pair)[0]
    model, keys = white, list[int]()
    for term, wave in zip(TERMS, waves, strict=True):
        if not keys[1:] or term.all():  # the harmonics are left to the modes' own shapes
            keys.append(model.new_key)
            model = model.with_wave(keys[-1], wave)
    for key in keys[:2]:
        model = model.with_wave(key, learnt_wave(model, key, model.wave(key), 6))
    model = model.fit_noise(grow=True)
    for key in keys[:1:-1]:
        model = best(model, model.without(key))
    # The second mode has to pass as well. Each combination has paid for a search already.
    if all(gain(model.without(x), model) > this_round.limit for x in keys[:2]):
        yield Candidate(model, penalty=this_round.limit)


def _may_be_one_of_two(this_round: Round) -> bool:
    """Return whether the strongest wave is in doubt, in red noise that may be a second mode."""
    if not this_round.strong_peaks or this_round.model.curve.light.is_velocity:
        return False
    top = max(this_round.trials, key=lambda x: x.gain)
    if this_round.is_clear(top) and not this_round.strong_peaks[0].wave.differs(top.frequency):
        return False
    return all(x.noise.red for x in (this_round.model, *(x.model for x in this_round.trials)))


def _pairs(white: Model, first: Wave) -> list[Array]:
    """Return the frequencies of the dominant wave and a second mode, and those of their aliases."""
    if first.frequency < FEWEST_CYCLES:
        return []
    (first,), _ = fit_sinusoids(white.solver, white.residuals, [first.frequency])
    peaks = white_peaks(white.with_wave(white.new_key, first), share=SECOND_SHARE)
    peaks = [
        x
        for x in peaks[:3]
        if abs(nearest_harmonic(x.wave.frequency, first.frequency, 2)[1]) > NEAR
    ]
    if not peaks or peaks[0].share < SECOND_SHARE:
        return []
    curve = white.curve
    choices = ([x, *islice(window_aliases(curve, x), ALIASES)] for x in (first, peaks[0].wave))
    fits = (
        fit_waves(curve, white.solver, white.residuals, x, 3, joint=True) for x in product(*choices)
    )
    pairs = (np.array([x.frequency for x in waves]) for waves, _ in fits)
    return [x for x in pairs if x.max() < WIDEST_RATIO * x.min()]
