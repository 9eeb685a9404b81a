"""Fit a signal at a period that the caller has named: a scan within bounds."""

from collections.abc import Iterator

from ...model import Model, Named
from ..adding import add_hidden_wave, add_wave
from ..choose import Proposal, best
from ..spectra import named_peak, white_peaks
from ..spectra.families import family_peaks


def add_named(model: Model, key: int, named: Named) -> Model:
    """Add the best wave whose frequency lies within the bounds."""
    fits = [add_wave(model, key, named_peak(model, named))]
    # Among few points, the noise takes up a strong signal at any frequency, and has its sizes.
    if model.is_red_at(sum(named.bounds) / 2) or not model.curve.many:
        white = model.with_noise(model.noise.without_red().without_outliers())
        strong = [x.wave for x in white_peaks(model, *named.bounds, sawteeth=True)[:1]]
        waves = named_peak(white, named), *(x._replace(bounds=named.bounds) for x in strong)
        fits += [add_hidden_wave(model, key, x) for x in waves if named.holds(x.frequency)]
    quiet, peaks = family_peaks(model, named.bounds)
    fits += [quiet.with_wave(key, x.wave).fit_noise(key, grow=True) for x in peaks[:1]]
    return best(*fits).with_notes(key, named=named)


def rescanned(model: Model, key: int) -> Iterator[Proposal]:
    """Propose a named signal as it is found afresh, now that others have been subtracted."""
    if named := model[key].named:
        yield Proposal("scanned again", add_named(model.emptied(key), key, named))
