"""Gaussian smoothing on uneven sampling, in linear time.

A Gaussian of width σ is the convolution of two of width σ/√2. So the points are spread onto
nodes σ/2 apart with the narrower one, and gathered back with it. The sum over nodes is exact to
5 parts in 10⁹ for every pair of points. Nodes are laid only near points, never across a gap.

Between two nodes the narrower Gaussian is a polynomial in a point's place. The points of such a
cell are therefore spread together, through their moments, and no exponential is taken for them.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel, run_tasks
from .vector import fill, item, load, pack, store

Array = NDArray[np.float64]
Index = NDArray[np.int64]

#: Nodes, and points, in one task.
TASK_NODES = 2**14
TASK_POINTS = 2**13
#: Coefficients of each polynomial: enough for weights that differ by a factor of 10¹².
TERMS = 12
_ZEROS = (0.0,) * TERMS


def gaussian_smooth(t: Array, y: Array, w: Array, sigma: float) -> Array:
    """Return the weighted Gaussian mean of ``y`` about each of the sorted times ``t``.

    ``y`` is one series or a stack of them.
    """
    series, w = np.atleast_2d(y), np.array(w)
    # Taking out the level keeps rounding small beside the scatter.
    level = np.einsum("ki,i->k", series, w)[:, None] / w.sum()
    values = np.subtract(series, level, order="C")
    # A heavy point matters to a light one from further away.
    reach = 2 * int(np.sqrt(20 + np.log(w.max() / max(w.min(), 1e-300))) + 1)
    place = t * (2 / sigma)
    starts, nodes = np.empty((2, t.size + 1), np.int64)
    nodes = nodes[: _find_cells(place, 2 * reach, starts, nodes)]
    by_term, by_node = _polynomials(reach)

    # A task also spreads its neighbours within reach, so it must be long in nodes to pay.
    length = int(nodes[-1]) // max(t.size // TASK_POINTS, 1) + 1
    length = min(max(length, 32 * reach), TASK_NODES)
    edges = sorted({*nodes.searchsorted(np.arange(0, nodes[-1] + length + 1, length)).tolist()})
    smooth = np.empty(values.shape)

    def work(task: int) -> None:
        first, last = edges[task], edges[task + 1]
        low, high = nodes.searchsorted([nodes[first] - 2 * reach, nodes[last - 1] + 2 * reach])
        own = nodes[low:high] - nodes[low]
        grid = np.zeros((1 + len(values), own[-1] + 2 * reach))
        _spread(place, w, values, starts[low:], own, by_term, grid)
        _gather(place, grid, starts[first:], own[first - low : last - low], by_node, smooth)

    run_tasks(work, range(len(edges) - 1))
    smooth += level
    return smooth.reshape(y.shape)


@cache
def _polynomials(reach: int) -> tuple[Array, Array]:
    """Return the coefficients of each node's share of a point, flattened in both orders."""
    x = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)[:, None] / 2
    shares = np.exp(-((np.arange(0.5 - reach, reach) - x) ** 2) / 4)
    coefficients = np.asarray(np.linalg.solve(x ** np.arange(TERMS), shares), np.float64)
    return coefficients.ravel(), coefficients.T.ravel()


@kernel
def _find_cells(place: Array, gap: int, starts: Index, nodes: Index) -> int:
    """Count the occupied cells, fill in their first points and nodes, and centre each place."""
    count, node, previous = 0, 0, np.floor(place[0])
    for i in range(place.size):
        whole = np.floor(place[i])
        if i == 0 or whole > previous:
            node += gap if whole - previous > gap else int(whole - previous)
            starts[count], nodes[count], previous = i, node, whole
            count += 1
        place[i] = place[i] - whole - 0.5
    starts[count] = place.size
    return count


@kernel
def _spread(
    place: Array, w: Array, values: Array, starts: Index, nodes: Index, by_term: Array, grid: Array
) -> None:
    """Add the weights to the first row of ``grid``, and the weighted values to the others."""
    size, zero, four = by_term.size // TERMS, pack(_ZEROS), pack((0.0, 0.0, 0.0, 0.0))
    for k in range(grid.shape[0]):
        for cell in range(nodes.size):
            moments = zero
            for i in range(np.uint64(starts[cell]), np.uint64(starts[cell + 1])):
                x, a = place[i], w[i] * values[k - 1, i] if k else w[i]
                x2 = x * x
                low, b = (1.0, x, x2, x * x2), a * (x2 * x2)
                c = b * (x2 * x2)
                high = pack((a, a, a, a, b, b, b, b, c, c, c, c))
                moments = moments + pack((*low, *low, *low)) * high
            for j in range(0, size, 4):
                total = four
                for m in range(TERMS):
                    share = load(by_term, m * size + j, four)
                    total = total + share * fill(item(moments, m), four)
                offset = k * grid.shape[1] + nodes[cell] + j
                store(grid, offset, load(grid, offset, four) + total)


@kernel
def _gather(
    place: Array, grid: Array, starts: Index, nodes: Index, by_node: Array, smooth: Array
) -> None:
    """Fill ``smooth`` with the later rows of ``grid`` at each point, divided by the first."""
    zero = pack(_ZEROS)
    for k in range(grid.shape[0]):
        # The weights wait in the last row, which is the last to be replaced.
        row = k - 1 if k else smooth.shape[0] - 1
        for cell in range(nodes.size):
            c = zero
            for j in range(by_node.size // TERMS):
                height = fill(grid[k, np.uint64(nodes[cell] + j)], zero)
                c = c + load(by_node, j * TERMS, zero) * height
            for i in range(np.uint64(starts[cell]), np.uint64(starts[cell + 1])):
                x, even, odd = place[i], 0.0, 0.0
                for m in range(TERMS - 2, -1, -2):
                    even, odd = even * (x * x) + item(c, m), odd * (x * x) + item(c, m + 1)
                total = even + x * odd
                smooth[row, i] = total / smooth[-1, i] if k else total
