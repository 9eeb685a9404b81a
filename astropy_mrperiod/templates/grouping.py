"""Group stars of like cycles, periods and sizes into families."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..series import Array
from ..signals import Family
from ..signals.photometry import Photometry
from .cycles import Cycle

#: A label gets a family for about this many of its stars, up to a limit. None has under `FEWEST`.
STARS_EACH, MOST_FAMILIES, FEWEST = 14, 6, 5
#: Differences that count alike: in a cycle of unit size, in ln(period) and in ln(size).
SHAPE_UNIT, PERIOD_UNIT, SIZE_UNIT = 0.2, 0.5, 0.7
#: The least spreads of ln(period), of ln(size), of a band's ln(size), and of a colour.
LEAST_PERIOD, LEAST_SIZE, LEAST_BAND, LEAST_COLOUR = 0.08, 0.2, 0.04, 0.025
_PHASES = 512


def grouped(cycles: Sequence[Cycle], label: str, weight: float) -> list[Family]:
    """Return the families of some stars of one label, which share this ``weight``.

    They are found by k-means, with each star turned to the phase that suits each family best.
    """
    harmonics, bands = np.array([x.harmonics for x in cycles]), _bands(cycles)
    sizes = _two_way(np.log(_by_band(cycles, bands, "sizes")))[0]
    others = np.column_stack([np.log([x.period for x in cycles]) / PERIOD_UNIT, sizes / SIZE_UNIT])
    count, rng = int(np.clip(len(cycles) // STARS_EACH, 1, MOST_FAMILIES)), np.random.default_rng(0)
    starts = (rng.choice(len(cycles), count, replace=False) for _ in range(8))
    _, members, turned = min((_k_means(harmonics, others, x) for x in starts), key=lambda x: x[0])
    families = []
    for number in np.unique(members):
        own = np.flatnonzero(members == number)
        stars = [cycles[i]._replace(harmonics=turned[i]) for i in own.tolist()]
        families.append(_family(stars, label, weight * own.size / len(cycles)))
    return sorted(families, key=lambda x: x.period)


def _k_means(harmonics: Any, others: Array, start: Any) -> tuple[float, Any, Any]:
    """Return the summed distance, each star's group, and its harmonics in that group's phase."""
    shapes, centres, stars = harmonics[start], others[start], np.arange(len(others))
    numbers = np.arange(1, harmonics.shape[1] + 1)
    for _ in range(15):
        crossed = np.pad(harmonics[:, None] * shapes.conj(), ((0, 0), (0, 0), (1, 0)))
        overlaps = np.fft.irfft(crossed, _PHASES) * _PHASES / 4
        unlike = 1 + np.sum(abs(shapes) ** 2, axis=1) / 2 - 2 * overlaps.max(axis=2)
        distances = unlike / SHAPE_UNIT**2 + np.square(others[:, None] - centres).sum(axis=2)
        counts = np.bincount(distances.argmin(axis=1), minlength=len(shapes))
        distances[:, (counts < FEWEST) & (counts < counts.max())] = np.inf
        members = distances.argmin(axis=1)
        shifts = overlaps[stars, members].argmax(axis=1) / _PHASES
        turned = harmonics * np.exp(2j * np.pi * np.outer(shifts, numbers))
        shapes, centres = (
            np.array([x[members == k].mean(axis=0) for k in np.unique(members)])
            for x in (turned, others)
        )
    return float(np.sqrt(distances.min(axis=1).clip(0)).sum()), members, turned


def _family(stars: Sequence[Cycle], label: str, weight: float) -> Family:
    harmonics, count = np.array([x.harmonics for x in stars]), len(stars)
    errors = np.array([x.variances for x in stars])
    mean, scatter = harmonics.mean(axis=0), harmonics.var(axis=0, ddof=1) / 2
    # What the stars' own errors add is taken off the scatter, and off the mean's high harmonics.
    spreads = np.sqrt(np.maximum(scatter - errors.mean(axis=0), scatter / 5) + scatter / count)
    mean *= np.maximum(1 - 4 * scatter / count / (abs(mean) ** 2 + 1e-30), 0)
    mean[0] = mean[0] if mean.any() else harmonics[:, 0].mean()
    norm = np.sqrt(np.sum(abs(mean) ** 2) / 2)
    bands = _bands(stars)
    sizes, by_band, left = _two_way(np.log(_by_band(stars, bands, "sizes")))
    periods = np.log([x.period for x in stars])
    return Family(
        label,
        count,
        weight,
        float(np.exp(np.median(periods))),
        _spread(periods, LEAST_PERIOD),
        float(np.exp(np.median(sizes))),
        _spread(sizes, LEAST_SIZE),
        mean / norm,
        np.maximum(spreads / norm, 0.02 / np.arange(1, mean.size + 1)),
        Photometry(
            bands, by_band, np.hypot(np.nanstd(left, axis=0), LEAST_BAND), *_colours(stars, bands)
        ),
    )


def _spread(values: Array, least: float) -> float:
    """Return the spread of the next star's value, which one stray star does not inflate."""
    deviation = 1.25 * np.mean(abs(values - np.median(values)))
    return float(np.hypot(deviation * np.sqrt(1 + 3 / values.size), least))


def _bands(stars: Sequence[Cycle]) -> tuple[str, ...]:
    """Return the labels that enough of the stars have, or else the commonest."""
    names, counts = np.unique([name for x in stars for name in x.sizes], return_counts=True)
    return tuple(names[counts >= min(FEWEST, counts.max())].tolist())


def _by_band(stars: Sequence[Cycle], bands: Sequence[str], what: str) -> Array:
    """Return a row for each star. One that has none of the bands counts its mean in the first."""
    rows = np.array([[getattr(x, what).get(name, np.nan) for name in bands] for x in stars])
    for i in np.flatnonzero(np.isnan(rows).all(axis=1)).tolist():
        rows[i, 0] = np.mean(list(getattr(stars[i], what).values()))
    return rows


def _two_way(values: Array) -> tuple[Array, Array, Array]:
    """Return a number for each star and for each band, and what their sums leave of ``values``."""
    bands = np.zeros(values.shape[1])
    for _ in range(10):
        stars = np.nanmean(values - bands, axis=1)
        bands = np.nanmedian(values - stars[:, None], axis=0)
        bands -= bands.mean()
    return stars, bands, values - stars[:, None] - bands


def _colours(stars: Sequence[Cycle], bands: Sequence[str]) -> tuple[Array, Array]:
    """Return the mean colours and their covariance, or NaN for bands never seen with another."""
    means = _by_band(stars, bands, "means")
    means = means[np.isfinite(means).sum(axis=1) > 1]
    known = np.isfinite(means).sum(axis=0) >= FEWEST
    colours, covariance = np.full(len(bands), np.nan), np.zeros((len(bands),) * 2)
    means = means[np.isfinite(means[:, known]).any(axis=1)][:, known]
    if known.sum() > 1:
        _, colours[known], left = _two_way(means)
        seen, left = 1.0 * np.isfinite(left), np.nan_to_num(left)
        left /= np.sqrt(seen.sum(axis=0) - 3)
        covariance[np.ix_(known, known)] = left.T @ left + LEAST_COLOUR**2 * np.eye(known.sum())
    return colours, covariance
