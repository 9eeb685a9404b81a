"""Count how often noise alone passes each plane's false-alarm levels.

    python tests/benchmarks/paper_levels.py

Every trial is a new noise curve with its own seed, held against levels from its own data.
"""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from curves import walk

import astropy_mrperiod as mr
from astropy_mrperiod.kernels.runtime import run_tasks

RATES = np.array([0.1, 0.01])
NOISES = ("white", "red")
GRID = {"minimum_period": 4, "samples_per_peak": 4}


def passes(kind, noise, t, seed):
    """Return whether each plane's highest peak passes each level."""
    rng = np.random.default_rng([1, seed])
    dy = rng.lognormal(0, 0.4, t.size)
    y = dy * rng.standard_normal(t.size)
    if noise == "red":
        y += 2 * walk(t, 20, rng)
    periodogram = kind(t, y, dy, sigma0=1, n_planes=6)
    levels = periodogram.false_alarm_level(RATES, noise=noise, n_simulations=300, seed=seed, **GRID)
    return periodogram.autopower(**GRID).power.max(axis=1)[:, None] > levels


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--noise", nargs="+", choices=NOISES, default=NOISES)
    options = parser.parse_args()
    t = mr.simulate(n_points=400, span=300)["time"]
    t = (t - t[0]).to_value("d")
    for noise in options.noise:
        for kind in (mr.MultiresolutionPDM, mr.MultiresolutionCLEAN):
            passed = run_tasks(partial(passes, kind, noise, t), range(options.trials))
            for rate, planes in zip(RATES, 100 * np.mean(passed, axis=0).T, strict=True):
                print(f"{noise:6}{kind.__name__:21}{rate:4.0%}:", *(f"{x:5.1f}" for x in planes))


if __name__ == "__main__":
    main()
