"""Measure one cycle of a well-observed star."""

from typing import Any, NamedTuple

import numpy as np

from ..finding.inputs import star_of
from ..finding.light import light_of
from ..series import Array, Series
from ..signals import Block

HARMONICS = 16
FEWEST_POINTS = 30
#: A band needs this many points for a size and a mean of its own.
BAND_POINTS = 8
#: A fold counts if it leaves under this share of the variance, beyond what its freedoms explain.
MOST_LEFT = 0.6


class Cycle(NamedTuple):
    """One star, in magnitudes."""

    period: float  #: In days.
    harmonics: Any  #: Complex amplitudes, for a standard deviation of 1.
    variances: Array  #: Of each one's real part, and of its imaginary part.
    sizes: dict[str, float]  #: The standard deviation of the cycle in each band.
    means: dict[str, float]


def cycle_of(curve: Any, period: Any) -> Cycle:
    """Fit one shape with a size and a mean in each band, and raise ValueError if it is unclear."""
    star = star_of(curve, None, None, None, None)
    series, light = star.series, light_of(star.series, False)
    if not (light.starlight and light.magnitudes) or (light.fainter < 0 and series.y.min() <= 0):
        raise ValueError("its values are neither magnitudes nor a flux above zero")
    y, weights = series.y * light.magnitudes, series.w
    if light.fainter < 0:
        y, weights = -2.5 * np.log10(series.y), weights * series.y**2
    counts = np.bincount(series.band)
    used = counts[series.band] >= BAND_POINTS
    if used.sum() < FEWEST_POINTS:
        raise ValueError(f"it has under {FEWEST_POINTS} points in bands of {BAND_POINTS} or more")
    names, band = np.unique(series.band_names[series.band[used]], return_inverse=True)
    weights = 1 / (1 / weights[used] + np.median(1 / weights[used]))
    t, length = series.t[used], series.duration(period, "periods")
    fit = _fit(t - t.mean(), y[used], weights, band, 1 / length)
    frequency, coefficients, variances, sizes, means = fit
    harmonics = coefficients.view(complex).conj() / np.arange(1, HARMONICS + 1)
    size = np.sqrt(np.sum(abs(harmonics) ** 2) / 2)
    if (sizes <= 0).any():
        raise ValueError("its bands do not vary together at its period")
    return Cycle(
        _days(series, 1 / frequency),
        harmonics / size,
        variances.reshape(-1, 2).mean(axis=1) / (np.arange(1, HARMONICS + 1) * size) ** 2,
        dict(zip(names.tolist(), (sizes * size).tolist(), strict=True)),
        dict(zip(names.tolist(), means.tolist(), strict=True)),
    )


def _days(series: Series, period: float) -> float:
    return float(period if series.time_unit is None else series.time_unit.to("d", period))


def _fit(t: Array, y: Array, weights: Array, band: Any, frequency: float) -> tuple[Any, ...]:
    """Fit the shape, the bands and the frequency in turn, with less weight on wild points."""
    member, given = 1.0 * (band[:, None] == np.unique(band)), weights
    means = weights * y @ member / (weights @ member)
    sizes = np.sqrt(weights * (y - means[band]) ** 2 @ member / (weights @ member)) + 1e-9
    total = scale = np.mean(weights * (y - means[band]) ** 2)
    frequency = _refined(t, (y - means[band]) / sizes[band], weights * sizes[band] ** 2, frequency)
    # The prior on each harmonic, which is 1/k of a coefficient, keeps the shape sane across gaps.
    numbers = np.repeat(np.arange(1, HARMONICS + 1), 2)
    prior = np.append(numbers / 2, np.zeros(means.size))
    for _ in range(6):
        columns = Block(2 * HARMONICS).columns(frequency * t)
        design = np.hstack([columns * sizes[band, None], member])
        gram = design.T * weights @ design / scale
        covariance = np.linalg.inv(gram + np.diag(prior))
        fitted = covariance @ (weights * y @ design) / scale
        coefficients, means = np.split(fitted, [numbers.size])
        shape = columns @ coefficients
        sizes = weights * shape * (y - means[band]) @ member / (weights * shape**2 @ member)
        left = y - means[band] - sizes[band] * shape
        turned = (coefficients.view(complex) * -2j * np.pi * numbers[::2]).view(float)
        slope = sizes[band] * t * (columns @ turned)
        frequency += weights * left @ slope / (weights @ slope**2)
        scale = weights @ left**2 / max(t.size - np.trace(covariance @ gram), 3) + 1e-12 * total
        weights = given / np.maximum(given * left**2 / scale / 9, 1)
    if not scale < MOST_LEFT * total:
        raise ValueError("it shows no clear cycle at its period")
    return frequency, coefficients, covariance.diagonal()[: numbers.size], sizes, means


def _refined(t: Array, y: Array, weights: Array, frequency: float) -> float:
    """Return the best frequency within half a cycle, since a catalogue's is often rounded."""

    def explained(trial: float) -> float:
        design = np.column_stack([Block(12).columns(trial * t), np.ones(t.size)])
        overlap = weights * y @ design
        gram = design.T * weights @ design + 1e-4 * weights.sum() * np.eye(13)
        return float(overlap @ np.linalg.solve(gram, overlap))

    reach = min(0.5 / np.ptp(t), 0.05 * frequency)
    return float(max(frequency + reach * np.linspace(-1, 1, 21), key=explained))
