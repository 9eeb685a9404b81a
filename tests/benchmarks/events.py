"""Simulate trains of narrow, unequal, late or absent events, and events at random times.

    python tests/benchmarks/events.py [KIND ...] [--seed N] [--curves N] [--peer]

The peer is BoxLeastSquares after a running median. It is told the duration, and its best peak
counts whatever its significance. All values are in units of the white noise.
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import astropy.units as u
import numpy as np
from astropy.timeseries import BoxLeastSquares
from scipy.ndimage import median_filter

import astropy_mrperiod as mr

sys.path.insert(0, str(Path(__file__).parents[1]))
from curves import outbursts, sector, spots, transits, walk, white

YEAR = np.arange(0, 360, 1 / 48)


def times(t, period, rng):
    return np.arange(rng.uniform(0, period), t[-1], period)


def monitor(rng):
    return np.sort(rng.choice(3000, 2400, replace=False)) + 0.5


def narrow(rng):
    period = rng.uniform(50, 110)
    y = transits(YEAR, times(YEAR, period, rng), 1, 1 / 6)
    return YEAR, 9 * y / np.linalg.norm(y) + 0.5 * walk(YEAR, 20, rng), period, 1 / 6


def unequal(rng):
    t, period, duration = sector(), rng.uniform(3.8, 6), rng.uniform(0.1, 0.2)
    centres = times(t, period, rng)
    depths = rng.lognormal(0, 0.4, centres.size)
    filled = depths * rng.uniform(0, 0.8, centres.size)
    y = transits(t, centres, depths, duration) - transits(t, centres, filled, duration / 2)
    return t, rng.uniform(40, 150) * y / np.linalg.norm(y), period, duration


def swinging(rng):
    t, period = YEAR[YEAR < 160], rng.uniform(6, 14)
    centres = times(t, period, rng)
    turns = centres / rng.uniform(60, 150) + rng.random()
    centres += 0.16 * rng.uniform(0.4, 1) * np.sin(2 * np.pi * turns)
    return t, transits(t, centres, rng.uniform(4, 10), 0.16), period, 0.16


def synchronous(rng):
    t, period, duration = YEAR[YEAR < 27], rng.uniform(4, 6.5), rng.uniform(0.12, 0.2)
    centres = times(t, period, rng)
    y = transits(t, centres, 700, duration) + transits(t, centres + period / 2, 30, duration)
    return t, y + 60 * spots(t, period * rng.uniform(0.93, 1.07), 4, rng), period, duration


def x_ray_binary(rng):
    t, period = monitor(rng), rng.uniform(60, 200)
    centres = times(t, period, rng)
    heights = 4 * rng.lognormal(0, 0.7, centres.size) * (rng.random(centres.size) < 0.5)
    y = outbursts(t, centres + rng.normal(0, 0.015 * period, centres.size), heights, 0.08 * period)
    return t, y + outbursts(t, rng.uniform(0, 3000, 2), 60, 30), period, 0.08 * period


def random_dips(rng):
    t, count = sector(), rng.integers(2, 8)
    depths = 4 * rng.lognormal(0, 0.4, count)
    return t, transits(t, rng.uniform(0, 27, count), depths, rng.uniform(0.1, 0.2)), None, 0.15


def random_glitches(rng):
    y = outbursts(YEAR, rng.uniform(0, 360, 12), rng.normal(0, 5, 12), 0.15)
    return YEAR, y + 0.5 * walk(YEAR, 20, rng), None, 1 / 6


def random_outbursts(rng):
    t, count = monitor(rng), rng.integers(5, 25)
    heights = 4 * rng.lognormal(0, 0.7, count)
    return t, outbursts(t, rng.uniform(0, 3000, count), heights, 10), None, 10


TRAINS = (narrow, unequal, swinging, synchronous, x_ray_binary)
KINDS = {x.__name__: x for x in (*TRAINS, random_dips, random_glitches, random_outbursts)}


def box_least_squares(t, y, duration):
    flat = y - median_filter(y, int(5 * duration / np.median(np.diff(t))), mode="reflect")
    step = duration / np.ptp(t) / 3
    periods = np.exp(np.arange(np.log(5 * duration), np.log(np.ptp(t) / 2), step))
    result = BoxLeastSquares(t, flat).power(periods, duration, oversample=4)
    return result.period[[result.power.argmax()]]


def hit(name, options, number):
    """Return whether a row has the train's period or, with no period, whether there is any."""
    rng = np.random.default_rng([options.seed, number])
    t, y, period, duration = KINDS[name](rng)
    y = y + white(t, rng)
    if options.peer:
        found = box_least_squares(t, -y if name == "x_ray_binary" else y, duration)
    else:
        found = mr.find_periods(t * u.day, (y + 5000) * u.electron / u.s).signals["period"].value
    return np.any(abs(found / period - 1) < 3 * duration / np.ptp(t)) if period else found.size > 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kinds", nargs="*", help=", ".join(KINDS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--curves", type=int, default=40)
    parser.add_argument("--peer", action="store_true")
    options = parser.parse_args()
    os.environ["MRPERIOD_NUM_THREADS"] = "1"
    with ProcessPoolExecutor() as pool:
        for name in options.kinds or ([x.__name__ for x in TRAINS] if options.peer else KINDS):
            hits = list(pool.map(partial(hit, name, options), range(options.curves)))
            print(f"{name}: {np.mean(hits):.0%}", flush=True)
