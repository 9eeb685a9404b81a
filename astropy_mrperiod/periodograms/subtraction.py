"""Remove known periods, or the dominant one, from a light curve."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import TimeDelta

from ..grid import NYQUIST_FACTOR, nyquist_frequency
from ..series import Array, Series
from .nulls import fit_null, standardised
from .waves import Fitter, Sampling, Wave

#: Sparse data hold periods far below the default grid, so "auto" looks as far as this many cycles.
SPARSE_CYCLES = 50_000
#: A given period is refined by at most this many cycles over the span: half a peak's width.
LEEWAY = 0.5


def periodic_part(series: Series, subtract: Any) -> tuple[Array, dict[str, Any]]:
    """Return the curve that ``subtract`` stands for, and a record of it for ``meta``."""
    y, unit = standardised(series)
    automatic = isinstance(subtract, str)
    if isinstance(subtract, bool) or (automatic and subtract != "auto"):
        raise ValueError(f"subtract={subtract!r}: give a period, a list of periods, or 'auto'.")
    if automatic:
        reach = max(NYQUIST_FACTOR * y.size / 2, SPARSE_CYCLES)
        sampling = Sampling(series, min(reach, nyquist_frequency(series.t) * series.span))
        periods = [series.span / sampling.dominant(y)]
    else:
        periods = [series.duration(x, "subtract") for x in _each(subtract)]
    if not periods:
        return np.zeros(y.size), {}

    # Plain sinusoids go first, so that the noise is fitted without them.
    solver, waves = fit_null(series, y, "white"), []
    for period in periods:
        waves.append(Fitter(solver, y).refined(series.span / period, 1, 3 if automatic else 1))
        y = y - waves[-1].values
    solver = fit_null(series, y, "red")
    # Several waves are fitted twice, since each pulls on the others.
    for i in [*range(len(waves))] * min(len(waves), 2):
        y = y + waves[i].values
        fitter = Fitter(solver, y)
        if automatic:
            waves[i] = fitter.identify(waves[i].cycles, sampling)
        else:
            waves[i] = _near(fitter, series.span / periods[i])
        y = y - waves[i].values
    removed = np.array([series.span / wave.cycles for wave in waves])
    record = {"subtract": "auto" if automatic else np.array(periods), "removed": removed}
    return unit * np.sum([wave.values for wave in waves], axis=0), record


def _each(periods: Any) -> list[Any]:
    if isinstance(periods, TimeDelta):
        periods = periods.to(u.day)
    return list(periods) if np.iterable(periods) else [periods]


def _near(fitter: Fitter, cycles: float) -> Wave:
    wave = fitter.wave(cycles)
    return (
        wave if abs(wave.cycles - cycles) <= LEEWAY else fitter.refined(cycles, wave.harmonics, 1)
    )
