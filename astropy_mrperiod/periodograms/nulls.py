"""Noise like the data's, for simulating what a periodogram shows when there is no period."""

from dataclasses import dataclass

import numpy as np

from ..decomposition import split
from ..kernels.walks import damped_walks
from ..series import Array, Series

# Simulated curves per component, in the fit of red noise.
FIT_DRAWS = 14
MOST_SCALES = 16


@dataclass(frozen=True, eq=False)
class Noise:
    """White noise in proportion to the errors, plus damped random walks."""

    series: Series
    white: float  #: Variance at unit weight.
    walks: tuple[tuple[float, float], ...] = ()  #: The timescale and variance of each.

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Return ``count`` curves, one to a row."""
        t, w = self.series.t, self.series.w
        curves = rng.standard_normal((count, t.size)) * np.sqrt(self.white / w)
        for timescale, variance in self.walks:
            curves += np.sqrt(variance) * damped_walks(t, timescale, count, rng)
        return curves


def variances(rows: Array, w: Array) -> Array:
    """Return the weighted variance along the last axis."""
    centred = rows - np.einsum("...i,i", rows, w)[..., None] / w.sum()
    return np.einsum("...i,i", np.square(centred, out=centred), w) / w.sum()


def white_variance(series: Series, y: Array) -> Array:
    """Estimate white noise from the steps between neighbours, which slow signals leave alone."""
    apart = np.diff(series.t) > 0
    expected = 1 / series.w[1:] + 1 / series.w[:-1]
    from_steps = np.mean((np.diff(y) ** 2 / expected)[..., apart], axis=-1)
    return np.minimum(from_steps, variances(y, series.w))


def fit_red_noise(series: Series, rng: np.random.Generator) -> Noise:
    """Find the noise whose Gaussian planes have the variances of the data's."""
    from scipy.optimize import least_squares  # slow to import, and seldom needed

    gaps = np.diff(series.t)
    finest = min(np.median(gaps[gaps > 0]), series.span / 8)
    count = min(int(np.log2(series.span / finest)), MOST_SCALES)
    sigmas = np.geomspace(finest, series.span / 4, count)
    timescales = np.geomspace(finest, series.span, 1 + count // 2)

    def spectrum(y: Array) -> Array:
        return variances(split(series, y, sigmas, "gaussian")[0], series.w)

    parts = [Noise(series, 1.0), *(Noise(series, 0.0, ((each, 1.0),)) for each in timescales)]
    responses = np.array([spectrum(part.draw(FIT_DRAWS, rng)).mean(axis=0) for part in parts])
    # A plane holds about one independent value for each stretch of 2σ that has data.
    cells = np.array([np.unique(series.t // (2 * sigma)).size for sigma in sigmas])
    total = float(variances(series.y, series.w))
    observed = np.maximum(spectrum(series.y) / total, 1e-30)

    def deviance(shares: Array) -> Array:
        ratio = observed / (shares @ responses + 1e-30)
        return np.sign(ratio - 1) * np.sqrt(cells * np.maximum(ratio - 1 - np.log(ratio), 0))

    start = np.min(observed / (responses + 1e-30), axis=1) / 2
    # The robust loss keeps a strong signal in one or two planes from raising all the others.
    fit = least_squares(
        lambda x: deviance(x * start),
        np.ones_like(start),
        bounds=(0, np.inf),
        loss="soft_l1",
        f_scale=2,
    )
    shares = fit.x * start
    matters = np.max(shares[:, None] * responses / (shares @ responses + 1e-30), axis=1) > 0.01
    walks = zip(timescales[matters[1:]], total * shares[1:][matters[1:]], strict=True)
    return Noise(series, total * shares[0], tuple(walks))
