"""A noise model's parameters as one vector, and as the arrays that the filter takes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import priors
from ..kernels.covariance import LANES
from ..series import Array
from .model import Noise, Samples, band_cost
from .terms import Term

#: The floor's share of the white noise is fitted as odds, with this added to each side. Plain odds
#: have no slope near none or all, and a fit that went there could not come back.
_CUSHION = 0.05


class Layout:
    """The parameters of a model as one vector: logarithms, but for a term's frequency.

    The terms that are ``free`` are fitted, and so is the noise that is ``white``. Those that are
    ``omitted`` keep their places, but the filter does not get them.
    """

    def __init__(
        self,
        samples: Samples,
        noise: Noise,
        free: Sequence[Term] = (),
        white: bool = True,
        omitted: Sequence[Term] = (),
    ) -> None:
        self.noise, self.points = noise, np.column_stack([samples.quoted, noise.extra])
        self.counted = noise.counted(samples)
        rows: list[tuple[float, ...]] = []

        def add(values: Sequence[float], low: float, high: float, spread: float = np.inf) -> range:
            rows.extend((x, low, high, spread) for x in values)
            return range(len(rows) - len(values), len(rows))

        several = samples.n_bands > 1
        self.jitter = add([_odds(noise.jitter)] * samples.has_errors, _odds(1e-3), _odds(1e3))
        self.levels = add(list(noise.levels) * several, 1e-6, 1e6, priors.BAND_LEVELS)
        shared = several and bool(noise.terms) and not samples.one_size
        self.sizes = add(list(noise.sizes) * shared, 1e-4, 1e4, priors.BAND_SIZES)
        self.variances: list[int] = []
        self.places, modes = [], []
        # The bands' sizes apply to the omitted terms too, so they are held with them.
        active = list(range(self.sizes.start if omitted else len(rows))) if white else []
        for term in noise.terms:
            variances = add(term.variances, 1e-8, 1e10)
            (rate,) = add([term.rate], 1.0, term.highest_rate(samples.fastest))
            # A frequency moves in units of the peak's width, up to this far.
            width = term.frequency_step
            reach = np.exp(min(0.3 * term.frequency / width, 20)) if width else 1
            (centre,) = add([1.0], 1 / reach, reach) if width else (rate,)
            self.variances += variances
            active += range(variances.start, len(rows)) if term in free else []
            self.places.append((variances, rate, centre, width))
            for k, weight, pole in () if term in omitted else term.oscillations:
                turning = 2j * np.pi * k * term.frequency, 2j * np.pi * k * width
                modes.append((variances[k - 1], rate, centre, weight, pole, *turning))
        self.active = np.array(active, int)
        table = np.array(rows).reshape(-1, 4).T
        start, self.low, self.high = np.log(table[:3])
        self.start = np.minimum(np.maximum(start, self.low), self.high)
        self.stiffness = 2 / table[3] ** 2
        self._modes = np.array(modes, complex).reshape(-1, 7).T
        self._indices = self._modes[:3].real.astype(int)

    def arrays(self, values: Array) -> tuple[Array, Array, Array, Array]:
        """Return the first row's poles, the filter's arrays in batches, and the bands' costs."""
        numbers, count = np.exp(values), len(values)
        (variance, rate, centre), (weight, pole, turning, width) = self._indices, self._modes[3:]
        poles = numbers[:, rate] * pole + turning + values[:, centre] * width
        modes = np.empty((count, pole.size, 2), complex)
        modes[..., 0], modes[..., 1] = numbers[:, variance] * weight, poles - poles[0]
        bands = np.ones((count, self.noise.levels.size, 3))
        jitter = _jitter(numbers[:, :1]) if self.jitter else self.noise.jitter
        levels = numbers[:, self.levels] if self.levels else bands[..., 2]
        if self.sizes:
            bands[..., 2] = numbers[:, self.sizes]
        bands[..., 0] = levels / (1 + jitter)
        bands[..., 1] = bands[..., 0] * jitter
        prior = np.zeros(count) + band_cost(levels, bands[..., 2])
        return poles[0].copy(), _batches(modes.view(float)), _batches(bands), prior

    def build(self, values: Array) -> Noise:
        """Return the model that one vector describes."""
        noise, numbers = self.noise, np.exp(values)
        terms = [
            replace(
                term,
                variances=tuple(numbers[variances].tolist()),
                rate=float(numbers[rate]),
                frequency=float(term.frequency + width * values[centre]),
            )
            for term, (variances, rate, centre, width) in zip(noise.terms, self.places, strict=True)
        ]
        return replace(
            noise,
            jitter=float(_jitter(numbers[0])) if self.jitter else noise.jitter,
            levels=numbers[self.levels] if self.levels else noise.levels,
            sizes=numbers[self.sizes] if self.sizes else np.ones(noise.sizes.size),
            terms=tuple(terms),
        )


def _odds(jitter: float) -> float:
    return (jitter + _CUSHION) / (1 + _CUSHION * jitter)


def _jitter(odds: Any) -> Any:
    return (odds - _CUSHION) / (1 - _CUSHION * odds)


def _batches(rows: Array) -> Array:
    """Group rows by fours, along a new last axis."""
    grouped = rows.reshape(len(rows) // LANES, LANES, *rows.shape[1:])
    return np.ascontiguousarray(grouped.transpose(0, 2, 3, 1))
