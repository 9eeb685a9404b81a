"""Look for the shapes of known families of stars, where the points are too few to give one."""

from collections.abc import Iterator

from ..adding import add_family_wave
from ..spectra.families import family_peaks
from .round import Candidate, Round


def known_families(this_round: Round) -> Iterator[Candidate]:
    """Nominate the best peak of any family."""
    white, this_round.family_peaks = family_peaks(this_round.model)
    for peak in this_round.family_peaks[:1]:
        yield Candidate(add_family_wave(white, this_round.key, peak.wave))
