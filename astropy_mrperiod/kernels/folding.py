"""Stellingwerf's θ for several series at once.

Each point is one row: its weight, then the weight times each series. Folding adds rows into
``n_bins * n_covers`` fine bins with one vector addition, and any ``n_covers`` neighbouring fine
bins make one bin of one cover.

Rows are added in single precision, which takes one store where double takes two. Those sums pass
into double precision after each run of points, so that θ stays good to 1e-6.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel, run_tasks, thread_count
from .vector import fill, item, load, pack, store, widen

Array = NDArray[np.float64]
Single = NDArray[np.float32]

WIDEST = 8
#: Frequencies folded side by side, so that no addition waits for the one before it.
GROUP = 16
#: Points whose bins are worked out at a time; they stay in the fastest cache.
TILE = 128
#: Points that are summed in single precision. Like values round alike, so a run is done again as
#: short ones if any fine bin gathers the weight of `FULLEST` points in it.
RUN, SHORT_RUN, FULLEST = 8 * TILE, 32, 80
#: Points times frequencies in one task: enough to pay for a thread, and few enough for Ctrl-C.
SMALLEST_TASK, LARGEST_TASK = 300_000, 50_000_000


def pdm_theta(
    t: Array, series: Array, w: Array, frequency: Array, n_bins: int, n_covers: int
) -> Array:
    """Return θ with shape ``(n_series, n_frequencies)``. It is 1 where it is undefined."""
    t, w, frequency = (np.array(x, dtype=float) for x in (t, w, frequency))
    theta = np.empty((len(series), frequency.size))
    # Each width is compiled apart, which a small job does not repay.
    width = 2 if len(series) == 1 and t.size * frequency.size > SMALLEST_TASK else WIDEST
    for first in range(0, len(series), WIDEST - 1):
        chosen = slice(first, first + WIDEST - 1)
        _fold_all(t, series[chosen], w, frequency, n_bins, n_covers, width, theta[chosen])
    return theta


def _aligned(size: int, kind: Any = np.float64) -> NDArray[Any]:
    """Return zeros that start on a cache line, so that no row straddles two."""
    memory = np.zeros(size + 16, kind)
    start = -memory.ctypes.data % 64 // memory.itemsize
    return memory[start : start + size]


def _shares(count: int, points: int) -> Iterator[tuple[int, int]]:
    """Cut the frequencies into tasks that shrink, so that the threads finish together."""
    start, parts = 0, 2 * thread_count() - 1
    while start < count:
        size = min(max((count - start) // parts, SMALLEST_TASK // points), LARGEST_TASK // points)
        stop = min(start + GROUP * (size // GROUP + 1), count)
        yield start, stop
        start = stop


def _fold_all(
    t: Array,
    series: Array,
    w: Array,
    frequency: Array,
    n_bins: int,
    n_covers: int,
    width: int,
    theta: Array,
) -> None:
    rows, varies = _aligned(t.size * width, np.float32), np.empty(len(series), bool)
    _fill_rows(np.require(series, float, ["C", "W"]), w / max(w.mean(), w.max() / 20), rows, varies)

    def work(share: tuple[int, int]) -> None:
        size, zeros = GROUP * (n_bins + 1) * n_covers * width, (np.float32(0),) * width
        scratch = _aligned(size, np.float32), _aligned(size), np.zeros(GROUP * TILE, np.int32)
        _fold(t, rows, frequency, *share, n_bins, n_covers, zeros, *scratch, theta)

    run_tasks(work, _shares(frequency.size, t.size + n_bins * n_covers**2))
    theta[~varies] = 1


@kernel
def _fill_rows(series: Array, w: Array, rows: Single, varies: NDArray[np.bool_]) -> None:
    """Fill the rows, each series scaled so that its weighted sum of squares is 1."""
    width = rows.size // w.size
    for k in range(series.shape[0]):
        total = weight = squares = 0.0
        for i in range(w.size):
            total += w[i] * (series[k, i] - series[k, 0])
            weight += w[i]
        mean = series[k, 0] + total / weight
        for i in range(w.size):
            squares += w[i] * (series[k, i] - mean) * (series[k, i] - mean)
        varies[k] = squares > 0
        scale = 1 / np.sqrt(squares) if varies[k] else 0.0
        for i in range(w.size):
            rows[i * width], rows[i * width + 1 + k] = w[i], w[i] * (series[k, i] - mean) * scale


@kernel
def _fold(
    t: Array,
    rows: Single,
    frequency: Array,
    low: int,
    high: int,
    n_bins: int,
    n_covers: int,
    zeros: Any,
    recent: Single,
    histograms: Array,
    bins: NDArray[np.int32],
    theta: Array,
) -> None:
    """Fill the columns of ``theta`` from ``low`` to ``high``."""
    none, width, fine = pack(zeros), len(zeros), n_bins * n_covers
    zero, stride = widen(none), (fine + n_covers) * width
    for first in range(low, high, GROUP):
        used = GROUP if first + GROUP < high else high - first
        start = careful_until = 0
        while start < t.size:
            careful = start < careful_until
            stop = min(start + (SHORT_RUN if careful else RUN), t.size)
            for tile in range(start, stop, TILE):
                count = min(TILE, stop - tile)
                for j in range(GROUP):
                    f = frequency[first + j if j < used else first]
                    for i in range(count):
                        cycles = f * t[np.uint64(tile + i)]
                        # A phase that rounds up to 1 lands in a spare bin, emptied below.
                        place = np.int32((cycles - np.floor(cycles)) * fine) * np.int32(width)
                        bins[np.uint64(j * TILE + i)] = np.int32(place) + np.int32(j * stride)
                for i in range(count):
                    row = load(rows, (tile + i) * width, none)
                    for j in range(GROUP):
                        cell = np.uint32(bins[np.uint64(j * TILE + i)])
                        store(recent, cell, load(recent, cell, none) + row)
            crowded = False
            if not careful:
                for offset in range(0, recent.size, width):
                    crowded |= recent[np.uint64(offset)] > FULLEST
            if crowded:
                recent[:], careful_until = 0, stop
                continue
            for offset in range(0, recent.size, width):
                before = load(histograms, offset, zero) if start else zero
                store(histograms, offset, before + widen(load(recent, offset, none)))
                store(recent, offset, none)
            start = stop

        for j in range(used):
            base, end = j * stride, j * stride + fine * width
            last = load(histograms, end - width, zero) + load(histograms, end, zero)
            store(histograms, end - width, last)
            for k in range(0, n_covers * width, width):  # bins wrap around
                store(histograms, end + k, load(histograms, base + k, zero))
            total, filled = zero, 0
            for offset in range(base, end, width):
                joined = load(histograms, offset, zero)
                for k in range(1, n_covers):
                    joined = joined + load(histograms, offset + k * width, zero)
                filled += item(joined, 0) > 0
                share = fill(1 / (item(joined, 0) + 1e-300), zero)
                total = total + joined * joined * share
            freedom = t.size * n_covers - filled
            for k in range(theta.shape[0]):
                within = n_covers - item(total, 1 + k)
                within = within if within > 0 else 0.0
                theta[k, first + j] = within * ((t.size - 1) / freedom) if freedom > 0 else 1.0
