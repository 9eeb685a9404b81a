"""Periodic curves: table look-up and basis functions."""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel

Array = NDArray[np.float64]


@kernel
def look_up(table: Array, t: Array, frequency: float, phase: float, out: Array) -> None:
    """Fill three columns: a tabulated cycle at ``t`` and its derivatives by phase and frequency.

    The table's length is a power of two, and it is interpolated by Catmull-Rom cubics.
    """
    size = table.size
    for i in range(t.size):
        place = (frequency * t[i] + phase) * size
        whole = np.floor(place)
        x, j = place - whole, np.int64(whole)
        y0, y1 = table[(j - 1) & (size - 1)], table[j & (size - 1)]
        y2, y3 = table[(j + 1) & (size - 1)], table[(j + 2) & (size - 1)]
        linear = 0.5 * (y2 - y0)
        square = y0 - 2.5 * y1 + 2 * y2 - 0.5 * y3
        cube = 0.5 * (y3 - y0) + 1.5 * (y1 - y2)
        slope = (linear + x * (2 * square + 3 * x * cube)) * size
        out[i, 0] = y1 + x * (linear + x * (square + x * cube))
        out[i, 1] = slope
        out[i, 2] = slope * t[i]


@kernel
def fourier_basis(phase: Array, out: Array) -> None:
    """Fill pairs of columns with the cosine and sine of harmonic k, each divided by k."""
    for i in range(phase.size):
        angle = 2 * np.pi * (phase[i] - np.floor(phase[i]))
        cos, sin = np.cos(angle), np.sin(angle)
        x, y = cos, sin
        for k in range(out.shape[1] // 2):
            out[i, 2 * k], out[i, 2 * k + 1] = x / (k + 1), y / (k + 1)
            x, y = x * cos - y * sin, x * sin + y * cos


@kernel
def pulse_basis(phase: Array, centre: float, width: float, out: Array) -> None:
    """Fill zeroed columns with Hermite functions about ``centre``, wrapped around the cycle."""
    orders = out.shape[1]
    reach = np.sqrt(2.0 * orders) + 4
    up = np.zeros(orders + 1)
    for k in range(1, orders + 1):
        up[k] = np.sqrt(2 / k)
    for i in range(phase.size):
        offset = phase[i] - centre
        offset -= np.floor(offset + 0.5)
        for turn in range(-1, 2):
            x = (offset + turn) / width
            if -reach < x < reach:
                before, value = 0.0, np.exp(-0.5 * x * x)
                for k in range(orders):
                    out[i, k] += value
                    before, value = value / up[k + 1], up[k + 1] * (x * value - before)
