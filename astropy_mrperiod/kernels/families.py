"""Fit one shape exactly at every frequency and phase, to a few points in several bands."""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel
from .vector import fill, item, load, pack, store

Array = NDArray[np.float64]
Singles = NDArray[np.float32]

#: This many phases are fitted at once, in single precision.
LANES = 8


@kernel
def best_phases(
    t: Array,
    points: Singles,
    ends: NDArray[np.intp],
    mixing: Singles,
    table: Singles,
    size: tuple[float, float],
    frequency: Array,
    out: Array,
) -> None:
    """Fill ``out`` with the greatest Δχ² at each frequency, and with the phase that gives it.

    The times and the rows of ``points`` are sorted by band, whose ``ends`` are given. A row holds
    the data's weighed residual times the band's size, and the weight times that size squared. The
    sums of the shape times that weight in each band, multiplied by the upper triangular
    ``mixing``, are what the bands' levels take up.
    ``table[k, j]`` is the shape at the phase ``(j + k / len(table)) / phases``,
    over two cycles, where ``phases`` is a multiple of `LANES`. ``size`` is the mean and the
    precision of the size's prior.
    """
    fine, phases, count = table.shape[0], table.shape[1] // 2, ends.size
    nought = np.float32(0)
    zero = pack((nought, nought, nought, nought, nought, nought, nought, nought))
    places, sums = np.zeros(t.size, np.int32), np.zeros(LANES * count, np.float32)
    cells, inverse = float(phases * fine), 1 / fine
    for k in range(frequency.size):
        trial = frequency[k]
        for i in range(t.size):
            cycles = trial * t[i]
            cell = np.floor((cycles - np.floor(cycles)) * cells + 0.5)
            whole = np.floor((cell + 0.5) * inverse)
            places[i] = np.int32((cell - whole * fine) * (2 * phases) + whole)
        best, where = -np.inf, 0
        for first in range(0, phases, LANES):
            overlap, square, i = fill(size[0] * size[1], zero), fill(size[1], zero), 0
            for band in range(count):
                total = zero
                while i < ends[band]:
                    row = np.uint64(i)
                    values = load(table, places[row] + first, zero)
                    weighed = values * fill(points[row, 1], zero)
                    overlap = overlap + values * fill(points[row, 0], zero)
                    square, total, i = square + weighed * values, total + weighed, i + 1
                store(sums, LANES * band, total)
            for a in range(count):
                total = zero
                for b in range(a, count):
                    total = total + load(sums, LANES * b, zero) * fill(mixing[a, b], zero)
                square = square - total * total
            gains = overlap * overlap / square
            for lane in range(LANES):
                gain = item(gains, lane) if item(overlap, lane) > 0 else -np.inf
                where, best = (first + lane, gain) if gain > best else (where, best)
        out[k, 0], out[k, 1] = best - size[0] ** 2 * size[1], where / phases
