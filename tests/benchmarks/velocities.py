"""Simulated radial velocities: how honest the orbits' errors are, and the rate of false alarms."""

import argparse
import sys
from pathlib import Path

import astropy.units as u
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from curves import keplerian, seasons, spots, walk

from astropy_mrperiod import find_periods

SPEED = u.m / u.s


def search(t, y, rng, **options):
    """Search velocities from two instruments, after adding their errors and jitter."""
    dy, band = rng.uniform(1, 2, t.size), t > np.quantile(t, rng.uniform(0.3, 0.7))
    y = y + 30 * band + rng.normal(0, np.hypot(dy, 1))
    return find_periods(t * u.day, y * SPEED, dy * SPEED, band=band, **options)


def pulls(rng):
    """Return the misses in K, e and the time of conjunction, each over its error."""
    t, period = seasons(rng, rng.integers(50, 120)), 10 ** rng.uniform(1, 2.6)
    size, e, omega = 10 ** rng.uniform(1, 2), rng.uniform(0.15, 0.7), rng.uniform(0, 2 * np.pi)
    conjunction = rng.uniform(0, period)
    found = search(t, size * keplerian(t, period, e, omega, conjunction), rng)
    if not len(found.orbits) or abs(found.signals["period"][0].value / period - 1) > 0.05:
        return [np.nan] * 3
    row = {x: np.asarray(found.orbits[x])[0] for x in found.orbits.colnames}
    late = (row["conjunction"] - conjunction + period / 2) % period - period / 2
    misses = row["semi_amplitude"] - size, row["eccentricity"] - e, late
    names = "semi_amplitude", "eccentricity", "conjunction"
    return [x / row[f"{name}_err"] for x, name in zip(misses, names, strict=True)]


def rotation(t, rng):
    """Return a spotted star's velocities, which lead its activity index, and that index."""
    fine = np.arange(t[0] - 1, t[-1] + 1, 0.2)
    active = spots(fine, rng.uniform(8, 40), rng.uniform(1.5, 4), rng)
    shift = active + 0.5 * np.gradient(active) / np.gradient(active).std()
    index = np.interp(t, fine, active) + rng.normal(0, 0.2, t.size)
    return rng.uniform(2, 8) * np.interp(t, fine, shift), {"regressors": {"index": index}}


def smooth(t, days, rng):
    """Return noise of unit size with a Matérn 3/2 covariance, like that of a magnetic cycle."""
    lags = np.sqrt(3) * abs(t - t[:, None]) / days
    covariance = (1 + lags) * np.exp(-lags) + 1e-9 * np.eye(t.size)
    return np.linalg.cholesky(covariance) @ rng.normal(size=t.size)


NOISES = {
    "white": lambda t, rng: (0 * t, {}),
    "red": lambda t, rng: (rng.uniform(1, 8) * walk(t, 10 ** rng.uniform(0, 2.7), rng), {}),
    "smooth": lambda t, rng: (rng.uniform(1, 8) * smooth(t, 10 ** rng.uniform(1, 3), rng), {}),
    "young star": lambda t, rng: (rng.uniform(15, 60) * walk(t, 10 ** rng.uniform(0, 2), rng), {}),
    "rotation": rotation,
}


def chance(noise, rng):
    """Return the lowest false-alarm probability of any row, at a limit of 10 %."""
    t = seasons(rng, rng.integers(25, 120))
    y, options = noise(t, rng)
    found = search(t, y, rng, false_alarm=0.1, **options)
    return min([1, *found.signals["false_alarm_probability"]])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=("errors", "noise"))
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    if args.only != "noise":
        misses = np.array([pulls(rng) for _ in range(args.trials)])
        misses = misses[np.isfinite(misses[:, 0])]
        shares = np.mean(abs(misses) < 1, axis=0)
        print(
            f"{len(misses)} orbits found; K, e and conjunction within one error:", shares.round(2)
        )
    for name, noise in NOISES.items() if args.only != "errors" else ():
        chances = np.array([chance(noise, rng) for _ in range(args.trials)])
        print(
            f"{name:10}",
            *(f"{np.mean(chances < x):.1%} at {x:.0%}" for x in (0.01, 0.1)),
            flush=True,
        )


if __name__ == "__main__":
    main()
