"""Add weak transits to real spotted stars, and search for them beside BoxLeastSquares.

    python tests/benchmarks/transits.py [--seed N]

It reads the catalogue kepler_rot (see catalogues.py).
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from astropy.timeseries import BoxLeastSquares
from catalogues import stars
from scipy.signal import savgol_filter

import astropy_mrperiod as mr

STARS, SIGNAL_TO_NOISE = 60, 14


def with_transit(star, rng):
    """Return the times, the flux and the period. The depth is set by the white noise alone."""
    t, y, period = star.time.to_numpy(), star.y.to_numpy(), rng.uniform(1, 8)
    duration = 0.075 * period ** (1 / 3) * rng.uniform(0.6, 1)
    apart = abs((t / period + rng.random()) % 1 - 0.5) * period
    dip = np.clip((duration / 2 - apart) / 0.02 + 0.5, 0, 1)
    white = 1.48 * np.median(abs(np.diff(y, 2))) / np.sqrt(6)
    return t, y - dip * SIGNAL_TO_NOISE * white / np.linalg.norm(dip), period


def hits(case):
    """Return whether `find_periods` lists the period, and whether it is the peer's best."""
    t, y, period = case
    flat = y - savgol_filter(y, 35, 3)
    peer = BoxLeastSquares(t, np.minimum(flat, 3 * 1.48 * np.median(abs(flat))))  # less its flares
    peaks = peer.autopower([0.06, 0.09, 0.13], minimum_period=0.8, maximum_period=9)
    answers = mr.find_periods(t, y).signals["period"], peaks.period[peaks.power.argmax()]
    return [np.any(abs(x / period - 1) < 0.005) for x in answers]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    rng = np.random.default_rng(parser.parse_args().seed)
    os.environ["MRPERIOD_NUM_THREADS"] = "1"
    chosen = sorted(stars("kepler_rot"), key=lambda x: x[0].star)[:STARS]
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(hits, [with_transit(star, rng) for _, star in chosen]))
    print("find_periods {:.0%}, BoxLeastSquares {:.0%}".format(*np.mean(found, axis=0)))
