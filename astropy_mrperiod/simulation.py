"""Light curves like those of Otazu et al. (2004)."""

from numbers import Integral
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time
from astropy.timeseries import TimeSeries

from .series import Array, convert

__all__ = ["simulate"]

#: The date that relative times count from. Its scale has no leap seconds.
START = Time(50087.0, format="mjd", scale="tt")
_ORBIT, _DWELL = 96 / 1440, 96 / 86400


def simulate(
    t: Any = None,
    *,
    period: Any = 13.13,
    fwhm: Any = 6.0,
    amplitude: float = 0.1,
    noise: float = 0.2,
    primary_period: Any = 108.5,
    primary_amplitude: float = 1.0,
    n_points: int = 8270,
    span: Any = 679.0,
    seed: Any = 0,
) -> TimeSeries:
    """Simulate Gaussian pulses beneath a strong sinusoid and white noise.

    Parameters
    ----------
    t : `~astropy.time.Time`, `~astropy.units.Quantity` or array-like, optional
        Times to use. Plain numbers are days. By default the sampling is like that of an X-ray
        all-sky monitor: clumps of 96 s dwells, an orbit or more apart.
    period, fwhm : `~astropy.units.Quantity` or float, optional
        Period and full width at half maximum of the pulses. Plain numbers are days.
    amplitude : float, optional
        Height of the pulses; negative for eclipses.
    noise : float, optional
        Standard deviation of the noise.
    primary_period, primary_amplitude : optional
        Period and semi-amplitude of the sinusoid.
    n_points, span : optional
        Size of the default sampling.
    seed : int or `numpy.random.Generator`, optional
        Fixes the sampling and the noise.

    Returns
    -------
    `~astropy.timeseries.TimeSeries`
        Columns ``time``, ``y`` and, if there is noise, ``dy``.

    Examples
    --------
    >>> import astropy_mrperiod as mr
    >>> curve = mr.simulate(period=23.11, fwhm=2, noise=0.5, seed=3)
    >>> len(curve), curve.colnames
    (8270, ['time', 'y', 'dy'])
    """
    period, fwhm = _days(period, "period"), _days(fwhm, "fwhm")
    primary_period = _days(primary_period, "primary_period")
    if not 0 <= noise < np.inf:
        raise ValueError(f"noise={noise}: give a standard deviation of zero or more.")
    rng = np.random.default_rng(seed)
    if t is None:
        t = _monitor_times(n_points, _days(span, "span"), rng)
    days, unit, start = convert.times(t, "t")
    if days.ndim != 1 or not days.size or not np.isfinite(days).all():
        raise ValueError("t must be one-dimensional, finite and unmasked. Remove the other rows.")
    days = days if unit is None else unit.to(u.day, days)
    time = t if isinstance(t, Time) else (START if start is None else start) + days * u.day

    days = days - days.min()
    offset = days % period - period / 2
    wraps = int(3 * fwhm / period) + 1
    pulses = sum(
        np.exp(-4 * np.log(2) * ((offset + k * period) / fwhm) ** 2)
        for k in range(-wraps, wraps + 1)
    )
    y = primary_amplitude * np.sin(2 * np.pi * days / primary_period) + amplitude * pulses
    columns = {"y": y + noise * rng.normal(size=days.size)}
    if noise:
        columns["dy"] = np.full(days.size, float(noise))
    return TimeSeries(time=time, data=columns)


def _days(value: Any, name: str) -> float:
    days = u.Quantity(value, u.day).value
    if not 0 < days < np.inf:
        raise ValueError(f"{name}={value}: give a finite time above zero.")
    return float(days)


def _monitor_times(n_points: int, span: float, rng: np.random.Generator) -> Array:
    """Draw visits of one to seven dwells, with lost days and a 53-day precession of the orbit."""
    if not isinstance(n_points, Integral) or n_points < 2:
        raise ValueError(f"n_points={n_points!r}: give a whole number of 2 or more.")
    orbits = np.arange(0, span, _ORBIT)
    seen = rng.random(int(span) + 1) < 0.89
    chance = (1 + 0.5 * np.sin(2 * np.pi * orbits / 53)) * (seen[orbits.astype(int)] + 1e-9)
    dwells = rng.integers(1, 8, n_points // 3 + 1)
    while dwells.sum() < n_points:
        dwells = np.append(dwells, 7)
    visits = rng.choice(orbits, dwells.size, dwells.size > orbits.size, chance / chance.sum())
    visits += rng.uniform(0, 0.04, visits.size)
    within = np.arange(dwells.sum()) - np.repeat(np.cumsum(dwells) - dwells, dwells)
    times = np.sort(rng.choice(np.repeat(visits, dwells) + within * _DWELL, n_points, False))
    return (times - times[0]) * (span / (times[-1] - times[0]))
