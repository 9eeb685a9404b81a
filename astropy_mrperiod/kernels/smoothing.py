"""Gaussian smoothing on uneven sampling, in linear time.

A Gaussian of width σ is the convolution of two of width σ/√2. So the points are spread onto
nodes σ/2 apart with the narrower one, and gathered back with it. The sum over nodes is exact to
5 parts in 10⁹ for every pair of points. Nodes are laid only near points, never across a gap.
"""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel, run_tasks

Array = NDArray[np.float64]

#: Nodes, and points, in one task.
TASK_NODES = 2**14
TASK_POINTS = 2**15


def gaussian_smooth(t: Array, y: Array, w: Array, sigma: float) -> Array:
    """Return the weighted Gaussian mean of ``y`` about each of the sorted times ``t``.

    ``y`` is one series or a stack of them.
    """
    series = np.atleast_2d(y)
    # Taking out the level keeps rounding small beside the scatter.
    level = np.average(series, axis=1, weights=w)[:, None]
    values = np.vstack([w, w * (series - level)])
    # A heavy point matters to a light one from further away.
    reach = 2 * int(np.sqrt(20 + np.log(w.max() / max(w.min(), 1e-300))) + 1)
    place = t * (2 / sigma)
    whole = np.floor(place)
    place -= whole
    node = np.zeros(t.size, np.int64)
    np.cumsum(np.minimum(np.diff(whole), 2 * reach).astype(np.int64), out=node[1:])
    shape = np.exp(-(np.arange(1.0 - reach, reach + 1) ** 2) / 4)

    # A task also spreads its neighbours within reach, so it must be long in nodes to pay.
    nodes = int(np.clip((node[-1] + 1) * TASK_POINTS / t.size, 32 * reach, TASK_NODES))
    edges = np.unique(np.searchsorted(node, np.arange(0, node[-1] + nodes + 1, nodes)))
    sums = np.empty_like(values)

    def work(task: int) -> None:
        first, last = edges[task], edges[task + 1]
        low, high = np.searchsorted(node, [node[first] - 2 * reach, node[last - 1] + 2 * reach])
        grid = np.zeros((len(values), node[high - 1] - node[low] + shape.size))
        window = np.empty(shape.size)
        _exchange(place, node, shape, window, grid, node[low], values, low, high, False)
        _exchange(place, node, shape, window, grid, node[low], sums, first, last, True)

    run_tasks(work, range(edges.size - 1))
    return (sums[1:] / sums[0] + level).reshape(y.shape)


@kernel
def _exchange(
    place: Array,
    node: NDArray[np.int64],
    shape: Array,
    window: Array,
    grid: Array,
    origin: int,
    values: Array,
    first: int,
    last: int,
    gather: bool,
) -> None:
    """Spread the ``values`` of some points onto ``grid``, or gather them from it."""
    size = shape.size
    for i in range(first, last):
        # exp(-(j - x)² / 4) = shape[j] exp(-x² / 4) exp(x / 2)^j: two exponentials a point.
        x = place[i]
        ratio = np.exp(0.5 * x)
        even = np.exp(x * (0.5 - size / 4 - 0.25 * x))
        odd = even * ratio
        ratio *= ratio
        for j in range(size // 2):
            window[2 * j], window[2 * j + 1] = even * shape[2 * j], odd * shape[2 * j + 1]
            even *= ratio
            odd *= ratio
        start = node[i] - origin
        for k in range(values.shape[0]):
            if gather:
                left = right = 0.0
                for j in range(size // 2):
                    left += window[2 * j] * grid[k, np.uint64(start + 2 * j)]
                    right += window[2 * j + 1] * grid[k, np.uint64(start + 2 * j + 1)]
                values[k, i] = left + right
            else:
                value = values[k, i]
                for j in range(size):
                    grid[k, np.uint64(start + j)] += value * window[j]
