"""Look for sinusoids, sawteeth and pulses of every width, in the model's own noise."""

from collections.abc import Iterator
from itertools import islice

from ...model import Model
from ..adding import add_wave
from ..chance import gain_over_chance
from ..events import is_only_events, release_events
from ..significance import HOPELESS, MARGINAL
from ..spectra import Peak, template_peaks
from .round import MOST_TRIALS, Candidate, Round

#: With fewer cycles than this, a train has too few events to show how they vary.
FEW_CYCLES = 6


def matched_filters(this_round: Round) -> Iterator[Candidate]:
    """Nominate the best few peaks of the templates' matched filters."""
    model = this_round.model
    this_round.peaks = template_peaks(model)
    periodic = (x for x in this_round.peaks if not is_only_events(model, x.wave))
    for peak in islice(periodic, MOST_TRIALS):
        if _is_worth_a_trial(this_round, peak):
            yield Candidate(_developed(this_round, peak))


def _developed(this_round: Round, peak: Peak) -> Model:
    """Return the model with a peak's wave, fitted as fully as it may need in order to pass."""
    model, key, wave = this_round.model, this_round.key, peak.wave
    if peak.gain > this_round.limit + MARGINAL:
        return add_wave(model, key, wave)
    if wave.shape.pulsed and model.curve.many and wave.frequency < FEW_CYCLES:
        # A few faint pulses that chance events explain with ease are not saved by a better fit.
        # Many can be, if they prove to be unequal or often absent.
        template = release_events(model, wave).with_wave(key, wave).mark_outliers()
        if gain_over_chance(template, key) < this_round.limit - 2 * HOPELESS:
            return template
    # A faint wave changes the kind of noise only where few points measure that.
    return add_wave(model, key, wave, grow=not (wave.shape.pulsed or model.curve.many))


def _is_worth_a_trial(this_round: Round, peak: Peak) -> bool:
    """Return whether a peak is new, and near enough to passing and to the trials so far."""
    wave, trials = peak.wave, this_round.trials
    bar = max([this_round.limit, *(x.gain for x in trials)])
    clear = [x.frequency for x in trials if this_round.is_clear(x)]
    # The multiples of a clear signal are tried when it is revised.
    known = [x * k for x in clear for k in (1 / 3, 1 / 2, 2, 3)]
    known += [] if wave.shape.pulsed else [x.frequency for x in trials]
    if this_round.winner and this_round.model.curve.many:
        # So many points rank the peaks well, and a weaker one can wait for the next round.
        bar = max(bar + HOPELESS, this_round.peaks[0].gain if clear else 0)
    return peak.gain > bar - HOPELESS and all(map(wave.differs, known))
