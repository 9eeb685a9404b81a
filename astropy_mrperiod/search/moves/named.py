"""Fit a signal at a period that the caller has named: a scan within bounds."""

from collections.abc import Iterator, Sequence

from ...model import Model, Named
from ..adding import add_family_wave, add_hidden_wave, add_wave
from ..choose import Proposal, best
from ..relations import nearest_harmonic
from ..shapes import settle_shape
from ..spectra import named_peak, white_peaks
from ..spectra.families import family_peaks


def strongest_first(model: Model, named: Sequence[Named]) -> list[Named]:
    """Return the order in which a search would come to these periods.

    A named harmonic goes before its fundamental, whose profile would otherwise take it up.
    """
    if len(named) < 2:
        return list(named)
    white = model.with_noise(model.noise.without_red().without_outliers())
    strengths = {x: white.solver.chi2(named_peak(white, x).on(model.curve)) for x in named}

    def rank(period: Named) -> tuple[float, float]:
        frequency = sum(period.bounds) / 2
        parents = (x for x in named if abs(nearest_harmonic(frequency, sum(x.bounds) / 2)[1]) < 1)
        return max(strengths[x] for x in parents), frequency

    return sorted(named, key=rank, reverse=True)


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
    fits += [add_family_wave(quiet, key, x.wave) for x in peaks[:1]]
    return settle_shape(best(*fits), key).with_notes(key, named=named)


def rescanned(model: Model, key: int) -> Iterator[Proposal]:
    """Propose a named signal as it is found afresh, now that others have been subtracted."""
    if named := model[key].named:
        yield Proposal("scanned again", add_named(model.emptied(key), key, named))
