"""Linear-time algebra for white noise plus a sum of damped oscillators.

The covariance is ``C = diag(white) + Re sum_p a_p exp(pole_p |dt|)``. A Kalman filter with one
complex state a term factors it as ``L D L^T``. ``steps[i, p]`` is ``exp(pole_p (t_i - t_i-1))``.
"""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]


@kernel
def decay(gaps: Array, pole: complex, steps: Complex) -> None:
    """Fill ``steps`` with ``exp(pole * gaps)``."""
    gap, step = 0.0, 1.0 + 0.0j
    for i in range(gaps.size):
        # On a regular cadence, the last step needs only a small correction.
        x = pole * (gaps[i] - gap)
        if x.real**2 + x.imag**2 < 1e-6:
            steps[i] = step * (1 + x * (1 + x * (0.5 + x * (1 / 6 + x * (1 / 24)))))
            continue
        gap, x = gaps[i], pole * gaps[i]
        if x.real < -40:  # keeps denormal numbers, which are slow, out of the filter
            step = 0.0j
        elif x.imag == 0:
            step = complex(np.exp(x.real), 0.0)
        else:
            step = np.exp(x.real) * complex(np.cos(x.imag), np.sin(x.imag))
        steps[i] = step


@kernel
def factor(steps: Complex, a: Complex, white: Array, gains: Complex, variance: Array) -> None:
    """Fill ``gains``, which define L, and ``variance``, the diagonal of D."""
    n, terms = steps.shape
    # Covariance and pseudo-covariance of the states, as far as past points explain them.
    proper = np.zeros((terms, terms), np.complex128)
    pseudo = np.zeros((terms, terms), np.complex128)
    for i in range(n):
        for p in range(terms):
            gains[i, p] = a[p]
        red = 0.0
        for p in range(terms):
            for q in range(p, terms):  # the other triangle follows by symmetry
                one = proper[p, q] * (steps[i, p] * steps[i, q].conjugate())
                other = pseudo[p, q] * (steps[i, p] * steps[i, q])
                proper[p, q], pseudo[p, q] = one, other
                gains[i, p] -= 0.5 * (one + other)
                if q > p:
                    gains[i, q] -= 0.5 * (one.conjugate() + other)
            red += gains[i, p].real
        variance[i] = white[i] + (red if red > 0 else 0.0)
        inverse = 1 / variance[i]
        for p in range(terms):
            gain = complex(gains[i, p].real * inverse, gains[i, p].imag * inverse)
            for q in range(p, terms):
                proper[p, q] += gain * gains[i, q].conjugate()
                pseudo[p, q] += gain * gains[i, q]
            gains[i, p] = gain


@kernel
def whiten(steps: Complex, gains: Complex, variance: Array, columns: Array, out: Array) -> None:
    """Fill ``out`` with ``D^-1/2 L^-1 columns``; both have one row a point."""
    n, terms = steps.shape
    width = columns.shape[1]
    real, imag = np.zeros((terms, width)), np.zeros((terms, width))
    surprise = np.zeros(width)
    for i in range(n):
        for c in range(width):
            surprise[c] = columns[i, c]
        for p in range(terms):
            for c in range(width):
                surprise[c] -= real[p, c]
        scale = 1 / np.sqrt(variance[i])
        for c in range(width):
            out[i, c] = surprise[c] * scale
        if i + 1 < n:
            for p in range(terms):
                gain, step = gains[i, p], steps[i + 1, p]
                for c in range(width):
                    x = real[p, c] + gain.real * surprise[c]
                    y = imag[p, c] + gain.imag * surprise[c]
                    real[p, c] = step.real * x - step.imag * y
                    imag[p, c] = step.imag * x + step.real * y


@kernel
def back_solve(steps: Complex, gains: Complex, variance: Array, values: Array) -> None:
    """Replace whitened ``values`` by ``L^-T D^-1/2 values``, which completes ``C^-1``."""
    n, terms = steps.shape
    later = np.zeros(terms, np.complex128)
    for i in range(n - 1, -1, -1):
        value = values[i] / np.sqrt(variance[i])
        for p in range(terms):
            value -= (gains[i, p] * later[p]).real
        values[i] = value
        for p in range(terms):
            later[p] = (later[p] + value) * steps[i, p]


@kernel
def _add_products(left: Array, right: Array, out: Array) -> None:
    n = left.shape[0]
    for i in range(0, n - 3, 4):
        for a in range(left.shape[1]):
            x0, x1, x2, x3 = left[i, a], left[i + 1, a], left[i + 2, a], left[i + 3, a]
            for b in range(right.shape[1]):
                out[a, b] += (x0 * right[i, b] + x1 * right[i + 1, b]) + (
                    x2 * right[i + 2, b] + x3 * right[i + 3, b]
                )
    for i in range(n - n % 4, n):
        for a in range(left.shape[1]):
            for b in range(right.shape[1]):
                out[a, b] += left[i, a] * right[i, b]


def products(left: Array, right: Array) -> Array:
    """Return ``left.T @ right`` on this thread: BLAS would start threads of its own."""
    out = np.zeros((left.shape[1], right.shape[1]))
    _add_products(np.ascontiguousarray(left), np.ascontiguousarray(right), out)
    return out


def combine(columns: Array, coefficients: Array) -> Array:
    """Return ``columns @ coefficients`` on this thread."""
    return np.einsum("ij,j->i", columns, coefficients)
