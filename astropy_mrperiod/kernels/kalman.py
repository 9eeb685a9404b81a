"""Linear-time algebra for white noise plus a sum of damped oscillators.

The covariance is ``C = diag(white) + Re sum_p a_p exp(pole_p |dt|)``. A Kalman filter with one
complex state a term factors it as ``L D L^T``. ``steps[i, p]`` is ``exp(pole_p (t_i - t_i-1))``.
"""

from operator import add
from operator import mul as multiply
from operator import sub as subtract
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel
from .vector import fill, item, load, pack, store

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]

_FOUR = (0.0, 0.0, 0.0, 0.0)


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
def _turn(x: Any, y: Any, real: Any, imag: Any) -> tuple[Any, Any]:
    """Multiply the vectors ``x + iy`` by ``real + i imag``."""
    return (
        subtract(multiply(x, real), multiply(y, imag)),
        add(multiply(x, imag), multiply(y, real)),
    )


@kernel
def _lanes(first: int, count: int) -> tuple[Any, Any, Any, Any]:
    """Return four indices from ``first`` on. The last index is repeated to fill a vector."""
    return (
        np.uint64(first),
        np.uint64(first + (first + 1 < count)),
        np.uint64(first + 2 if first + 2 < count else count - 1),
        np.uint64(first + 3 if first + 3 < count else count - 1),
    )


@kernel
def factor(steps: Complex, a: Complex, white: Array, gains: Complex, variance: Array) -> None:
    """Fill ``gains``, which define L, and ``variance``, the diagonal of D."""
    n, terms = steps.shape
    zero, padded = pack(_FOUR), (terms + 3) // 4 * 4
    # The covariance of the states' real (x) and imaginary (y) parts, as far as past points
    # explain them: xx, xy, yx and yy for each term p, against four terms q at a time.
    known = np.zeros(4 * terms * padded)
    # The covariance of each state with the last point's surprise, and a alone.
    cross, prior = np.zeros(2 * padded), np.zeros(2 * padded)
    for p in range(terms):
        prior[p], prior[padded + p] = a[p].real, a[p].imag
    for i in range(n):
        for q in range(0, terms, 4):
            q0, q1, q2, q3 = _lanes(q, terms)
            s0, s1, s2, s3 = steps[i, q0], steps[i, q1], steps[i, q2], steps[i, q3]
            real = pack((s0.real, s1.real, s2.real, s3.real))
            imag = pack((s0.imag, s1.imag, s2.imag, s3.imag))
            x, y = load(cross, q, zero), load(cross, padded + q, zero)
            new_x, new_y = load(prior, q, zero), load(prior, padded + q, zero)
            for p in range(terms):
                at, gain, step = 4 * (q * terms + 4 * p), gains[i - 1, p] if i else 0j, steps[i, p]
                gain_x, gain_y = fill(gain.real, zero), fill(gain.imag, zero)
                xx = add(load(known, at, zero), multiply(gain_x, x))
                xy = add(load(known, at + 4, zero), multiply(gain_x, y))
                yx = add(load(known, at + 8, zero), multiply(gain_y, x))
                yy = add(load(known, at + 12, zero), multiply(gain_y, y))
                xx, xy = _turn(xx, xy, real, imag)
                yx, yy = _turn(yx, yy, real, imag)
                xx, yx = _turn(xx, yx, fill(step.real, zero), fill(step.imag, zero))
                xy, yy = _turn(xy, yy, fill(step.real, zero), fill(step.imag, zero))
                store(known, at, xx)
                store(known, at + 4, xy)
                store(known, at + 8, yx)
                store(known, at + 12, yy)
                new_x, new_y = subtract(new_x, xx), subtract(new_y, xy)
            store(cross, q, new_x)
            store(cross, padded + q, new_y)
        red = 0.0
        for p in range(terms):
            red += cross[p]
        variance[i] = white[i] + (red if red > 0 else 0.0)
        inverse = 1 / variance[i]
        for p in range(terms):
            gains[i, p] = complex(cross[p] * inverse, cross[padded + p] * inverse)


@kernel
def whiten(steps: Complex, gains: Complex, variance: Array, columns: Array, out: Array) -> None:
    """Fill ``out`` with ``D^-1/2 L^-1 columns``; both have one row a point."""
    n, terms = steps.shape
    zero, width = pack(_FOUR), columns.shape[1]
    # For four columns at a time: their prediction, then each state's real and imaginary parts.
    size = 4 + 8 * terms
    states = np.zeros(size * ((width + 3) // 4))
    for i in range(n):
        scale, after = fill(1 / np.sqrt(variance[i]), zero), i + (i + 1 < n)
        for c in range(0, width, 4):
            c0, c1, c2, c3 = _lanes(c, width)
            row, start = (
                pack((columns[i, c0], columns[i, c1], columns[i, c2], columns[i, c3])),
                c // 4 * size,
            )
            surprise, prediction = subtract(row, load(states, start, zero)), zero
            for p in range(terms):
                at, gain, step = start + 4 + 8 * p, gains[i, p], steps[after, p]
                x = add(load(states, at, zero), multiply(fill(gain.real, zero), surprise))
                y = add(load(states, at + 4, zero), multiply(fill(gain.imag, zero), surprise))
                x, y = _turn(x, y, fill(step.real, zero), fill(step.imag, zero))
                store(states, at, x)
                store(states, at + 4, y)
                prediction = add(prediction, x)
            store(states, start, prediction)
            row = multiply(surprise, scale)
            out[i, c0], out[i, c1] = item(row, 0), item(row, 1)
            out[i, c2], out[i, c3] = item(row, 2), item(row, 3)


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
