"""Samplings, signals and noise for the tests and benchmarks of the search. Times are in days."""

import numpy as np


def nightly(rng):
    """About 440 nights in three eight-month seasons."""
    nights = np.arange(3 * 365)
    nights = nights[(nights % 365 < 245) & (rng.random(nights.size) < 0.6)]
    return nights + rng.normal(0.3, 0.07, nights.size)


def sparse(rng, n=60):
    """Nine short seasons."""
    nights = np.arange(9 * 365)
    return np.sort(rng.choice(nights[nights % 365 < 100], n, False) + rng.normal(0.3, 0.05, n))


def sector(rng=None, minutes=10):
    """A month from space, with a gap in the middle."""
    t = np.arange(0, 27, minutes / 1440)
    return t[abs(t - 13.5) > 0.6]


def scattered(rng, n=500, span=200):
    return np.sort(rng.uniform(0, span, n))


def sine(t, period, phase=0.0):
    return np.sin(2 * np.pi * (t / period + phase))


def pulses(t, period, fwhm, phase=0.0):
    """Gaussian pulses of unit height."""
    offset = ((t / period + phase + 0.5) % 1 - 0.5) * period
    return sum(np.exp(-4 * np.log(2) * ((offset + k * period) / fwhm) ** 2) for k in (-1, 0, 1))


def boxes(t, period, duty, phase=0.0):
    return 1.0 * (abs((t / period + phase + 0.5) % 1 - 0.5) < duty / 2)


def walk(t, timescale, rng):
    """A damped random walk of unit variance."""
    values = rng.normal(size=t.size)
    for i, kept in enumerate(np.exp(-np.diff(t) / timescale)):
        values[i + 1] = kept * values[i] + np.sqrt(1 - kept**2) * values[i + 1]
    return values


def coloured(t, power, rng):
    """Gaussian noise of unit variance with the spectrum ``power(frequency)``."""
    size, span = 2**16, 4 * np.ptp(t)
    amplitude = np.sqrt(power(np.arange(1, size // 2 + 1) / span))
    modes = amplitude * (rng.normal(size=amplitude.size) + 1j * rng.normal(size=amplitude.size))
    values = np.interp((t - t[0]) / span * size, np.arange(size), np.fft.irfft(np.append(0, modes)))
    return (values - values.mean()) / values.std()


def flares(t, count, decay, rng):
    """Flares of five units and up, with a power law of heights."""
    starts, heights = rng.uniform(t[0], t[-1], count), 5 * (1 + rng.pareto(1.5, count))
    since = t[:, None] - starts
    return (heights * np.exp(-abs(since) / decay) * (since >= 0)).sum(axis=1)
