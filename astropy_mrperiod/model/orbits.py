"""The odds, from its shape, that each cycle of a signal is one of two like eclipses."""

import numpy as np
from scipy.special import expit

from .. import priors
from ..kernels.matrices import combine, invert
from ..kernels.profiles import fourier_basis
from .families import family_odds
from .model import Model
from .trains import may_vary

#: The spread of the harmonics that the learnt shape left out, relative to the fundamental.
UNSEEN = 0.15
#: A minimum must be sharper than the maximum by this much, or the wave is a sinusoid.
CUSP = 0.03
#: A flat bottom is this wide, as a share of the top. A Gaussian's is 0.37.
FLAT = 0.57
#: A second dip counts from this share of the first one's depth.
SECOND_DIP = 0.2
#: No family has eclipses under this share of half its orbit.
NARROWEST = 0.1


def orbit_odds(model: Model, key: int) -> tuple[float, bool]:
    """Return the odds, and whether they may double the period or only raise a flag."""
    light, wave = model.curve.light, model.wave(key)
    if (
        not (light.orbit_prior and light.magnitudes)
        or wave.profile.is_physical
        or has_secondary(model, key)
    ):
        return 0.0, False
    depth, cusp = _depth_and_cusp(model, key)
    # Beyond either limit the odds fade quickly.
    odds = float(expit(20 * np.log(depth / priors.SHALLOWEST)) * expit(20 * np.log(1 / depth)))
    # Like stars hide each other wholly for only a moment, so a flat bottom shows a small body.
    away = abs(wave.shape.excursion)
    top, foot = (np.mean(away > x * away.max()) for x in (0.8, 0.2))
    if wave.shape.pulsed and top > FLAT * foot:
        odds /= 100
    odds *= _odds_among_families(model, key, cusp > CUSP) if odds > 1e-6 else 0
    if not light.starlight:
        return min(odds * (cusp > CUSP) / 10, priors.SUREST_ORBIT), False
    possible = cusp > CUSP and priors.SHALLOWEST < depth < priors.DEEPEST
    return min(odds, priors.SUREST_ORBIT), bool(possible)


def _odds_among_families(model: Model, key: int, is_cusped: bool) -> float:
    """Return the odds of any family at twice the period, against any shape at the period itself."""
    families, free = model.curve.usual_families, np.log(priors.NO_FAMILY)
    doubled = np.logaddexp.reduce([*family_odds(model, key, families, 2)[1], np.log(priors.LONGER)])
    is_narrow = is_cusped and model.wave(key).shape.duty < NARROWEST
    if doubled < free and not is_narrow:  # the other families could only lower such odds
        return 0.0
    single = np.logaddexp.reduce([*family_odds(model, key, families)[1], -np.inf])
    odds = float(priors.ORBIT_CAUTION * np.exp(min(doubled - np.logaddexp(single, free), 50)))
    # The families lack the narrowest eclipses, which are twins as often as any.
    return max(odds, priors.LONE_DIPS * (is_narrow and single < free))


def has_secondary(model: Model, key: int) -> bool:
    """Return whether a pulsed cycle has another dip, and so is a whole orbit already.

    Eclipses that are seen whole show a shallow one too.
    """
    wave = model.wave(key)
    if not wave.shape.pulsed:
        return False
    return wave.shape.secondary.share > SECOND_DIP / (10 if may_vary(model.curve, wave) else 1)


def _depth_and_cusp(model: Model, key: int) -> tuple[float, float]:
    """Return a signal's range in magnitudes, and how much the sharper its minimum is."""
    curve, solver, wave = model.curve, model.solver, model.wave(key)
    # Harmonics too weak to be learnt still tilt the odds.
    columns, table = np.empty((curve.t.size, 6)), np.empty((wave.shape.table.size, 6))
    fourier_basis(wave.phases(curve.t, curve.band), columns)
    fourier_basis(wave.shape.phases, table)
    whitened = solver.whiten(np.column_stack([columns, model.residuals]))
    gram = solver.products(whitened, whitened)
    ridge = model.scale / (8 * UNSEEN**2 * wave.variance + 1e-100) * np.eye(6)
    size = wave.size * wave.in_band(curve.main_band)
    cycle = size * wave.shape.table + combine(table, invert(gram[:-1, :-1] + ridge) @ gram[:-1, -1])
    cycle *= curve.scale * curve.light.magnitudes
    if curve.light.fainter <= 0:
        cycle = -2.5 * np.log10(np.maximum(1 + (cycle - np.median(cycle)) * np.log(10) / 2.5, 0.01))
    first, second = np.fft.rfft(cycle)[1:3] + 1e-100
    return float(np.ptp(cycle)) + 1e-9, float((second * abs(first) / first**2).real)
