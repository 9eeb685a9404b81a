"""Look for eccentric orbits, which hold little of their power in any one sinusoid."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...signals import Keplerian
from ..adding import add_hidden_wave
from ..significance import HOPELESS
from ..spectra.peaks import peaks_in_white
from ..spectra.templates import Template
from .round import Candidate, Round

#: Each eccentricity that is tried, with its number of harmonics. Either sign takes care of half the
#: values of omega.
HARMONICS = {0.5: 6, 0.8: 20}
OMEGAS = np.pi * np.arange(4) / 4
#: Tides make an orbit round if it takes fewer days than this.
CIRCULAR = 2.0


def eccentric_orbits(this_round: Round) -> Iterator[Candidate]:
    """Nominate the best eccentric orbits in white noise that no other scan has come to."""
    model, limits = this_round.model, this_round.model.curve.limits
    if not model.curve.light.is_velocity:
        return
    high = limits.day / CIRCULAR
    ranges = [(limits.lowest, min(high, x.highest(model.curve))) for x in _templates()]
    peaks = peaks_in_white(model, _templates(), ranges)
    this_round.peaks_in_white = [*this_round.peaks_in_white, *peaks[:5]]
    for peak in peaks[:2]:
        bar = max([this_round.limit, peaks[0].gain]) - 2 * HOPELESS
        if peak.gain > bar and all(peak.wave.differs(x.frequency) for x in this_round.trials):
            yield Candidate(add_hidden_wave(model, this_round.key, peak.wave))


@cache
def _templates() -> tuple[Template, ...]:
    orbits = [(Keplerian.of(e, x), count) for e, count in HARMONICS.items() for x in OMEGAS]
    return tuple(Template(x, x.shape.harmonics[:count], 2 / count) for x, count in orbits)
