"""The odds, from its shape, that each cycle of a signal is one of two like eclipses."""

import numpy as np
from scipy.special import expit

from .. import priors
from ..kernels.matrices import combine, invert
from ..kernels.profiles import fourier_basis
from ..series import Array
from ..signals.shape import phase_offset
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
#: Pulses whose frequencies are this close keep in step, as a binary's two eclipses do.
IN_STEP = 0.05


def orbit_odds(model: Model, key: int) -> tuple[float, bool]:
    """Return the odds, and whether they may double the period or only raise a flag."""
    light, wave = model.curve.light, model.wave(key)
    if (
        not (light.orbit_prior and light.magnitudes)
        or wave.profile.is_physical
        or has_secondary(model, key)
    ):
        return 0.0, False
    depth, numbers = features(model, key)
    odds = float(np.exp(min(float(numbers @ priors.ORBIT_WEIGHTS), 7)))
    # Beyond either limit the odds fade quickly.
    odds *= expit(20 * np.log(depth / priors.SHALLOWEST)) * expit(20 * np.log(1 / depth))
    # Like stars hide each other wholly for only a moment, so a flat bottom shows a small body.
    away = abs(wave.shape.excursion)
    top, foot = (np.mean(away > x * away.max()) for x in (0.8, 0.2))
    if wave.shape.pulsed and top > FLAT * foot:
        odds /= 100
    cusped = numbers[1] > CUSP
    possible = light.starlight and cusped and priors.SHALLOWEST < depth < priors.DEEPEST
    odds = min(odds if light.starlight else odds * cusped / 10, priors.SUREST_ORBIT)
    if possible and odds > 1:
        odds = max(odds, min(_odds_among_families(model, key), priors.SUREST_FAMILY))
    return odds, bool(possible)


def _odds_among_families(model: Model, key: int) -> float:
    """Return the odds of any family at twice the period, against any shape at the period itself."""
    families, free = model.curve.usual_families, np.log(priors.NO_FAMILY)
    doubled = np.logaddexp.reduce([*family_odds(model, key, families, 2)[1], -np.inf])
    single = np.logaddexp.reduce([*family_odds(model, key, families)[1], free])
    return float(priors.ORBIT_CAUTION * np.exp(min(doubled - single, 50)))


def has_secondary(model: Model, key: int) -> bool:
    """Return whether a pulsed cycle has another dip, and so is a whole orbit already.

    Eclipses that are seen whole show a shallow one too. It may have been found later, as a signal
    of its own.
    """
    wave = model.wave(key)
    if not wave.shape.pulsed:
        return False
    for other in (x.wave for x in model.signals if x.key != key):
        if other and other.shape.pulsed and abs(other.frequency - wave.frequency) < IN_STEP:
            apart = phase_offset(wave.cycles(other.when(other.shape.pulse[0])), wave.shape.pulse[0])
            same_side = other.size * other.shape.side * wave.size * wave.shape.side > 0
            if same_side and abs(apart) > 2 * wave.shape.pulse[1]:
                return True
    return wave.shape.secondary.share > SECOND_DIP / (10 if may_vary(model.curve, wave) else 1)


def features(model: Model, key: int) -> tuple[float, Array]:
    """Return a signal's range in magnitudes, and the numbers that `priors.ORBIT_WEIGHTS` weigh.

    After a constant, they are how much sharper the minimum is than the maximum and how lopsided
    the cycle is, each from the second and the third harmonic; how much quicker the rise is than
    the fall; any second dip; the range; and two measures of the period.
    """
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
    first, second, third = np.fft.rfft(cycle)[1:4] + 1e-100
    turn = abs(first) / first
    second, third = second * turn**2 / abs(first), third * turn**3 / abs(first)
    depth, days = float(np.ptp(cycle)) + 1e-9, curve.limits.day / wave.frequency
    sharp, lopsided = (np.tanh(3 * part([second, third])) / 3 for part in (np.real, np.imag))
    # A second dip opposite the first shows that this is the whole orbit already.
    eighths = np.roll(cycle, -cycle.argmax()).reshape(8, -1)
    secondary = np.tanh(10 * max(eighths[3:5].max() - eighths[[2, 6], 0].mean(), 0) / depth)
    # Contact binaries pile up at orbits of 0.25 to 0.45 d, and hardly exist below 0.2 d.
    contact, too_short = expit(-8 * np.log(days / 0.24)), expit(-20 * np.log(days / 0.105))
    return depth, np.array(
        [1, *sharp, *abs(lopsided), lopsided[0], secondary, np.log(depth / 0.3), contact, too_short]
    )
