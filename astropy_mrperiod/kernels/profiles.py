"""Periodic curves: table look-up and basis functions."""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel

Array = NDArray[np.float64]


@kernel
def look_up(
    table: Array, t: Array, clock: tuple[float, float, float], out: Array, first: int, slopes: bool
) -> None:
    """Fill a column with a tabulated cycle at ``t``, and with ``slopes`` the next two too.

    Those are by phase and by frequency. ``clock`` is the phase, frequency and drift at time 0.
    The table's length is a power of two, and it is interpolated by Catmull-Rom cubics.
    """
    size, last = table.size, table.size - 1
    for i in range(t.size):
        place = (clock[0] + t[i] * (clock[1] + 0.5 * clock[2] * t[i])) * size
        whole = np.floor(place)
        x, j = place - whole, np.int64(whole)
        y0, y1 = table[np.uint64((j - 1) & last)], table[np.uint64(j & last)]
        y2, y3 = table[np.uint64((j + 1) & last)], table[np.uint64((j + 2) & last)]
        linear = 0.5 * (y2 - y0)
        square = y0 - 2.5 * y1 + 2 * y2 - 0.5 * y3
        cube = 0.5 * (y3 - y0) + 1.5 * (y1 - y2)
        out[i, first] = y1 + x * (linear + x * (square + x * cube))
        if slopes:
            slope = (linear + x * (2 * square + 3 * x * cube)) * size
            out[i, first + 1], out[i, first + 2] = slope, slope * t[i]


@kernel
def fourier_basis(phase: Array, out: Array) -> None:
    """Fill pairs of columns with the cosine and sine of harmonic k, each divided by k."""
    for i in range(phase.size):
        angle = 2 * np.pi * (phase[i] - np.floor(phase[i]))
        cos, sin = np.cos(angle), np.sin(angle)
        x, y = cos, sin
        for k in range(out.shape[1] // 2):
            share = 1 / (k + 1)
            out[i, np.uint64(2 * k)], out[i, np.uint64(2 * k + 1)] = x * share, y * share
            x, y = x * cos - y * sin, x * sin + y * cos


@kernel
def pulse_basis(phase: Array, centre: float, width: float, exponent: float, out: Array) -> None:
    """Fill zeroed columns with functions about ``centre``, wrapped around the cycle.

    The first is the pulse ``2 ** -abs(2 x / width) ** exponent``. The next three are its
    derivatives by centre, ln(width) and ln(exponent), and Hermite functions follow.
    """
    orders = out.shape[1] - 4
    # The Hermite functions reach as far as the pulse, however many there are.
    sigma = width * (0.42 if orders < 8 else 1.7 / np.sqrt(2.0 * orders))
    reach = width / 2 * 30.0 ** (1 / exponent)
    if orders > 0 and reach < sigma * (np.sqrt(2.0 * orders) + 4):
        reach = sigma * (np.sqrt(2.0 * orders) + 4)
    up = np.zeros(out.shape[1] + 1)
    for k in range(1, orders + 1):
        up[k] = np.sqrt(2 / k)
    for i in range(phase.size):
        nearest = phase[i] - centre
        nearest -= np.floor(nearest + 0.5)
        for turn in range(-1, 2):
            offset = nearest + turn + 1e-12
            if -reach < offset < reach:
                logarithm = exponent * np.log(abs(2 * offset / width))
                depth = 0.6931471805599453 * np.exp(logarithm)
                height = np.exp(-depth) if depth < 40 else 0.0
                out[i, 0] += height
                if orders >= 0:
                    out[i, 1] += height * depth * exponent / offset
                    out[i, 2] += height * depth * exponent
                    out[i, 3] -= height * depth * logarithm
                if orders > 0:
                    x = offset / sigma
                    before, value = 0.0, np.exp(-0.5 * x * x)
                    for k in range(orders):
                        out[i, 4 + k] += value
                        before, value = value / up[k + 1], up[k + 1] * (x * value - before)
