"""Sparse stars: what templates cost in time, and false alarms with an RR Lyrae's colours."""

import argparse
import sys
import time
from pathlib import Path

import astropy.units as u
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from curves import rr_lyrae, walk

from astropy_mrperiod import find_periods

#: Each band's mean colour, and its standard deviation.
BANDS = {"g": (0.2, 0.29), "r": (0, 0.2), "i": (-0.05, 0.15), "z": (-0.08, 0.14)}


def visits(rng, size, each=1):
    """Return the times and bands of some points, ``each`` to a night, over 1000 days."""
    nights = rng.choice(1000, size // each + 1, replace=False) + rng.uniform(
        0, 0.3, size // each + 1
    )
    t = np.repeat(nights, each)[:size] + rng.uniform(0, 0.02, size)
    return np.sort(t), rng.choice(list(BANDS), size)


def search(t, y, band, **options):
    return find_periods(t * u.day, y * u.mag, 0.02 * u.mag, band=band, **options)


def cost(size, stars, rng):
    """Return the CPU time with templates over that without, for the same stars in turn."""
    seconds = np.zeros((stars + 1, 2))
    for row in seconds:
        t, band = visits(rng, size)
        y = rr_lyrae(t, rng.uniform(0.45, 0.7), band, rng)
        for column in rng.permutation(2):
            began = time.process_time()
            search(t, y, band, templates=(None, False)[column])
            row[column] = time.process_time() - began
    return np.divide(*seconds[1:].sum(axis=0))  # the first star loads the kernels


def chance(rng):
    """Return the lowest probability of any row, for red noise of 15 to 60 points."""
    t, band = visits(rng, rng.integers(15, 61), rng.choice([1, 1, 2, 4]))
    colours, sizes = np.array([BANDS[x] for x in band]).T
    y = 18 + colours + sizes * walk(t, 10 ** rng.uniform(-2, 2), rng) + rng.normal(0, 0.02, t.size)
    rows = search(t, y, band, minimum_period=0.2, false_alarm=0.1).signals
    return min([1, *rows["false_alarm_probability"]])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stars", type=int, default=15)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    for size in (30, 300):
        print(f"{size} points: {cost(size, args.stars, rng):.2f} times the CPU time", flush=True)
    chances = np.array([chance(rng) for _ in range(args.trials)])
    print("false alarms:", *(f"{np.mean(chances < x):.1%} at {x:.0%}" for x in (0.01, 0.1)))


if __name__ == "__main__":
    main()
