"""Events that keep no time: a flare, a glitch or a single transit."""

from math import log
from typing import NamedTuple

import numpy as np

from .. import priors
from ..kernels.matrices import invert, products
from ..noise import Solver
from ..series import Array

MOST_STEPS = 12
#: A fit's numbers are the height, the shift and the logarithm of the width, each relative to the
#: start's, and the logarithms of the lopsidedness and of the exponent. Their bounds and priors:
_BOUNDS = np.array([[0, -2, -1.4, -2, -1.1], [np.inf, 2, 1.2, 2, 1.6]])
_STIFFNESS = np.array([0, 0, 0, 0.7**-2, priors.FLATNESS**-2])
_STEP = 1e-3


class Event(NamedTuple):
    """``height * 2 ** -abs((t - time) / half) ** exponent``, with a half width for each side."""

    time: float
    height: float
    before: float
    after: float
    exponent: float = priors.USUAL_EXPONENT
    strength: float = 0.0  #: Its chi-square.
    misfit: float = 1.0  #: The mean chi-square that it leaves at its own points, if over 1.
    gain: float = 0.0  #: The fall in score that it brought.
    errors: tuple[float, float] = (np.nan, np.nan)  #: Of `middle` and the height.

    @property
    def width(self) -> float:
        """The full width at half height."""
        return self.before + self.after

    @property
    def middle(self) -> float:
        """Half way between the two points at half height."""
        return self.time + (self.after - self.before) / 2

    @property
    def cost(self) -> float:
        """It pays for each place where it could have been, and for five numbers' precision."""
        precision = log(max(self.strength / self.misfit / priors.THRESHOLD, 1))
        return priors.LONE_EVENT - 2 * log(self.width) + 5 * precision

    def at(self, t: Array) -> Array:
        """Return the event at any times."""
        apart = t - self.time
        apart = np.maximum(apart / self.after, -apart / self.before)
        values, near = np.zeros(t.size), np.flatnonzero(apart < 30 ** (1 / self.exponent))
        values[near] = self.height * np.exp2(-(apart[near] ** self.exponent))
        return values


def fit_event(solver: Solver, values: Array, scale: float, start: Event) -> Event:
    """Fit one event to the ``values`` about ``start``, by damped Gauss-Newton.

    Its gain is over taking the same points as outliers, so one wild point makes no event.
    """
    t, sigma, width = solver.samples.t, np.sqrt(scale), start.width
    first, last = np.searchsorted(t, start.time + width * np.array([-8, 14]))
    rows = slice(first, last + 8)
    data = solver.detrended(values)[rows] / sigma

    def build(x: Array) -> Event:
        before, after = width * np.exp(x[2] + x[3] * np.array([-1, 1])) / (2 * np.cosh(x[3]))
        time = start.middle + x[1] * width - (after - before) / 2
        return Event(time, x[0] * start.height, before, after, priors.USUAL_EXPONENT * np.exp(x[4]))

    lopsided, flat = (
        log(start.after / start.before) / 2,
        log(start.exponent / priors.USUAL_EXPONENT),
    )
    trial, least, damping = np.array([1, 0, 0, lopsided, flat]), np.inf, 0.01
    for _ in range(MOST_STEPS):
        nearby = trial + np.append(np.zeros((1, 5)), _STEP * np.eye(5), 0)
        columns = np.column_stack([build(x).at(t[rows]) for x in nearby]) / sigma
        columns[:, 1:] = (columns[:, 1:] - columns[:, :1]) / _STEP
        columns = solver.whiten(columns, rows)
        gram, overlap = solver.products(columns, columns, rows), products(columns, data[:, None])
        cost = gram[0, 0] - 2 * overlap[0, 0] + _STIFFNESS @ trial**2
        if cost < least:
            best, own, strength, fall, least = trial, columns[:, 0], gram[0, 0], least - cost, cost
            curvature, damping = gram[1:, 1:] + np.diag(_STIFFNESS + 1e-9), damping / 5
            slope = overlap[1:, 0] - gram[1:, 0] - _STIFFNESS * best
            if fall < 0.5:
                break
        else:
            damping = 10 * damping + 0.1
        step = invert(curvature * (1 + damping * np.eye(5))) @ slope
        trial = (best + step / max(1, *abs(step[1:]) / 0.6)).clip(*_BOUNDS)
    left = data - solver.projected(own, rows)
    misfit = max(np.average(left**2, weights=own**2 + 1e-300), 1)
    errors = np.sqrt(invert(curvature).diagonal() * misfit)
    event = build(best)._replace(
        strength=float(strength),
        misfit=float(misfit),
        errors=(errors[1] * width, errors[0] * abs(start.height)),
    )
    excused = np.square(data).sum() - _loss(data) - np.square(left).sum() + _loss(left)
    return event._replace(gain=float(-least - excused - event.cost))


def _loss(errors: Array) -> float:
    """Return the score of whitened residuals, of which the wild ones are outliers."""
    squares, limit = errors**2, priors.OUTLIER**2
    return float((np.minimum(squares, limit) + 2 * np.log(np.maximum(squares / limit, 1))).sum())
