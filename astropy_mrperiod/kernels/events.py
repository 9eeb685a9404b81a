"""Matched filters for single events, and the search for a period among them."""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel

Array = NDArray[np.float64]

#: A whitened pulse is followed past its end for its own reach again, and for this many points.
TAIL_POINTS = 4


@kernel
def slide(
    t: Array,
    states: Array,
    sigma: Array,
    data: Array,
    profile: Array,
    reach: float,
    centres: Array,
    out: Array,
) -> None:
    """Fill two rows with a whitened pulse's products with the whitened ``data`` and with itself.

    The pulse is ``profile``, interpolated within ``reach`` of each of the sorted ``centres``.
    ``states`` and ``sigma`` are those of `covariance.whiten`.
    """
    n, count, first = t.size, states.shape[1], 0
    memory, density = np.zeros(2 * count + 1), (profile.size - 1) / (2 * reach)
    for j in range(centres.size):
        start = centres[j] - reach
        while first < n and t[first] <= start:
            first += 1
        for p in range(2 * count):
            memory[p] = 0.0
        overlap = square = 0.0
        i, past = first, 0
        while i < n:
            place, surprise = (t[i] - start) * density, 0.0
            if place < profile.size - 1:
                k = np.uint64(place)
                surprise = profile[k] + (place - k) * (profile[k + np.uint64(1)] - profile[k])
            elif i == first or not count or (past >= TAIL_POINTS and t[i] > start + 3 * reach):
                break
            else:
                past += 1
            for p in range(count):
                x, y = memory[2 * p] * states[i, p, 0], memory[2 * p + 1] * states[i, p, 0]
                memory[2 * p], memory[2 * p + 1] = x, y
                surprise -= x * states[i, p, 1] + y * states[i, p, 2]
            for p in range(count):
                memory[2 * p] += states[i, p, 3] * surprise
                memory[2 * p + 1] += states[i, p, 4] * surprise
            surprise /= sigma[i]
            overlap += surprise * data[i]
            square += surprise * surprise
            i += 1
        out[0, j], out[1, j] = overlap, square


@kernel
def fold_pairs(cells: Array, places: Array, shortest: float, longest: float, out: Array) -> None:
    """Fill ``out[i, j]`` with the best score and period of the trains through two ``places``.

    A row of ``cells`` holds an overlap and a chi-square, and ``places`` and the periods count rows.
    A train's score is its summed overlap over the root of its summed chi-square. It must have
    three events that the data cover.
    """
    for i in range(places.size):
        for j in range(i + 1, places.size):
            apart = places[j] - places[i]
            for k in range(int(apart / longest) + 1, int(apart / shortest) + 1):
                period = apart / k
                place = places[i] - period * int((places[i] + 0.5) / period) + 0.5
                overlap = square = largest = second = 0.0
                while place < cells.shape[0]:
                    row = np.uint64(place)
                    overlap += cells[row, 0]
                    own = cells[row, 1]
                    square += own
                    lesser = own if own < largest else largest
                    largest = own if own > largest else largest
                    second = lesser if lesser > second else second
                    place += period
                if square > largest + 1.1 * second and overlap > out[i, j, 0] * np.sqrt(square):
                    out[i, j, 0], out[i, j, 1] = overlap / np.sqrt(square), period


@kernel
def group_products(columns: Array, groups: NDArray[np.intp], out: Array) -> None:
    """Add to ``out[g]`` the products of ``columns`` over the rows of group g."""
    for i in range(groups.size):
        own = out[groups[i]]
        for a in range(columns.shape[1]):
            for b in range(columns.shape[1]):
                own[a, b] += columns[i, a] * columns[i, b]
