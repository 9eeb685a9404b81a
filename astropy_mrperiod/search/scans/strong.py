"""Look for a signal so strong that the fit of the red noise has taken it up."""

from collections.abc import Iterator
from dataclasses import replace

from ... import priors
from ..adding import add_hidden_wave
from ..choose import Proposal, choose, gain
from ..quasi_periodic import may_add_term, quasi_periodic_fits
from ..spectra import white_peaks
from .round import LARGE_SHARE, Candidate, Round

#: A wave with this share of the variance is plainly the strongest signal.
DOMINANT = 0.5


def strong_waves(this_round: Round) -> Iterator[Candidate]:
    """Nominate the strongest waves in white noise, until one passes."""
    model = this_round.model
    this_round.peaks_in_white = white_peaks(model, share=LARGE_SHARE, sawteeth=True)
    for rank, peak in enumerate(this_round.strong_peaks):
        added = add_hidden_wave(model, this_round.key, peak.wave)
        yield Candidate(added, decisive=rank == 0 and peak.share > DOMINANT)
        if this_round.winner or not model.noise.red:
            return


def strong_quasi_periods(this_round: Round) -> Iterator[Candidate]:
    """Nominate a quasi-periodic signal at those waves, such as a spotted star's rotation."""
    model, key = this_round.model, this_round.key
    frequencies = [x.wave.frequency for x in this_round.strong_peaks[:2]]
    frequencies = [x for x in frequencies if model.is_red_at(x)]
    if not (frequencies and may_add_term(model)):
        return
    # The red terms start as they are beneath the steady wave, whose place this takes.
    steady = next(x.model for x in this_round.trials if x.name == "strong wave")
    fits = quasi_periodic_fits(steady, key, frequencies)
    fits += _resumed(this_round)
    fitted = choose(None, fits, key, ("alias", "half", "double")).model
    same = not steady.wave(key).differs(fitted.frequency(fitted[key]))
    if same and gain(fitted, steady) > priors.HIGHEST_PEAK:
        # A wave that fits better, but failed for its colours, may pass as this one's rival.
        fitted = choose(steady, [Proposal("quasi-periodic", fitted)], key, ["quasi_periodic"]).model
    yield Candidate(fitted)


def _resumed(this_round: Round) -> Iterator[Proposal]:
    """Refit the quasi-periods that passed before and had to wait, from where their fits ended.

    Such a term and the red noise can share their power in several ways, and a new fit may miss the
    best.
    """
    model, key = this_round.model, this_round.key
    for trial in this_round.earlier:
        term = trial.model.noise.wander(trial.key)
        if term and term.alone and not any(term.covers(model.frequency(x)) for x in model.signals):
            terms = (
                *model.noise.without_red().terms,
                *trial.model.noise.red,
                replace(term, signal=key),
            )
            start = model.with_wave(key, None).with_noise(replace(model.noise, terms=terms))
            yield Proposal("earlier quasi-periodic", start.fit_noise(key))
