"""Stellingwerf's θ for several series at once.

Each point is one row: its weight, then the weight times each series. Folding adds rows into
``n_bins * n_covers`` fine bins with one vector addition, and any ``n_covers`` neighbouring fine
bins make one bin of one cover.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel, run_tasks, thread_count
from .vector import add, fill, load, multiply, store

Array = NDArray[np.float64]

WIDEST = 8
#: Frequencies folded side by side, so that no addition waits for the one before it.
GROUP = 8
#: Points whose bins are worked out at a time; they stay in the fastest cache.
TILE = 256
#: Points times frequencies in one task, which bounds the wait after Ctrl-C.
TASK_SIZE = 50_000_000


def pdm_theta(
    t: Array, series: Array, w: Array, frequency: Array, n_bins: int, n_covers: int
) -> Array:
    """Return θ with shape ``(n_series, n_frequencies)``. It is 1 where it is undefined."""
    t, frequency = np.array(t), np.array(frequency, dtype=float)
    theta = np.empty((len(series), frequency.size))
    for first in range(0, len(series), WIDEST - 1):
        chosen = slice(first, first + WIDEST - 1)
        rows = _rows(series[chosen], w)
        _fold_all(t, rows, frequency, n_bins, n_covers, theta[chosen])
    return theta


def _aligned(size: int) -> Array:
    """Return zeros that start on a cache line, so that no row straddles two."""
    memory = np.zeros(size + 8)
    start = -memory.ctypes.data // 8 % 8
    return memory[start : start + size]


def _rows(series: Array, w: Array) -> Array:
    """Return the rows, each series scaled so that its weighted sum of squares is 1."""
    width = 2 if len(series) == 1 else WIDEST
    rows = _aligned(w.size * width).reshape(-1, width)
    rows[:, 0] = w
    for column, y in enumerate(series, 1):
        y = y - np.einsum("i,i", w, y) / w.sum()
        weighted = w * y
        squares = np.einsum("i,i", weighted, y)
        if squares > 0:
            rows[:, column] = weighted / np.sqrt(squares)
    return rows


def _fold_all(
    t: Array, rows: Array, frequency: Array, n_bins: int, n_covers: int, theta: Array
) -> None:
    n, width = rows.shape
    varies = np.array([[rows[:, 1 + k].any()] for k in range(len(theta))])
    tasks = max(
        frequency.size * n // TASK_SIZE, min(4 * thread_count(), frequency.size * n // 10**6), 1
    )
    size = GROUP * max(min(-(-frequency.size // (tasks * GROUP)), 2048), 1)

    def work(start: int) -> None:
        own = frequency[start : start + size]
        padded = np.append(own, np.zeros(-own.size % GROUP))
        sums, occupied = np.zeros((padded.size, width)), np.zeros(padded.size)
        histograms = _aligned(GROUP * (n_bins + 1) * n_covers * width)
        bins = np.zeros(GROUP * TILE, np.int32)
        _fold(
            t,
            rows.ravel(),
            padded,
            n_bins,
            n_covers,
            (0.0,) * width,
            histograms,
            bins,
            sums.ravel(),
            occupied,
        )
        freedom = n * n_covers - occupied[: own.size]
        within = np.maximum(n_covers - sums[: own.size, 1 : 1 + len(theta)].T, 0)
        ratio = within * ((n - 1) / np.maximum(freedom, 1))
        theta[:, start : start + size] = np.where(varies & (freedom > 0), ratio, 1)

    run_tasks(work, range(0, frequency.size, size))


@kernel
def _fold(
    t: Array,
    rows: Array,
    frequency: Array,
    n_bins: int,
    n_covers: int,
    zero: Any,
    histograms: Array,
    bins: NDArray[np.int32],
    sums: Array,
    occupied: Array,
) -> None:
    """Sum ``(Σ w y)² / Σ w`` over the bins of all covers, and count the occupied bins."""
    width, fine = len(zero), n_bins * n_covers
    stride = (fine + n_covers) * width
    for first in range(0, frequency.size, GROUP):
        for offset in range(0, histograms.size, width):
            store(histograms, offset, zero)

        for start in range(0, t.size, TILE):
            count = TILE if start + TILE < t.size else t.size - start
            for j in range(GROUP):
                f = frequency[first + j]
                for i in range(count):
                    cycles = f * t[np.uint64(start + i)]
                    # A phase that rounds up to 1 lands in a spare bin, emptied below.
                    bins[np.uint64(j * TILE + i)] = np.int32(
                        (cycles - np.floor(cycles)) * fine
                    ) * np.int32(width)
            for i in range(count):
                row = load(rows, (start + i) * width, zero)
                for j in range(GROUP):
                    offset = j * stride + bins[np.uint64(j * TILE + i)]
                    store(histograms, offset, add(load(histograms, offset, zero), row))

        for j in range(GROUP):
            base, end = j * stride, j * stride + fine * width
            last = add(load(histograms, end - width, zero), load(histograms, end, zero))
            store(histograms, end - width, last)
            for k in range(0, n_covers * width, width):  # bins wrap around
                store(histograms, end + k, load(histograms, base + k, zero))
            total, filled = zero, 0
            for offset in range(base, end, width):
                joined = load(histograms, offset, zero)
                for k in range(1, n_covers):
                    joined = add(joined, load(histograms, offset + k * width, zero))
                filled += joined[0] > 0
                share = fill(1 / (joined[0] + 1e-300), zero)
                total = add(total, multiply(multiply(joined, joined), share))
            store(sums, (first + j) * width, total)
            occupied[first + j] = filled
