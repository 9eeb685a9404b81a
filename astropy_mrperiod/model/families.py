"""Which families of stars a curve may belong to, before and after its period is known."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import priors
from ..kernels.matrices import invert
from ..series import Array
from ..signals import Bands, Block, Family, FamilyShape, Wave
from ..signals.family import student
from .model import Model

#: More bands than this are sectors or observers, to which the families' filters do not apply.
MOST_BANDS = 12
#: A free shape's harmonic k has a spread of this over k, at unit size.
FREE_SPREAD = 0.8
#: A star may stray from its family by this many times the usual spread, one time in five.
STRAYS = 2.5
#: The density of ln(size) and of ln(period) for a star of no family.
FLAT = 1 / 7


class Suited(NamedTuple):
    """A family, as it would show in one curve."""

    family: Family
    share: float  #: Of the false alarms.
    wave: Wave  #: Of about the right size. Its frequency and phase mean nothing.
    size_error: float  #: Of the logarithm of that size.


def suited_families(model: Model) -> list[Suited]:
    """Weigh each family by what needs no period: the scatter, and the mean colours.

    The shares add up to the same whatever those are, so they choose among families and are no
    evidence of a signal. Only a star too quiet for any family leaves them unused.
    """
    curve = model.curve
    if not curve.families or curve.n_bands > MOST_BANDS:
        return []
    levels = model.band_magnitudes if curve.light.fainter > 0 and curve.n_bands > 1 else None
    residuals, counts = model.solver.levelled(model.clipped[0]), np.bincount(curve.band)
    residuals -= (np.bincount(curve.band, residuals) / counts)[curve.band]
    scatters = np.sqrt(np.bincount(curve.band, residuals**2) / np.maximum(counts - 1, 0.5)) + 1e-9
    variance = np.sum(residuals**2) / max(residuals.size - counts.size, 1) + 1e-30
    own = max(variance - curve.error**2 * np.mean(curve.quoted), 0.25 * variance)

    rows, by_size, by_colour = [], [], []
    for family in curve.families:
        photometry, colours = family.in_bands(curve.filters)
        bands = _band_sizes(photometry.sizes, photometry.size_spreads, scatters, counts)
        signal = own / np.mean(bands.sizes[curve.band] ** 2)
        # The scatter of a few points measures an eclipse's depth worse than a sinusoid's size.
        error = float(np.hypot(0.1, variance / own * np.sqrt(family.kurtosis / 3 / curve.t.size)))
        magnitudes = np.sqrt(signal) * curve.scale * curve.light.magnitudes
        spread = np.hypot(family.size_spread, error)
        density = student(magnitudes, family.size, spread) if magnitudes else FLAT
        profile, cost = FamilyShape.of_family(family, curve.light.fainter, 0.0), 0.0
        if levels:
            # The noise that was fitted may overstate how well a few points give a band's mean.
            wider = levels[1] + np.diag(
                (scatters * curve.scale * curve.light.magnitudes) ** 2 / counts
            )
            cost = min(colours.cost(*levels), colours.cost(levels[0], wider))
            if np.isfinite(photometry.colours).sum() > 1:
                profile = replace(profile, colours=colours._replace(zero=cost))
        wave = Wave(profile, 1.0, 0.0, np.sqrt(signal), bands=bands)
        rows.append((family, wave, error))
        by_size.append(family.weight * family.share_within(curve) * density)
        by_colour.append(cost)

    shares = np.array(by_size)
    within = sum(x.weight * x.share_within(curve) for x in curve.families)
    total = shares.sum() + priors.NO_FAMILY * FLAT * within + 1e-300
    likely = shares * np.exp((min(by_colour) - np.array(by_colour)) / 2)
    # Families whose colours were never learnt must stay in the running.
    likely *= shares.sum() / (likely.sum() + 1e-300)
    shares = priors.FAMILIES * (priors.BY_COLOUR * likely + (1 - priors.BY_COLOUR) * shares) / total
    return [
        Suited(family, share, _with_cost(wave, share / family.share_within(curve)), error)
        for (family, wave, error), share in zip(rows, shares.tolist(), strict=True)
        if share > priors.RAREST_FAMILY
    ]


def _band_sizes(usual: Array, spreads: Array, scatters: Array, counts: Any) -> Bands:
    """Return a family's sizes by band, drawn towards the bands' own scatters as far as they may."""
    errors = 0.6 / np.maximum(counts - 1, 0.01)
    weights, apart = 1 / (spreads**2 + errors), np.log(scatters) - usual
    pulls = (apart - np.average(apart, weights=weights)) * weights * spreads
    return Bands(np.exp(usual + pulls * spreads), cost=float(pulls @ pulls))


def _with_cost(wave: Wave, share: float) -> Wave:
    wave = wave._replace(profile=replace(wave.profile, cost=-2 * np.log(share)))
    if wave.bands and wave.bands.sizes.size == 1:
        return wave._replace(size=wave.size * wave.bands.sizes[0], bands=None)
    return wave


def family_label(model: Model, key: int) -> str:
    """Return the label of the family that suits a signal far better than a free shape, if any."""
    wave = model[key].wave
    if wave is None or wave.profile.label:
        return wave.profile.label if wave else ""
    families, odds = family_odds(model, key, model.curve.families)
    labels = np.array([x.label for x in families])
    totals = {x: np.logaddexp.reduce(odds[labels == x]) for x in labels.tolist()}
    return max(
        (x for x in totals if 2 * totals[x] > priors.NEAR_TIE), key=totals.__getitem__, default=""
    )


def family_odds(
    model: Model, key: int, among: Sequence[Family], multiple: int = 1
) -> tuple[Sequence[Family], Array]:
    """Return the families of about a wave's period and size, and ln(odds) over a free shape.

    Each harmonic is integrated out under the family's Gaussian, at the best size and at every
    phase. The period is ``multiple`` times the wave's, and only the wave's own harmonics count.
    """
    curve, wave = model.curve, model.wave(key)
    bands = wave.in_band(np.arange(curve.n_bands))
    size, days = np.sqrt(wave.variance), multiple * curve.limits.day / wave.frequency
    magnitudes = size * curve.scale * curve.light.magnitudes

    def prior(family: Family) -> float:
        usual = family.in_bands(curve.filters)[0].sizes if curve.n_bands <= MOST_BANDS else 0
        own = magnitudes * np.exp(np.mean(np.log(abs(bands) + 1e-9) - usual))
        density = student(own, family.size, family.size_spread) if magnitudes else FLAT
        return float(family.weight * density * student(days, family.period, family.period_spread))

    weights = {x: prior(x) / FLAT**2 for x in among}
    families = [x for x, weight in weights.items() if weight > priors.RAREST_FAMILY]
    if not families:
        return [], np.empty(0)
    numbers = np.arange(1, max(x.harmonics.size for x in families) + 1)
    columns = Block(2 * numbers.size).columns(wave.phases(curve.t, curve.band) / multiple)
    columns *= np.repeat(numbers * (numbers % multiple == 0), 2) * (size * bands[curve.band, None])
    whitened = model.solver.whiten(np.column_stack([columns, model.values(key)]))
    gram = model.solver.products(whitened, whitened) / model.scale
    turns = np.exp(2j * np.pi * np.outer(np.arange(256) / 256, numbers))

    def evidence(harmonics: Array, spreads: Array) -> float:
        scales = np.repeat(np.pad(spreads, (0, numbers.size - spreads.size), "edge"), 2)
        stiff = gram[:-1, :-1] * np.outer(scales, scales) + np.eye(scales.size)
        taken = gram[:, :-1] * scales
        left = gram - taken @ invert(stiff) @ taken.T
        value = -(left[-1, -1] + np.linalg.slogdet(stiff)[1]) / 2
        if not harmonics.any():
            return float(value)
        means = np.pad((curve.light.fainter or -1) * harmonics, (0, numbers.size - harmonics.size))
        means = np.conj(means * turns).view(float)
        gains = 2 * means @ left[:-1, -1] - np.vecdot(means @ left[:-1, :-1], means)
        return float(value + np.logaddexp.reduce(gains / 2) - np.log(gains.size))

    odds = [
        np.log(weights[x])
        + np.logaddexp(
            evidence(x.harmonics, x.spreads) + np.log(0.8),
            evidence(x.harmonics, STRAYS * x.spreads) + np.log(0.2),
        )
        for x in families
    ]
    free = FREE_SPREAD * multiple / numbers
    # Most smooth cycles have little in their high harmonics.
    slopes = (evidence(0 * free, free * (multiple / numbers) ** x) for x in (0, 1, 2))
    return families, np.array(odds) - np.logaddexp.reduce(list(slopes)) + np.log(3)
