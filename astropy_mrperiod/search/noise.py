"""The noise model, and least squares under it."""

import cmath
from dataclasses import dataclass, replace
from functools import cached_property
from math import pi, sin
from typing import Any, NamedTuple

import numpy as np

from ..kernels import kalman as covariance
from ..kernels.kalman import products
from ..series import Array
from .curve import Curve

#: The lowest white variance, in units of the data's: noiseless input needs a floor.
FLOOR = 1e-10


class Term(NamedTuple):
    """One component of correlated noise.

    A red term has the spectrum ``1 / (1 + (2 pi f / rate) ** (2 * order))``: order 1 is a damped
    random walk, 2 is like granulation, and 4 is smooth. A wander term is such a spectrum centred
    on ``frequency``, and forgets its phase at ``rate``: order 1 is an oscillator kicked at random,
    and order 2 changes smoothly, as spots do.
    """

    order: int
    variance: float  #: Relative to `Noise.scale`.
    rate: float
    frequency: float = 0.0

    @property
    def modes(self) -> list[tuple[complex, complex]]:
        """Weights and poles: the covariance at lag x sums ``Re(weight * exp(pole * x))``."""
        turning = 2j * pi * self.frequency
        if turning and self.order == 1:
            return [(self.variance * (1 + self.rate / turning), turning - self.rate)]
        if turning:
            ((a, pole),) = Term(2, self.variance / 2, self.rate).modes
            return [(a, turning + pole), (a.conjugate(), turning + pole.conjugate())]
        if self.order == 1:
            return [(self.variance, -self.rate)]
        angle = pi / (2 * self.order)
        poles = [1j * cmath.exp(1j * k * angle) for k in range(1, self.order, 2)]
        return [(-2 * sin(angle) * self.variance * pole, self.rate * pole) for pole in poles]

    def power(self, frequency: Any) -> Any:
        """Return the two-sided spectral density."""
        turning = 2j * pi * frequency
        return -sum((a / (pole + x)).real for a, pole in self.modes for x in (turning, -turning))


@dataclass(frozen=True, eq=False)
class Noise:
    """Covariance ``scale * (bands * (quoted + jitter) + terms)``."""

    bands: Array
    jitter: float = 0.3
    terms: tuple[Term, ...] = ()
    scale: float = 1.0
    cost: float = np.inf  #: -2 ln(likelihood) of the fit, plus a penalty for each term.

    def swapped(self, index: int, *new: Term) -> "Noise":
        """Return the model with one term replaced, or removed."""
        return replace(self, terms=(*self.terms[:index], *new, *self.terms[index + 1 :]))

    def white(self, curve: Curve) -> Array:
        """Return each point's white variance, relative to `scale`."""
        return self.bands[curve.band] * (curve.quoted + self.jitter) / (1 + self.jitter)


class Filter:
    """A factored covariance, which turns noise into independent values of unit variance."""

    def __init__(self, curve: Curve, white: Array, terms: tuple[Term, ...], scale: float) -> None:
        weights, poles = np.array([m for x in terms for m in x.modes], complex).reshape(-1, 2).T
        self.steps = np.empty((white.size, poles.size), complex)
        for i, pole in enumerate(poles):
            self.steps[:, i] = curve.decay(pole)
        self.gains = np.empty_like(self.steps)
        self.variance = np.empty(white.size)
        covariance.factor(self.steps, scale * weights, white, self.gains, self.variance)

    def whiten(self, columns: Array) -> Array:
        """Whiten an array with one row a point."""
        columns = np.ascontiguousarray(columns).reshape(self.variance.size, -1)
        out = np.empty_like(columns)
        covariance.whiten(self.steps, self.gains, self.variance, columns, out)
        return out


class Solver(Filter):
    """Generalised least squares under a noise model, with the baseline always fitted."""

    def __init__(self, curve: Curve, noise: Noise, extra: Array | float = 0.0) -> None:
        self.curve = curve
        self.white = noise.scale * noise.white(curve)
        self.extra = extra
        super().__init__(curve, self.white + extra, noise.terms, noise.scale)
        self._baseline = self.whiten(curve.baseline)
        self._inverse = invert(products(self._baseline, self._baseline))

    @cached_property
    def exact(self) -> float:
        """The chi-square below which a fit is exact."""
        return FLOOR * float(np.square(self.detrended(self.curve.y)).sum()) + 1e-100

    def products(self, left: Array, right: Array) -> Array:
        """Return the products of whitened columns once the baseline is fitted out of them."""
        ours = products(self._baseline, left)
        theirs = ours if right is left else products(self._baseline, right)
        return products(left, right) - ours.T @ self._inverse @ theirs

    def baseline(self, values: Array) -> Array:
        """Return the coefficients of the baseline that fits ``values`` best."""
        return self._inverse @ products(self._baseline, self.whiten(values))[:, 0]

    def detrended(self, values: Array) -> Array:
        """Whiten ``values`` and fit the baseline out of them."""
        whitened = self.whiten(values)
        coefficients = self._inverse @ products(self._baseline, whitened)
        whitened -= products(self._baseline.T, coefficients)
        return whitened.reshape(values.shape)

    def weigh(self, values: Array) -> Array:
        """Fit the baseline out of ``values`` and multiply by the inverse covariance."""
        out = self.detrended(values)
        covariance.back_solve(self.steps, self.gains, self.variance, out)
        return out


def invert(gram: Array) -> Array:
    """Invert a matrix of products. A column that adds nothing gets a huge, finite variance."""
    return np.asarray(np.linalg.inv(_regular(gram)), np.float64)


def log_determinant(gram: Array) -> float:
    """Return the log determinant of a matrix of products, on the same terms as `invert`."""
    return float(np.linalg.slogdet(_regular(gram))[1])


def _regular(gram: Array) -> Array:
    diagonal, regular = abs(gram.diagonal()), gram.copy()
    regular.flat[:: diagonal.size + 1] += 1e-11 * diagonal + (1e-20 * diagonal.max() + 1e-200)
    return regular
