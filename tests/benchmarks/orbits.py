"""Fit `priors.ORBIT_WEIGHTS`: the odds that a cycle is one of two like eclipses.

    python tests/benchmarks/orbits.py

It is a logistic regression on the first half of three catalogues (see catalogues.py). A star counts
if the search finds its catalogue period or half of it, and as two eclipses if it is a binary and
the period found is the half.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from catalogues import search, stars
from scipy.optimize import minimize

from astropy_mrperiod import priors
from astropy_mrperiod.model.orbits import features

BINARIES = ("EA", "EW_EB", "ECL")
#: The spread of the prior on each weight.
SPREAD = 6.0


def example(name, entry):
    """Return a star's features and whether it is two eclipses, or None."""
    label, star = entry
    found = search(name, star, orbit_prior=False, max_signals=1)
    model = found._fit
    for signal in (x.row.signal for x in found._entries):
        if signal.wave and signal.contenders:
            single = signal.contenders[0]  # before any doubling
            depth, numbers = features(model.with_wave(signal.key, single), signal.key)
            ratio = label.period * single.frequency / model.curve.limits.day
            halved = abs(ratio - 2) < 0.01 and (label.kind in BINARIES or label.or_half)
            if priors.SHALLOWEST < depth < 1 and (halved or abs(ratio - 1) < 0.01):
                return *numbers, halved and label.kind in BINARIES
    return None


if __name__ == "__main__":
    os.environ["MRPERIOD_NUM_THREADS"] = "1"
    with ProcessPoolExecutor() as pool:
        names = ("crts_eb", "crts_mixed", "eros1_mixed")
        found = [x for name in names for x in pool.map(partial(example, name), stars(name, 1)) if x]
    numbers, sign = np.array(found)[:, :-1], 2 * np.array(found)[:, -1] - 1

    def cost(weights):
        return (
            np.logaddexp(0, -sign * (numbers @ weights)).sum() + weights @ weights / SPREAD**2 / 2
        )

    weights = minimize(cost, np.zeros(numbers.shape[1])).x
    print(f"{len(found)} stars, {np.mean(sign * (numbers @ weights) > 0):.0%} on the right side")
    print("ORBIT_WEIGHTS =", tuple(weights.round(2).tolist()))
