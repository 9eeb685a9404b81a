"""How often a predicted time and a secondary eclipse's phase lie within one error."""

import argparse
import sys
from pathlib import Path

import astropy.units as u
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from curves import scattered, walk, white

from astropy_mrperiod import fit_periods


def pulls(rng):
    """Return the misses over their errors, for a binary in white and red noise."""
    t, period, phase = scattered(rng, 800, 100), rng.uniform(2, 8), rng.uniform(0.3, 0.7)
    epoch, depths = rng.uniform(0, period), {0: 0.2, phase: rng.uniform(0.04, 0.12)}
    mag = 12 + 0.01 * (white(t, rng) + 0.7 * walk(t, 3, rng))
    for centre, depth in depths.items():
        apart = abs(((t - epoch) / period - centre + 0.5) % 1 - 0.5)
        mag += depth * np.clip((0.04 - apart) / 0.025, 0, 1)
    search = fit_periods(t, mag * u.mag, periods=period)
    if not len(search.eclipses):
        return np.nan, np.nan
    start, secondary = rng.uniform(100, 400), search.eclipses[0]
    _, time, error = search.predict(start, start + 2 * period)[0]
    late = (time - epoch + period / 2) % period - period / 2
    return late / error, (secondary["secondary_phase"] - phase) / secondary["secondary_phase_err"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    misses = np.array([pulls(rng) for _ in range(args.trials)])
    misses = misses[np.isfinite(misses[:, 0])]
    print(
        f"{len(misses)} secondaries found; time and phase within one error:",
        np.mean(abs(misses) < 1, axis=0).round(2),
    )


if __name__ == "__main__":
    main()
