"""Fit one shape exactly at every frequency and phase, to a few points in several bands."""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel
from .vector import fill, item, load, pack, store

Array = NDArray[np.float64]


@kernel
def best_phases(
    points: Array,
    ends: NDArray[np.intp],
    mixing: Array,
    table: Array,
    size: tuple[float, float],
    frequency: Array,
    out: Array,
) -> None:
    """Fill ``out`` with the greatest Δχ² at each frequency, and with the phase that gives it.

    The rows of ``points`` are sorted by band, whose ``ends`` are given. Each holds the time, the
    data's weighed residual times the band's size, and the weight times that size squared. The sums
    of the shape times that weight in each band, multiplied by ``mixing``, are what the bands'
    levels take up. ``table[k, j]`` is the shape at the phase ``(j + k / len(table)) / phases``,
    over two cycles, where ``phases`` is a multiple of four. ``size`` is the mean and the precision
    of the size's prior.
    """
    fine, phases, count = table.shape[0], table.shape[1] // 2, ends.size
    zero = pack((0.0, 0.0, 0.0, 0.0))
    places, sums = np.zeros(points.shape[0], np.intp), np.zeros(4 * count)
    for k in range(frequency.size):
        for i in range(places.size):
            cycles = frequency[k] * points[i, 0]
            cell = np.int32((cycles - np.floor(cycles)) * phases * fine + 0.5)
            whole = np.int32((cell + 0.5) * (1 / fine))
            places[i] = (cell - whole * fine) * 2 * phases + whole
        best, where = -np.inf, 0
        for first in range(0, phases, 4):
            overlap, square, i = fill(size[0] * size[1], zero), fill(size[1], zero), 0
            for band in range(count):
                total = zero
                while i < ends[band]:
                    row = np.uint64(i)
                    values = load(table, places[row] + first, zero)
                    weighed = values * fill(points[row, 2], zero)
                    overlap = overlap + values * fill(points[row, 1], zero)
                    square, total, i = square + weighed * values, total + weighed, i + 1
                store(sums, 4 * band, total)
            for a in range(count):
                total = zero
                for b in range(count):
                    total = total + load(sums, 4 * b, zero) * fill(mixing[a, b], zero)
                square = square - total * total
            gains = overlap * overlap / square
            for lane in range(4):
                if item(gains, lane) > best and item(overlap, lane) > 0:
                    best, where = item(gains, lane), first + lane
        out[k, 0], out[k, 1] = best - size[0] ** 2 * size[1], where / phases
