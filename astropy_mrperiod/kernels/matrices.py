"""Products of tall matrices on the calling thread: BLAS would start threads of its own."""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel
from .vector import fill, load, pack, store

Array = NDArray[np.float64]

_ROWS = 64


@kernel
def _add_products(left: Array, right: Array, out: Array, symmetric: bool) -> None:
    """Add ``left.T @ right`` to ``out``, whose sides are rounded up to multiples of four."""
    zero, (high, wide) = pack((0.0, 0.0, 0.0, 0.0)), out.shape
    if left.shape[1] * right.shape[1] <= 6:  # too narrow to be worth copying into tiles
        for a in range(left.shape[1]):
            for b in range(right.shape[1]):
                even = odd = 0.0
                for i in range(0, left.shape[0] - 1, 2):
                    even += left[np.uint64(i), a] * right[np.uint64(i), b]
                    odd += left[np.uint64(i + 1), a] * right[np.uint64(i + 1), b]
                out[a, b] = even + odd + left.shape[0] % 2 * left[-1, a] * right[-1, b]
        return
    ours, theirs = np.zeros(_ROWS * high), np.zeros(_ROWS * wide)
    for start in range(0, left.shape[0], _ROWS):
        rows = _ROWS if start + _ROWS < left.shape[0] else left.shape[0] - start
        for i in range(rows):
            for a in range(left.shape[1]):
                ours[np.uint64(i * high + a)] = left[np.uint64(start + i), a]
            for b in range(right.shape[1]):
                theirs[np.uint64(i * wide + b)] = right[np.uint64(start + i), b]
        for a in range(0, high, 4):
            for b in range(0, a + 4 if symmetric else wide, 4):
                s0 = s1 = s2 = s3 = zero
                for i in range(rows):
                    row, at = load(theirs, i * wide + b, zero), i * high + a
                    s0 = s0 + fill(ours[np.uint64(at)], zero) * row
                    s1 = s1 + fill(ours[np.uint64(at + 1)], zero) * row
                    s2 = s2 + fill(ours[np.uint64(at + 2)], zero) * row
                    s3 = s3 + fill(ours[np.uint64(at + 3)], zero) * row
                at = a * wide + b
                store(out, at, load(out, at, zero) + s0)
                store(out, at + wide, load(out, at + wide, zero) + s1)
                store(out, at + 2 * wide, load(out, at + 2 * wide, zero) + s2)
                store(out, at + 3 * wide, load(out, at + 3 * wide, zero) + s3)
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
