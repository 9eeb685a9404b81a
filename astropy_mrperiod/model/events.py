"""Fit a single event."""

from math import exp, log, tanh
from typing import Any

import numpy as np

from .. import priors
from ..kernels.matrices import invert, products
from ..noise import Solver
from ..series import Array
from ..signals import Event
from .least_squares import Parameters, least_squares

#: The parameters are the shift and the logarithm of the width, each relative to the start's width,
#: and the logarithms of the lopsidedness and of the exponent over its usual value.
_LOWER, _UPPER = np.array([[-2, -1.4, -2, -1.1], [2, 1.2, 2, 4]])
_SPREADS = np.array([np.inf, np.inf, 0.7, priors.EVENT_FLATNESS])


def fit_event(solver: Solver, values: Array, scale: float, start: Event) -> Event:
    """Fit one event of the same sign as ``start`` to the ``values`` about it.

    Its gain is over taking the same points as outliers, so one wild point makes no event.
    """
    t, sigma, width = solver.samples.t, np.sqrt(scale), start.width
    first, last = np.searchsorted(t, start.time + width * np.array([-8, 14]))
    rows = slice(first, last + 8)
    data, units = solver.detrended(values)[rows] / sigma, np.array([1, width, 1, 1, 1])

    def build(x: Array, size: float = 1.0) -> Event:
        half, skew = width * exp(x[1]) / 2, tanh(x[2])
        time, exponent = (
            start.middle + x[0] * width - half * skew,
            priors.USUAL_EXPONENT * exp(x[3]),
        )
        return Event(time, size * start.height, half * (1 - skew), half * (1 + skew), exponent)

    def whitened(numbers: Array, size: float = 1.0) -> Array:
        return solver.whiten(build(numbers, size / sigma).columns(t[rows]) * units, rows)

    def linearise(numbers: Array, *_: Any) -> tuple[Array, Array]:
        columns = whitened(numbers[0])
        overlap = products(columns, data[:, None]).T
        return solver.products(columns, columns, rows)[None], overlap * (overlap[0, 0] > 0)

    form = log(start.after / start.before) / 2, log(start.exponent / priors.USUAL_EXPONENT)
    parameters = Parameters(np.array([[0, 0, *form]]), np.zeros(5, int), 0.6, _LOWER, _UPPER)
    best = least_squares(linearise, parameters._replace(spreads=_SPREADS), lambda _: 1.0, 11, 0.3)
    numbers, size, delta_chi2 = best.parameters[0], best.sizes.item(), best.delta_chi2.item()
    columns = whitened(numbers, size)
    left = data - solver.projected(columns[:, 0], rows)
    misfit = float(max(np.average(left**2, weights=columns[:, 0] ** 2 + 1e-300), 1))
    curvature = solver.products(columns, columns, rows) + np.diag(np.r_[0, _SPREADS**-2] + 1e-9)
    errors = np.sqrt(invert(curvature).diagonal() * misfit)
    event = build(numbers, size)._replace(
        delta_chi2=delta_chi2,
        misfit=misfit,
        errors=(errors[1] * width, errors[0] * abs(size * start.height)),
    )
    excused = np.square(data).sum() - _loss(data) - np.square(left).sum() + _loss(left)
    prior = np.square(numbers / _SPREADS).sum() + event.cost
    return event._replace(gain=float(delta_chi2 - excused - prior))


def _loss(errors: Array) -> float:
    """Return the score of whitened residuals, of which the wild ones are outliers."""
    squares, limit = errors**2, priors.OUTLIER**2
    return float((np.minimum(squares, limit) + 2 * np.log(np.maximum(squares / limit, 1))).sum())
