"""Linear-time algebra for white noise plus a sum of damped oscillators.

The covariance is ``C = diag(white) + s s^T * Re sum_p a_p exp(pole_p |dt|)``, with a size ``s``
for each point. It is factored as ``L D L^T`` (Foreman-Mackey et al. 2017), with two real states
for each pole. Below the diagonal, ``L[i, j]`` is ``u[i] . w[j]``, faded over the time between.
"""

import numpy as np
from numpy.typing import NDArray

from .runtime import kernel
from .vector import fill, item, load, pack, store

Array = NDArray[np.float64]

#: Models that `likelihoods` takes at once.
LANES = 4
_FOUR = (0.0, 0.0, 0.0, 0.0)
_FAINTEST = 1e-100


@kernel
def decay(
    gaps: Array, order: NDArray[np.intp], poles: NDArray[np.complex128], steps: Array
) -> None:
    """Fill ``steps[p, i]`` with the modulus, cosine and sine of ``exp(poles[p] * gaps[i])``.

    ``order`` sorts the gaps, so that most need only a small correction to one before.
    """
    for p in range(poles.size):
        rate, turning = poles[p].real, poles[p].imag
        gap, fade, cos, sin = 0.0, 1.0, 1.0, 0.0
        for j in range(gaps.size):
            i = np.uint64(order[j])
            x, y = rate * (gaps[i] - gap), turning * (gaps[i] - gap)
            if x * x + y * y > 2.5e-5:
                gap, x, y = gaps[i], 0.0, 0.0
                fade, cos, sin = 0.0, 1.0, 0.0
                if rate * gap > -40:  # keeps denormal numbers, which are slow, out of the filter
                    fade = np.exp(rate * gap)
                    if turning:
                        cos, sin = np.cos(turning * gap), np.sin(turning * gap)
            real, imag = 1 - y * y * (0.5 - y * y * (1 / 24)), y * (1 - y * y * (1 / 6))
            steps[p, i, 0] = fade * (1 + x * (1 + x * (0.5 + x * (1 / 6 + x * (1 / 24)))))
            steps[p, i, 1] = cos * real - sin * imag
            steps[p, i, 2] = sin * real + cos * imag


@kernel
def factor(
    steps: Array,
    weights: NDArray[np.complex128],
    white: Array,
    sizes: Array,
    states: Array,
    variances: Array,
) -> None:
    """Factor one model. ``states[i, p]`` gets the fading, u and w, and ``variances`` gets D."""
    n, count, zero = white.size, weights.size, pack(_FOUR)
    # A vector of `known` is the two-by-two block of a pair of poles. To match, each pole has at
    # these offsets: fading 0, w and u by columns 4 and 8, and `known` times u, by columns 12 and
    # by rows 16. Its cosine and sine lie at 20.
    own, known = np.zeros(24 * count), np.zeros(4 * count * count)
    for p in range(count):
        own[24 * p + 20] = 1.0
    variance = 0.0
    for i in range(n):
        for p in range(count):
            at, fade = 24 * p, steps[p, i, 0]
            cos = own[at + 20] * steps[p, i, 1] - own[at + 21] * steps[p, i, 2]
            sin = own[at + 21] * steps[p, i, 1] + own[at + 20] * steps[p, i, 2]
            x, y = sizes[i] * weights[p].real, sizes[i] * weights[p].imag
            x, y = x * cos - y * sin, x * sin + y * cos
            own[at + 20], own[at + 21] = cos, sin
            states[i, p, 0], states[i, p, 1], states[i, p, 2] = fade, x, y
            store(own, at, fill(fade, zero))
            store(own, at + 8, pack((x, y, x, y)))
            u, across = pack((x, x, y, y)), zero
            x, y = variance * own[at + 4], variance * own[at + 5]
            w = pack((x, x, y, y))
            for q in range(p + 1):
                other, cell = 24 * q, 4 * (p * count + q)
                block = load(known, cell, zero) + w * load(own, other + 4, zero)
                block = block * (fill(fade, zero) * load(own, other, zero))
                store(known, cell, block)
                across = across + block * load(own, other + 8, zero)
                store(own, other + 12, load(own, other + 12, zero) + block * u)
            store(own, at + 12, zero)
            store(own, at + 16, across)
        variance = white[i]
        for p in range(count):
            at = 24 * p + 12
            x = sizes[i] * own[at + 8] - (own[at] + own[at + 2]) - (own[at + 4] + own[at + 5])
            y = sizes[i] * own[at + 9] - (own[at + 1] + own[at + 3]) - (own[at + 6] + own[at + 7])
            states[i, p, 3], states[i, p, 4] = x, y
            variance += x * states[i, p, 1] + y * states[i, p, 2]
        variances[i], inverse = variance, 1 / variance
        for p in range(count):
            x, y = states[i, p, 3] * inverse, states[i, p, 4] * inverse
            states[i, p, 3], states[i, p, 4] = x, y
            store(own, 24 * p + 4, pack((x, y, x, y)))


@kernel
def likelihoods(
    gaps: Array,
    steps: Array,
    modes: Array,
    points: Array,
    band: NDArray[np.intp],
    bands: Array,
    columns: Array,
    gram: Array,
    logs: Array,
    trace: Array,
) -> None:
    """Filter ``columns`` under four models, with poles within a thousandth of those of ``steps``.

    The last axis of ``modes``, ``bands``, ``gram``, ``logs`` and ``trace`` runs over the models.
    ``modes[p]`` holds the real and imaginary parts of a weight, then of its pole's shift. A
    point's white variance is ``bands[b, 0] * points[i, 0] + bands[b, 1] + points[i, 1]`` and its
    size ``bands[b, 2]``. The lower triangle of ``gram`` gets the products of the whitened
    ``columns``, ``logs`` the log determinant, and ``trace[i]`` D and the last column's innovation.

    The sums over past points are not faded at each step. Instead u is multiplied by all the fading
    so far and w is divided by it, and the sums catch up before that could overflow.
    """
    n, count, width = gaps.size, steps.shape[0], columns.shape[1]
    zero = pack(_FOUR)
    one, half = fill(1.0, zero), fill(0.5, zero)
    # For each pole, vectors at these offsets: cosine 0, sine 4, fading so far 8, u 12 and 16,
    # w 20 and 24, and what past points leave unexplained of the states 28 and 32.
    own, known = np.zeros(36 * count), np.zeros(16 * count * count)
    memory, surprises = np.zeros(8 * count * width), np.zeros(4 * width)
    for p in range(count):
        store(own, 36 * p, one)
        store(own, 36 * p + 8, one)
    variance, product = zero, one
    for i in range(n):
        size = load(bands, 12 * band[i] + 8, zero)
        for p in range(count):
            at, gap = 36 * p, fill(gaps[i] if steps[p, i, 0] else 0.0, zero)
            x, y = load(modes, 16 * p + 8, zero) * gap, load(modes, 16 * p + 12, zero) * gap
            faded = load(own, at + 8, zero) * fill(steps[p, i, 0], zero) * (one + x + half * x * x)
            if item(faded, 0) < _FAINTEST:
                for q in range(count + 1):  # its row, then its column, and so twice where they meet
                    cell = 16 * (p * count + q if q <= p else (q - 1) * count + p)
                    for k in range(cell, cell + 16, 4):
                        store(known, k, faded * load(known, k, zero))
                for k in range(2):
                    store(own, at + 20 + 4 * k, faded * load(own, at + 20 + 4 * k, zero))
                    for cell in range(8 * p + 4 * k, memory.size, 8 * count):
                        store(memory, cell, faded * load(memory, cell, zero))
                faded = one
            x, cos, sin = one - half * y * y, fill(steps[p, i, 1], zero), fill(steps[p, i, 2], zero)
            x, y = cos * x - sin * y, sin * x + cos * y
            cos, sin = load(own, at, zero), load(own, at + 4, zero)
            cos, sin = cos * x - sin * y, sin * x + cos * y
            x, y = load(modes, 16 * p, zero), load(modes, 16 * p + 4, zero)
            u0, u1 = size * faded * (x * cos - y * sin), size * faded * (x * sin + y * cos)
            store(own, at, cos)
            store(own, at + 4, sin)
            store(own, at + 8, faded)
            store(own, at + 12, u0)
            store(own, at + 16, u1)
            w0, w1 = variance * load(own, at + 20, zero), variance * load(own, at + 24, zero)
            left0, left1, cell = size / faded * cos, size / faded * sin, 16 * p * count
            for other in range(0, at + 1, 36):
                x, y = load(own, other + 20, zero), load(own, other + 24, zero)
                s00, s01 = load(known, cell, zero) + w0 * x, load(known, cell + 4, zero) + w0 * y
                s10 = load(known, cell + 8, zero) + w1 * x
                s11 = load(known, cell + 12, zero) + w1 * y
                store(known, cell, s00)
                store(known, cell + 4, s01)
                store(known, cell + 8, s10)
                store(known, cell + 12, s11)
                x, y = load(own, other + 12, zero), load(own, other + 16, zero)
                left0, left1 = left0 - s00 * x - s01 * y, left1 - s10 * x - s11 * y
                store(own, other + 28, load(own, other + 28, zero) - s00 * u0 - s10 * u1)
                store(own, other + 32, load(own, other + 32, zero) - s01 * u0 - s11 * u1)
                cell += 16
            store(own, at + 28, left0)
            store(own, at + 32, left1)
        surprise, cell = zero, 0
        for c in range(width):
            last, surprise = load(surprises, 4 * c, zero), fill(columns[i, c] + 1e-100, zero)
            rest = zero
            for at in range(0, 36 * count, 36):
                x = load(memory, cell, zero) + load(own, at + 20, zero) * last
                y = load(memory, cell + 4, zero) + load(own, at + 24, zero) * last
                store(memory, cell, x)
                store(memory, cell + 4, y)
                surprise = surprise - x * load(own, at + 12, zero)
                rest, cell = rest + y * load(own, at + 16, zero), cell + 8
            surprise = surprise - rest
            store(surprises, 4 * c, surprise)
        variance = load(bands, 12 * band[i], zero) * fill(points[i, 0], zero)
        rest = load(bands, 12 * band[i] + 4, zero) + fill(points[i, 1], zero)
        for at in range(0, 36 * count, 36):
            variance = variance + load(own, at + 12, zero) * load(own, at + 28, zero)
            rest = rest + load(own, at + 16, zero) * load(own, at + 32, zero)
        variance = variance + rest
        inverse = one / variance
        for at in range(0, 36 * count, 36):
            store(own, at + 20, load(own, at + 28, zero) * inverse)
            store(own, at + 24, load(own, at + 32, zero) * inverse)
        for c in range(width):
            x = load(surprises, 4 * c, zero) * inverse
            for k in range(c + 1):
                cell = 4 * (c * width + k)
                store(gram, cell, load(gram, cell, zero) + x * load(surprises, 4 * k, zero))
        product = product * variance
        if i & 15 == 15 or i == n - 1:
            for k in range(LANES):
                logs[k] += np.log(item(product, k))
            product = one
        store(trace, 8 * i, variance)
        store(trace, 8 * i + 4, surprise)


@kernel
def whiten(states: Array, sigma: Array, columns: Array, out: Array, undo: bool) -> None:
    """Fill ``out`` with ``D^-1/2 L^-1 columns``, or with ``L D^1/2 columns`` to undo that.

    Both have one row a point, and ``sigma`` is the root of D.
    """
    n, count, width = states.shape[0], states.shape[1], columns.shape[1]
    zero = pack(_FOUR)
    tiny = fill(1e-100, zero)  # keeps the states of a column of zeros from becoming denormal
    memory = np.zeros(8 * count * ((width + 3) // 4))
    for i in range(n):
        scale, after = fill(sigma[i] if undo else 1 / sigma[i], zero), i + (i + 1 < n)
        for c in range(0, width, 4):
            # The first column is repeated to fill a vector.
            c1, c2, c3 = c + (c + 1 < width), c + 2 * (c + 2 < width), c + 3 * (c + 3 < width)
            row = pack((columns[i, c], columns[i, c1], columns[i, c2], columns[i, c3]))
            guess, start = tiny, 2 * c * count
            for p in range(count):
                x, y = load(memory, start + 8 * p, zero), load(memory, start + 8 * p + 4, zero)
                guess = guess + (x * fill(states[i, p, 1], zero) + y * fill(states[i, p, 2], zero))
            surprise = row * scale if undo else row - guess
            for p in range(count):
                at, fade = start + 8 * p, fill(states[after, p, 0], zero)
                x = load(memory, at, zero) + fill(states[i, p, 3], zero) * surprise
                y = load(memory, at + 4, zero) + fill(states[i, p, 4], zero) * surprise
                store(memory, at, fade * x)
                store(memory, at + 4, fade * y)
            row = surprise + guess if undo else surprise * scale
            out[i, c], out[i, c1] = item(row, 0), item(row, 1)
            out[i, c2], out[i, c3] = item(row, 2), item(row, 3)


@kernel
def back_solve(states: Array, sigma: Array, values: Array, diagonal: Array) -> None:
    """Replace whitened ``values`` by ``L^-T D^-1/2 values``, which completes ``C^-1``.

    Unless it is empty, ``diagonal`` gets that of ``C^-1``.
    """
    n, count, zero = states.shape[0], states.shape[1], pack(_FOUR)
    # A vector of `later` is the two-by-two block of a pair of poles. To match, each pole has at
    # these offsets: fading 0, w, u and `later` times w by columns 4, 8 and 12, and the last by
    # rows 16. Its own two states lie at 20.
    own, later = np.zeros(24 * count), np.zeros(4 * count * count)
    for i in range(n - 1, -1, -1):
        value = values[i] / sigma[i]
        for p in range(count):
            value -= states[i, p, 3] * own[24 * p + 20] + states[i, p, 4] * own[24 * p + 21]
        values[i] = value
        for p in range(count):
            for k in range(2):
                at = 24 * p + 20 + k
                own[at] = states[i, p, 0] * (own[at] + states[i, p, 1 + k] * value)
        if not diagonal.size:
            continue
        for p in range(count):
            x, y = states[i, p, 3], states[i, p, 4]
            store(own, 24 * p + 4, pack((x, y, x, y)))
            w, across = pack((x, x, y, y)), zero
            for q in range(p + 1):
                block = load(later, 4 * (p * count + q), zero)
                across = across + block * load(own, 24 * q + 4, zero)
                store(own, 24 * q + 12, load(own, 24 * q + 12, zero) + block * w)
            store(own, 24 * p + 12, zero)
            store(own, 24 * p + 16, across)
        total = 1 / (sigma[i] * sigma[i])
        for p in range(count):
            at = 24 * p + 12
            x = own[at] + own[at + 2] + own[at + 4] + own[at + 5]
            y = own[at + 1] + own[at + 3] + own[at + 6] + own[at + 7]
            store(own, at, pack((x, y, x, y)))
            total += x * states[i, p, 3] + y * states[i, p, 4]
        diagonal[i] = total
        for p in range(count):
            at, fade, x, y = 24 * p, fill(states[i, p, 0], zero), states[i, p, 1], states[i, p, 2]
            store(own, at, fade)
            store(own, at + 8, pack((x, y, x, y)))
            u, x, y = pack((x, x, y, y)), own[at + 12], own[at + 13]
            rest = fill(total, zero) * u - pack((x, x, y, y))
            for q in range(p + 1):
                at, cell = 24 * q, 4 * (p * count + q)
                block = load(later, cell, zero) + rest * load(own, at + 8, zero)
                block = block - u * load(own, at + 12, zero)
                store(later, cell, block * fade * load(own, at, zero))


@kernel
def spread(steps: Array, weights: NDArray[np.complex128], values: Array, out: Array) -> None:
    """Add to ``out`` the product of ``Re sum_p weights_p exp(pole_p |dt|)`` with ``values``."""
    n = values.size
    for p in range(weights.size):
        earlier = later = 0j
        for i in range(n):
            earlier = earlier * complex(steps[p, i, 1], steps[p, i, 2]) * steps[p, i, 0] + values[i]
            j = n - 1 - i
            out[i] += (weights[p] * earlier).real
            out[j] += (weights[p] * later).real
            later = (later + values[j]) * complex(steps[p, j, 1], steps[p, j, 2]) * steps[p, j, 0]
