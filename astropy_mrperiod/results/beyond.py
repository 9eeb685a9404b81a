"""Say what clear power a search has left out."""

from dataclasses import replace

import numpy as np

from .. import priors
from ..model import Model
from ..model.limits import MAXIMUM_CYCLES
from ..search.relations import distinct, is_broad, rows
from ..search.spectra import template_peaks, white_peaks
from ..search.spectra.templates import SINUSOID
from ..series import Series

#: The range is widened by this factor at its short end.
WIDER = 30


def unlisted_signals(series: Series, model: Model, limit: float) -> list[str]:
    """Return a sentence for each signal that passes, but whose period is ruled out."""
    limits, notes = model.curve.limits, []
    for signal in distinct(model):
        frequency = model.frequency(signal)
        if signal.is_named or signal.gain <= limit or signal in rows(model):
            continue
        reason = "a regressor shows it too" if limits.allows(frequency) else "it is excluded"
        if frequency < limits.lowest:
            reason = "it is above the range. Raise maximum_period"
        elif frequency > limits.ceiling:
            reason = "it is below the range. Lower minimum_period"
        period = series.as_duration(np.float64(series.span / frequency))
        notes.append(f"A clear signal at {period:.6g} was subtracted, and has no row: {reason}.")
    return notes


def beyond_range(series: Series, model: Model) -> list[str]:
    """Return a sentence for each broad peak, and for clear power beyond the range."""
    limits = model.curve.limits
    broad = [series.span / model.frequency(x) for x in model.signals if is_broad(model, x)]
    notes = [
        f"A hump of power about {x:.3g} is too broad to have a period."
        for x in series.as_duration(np.array(broad))
    ]

    def within(low: float, high: float) -> Model:
        wider = limits._replace(lowest=low, highest=high, mirrored=False)
        return Model(replace(model.curve, limits=wider), model.solver, (), model.curve.y, {})

    slow = white_peaks(within(0.5, limits.lowest), 0.5, limits.lowest)
    if slow and slow[0].share > 0.5 and slow[0].gain > priors.NEAR_TIE:
        longest = series.as_duration(series.span / limits.lowest)
        remedy = "Raise maximum_period" if limits.lowest > 2 else "A longer span is needed"
        notes.append(f"Most of the variation is slower than {longest:.4g}. {remedy} to test it.")
    highest = min(WIDER * limits.highest, limits.nyquist, MAXIMUM_CYCLES / 5)
    if highest > limits.highest + 1:
        fast = template_peaks(within(limits.highest, highest), (SINUSOID,))
        if fast and fast[0].gain > 2 * priors.NEAR_TIE:
            period = series.as_duration(np.float64(series.span / fast[0].wave.frequency))
            notes.append(f"There is power at {period:.6g}, below the range. Lower minimum_period.")
    return notes
