"""Products of tall matrices on the calling thread: BLAS would start threads of its own."""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel
from .vector import fill, item, load, pack, store

Array = NDArray[np.float64]

_ROWS = 64


@kernel
def _add_products(left: Array, right: Array, out: Array, symmetric: bool) -> None:
    """Add ``left.T @ right`` to ``out``, whose sides are rounded up to multiples of four.

    Four columns are read at a time. Those past a row's end come from the next rows, and spoil only
    the padding of ``out``. The last rows have none after them, and are added item by item.
    """
    zero, (high, wide) = pack((0.0, 0.0, 0.0, 0.0)), out.shape
    n, ours, theirs = left.shape[0], left.shape[1], right.shape[1]
    safe = n - 3 if n > 3 else 0
    for start in range(0, safe, _ROWS):
        stop = start + _ROWS if start + _ROWS < safe else safe
        for a in range(0, high, 4):
            for b in range(0, a + 4 if symmetric else wide, 4):
                s0 = s1 = s2 = s3 = zero
                for i in range(start, stop):
                    row, own = load(right, i * theirs + b, zero), load(left, i * ours + a, zero)
                    s0 = s0 + fill(item(own, 0), zero) * row
                    s1 = s1 + fill(item(own, 1), zero) * row
                    s2 = s2 + fill(item(own, 2), zero) * row
                    s3 = s3 + fill(item(own, 3), zero) * row
                cell = a * wide + b
                store(out, cell, load(out, cell, zero) + s0)
                store(out, cell + wide, load(out, cell + wide, zero) + s1)
                store(out, cell + 2 * wide, load(out, cell + 2 * wide, zero) + s2)
                store(out, cell + 3 * wide, load(out, cell + 3 * wide, zero) + s3)
    for i in range(safe, n):
        for a in range(ours):
            for b in range(theirs):
                out[a, b] += left[i, a] * right[i, b]
    for a in range(high if symmetric else 0):
        for b in range(a):
            out[b, a] = out[a, b]


def products(left: Array, right: Array) -> Array:
    """Return ``left.T @ right``."""
    high, wide = left.shape[1], right.shape[1]
    out = np.zeros((high + -high % 4, wide + -wide % 4))
    _add_products(np.ascontiguousarray(left), np.ascontiguousarray(right), out, left is right)
    return out[:high, :wide]


@kernel
def _expand(columns: Array, coefficients: Array, out: Array) -> None:
    for i in range(out.shape[0]):
        for k in range(out.shape[1]):
            total = 0.0
            for j in range(columns.shape[1]):
                total += columns[i, j] * coefficients[j, k]
            out[i, k] = total


def expand(columns: Array, coefficients: Array) -> Array:
    """Return ``columns @ coefficients`` for a matrix of coefficients."""
    out = np.empty((columns.shape[0], coefficients.shape[1]))
    _expand(columns, coefficients, out)
    return out


def combine(columns: Array, coefficients: Array) -> Array:
    """Return ``columns @ coefficients``."""
    return np.einsum("ij,j->i", columns, coefficients)


def dot(one: Array, other: Array) -> float:
    """Return the product of two vectors."""
    return float(np.einsum("i,i", one, other))


@kernel
def _factor(grams: Array, inverses: Array) -> bool:
    """Replace each matrix by its Cholesky factor or, unless it is empty, fill ``inverses``."""
    size, whole = grams.shape[1], True
    for g in range(grams.shape[0]):
        own, largest = grams[g], 1e-178
        for i in range(size):
            largest = own[i, i] if own[i, i] > largest else largest
        for j in range(size):
            floor, scale = 1e-11 * abs(own[j, j]) + 1e-22 * largest, 0.0
            for i in range(j, size):
                value = own[i, j]
                for k in range(j):
                    value -= own[i, np.uint64(k)] * own[j, np.uint64(k)]
                own[j, i], own[i, j] = 0.0, value * scale
                if i == j:  # a column that rounding has left with less than nothing is cut off
                    sound = value > -floor / 2
                    own[j, j] = np.sqrt(value * sound + floor)
                    scale, whole = sound / own[j, j], whole & sound
        for j in range(size - 1 if inverses.shape[0] else -1, -1, -1):
            for k in range(j + 1, size):  # a copy, so that the inner loop runs along memory
                own[j, k] = own[k, j]
            for i in range(size - 1, j - 1, -1):
                value = (i == j) / own[j, j]
                for k in range(j + 1, size):
                    value -= own[j, np.uint64(k)] * inverses[g, i, np.uint64(k)]
                inverses[g, i, j] = inverses[g, j, i] = value / own[j, j]
    return whole


def invert(gram: Array) -> Array:
    """Invert matrices of products. A column that adds nothing gets a huge, finite variance."""
    grams = gram.copy() if gram.ndim == 3 else gram[None].copy()
    inverses = np.empty_like(grams)
    _factor(grams, inverses)
    return inverses.reshape(gram.shape)


def factor(gram: Array) -> Array:
    """Return the Cholesky factor of a matrix of products, even one that rounding has spoilt."""
    lower = gram[None].copy()
    _factor(lower, lower[:0])
    return lower.reshape(gram.shape)


def cholesky_pivots(grams: Array) -> Array:
    """Return the squares of each factor's diagonal, or NaN if rounding has spoilt any matrix."""
    lower = grams.copy()
    sound = _factor(lower, lower[:0])
    return lower.diagonal(axis1=1, axis2=2) ** 2 * (1 if sound else np.nan)
