"""Add a signal: judge each good nominee as what it is, with its shape, wander and noise."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ... import priors
from ...model import Model, Wave, best
from ...noise import QUICK
from ...refine.shaping import TEMPLATE_MARGIN, fit_shape, update_noise
from ..scan import Nominee, band_peak, hump, nominees, white_nominees
from .double_mode import try_double_mode
from .drift import try_drift
from .judging import HOPELESS, MARGINAL, Trial, judge
from .lines import add_line, may_add_line
from .lone import only_lone_events, release_events

#: Nominees developed in one round.
MOST_TRIALS = 3
#: A wave with this share of the variance may be hiding in the red noise.
LARGE_SHARE = 0.15
#: With this share it is plainly the strongest signal, and spares the round its scan for pulses.
DOMINANT = 0.5
#: This share of outliers may be eclipses that no steady period lines up.
WILD = 0.03


def try_additions(model: Model, limit: float) -> tuple[list[Trial], list[Nominee]]:
    """Return the trials, the best first, and all nominees. A gain over ``limit`` will pass."""
    plain = white_nominees(model, share=LARGE_SHARE)
    dominant = _dominant_waves(plain)
    trials = _try_dominant(model, dominant, limit)
    if trials and trials[0].gain > limit + MARGINAL and dominant[0].share > DOMINANT:
        return trials[:1], plain
    found = nominees(model)
    for nominee in islice((x for x in found if not only_lone_events(model, x.wave)), MOST_TRIALS):
        if _is_worth_a_trial(model, nominee, found[0], trials, limit):
            other = add_wave(model, nominee.wave, grow=nominee.gain > limit + MARGINAL)
            trials.append(judge(model, other, limit))
    if dominant and _may_be_one_of_two(model, dominant[0].wave, trials, limit):
        trials += try_double_mode(model, dominant[0].wave, limit)
    if all(x.gain < limit for x in trials):
        trials += [judge(model, add_wave(model, x, grow=True), limit) for x in band_peak(model)]
    if all(x.gain < limit for x in trials):
        trials += _try_line_or_drift(model, trials, limit)

    def rank(trial: Trial) -> tuple[bool, float]:
        if trial.gain > limit:
            return True, trial.gain
        shares = (x.share for x in dominant if abs(x.wave.frequency - trial.frequency) < 0.5)
        return False, trial.gain + priors.PROMINENT * max(shares, default=0)

    return sorted(trials, key=rank, reverse=True), [*found, *plain]


def _is_worth_a_trial(
    model: Model, nominee: Nominee, first: Nominee, trials: list[Trial], limit: float
) -> bool:
    """Return whether a nominee is new, and near enough to passing and to the trials so far."""
    wave, bar = nominee.wave, max([limit, *(x.gain for x in trials)])
    clear = [x.frequency for x in trials if x.is_clear(model, limit)]
    # The multiples of a clear signal are tried when it is revised.
    known = [x * k for x in clear for k in (1 / 3, 1 / 2, 2, 3)]
    known += [] if wave.shape.pulsed else [x.frequency for x in trials]
    if clear and model.curve.many:  # they rank the peaks well, so a weaker one can wait
        bar = max(bar, first.gain)
    return nominee.gain > bar - HOPELESS and all(map(wave.differs, known))


def _may_be_one_of_two(model: Model, wave: Wave, trials: list[Trial], limit: float) -> bool:
    """Return whether a dominant wave is in doubt, in red noise that may be a second mode."""
    top = max(trials, key=lambda x: x.gain)
    settled = top.is_clear(model, limit) and not wave.differs(top.frequency)
    return not settled and all(x.noise.red for x in (model, *(x.model for x in trials)))


def add_wave(model: Model, wave: Wave, *, grow: bool) -> Model:
    """Add a nominee, and let it and the noise settle. With ``grow``, pulses get red terms."""
    key, other = model.new_key, release_events(model, wave)
    if other is model and not (wave.shape.pulsed and model.outliers_by_phase(wave).any()):
        other = update_noise(model.with_wave(key, wave), key, grow=grow or not wave.shape.pulsed)
        return fit_shape(other, key, TEMPLATE_MARGIN)
    # Its events have been set aside so far, and would mislead a fit of the template.
    other = other.with_wave(key, wave).mark_outliers()
    other = best(other, other.with_shape(key, wave))
    return fit_shape(update_noise(other, key, grow=True), key)


def _try_dominant(model: Model, dominant: list[Nominee], limit: float) -> list[Trial]:
    """Develop the waves that may hide in the red noise: steady, or as a line."""
    key = model.new_key
    trials: list[Trial] = []
    for nominee in dominant:
        white = add_without_red(model, key, nominee.wave)
        # On many points the red terms shrink to what is left sooner than they grow anew.
        start = white.with_noise(model.solver) if model.curve.many else white
        trials.append(
            judge(model, fit_shape(start.fit_noise(key, grow=True), key, TEMPLATE_MARGIN), limit)
        )
        if any(x.gain > limit for x in trials) or not model.noise.red:
            return trials
    waves = [x.wave for x in dominant[:2] if model.is_red_at(x.wave.frequency)]
    if waves and may_add_line(model):
        # The red terms start as they are beneath the wave, since the line takes its place.
        steady = trials[0]
        line = judge(model, add_line(steady.model.without(key), key, waves), limit)
        # A wave that scores better, but was doubted for its colours, is vouched for by the line.
        same = not steady.model.wave(key).differs(line.frequency)
        own = best(line.model, steady.model) if same else line.model
        trials.append(Trial(own.with_notes(key, gain=line.gain), key, line.gain))
    return trials


def _try_line_or_drift(model: Model, trials: list[Trial], limit: float) -> list[Trial]:
    """Try a broad line and a drifting period, which have no one peak that passes."""
    key, more = model.new_key, []
    for wave in hump(model) if may_add_line(model) else ():
        if model.is_red_at(wave.frequency) and all(wave.differs(x.frequency) for x in trials):
            more.append(judge(model, add_line(model, key, [wave]), limit))
    top = best(*(x.model for x in trials + more)) if trials + more else model
    # Eclipses that drift line up best at their own period, whatever else has a better score.
    wild = np.mean(model.noise.extra > 0) > WILD
    start = trials[0].model if wild and trials else top
    if (wild or top.score < model.score - limit + HOPELESS / 2) and start is not model:
        drifting = try_drift(start, key, far=True) if all(x.gain < limit for x in more) else start
        more += [judge(model, drifting, limit)] if drifting is not start else []
    return more


def _dominant_waves(plain: list[Nominee]) -> list[Nominee]:
    """Return the best wave in white noise and its near ties, if it may hide in the red noise."""
    if not plain or plain[0].share < LARGE_SHARE:
        return []
    least = max(0.8 * plain[0].share, min(2 * LARGE_SHARE, 0.95 * plain[0].share))
    return [x for x in plain if x.share > least][:MOST_TRIALS]


def add_without_red(model: Model, key: int, wave: Wave) -> Model:
    """Add a wave without the red terms that may hold it, so that they get only what it leaves."""
    # Where points are many, a far quicker term is measured on the many modes above the wave.
    quick = QUICK * wave.frequency if model.curve.many else np.inf
    terms = tuple(x for x in model.noise.terms if x not in model.noise.red or x.rate > quick)
    white = (
        model.with_noise(replace(model.noise, terms=terms)) if terms != model.noise.terms else model
    )
    white = white.with_wave(key, wave)
    return best(white, white.with_wave(key, white.learn_shape(key, wave, 6)))
