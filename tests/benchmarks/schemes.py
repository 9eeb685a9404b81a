"""Compare the diffusion and Gaussian schemes on narrow pulses and eclipses.

    python tests/benchmarks/schemes.py

A signal counts as found if, in some plane, PDM's power at its period passes what the same plane
reaches there in 99 % of the draws without it.
"""

import sys
from pathlib import Path

import numpy as np

import astropy_mrperiod as mr

sys.path.insert(0, str(Path(__file__).parents[1]))
from curves import boxes, pulses, scattered, sine, white

PERIOD, DRAWS = 7.3, 200
SHAPES = {
    "pulses": lambda t, phase: pulses(t, PERIOD, 0.05 * PERIOD, phase),
    "eclipses": lambda t, phase: -boxes(t, PERIOD, 0.05, phase),
}


def powers(scheme, shape, height, seed):
    for rng in np.random.default_rng(seed).spawn(DRAWS):
        t = scattered(rng, 2000)
        y = 5 * sine(t, 47, rng.random()) + height * shape(t, rng.random()) + white(t, rng)
        pdm = mr.MultiresolutionPDM(t, y, sigma0=0.2, n_planes=5, scheme=scheme, n_bins=20)
        yield pdm.power([1 / PERIOD]).power[:, 0]


if __name__ == "__main__":
    for scheme in ("gaussian", "diffusion"):
        levels = np.quantile(list(powers(scheme, SHAPES["pulses"], 0, 0)), 0.99, axis=0)
        for name, shape in SHAPES.items():
            rates = {
                height: (np.array(list(powers(scheme, shape, height, 1))) > levels).any(1).mean()
                for height in (0.4, 0.6, 0.8)
            }
            print(scheme, name, *(f"{height}: {rate:.0%}" for height, rate in rates.items()))
        t = scattered(np.random.default_rng(0), 2000)
        dips = SHAPES["eclipses"](t, 0)
        y = dips + 0.02 * white(t, np.random.default_rng(1))
        left = mr.decompose(t, y, sigma0=0.2, n_planes=2, scheme=scheme).residual
        print(scheme, f"keeps {-left[dips < 0].mean():.0%} of a deep eclipse after two planes")
