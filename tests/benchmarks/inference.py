"""Check what a paper would quote: errors, tests at a named period, and detection limits.

    python tests/benchmarks/inference.py [errors] [named] [limits] [quasars] [--seed N] [--curves N]

The quasars need MRPERIOD_DATA.
"""

import argparse
import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import astropy.units as u
import numpy as np
from catalogues import stars

import astropy_mrperiod as mr

sys.path.insert(0, str(Path(__file__).parents[1]))
from curves import NOISES, boxes, pulses, scattered, sine, walk, white

catalogue = cache(stars)
NAMED = [
    "white, nightly",
    "white, 60 points",
    "damped walk, nightly",
    "damped walk, 60 points",
    "1/f, daily",
    "Student's t, nightly",
]


def red(t, rng):
    return walk(t, 5, rng) + 0.7 * white(t, rng)


def errors(kind, rng):
    """Return whether each value lies within one error of the truth."""
    t, period, phase = scattered(rng, 600), np.exp(rng.uniform(0.5, 2.5)), rng.random()
    duration, index = 0.08 * period, walk(t, 10, rng)
    size = rng.uniform(2, 4) if kind != "dip" else rng.uniform(3, 6)
    y = sine(t, period, phase + 0.25) / 2 if kind != "dip" else -pulses(t, period, duration, phase)
    if kind == "sinusoid, like its regressor":
        index = 0.5 * index + sine(t, period, phase + 0.25 + rng.normal(0, 0.05))
    search = mr.find_periods(t, size * y + 0.8 * index + red(t, rng), regressors=index)
    rows = [x for x in search.signals if abs(x["period"] / period - 1) < 0.01]
    if not rows:
        return {"found": False}
    row, fit = rows[0], search.regressors[0]
    turns = 1 if kind == "dip" else 2  # a sinusoid's epoch may be either extreme
    late = ((turns * (row["epoch"] / period + phase) + 0.5) % 1 - 0.5) * period / turns
    within = {
        "found": True,
        "amplitude": abs(row["amplitude"] - size) < row["amplitude_err"],
        "epoch": abs(late) < row["epoch_err"],
        "coefficient": abs(fit["coefficient"] - 0.8) < fit["coefficient_err"],
    }
    if kind == "dip":
        within["duration"] = abs(row["duration"] - duration) < row["duration_err"]
    return within


def named(kind, rng):
    """Return whether noise passes at a period drawn at random."""
    sampling, _, noise = NOISES[kind]
    t = sampling(rng)
    y, period = noise(t, rng), np.exp(rng.uniform(np.log(2.5), np.log(np.ptp(t) / 5)))
    passes = {}
    for way, fixed in ("refined", False), ("fixed", True):
        row = mr.fit_periods(t, y, periods=period, fixed=fixed).signals[0]
        passes |= {f"{way} < {x}": row["false_alarm_probability"] < x for x in (0.1, 0.01)}
    return passes


def recovered(t, y, period, duration, rng, **options):
    """Return whether a row or its flags name the period, at the limit and at half of it."""
    search = mr.find_periods(t, y, **options)
    limit = search.detection_limit(period, duration=duration)["amplitude"][0]
    if len(search.signals) or not np.isfinite(limit):
        return {"has a limit": False}
    phase, found = rng.random(), {"has a limit": True}
    shape = (
        sine(t, period, phase) / 2
        if duration is None
        else boxes(t, period, duration / period, phase)
    )
    shape *= 1 if getattr(y, "unit", None) == u.mag else -1
    for name, share in ("at the limit", 1), ("at half", 0.5):
        rows = mr.find_periods(t, y + share * limit * shape, **options).signals
        periods = [*rows["period"], *map(float, re.findall("=([^,]+)", ",".join(rows["flags"])))]
        found[name] = np.any(abs(1 / np.asarray(periods) - 1 / period) * np.ptp(t) < 1)
    return found


def limits(kind, rng):
    t, period = scattered(rng, 600), np.exp(rng.uniform(0, 3))
    y = red(t, rng) if "red" in kind else white(t, rng)
    duration = period * rng.uniform(0.03, 0.12) if "dip" in kind else None
    return recovered(t, y, period, duration, rng, minimum_period=0.5)


def quasars(kind, rng):
    curves = catalogue(kind.split()[-1])
    star = curves[rng.integers(len(curves))][1]
    t, y, dy, band = (star[x].to_numpy() for x in ("time", "y", "dy", "band"))
    period = np.exp(rng.uniform(np.log(0.3), np.log(100)))
    duration = period * rng.uniform(0.1, 0.2) if "dip" in kind else None
    options = {"dy": dy * u.mag, "band": band, "minimum_period": 0.1}
    return recovered(t, y * u.mag, period, duration, rng, **options)


CHECKS = {
    errors: ["sinusoid", "dip", "sinusoid, like its regressor"],
    named: NAMED,
    limits: [f"{x} in {y} noise" for x in ("sinusoid", "dip") for y in ("white", "red")],
    quasars: [f"{x} in {y}" for x in ("sinusoid", "dip") for y in ("s82_qso", "macho_qso")],
}


def trial(check, kind, seed):
    return check(kind, np.random.default_rng(seed))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", default=[x.__name__ for x in CHECKS])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--curves", type=int, default=200)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.workers) as pool:
        for check in (x for x in CHECKS if x.__name__ in arguments.checks):
            for number, kind in enumerate(CHECKS[check]):
                seeds = [(arguments.seed, number, x) for x in range(arguments.curves)]
                outcomes = list(pool.map(partial(trial, check, kind), seeds))
                shares = {
                    name: np.mean([x[name] for x in outcomes if name in x])
                    for name in max(outcomes, key=len)
                }
                listed = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
                print(f"{check.__name__}, {kind}: {listed}", flush=True)


if __name__ == "__main__":
    main()
