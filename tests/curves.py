"""Samplings, signals and noise for the tests and benchmarks of the search. Times are in days."""

import astropy.units as u
import numpy as np
from astropy.time import Time
from astropy.timeseries import TimeSeries

from astropy_mrperiod import simulate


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


def wandering_phase(t, period, scatter, rng):
    """Cycles of a period that strays by the share ``scatter``, over about five cycles."""
    return np.cumsum(np.diff(t, prepend=0) / period * (1 + scatter * walk(t, 5 * period, rng)))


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


def spots(t, period, lifetime, rng):
    """Rotation of unit variance, from spots that last ``lifetime`` turns and drift by 2 %."""
    life, y = lifetime * period, np.zeros(t.size)
    for _ in range(int((np.ptp(t) / life + 4) * rng.uniform(1.5, 4))):
        latitude, peak = rng.uniform(0, 1), rng.uniform(t[0] - 2 * life, t[-1] + 2 * life)
        turning = sine(t, period * rng.normal(1, 0.02), rng.random())
        facing = 0.45 * np.sin(latitude) + 0.9 * np.cos(latitude) * turning
        y -= rng.lognormal(0, 0.5) * np.exp(-(((t - peak) / life) ** 2)) * facing.clip(0)
    return y / y.std()


def eclipses(t, period, depth, phase, duty=0.1):
    """A primary eclipse of unit depth at phase 0, and a secondary."""
    offsets = [((t / period - x + 0.5) % 1 - 0.5) * 2 / duty for x in (0, phase)]
    return -np.clip(1 - offsets[0] ** 2, 0, 1) - depth * np.clip(1 - offsets[1] ** 2, 0, 1)


def white(t, rng):
    return rng.normal(size=t.size)


def monitor(rng):
    t = simulate(seed=rng).time.mjd
    return t - t[0]


def runs(rng):
    """Fifteen runs of four hours."""
    nights = np.sort(rng.choice(100, 15, False)) + rng.uniform(0, 0.1, 15)
    return (nights[:, None] + 0.003 * np.arange(60)).ravel()


def daily(rng):
    return np.arange(1000.0)


def _above(noise, level=1.0):
    return lambda t, rng: noise(t, rng) + level * white(t, rng)


#: Curves with no period. Name: sampling, shortest period searched, noise.
NOISES = {
    "white, monitor": (monitor, 2, white),
    "white, nightly": (nightly, 0.2, white),
    "white, 60 points": (sparse, 0.2, white),
    "white, 20 points": (lambda rng: scattered(rng, 20), 1, white),
    "damped walk, monitor": (monitor, 2, _above(lambda t, rng: walk(t, 20, rng))),
    "damped walk, nightly": (nightly, 0.2, _above(lambda t, rng: walk(t, 50, rng), 0.3)),
    "damped walk, 60 points": (sparse, 0.2, _above(lambda t, rng: walk(t, 200, rng), 0.3)),
    "random walk, daily": (daily, None, lambda t, rng: np.cumsum(white(t, rng))),
    "1/f, daily": (daily, None, lambda t, rng: coloured(t, lambda f: 1 / f, rng)),
    "1/f³": (scattered, 0.5, _above(lambda t, rng: coloured(t, lambda f: f**-3, rng), 0.05)),
    "smooth": (
        scattered,
        0.5,
        _above(lambda t, rng: coloured(t, lambda f: np.exp(-((22 * f) ** 2)), rng), 0.1),
    ),
    "cubic trend": (
        scattered,
        0.5,
        _above(lambda t, rng: np.polyval(rng.normal(0, 20, 4), t / 100 - 1)),
    ),
    "step": (sector, None, _above(lambda t, rng: rng.uniform(0.5, 10) * (t > rng.uniform(5, 22)))),
    "nightly offsets": (runs, 0.05, _above(lambda t, rng: np.repeat(rng.normal(size=15), 60))),
    "flares, from space": (
        sector,
        None,
        _above(lambda t, rng: flares(t, rng.integers(2, 25), 0.03, rng)),
    ),
    "flares, nightly": (nightly, 0.2, _above(lambda t, rng: flares(t, 20, 2, rng))),
    "Student's t, nightly": (nightly, 0.2, lambda t, rng: rng.standard_t(3, t.size)),
    "log-normal, nightly": (nightly, 0.2, lambda t, rng: rng.lognormal(0, 0.8, t.size)),
    "Poisson, mean 0.3": (scattered, 0.5, lambda t, rng: rng.poisson(0.3, t.size)),
    "one noisy season": (nightly, 0.2, lambda t, rng: white(t, rng) * np.where(t > 730, 4, 1)),
}


def drifting(rng, cycles, eclipsing, red=0.0):
    """A signal that gains ``cycles`` over the span on its period at the start.

    The third value gives the period and its derivative at any time.
    """
    t, start = scattered(rng, 800, 400), rng.uniform(0.4, 1.2)
    rate = 2 * cycles / 400**2
    phase = start * t + rate * t**2 / 2 + rng.random()
    y = -3 * pulses(phase, 1, 0.08) if eclipsing else sine(phase, 1) + 0.3 * sine(phase, 0.5, 0.2)
    y += 0.3 * white(t, rng) + red * walk(t, 20, rng)
    return t, y, lambda x: (1 / (start + rate * x), -rate / (start + rate * x) ** 2)


def transits(t, centres, depths, duration):
    """Dips with steep sides and a rounded floor."""
    apart = (t[:, None] - centres) / (duration / 2)
    return -(depths * np.clip(1 - apart**2, 0, 1) ** 0.25).sum(axis=1)


def outbursts(t, centres, heights, duration):
    """Peaks with a quick rise and a slower fall."""
    after = (t[:, None] - centres) / duration
    return (heights * np.exp(-abs(after) * np.where(after < 0, 4, 1.5))).sum(axis=1)


def seasons(rng, size):
    """Nights in the observing seasons of five years."""
    nights = rng.choice(5 * 220, size, replace=False)
    return np.sort(nights // 220 * 365 + nights % 220 + rng.uniform(0, 0.25, size))


def keplerian(t, period, e, omega, conjunction):
    """Velocities of unit semi-amplitude, with Kepler's equation solved by interpolation."""
    eccentric = np.linspace(-np.pi, np.pi, 20001)
    mean = eccentric - e * np.sin(eccentric)
    true = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(eccentric / 2))
    start = np.interp((1.5 * np.pi - omega) % (2 * np.pi) - np.pi, true, mean)
    angle = (start + 2 * np.pi * (t - conjunction) / period + np.pi) % (2 * np.pi) - np.pi
    return np.cos(np.interp(angle, mean, true) + omega) + e * np.cos(omega)


def rr_lyrae(t, period, band, rng):
    """Magnitudes of a star with an RRab's sawtooth, and its sizes and colours in Sloan's bands."""
    phase = (t / period + rng.random()) % 1
    cycle = np.interp(
        phase, [0, 0.1, 0.35, 0.6, 0.8, 0.87, 1], [-0.5, -0.28, 0.05, 0.22, 0.27, 0.25, -0.5]
    )
    bands = {"g": (1.1, 0.2), "r": (0.77, 0), "i": (0.6, -0.05), "z": (0.53, -0.08)}
    sizes, colours = np.array([bands[x] for x in band]).T
    return 18 + colours + sizes * cycle + rng.normal(0, 0.02, t.size)


def odd_star(rng, size):
    """Return a curve in three bands that is like no known family's, and its period."""
    t, band, period = np.sort(rng.uniform(0, 400, size)), np.arange(size) % 3, rng.uniform(1.6, 2.2)
    cycle = sine(t, period) + 0.5 * sine(t, period / 2, 0.5) + 0.4 * sine(t, period / 3, 0.15)
    y = 15 + np.array([0.9, 0.2, 0])[band] + np.array([0.08, 0.15, 0.2])[band] * cycle
    columns = {"y": (y + rng.normal(0, 0.02, size)) * u.mag, "dy": np.full(size, 0.02) * u.mag}
    columns["band"] = np.array(["#1", "F 2", "é"])[band]
    return TimeSeries(time=Time(59000 + t, format="mjd"), data=columns), period
