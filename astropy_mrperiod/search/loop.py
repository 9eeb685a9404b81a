"""The search: add the best signal, revise it, and repeat for as long as the score falls."""

from collections.abc import Callable
from itertools import accumulate
from math import log, log1p
from typing import NamedTuple

import numpy as np

from .model import Curve, Model, probability
from .moves import additions, revised, with_modes
from .report.relations import related, rows

#: Points that must be left over, beyond the fitted parameters, to test another signal.
SPARE_POINTS = 9
#: Residuals below this share of the data's range are rounding, not signal.
EXACT = 1e-4


class Outcome(NamedTuple):
    """What a search found."""

    model: Model
    reason: str  #: Why it stopped.
    candidates: list[tuple[float, float]]  #: The frequencies and gains of the last round.


def search(
    curve: Curve, false_alarm: float, max_signals: int, progress: Callable[[str], object]
) -> Outcome:
    """Find the signals whose false-alarm probability is under ``false_alarm``."""
    limit = -2 * log(-log1p(-false_alarm))
    model = Model.start(curve)
    candidates: list[tuple[float, float]] = []
    for _ in range(3 * max_signals + 4):
        if reason := _exhausted(model, max_signals):
            model, candidates = _refreshed(model, limit), []
            if _exhausted(model, max_signals):
                break
        progress(f"searching for signal {len(rows(model)) + 1}")
        trials, nominees = additions(model, limit)
        peaks = [(x.frequency, x.gain) for x in trials]
        peaks += [(x.wave.frequency, x.gain) for x in nominees if x.fitted]
        # None is likelier than one that is ranked before it.
        candidates = list(
            zip([f for f, _ in peaks], accumulate((x for _, x in peaks), min), strict=True)
        )
        passed = bool(trials) and trials[0].gain > limit
        # A known signal may take up what is left, once it is looked at again.
        near = trials[0].frequency if passed else None
        fresh = _refreshed(model, limit, near, patient=passed)
        if fresh.score < model.score - (max(0.3 * trials[0].gain, limit) if passed else limit):
            model = fresh
        elif passed:
            key, gain = trials[0].key, trials[0].gain
            model = revised(trials[0].model, key, limit, [x.wave for x in nominees])
            if model.line(model[key]):  # it was judged without its wander
                model = model.noting(key, gain=gain + max(trials[0].model.score - model.score, 0))
            elif (
                np.isinf(model[key].revised_at) and not model.wave(key).shape.pulsed
            ):  # one of many
                model = with_modes(model, limit, max_signals - len(rows(model)))
        else:
            model, gain = fresh, max((x for _, x in candidates), default=0)
            reason = (
                f"The best remaining candidate has a false-alarm probability of "
                f"{probability(min(gain, limit)):.2g}, above the limit of {false_alarm:g}."
            )
            break
    else:
        reason = "The signals found vary too much for their profiles to be subtracted."
    return Outcome(model.polished(), reason, candidates)


def _exhausted(model: Model, max_signals: int) -> str:
    """Return the reason why no further signal can be looked for, if there is one."""
    if len(rows(model)) >= max_signals:
        return f"The limit of {max_signals} signals (max_signals) was reached."
    if model.solver.freedom - model.used - 2 * len(model.noise.terms) < SPARE_POINTS:
        return "Too few points are left to test another signal."
    if model.solver.levelled(model.residuals).std() < EXACT:
        return "The model fits the data exactly."
    return ""


def _refreshed(
    model: Model, limit: float, near: float | None = None, *, patient: bool = True
) -> Model:
    """Revise the signals that were last revised in other noise: all, or those near a frequency."""
    score, keys = model.score, []
    for signal in model.signals:
        stale = abs(signal.revised_at - score) > 20 + 0.02 * model.curve.t.size
        if (
            stale
            and signal.key in model
            and (near is None or related(model, model[signal.key], near))
        ):
            model = revised(model, signal.key, limit, patient=patient)
            keys.append(signal.key)
    # What they gained together does not make any of them stale again.
    for key in keys:
        if key in model and np.isfinite(model[key].revised_at):
            model = model.noting(key, revised_at=model.score)
    return model
