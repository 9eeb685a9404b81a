"""Double or treble a period whose cycles differ in turn, or whose shape is that of a binary."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from ... import priors
from ...kernels.matrices import combine, expand, invert, products
from ...model import Model
from ...model.learning import MOST_COLUMNS
from ...model.orbits import has_secondary, orbit_odds
from ...model.trains import may_vary
from ...signals import Repeated, Rescaled, Wave, wave_columns
from ...signals.repeated import DIFFERENCES, difference_columns
from ..choose import Proposal, best, choose, gain
from ..shapes import shape_solver, update_noise, with_shape
from .turns import in_turn

#: Differences between cycles this unlikely to be chance are worth a profile learnt afresh.
PROMISING = 0.02
#: With fewer of the long cycles than this, a smooth wave's gets this many terms and no pulse.
FEW_CYCLES, SMOOTH_TERMS = 4, 12


def best_multiple(model: Model, key: int, longer: Sequence[Wave] = ()) -> Model:
    """Return a signal at the likeliest multiple of its period, with the rivals noted.

    ``longer`` holds any waves that have been fitted at a multiple already.
    """
    for turn in range(3):
        wave = model.wave(key)
        # Only eclipses come in threes, one of them missing. A wave would take up another mode.
        counts = [2, 3] if wave.shape.sharpness > 1.15 else [2]
        counts = [x for x in counts if wave.frequency > x * x - 1]
        counts += [x for x in [wave.train.stride if wave.train else 1] if x > 3]
        proposals = [x for k in counts for x in _multiple(model, key, k, longer, turn == 0)]
        model, winner = choose(model, proposals, key, ("half", "double", "alias"))
        if not (winner and model.wave(key).multiple_cost > wave.multiple_cost):
            break
    return model


def folded(wave: Wave, count: int) -> Wave:
    """Return the mean of ``count`` equal parts of a wave."""
    return wave.times(count, Rescaled.folded(wave.profile, count))


def _multiple(
    model: Model, key: int, count: int, longer: Sequence[Wave], by_shape: bool
) -> Iterator[Proposal]:
    """Propose ``count`` times the period, at the prior odds that its profile gives.

    Like cycles fit as well as they did, so the odds alone decide unless the cycles differ.
    """
    wave, odds, flagged = model.wave(key), priors.LONGER / (count - 1) ** 2, priors.NEAR_TIE
    if by_turns := may_vary(model.curve, wave):
        evidence, repeated, hollow = in_turn(model, key, count)
        # Empty turns are no twin, so they take no more than even odds.
        twins = priors.WHOLE_ORBIT if has_secondary(model, key) else priors.TWINS
        odds, flagged = 1 if hollow else odds * twins, flagged - 2 * np.log(priors.TWINS)
        afresh = hollow or evidence > 2 * np.log(count)
    else:
        formal, cautious, repeated = _alternation(model, key, count)
        # A chance p is worth odds of about 1 / (8 p).
        evidence = 2 * np.log(priors.ALIKE + (1 - priors.ALIKE) / (8 * max(cautious, 1e-300)))
        hollow, afresh = False, formal < PROMISING / (count - 1) ** 4
    ripple = _ripple_odds(model, wave) if count == 2 else 0
    odds, afresh = max(odds, ripple), afresh or ripple > 0.01
    orbit, possible = orbit_odds(model, key) if by_shape and count == 2 else (0, False)
    # The shape speaks for a kind of star, so its doubt is flagged only while the question is open.
    raised = 2 * np.log1p(orbit / odds)
    tie = max(priors.OPEN, flagged - raised) + raised * (not possible)
    odds += orbit * possible
    known = [x for x in longer if not x.differs(wave.frequency / count)]
    if evidence + 2 * np.log(odds) < -max(tie, priors.NEAR_TIE) and not (afresh or known):
        return
    other, shorter = model.with_wave(key, repeated), model
    is_fitted = evidence + 2 * np.log(odds) > 0 or afresh or known
    if is_fitted:
        other = best(*(model.with_wave(key, x).mark_outliers() for x in (*known, repeated)))
        # Among few cycles, a pulse that a smooth wave has in only some may be a single event.
        is_few = not wave.shape.pulsed and repeated.frequency < FEW_CYCLES
        most = SMOOTH_TERMS if is_few else MOST_COLUMNS
        other = best(other, with_shape(other, key, most=most)) if afresh else other
        if gain(model, other) > 0:
            other = best(other, update_noise(other, key))
            # The longer period may win only by its noise, or by a feature that the shorter missed.
            short = wave if wave.train or hollow else folded(other.wave(key), count)
            short = short._replace(multiple_cost=wave.multiple_cost)
            shorter = best(model, other.with_wave(key, short).mark_outliers())
    # Differences integrated over their prior are better evidence than any one fit of them.
    long = other.wave(key)
    excess = evidence - gain(shorter, other)
    # The sizes of events by turns pay nothing else, so their fit never counts for more than that.
    is_by_turns = by_turns and long.profile is repeated.profile
    cost = long.profile.cost - (max(excess, 0) if is_fitted and not is_by_turns else excess)
    long = long._replace(
        profile=replace(long.profile, cost=cost),
        multiple_cost=long.multiple_cost + 2 * np.log1p(1 / odds),
    )
    yield Proposal(
        f"period times {count}",
        other.with_wave(key, long).with_notes(key, rivals=()),
        # The shorter period has the rest of the prior, and any gain that it shares.
        penalty=gain(model, shorter) - 2 * np.log1p(odds),
        unless=lambda _: long.frequency < model.curve.limits.lowest,
        tie=tie,
    )


def _ripple_odds(model: Model, wave: Wave) -> float:
    """Return the odds, from a ripple in the shape, that odd and even cycles differ unseen.

    If two cycles are an odd number of cadences, they fall at alternate phases. Their difference
    then passes for the harmonics beside the cadence's, which stand out from their neighbours.
    """
    cadences = min(4 * model.curve.limits.nyquist / wave.frequency, 1000)
    if cadences < 4 or abs(cadences % 2 - 1) * wave.frequency > 3:
        return 0.0
    below, one, other, above = abs(wave.shape.harmonics[int(cadences / 2) - 2 :][:4])
    # A series that was cut short ends faster than the shape's own would.
    ripple = (
        one * other / ((below + 1e-4 * np.ptp(wave.shape.table)) * max(above, 0.3 * other, 1e-30))
    )
    return float(min(ripple**3 / 20, 1e3))


def _alternation(model: Model, key: int, count: int) -> tuple[float, float, Wave]:
    """Return the formal and a cautious chance that like cycles would differ so, and their fit."""
    curve, wave = model.curve, model.wave(key)
    solver, phases = shape_solver(model, wave), wave.phases(curve.t, curve.band)
    differences = difference_columns(wave.shape, phases, count) * wave.in_band(curve.band)[:, None]
    columns = np.hstack([wave_columns([wave], curve.t, curve.band, 3), differences])
    whitened = solver.detrended(np.column_stack([columns, model.values(key)]))
    gram, design = products(whitened, whitened), whitened[:, :-1].copy()
    inverse = invert(gram[:-1, :-1])
    sizes = inverse @ gram[:-1, -1]
    left = whitened[:, -1] - combine(design, sizes)
    scale = solver.scale(np.square(left).sum(), model.used + DIFFERENCES)
    # Cycles that differ at random, or scatter more on a steep flank, also differ in turn. So the
    # scatter of the cycles themselves gives a second covariance.
    starts = np.flatnonzero(np.diff(wave.numbers(curve.t), prepend=-1))
    leverage = np.einsum("ij,ij->i", expand(design, inverse), design)
    pulls = np.add.reduceat(design * (left / (1.01 - leverage))[:, None], starts)
    covariances = inverse * scale, inverse @ products(pulls, pulls) @ inverse
    rises = np.array([sizes[3:] @ invert(x[3:, 3:]) @ sizes[3:] for x in covariances]).clip(0)
    freedom = max(solver.freedom - model.used - DIFFERENCES, 1)
    gains = freedom * np.log1p(rises / freedom)
    formal, cautious = chdtrc(DIFFERENCES, [gains[0], gains.min()])

    shares = np.full(DIFFERENCES, rises[0] / DIFFERENCES / max(model.delta_chi2(model[key]), 1))
    profile = Repeated(
        wave.profile,
        np.ones(count),
        # Differences that are mostly noise are shrunk away.
        sizes[3:] / (sizes[0] or 1) * max(1 - DIFFERENCES / (rises[0] + 1e-9), 0.05),
        cost=wave.profile.cost + DIFFERENCES * priors.COEFFICIENT,
        shares=np.append(wave.profile.shares, shares),
        pulsed=wave.profile.pulsed,
    )
    long = wave.times(1 / count, profile)
    return formal, cautious, long._replace(size=sizes[0], multiple_cost=wave.multiple_cost)
