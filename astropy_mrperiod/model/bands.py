"""Let a wave differ from band to band: a little in size, or freely in size, sign and phase."""

from dataclasses import replace

import numpy as np

from .. import priors
from ..kernels.matrices import invert, products
from ..noise import Solver
from ..series import Array
from .curve import Curve
from .waves import Wave, wave_columns


def fit_bands(curve: Curve, solver: Solver, values: Array, wave: Wave) -> tuple[Wave, float]:
    """Return a wave of unit size in the best of those ways or in neither, and its chi-square."""
    count, data = curve.n_bands, solver.detrended(values)[:, None]
    member = curve.band[:, None] == range(count)
    own = wave_columns([wave], curve.t, curve.band, 2 if wave.shape.pulsed else 3)
    parts = [own[:, :1]] if wave.shape.pulsed else [own[:, :1], own[:, 1:2] / _turning(wave)]
    columns = solver.whiten(np.hstack([x * member for x in parts]))
    gram, overlap = solver.products(columns, columns), products(columns, data)[:, 0]
    total = float(products(data, data)[0, 0])
    free, fall = _unlike(curve, wave, gram, overlap)
    sizes = invert(gram[:count, :count]) @ overlap[:count]
    scale = solver.scale(total - float(sizes @ overlap[:count]), count)
    options = [(free, fall), _alike(wave, gram[:count, :count], overlap[:count], scale)]
    if wave.lags is not None:  # the others have to do without its lags
        wave = wave._replace(lags=None)
        columns = solver.whiten(wave.on(curve)[:, None] * member)
        gram, overlap = solver.products(columns, columns), products(columns, data)[:, 0]
        options[1] = _alike(wave, gram, overlap, scale)
    options.append((wave, overlap[:count].sum() ** 2 / (gram[:count, :count].sum() + 1e-300)))

    def cost(option: tuple[Wave, float]) -> float:
        shape, fall = option[0].shape, option[1]
        added = shape.shares[wave.shape.shares.size :]
        # Sizes that differ a little are the rule, so it is the common size that needs a reason.
        usual = priors.COEFFICIENT * (shape.bands is None)
        crowding = priors.CROWDING * shape.shares.size**2 / curve.t.size
        left = max(total - fall, 0)
        occam = np.log1p(added * fall / solver.scale(left, added.size)).sum()
        return solver.cost(left, added.size) + shape.cost + usual + crowding + occam

    wave, fall = min(options, key=cost)
    return wave, max(total - fall, 0)


def with_band_amplitudes(curve: Curve, wave: Wave, amplitudes: Array, weights: Array) -> Wave:
    """Give each band a complex amplitude, whose angle leads the wave's own phase.

    ``weights`` are the bands' chi-squares at unit amplitude.
    """
    # Half a cycle's lag is the opposite sense.
    signs = np.where(amplitudes.real < 0, -1, 1)
    lags = -np.angle(amplitudes * signs) / _turning(wave) / wave.frequency
    lags += 0 if wave.lags is None else wave.lags
    size = np.sqrt(np.mean(abs(amplitudes) ** 2)) + 1e-100
    shares = weights * size**2 / (weights @ abs(amplitudes) ** 2 + 1e-300)
    shares = np.tile(np.sort(shares)[:-1], 1 if wave.shape.pulsed else 2)
    shape = replace(
        wave.shape,
        bands=abs(amplitudes) * signs / size,
        cost=wave.shape.cost + priors.UNLIKE_BANDS,
        shares=np.append(wave.shape.shares, shares),
    )
    main = lags[curve.main_band]
    return wave._replace(
        shape=shape,
        size=size,
        phase=wave.phase - main * wave.frequency,
        lags=None if wave.shape.pulsed else lags - main,
    )


def _turning(wave: Wave) -> float:
    """Return the size of a shape's derivative by phase, relative to its own."""
    return 2 * np.pi * wave.shape.sharpness


def _unlike(curve: Curve, wave: Wave, gram: Array, overlap: Array) -> tuple[Wave, float]:
    fitted = invert(gram + 1e-6 * gram.diagonal().mean() * np.eye(len(gram))) @ overlap
    sizes, leads = np.append(fitted, 0 * fitted).reshape(-1, curve.n_bands)[:2]
    weights = gram.diagonal()[: curve.n_bands]
    return with_band_amplitudes(curve, wave, sizes + 1j * leads, weights), float(fitted @ overlap)


def _alike(wave: Wave, gram: Array, overlap: Array, scale: float) -> tuple[Wave, float]:
    """Fit sizes that are drawn towards their mean, with the spread `priors.BAND_SIZES`."""
    common = overlap.sum() / (gram.sum() + 1e-300)
    prior = (np.eye(len(gram)) - 1 / len(gram)) / priors.BAND_SIZES**2
    stiffness = scale * prior / (common**2 + 1e-100)
    sizes = invert(gram + stiffness) @ overlap
    penalty = sizes @ stiffness @ sizes
    fall = sizes @ overlap + penalty
    shares = np.linalg.eigvalsh(prior @ gram @ prior)[1:].clip(0) * priors.BAND_SIZES**6
    shape = replace(
        wave.shape,
        bands=sizes,
        cost=wave.shape.cost + penalty / scale,
        shares=np.append(wave.shape.shares, shares * common**2 / (fall + 1e-300)),
    )
    return wave._replace(shape=shape), float(fall)
