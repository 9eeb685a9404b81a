"""Measure how often `find_periods` is right, and how honest its errors and probabilities are.

    python tests/benchmarks/accuracy.py [PART ...] [--seed N] [--trials N]

MRPERIOD_DATA names the folder of real light curves, for the parts "stars" and "populations".
"""

import argparse
import os
import sys
import tarfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import astropy_mrperiod as mr

sys.path.insert(0, str(Path(__file__).parents[1]))
from curves import NOISES, drifting, monitor, pulses, sine, spots, walk

#: (FWHM, period): the noise, for pulses of unit height, at which a detector that is told all but
#: their period and phase finds half of them on monitor sampling at a 1 % false-alarm rate.
IDEAL = {(2, 13.13): 5.62, (2, 23.11): 4.17, (6, 13.13): 6.47, (6, 23.11): 6.67}
SHARES = np.arange(0.55, 1.2, 0.15)
#: File: reading options, and published periods in days, with a tolerance where they wander.
STARS = {
    "HerX-1.asc": ({"time": 3, "y": 4}, [1.700168, (34.85, 0.02)]),
    "GX301-2.asc": ({"time": 3, "y": 4}, [41.5]),
    "OGLE-LMC-CEP-1812.dat": ({}, [1.3129029, 552.0]),
    "hlsp_k2sff_k2_lightcurve_246393474-c12_kepler_v1_llc.fits": ({}, [0.2803244, (14.03, 0.07)]),
    "kplr010666592-2009131110544_slc.fits": ({}, [2.204735]),
    "hlsp_tess-data-alerts_tess_phot_00025155310-s01_tess_v1_lc.fits": ({}, [3.2888]),
    "kplr011904151-2012179063303_llc.fits": ({}, [0.837491]),
    "AE_UMa_TESS.txt": ({}, [0.086017, 0.066529]),
    "DW_UMa_TESS_PDCSAP.tsv": ({}, [(0.1366065, 0.002), (0.144, 0.015)]),
    "TUCas_2453500_2453850.tsv": ({}, [2.1393, 1.5183]),
    "her.csv": ({}, [1.700168, 1.6211]),
    "LINEAR_11375941.csv": ({}, [2.58014 / 24]),
    "LINEAR_14752041.csv": ({}, [0.72988]),
    "dde60-zr1.csv": ({}, [1.776396]),
    "164922_fixed.txt": ({}, [1206.3, 75.771]),
    "SN_m_tot_V2.0.csv": ({"time": 3, "y": 4, "time_format": "decimalyear"}, [(4017.75, 0.05)]),
}


def matches(found, period, span, wander=0.0):
    """Within half the frequency resolution and 2 %, or within the period's wander."""
    return abs(1 / found - 1 / period) < max(min(0.5 / span, 0.02 / period), wander / period)


def beneath_primary(rng, period, fwhm, height, noise):
    """Return the row found for pulses beneath a sinusoid of 108.5 d, or None."""
    t = monitor(rng)
    y = sine(t, 108.5, rng.random()) + height * pulses(t, period, fwhm, rng.random()) + noise(t)
    signals = mr.find_periods(t, y, minimum_period=2).signals
    return next((dict(row) for row in signals if matches(row["period"], period, 679)), None)


def weak_trial(shape, share, rng):
    height = rng.choice([0.1, 0.5])
    sigma = height * share * IDEAL[shape]
    return bool(beneath_primary(rng, *shape[::-1], height, lambda t: rng.normal(0, sigma, t.size)))


def red_trial(rng):
    def noise(t):
        return walk(t, 50, rng) + rng.normal(0, 0.5, t.size)

    return bool(beneath_primary(rng, rng.uniform(8, 25), 1, 0.5, noise))


def error_trial(red, rng):
    def noise(t):
        return red * walk(t, 10, rng) + rng.normal(0, 0.7, t.size)

    period = rng.uniform(8, 25)
    row = beneath_primary(rng, period, rng.uniform(1, 6), 1, noise)
    return abs(row["period"] - period) / row["period_err"] if row else np.inf


def noise_trial(name, rng):
    sampling, shortest, noise = NOISES[name]
    t = sampling(rng)
    signals = mr.find_periods(t, noise(t, rng), minimum_period=shortest, false_alarm=0.1).signals
    return min(signals["false_alarm_probability"], default=1)


def spot_trial(rng):
    t, period = np.arange(0, 90, 0.04), 90 / np.exp(rng.uniform(np.log(6), np.log(60)))
    y = spots(t, period, rng.uniform(2, 8), rng) + rng.normal(0, 10 ** rng.uniform(-2, 0), t.size)
    rows = mr.find_periods(t, y).signals
    if not len(rows) or min(abs(k * rows["period"][0] / period - 1) for k in (1, 2)) > 0.08:
        return False, False, False, not len(rows)
    return True, len(rows) == 1, "quasi_periodic" in rows["flags"][0], False


def drift_trial(eclipsing, rng):
    cycles = rng.choice([-1, 1]) * np.exp(rng.uniform(np.log(0.3), np.log(10)))
    t, y, truth = drifting(rng, cycles, eclipsing, rng.choice([0, 0.4]))
    rows = mr.find_periods(t, y, minimum_period=0.3).signals
    if not len(rows):
        return False, np.inf
    miss = abs(rows["period_derivative"][0] - truth(rows["epoch"][0])[1])
    return list(rows["flags"]) == ["changing"], miss / rows["period_derivative_err"][0]


def constant_trial(red, rng):
    t, y, _ = drifting(rng, 0, rng.random() < 0.5, red)
    return any("changing" in x for x in mr.find_periods(t, y, minimum_period=0.3).signals["flags"])


def star_trial(folder, name):
    options, truths = STARS[name]
    curve = mr.read_light_curve(folder / name, **options)
    found = mr.find_periods(curve).signals["period"].value[: len(truths) + 1]
    span = np.ptp(curve.time.jd)
    pairs = [truth if isinstance(truth, tuple) else (truth, 0) for truth in truths]
    return [(p, any(matches(x, p, span, wander) for x in found)) for p, wander in pairs]


def first_trial(curve, period):
    found = mr.find_periods(*curve).signals["period"]
    return len(found) > 0 and matches(found[0], period, np.ptp(curve[0]))


def sensitivity(repeat, options):
    for shape in IDEAL:
        rates = [
            np.mean(repeat(partial(weak_trial, shape, x), options.trials // 6)) for x in SHARES
        ]
        # The area under a falling detection curve is its half-way point.
        reached = SHARES[0] * rates[0] + np.trapezoid(rates, SHARES)
        print(f"FWHM {shape[0]} d, period {shape[1]} d: {reached:.2f} of the ideal noise")
    print(f"beneath a random walk: {np.mean(repeat(red_trial, options.trials // 2)):.0%} found")


def errors(repeat, options):
    for name, red in (("white", 0), ("red", 0.4)):
        misses = np.array(repeat(partial(error_trial, red), options.trials))
        print(f"{name}: within 1, 2, 3 errors:", *(f"{np.mean(misses < k):.0%}" for k in (1, 2, 3)))


def false_alarms(repeat, options):
    rates = []
    for name in NOISES:
        chances = np.array(repeat(partial(noise_trial, name), options.trials))
        rates.append([np.mean(chances < level) for level in (0.1, 0.01)])
        print(f"{name}: {rates[-1][0]:.1%} at 10 %, {rates[-1][1]:.1%} at 1 %")
    print("mean: {:.1%} at 10 %, {:.1%} at 1 %".format(*np.mean(rates, axis=0)))


def rotation(repeat, options):
    shares = np.mean(repeat(spot_trial, options.trials), axis=0)
    print(
        "rotation or its half first {:.0%}, alone {:.0%}, flagged {:.0%}; none {:.0%}".format(
            *shares
        )
    )


def changing(repeat, options):
    for name, eclipsing in (("pulsations", False), ("eclipses", True)):
        alone, misses = np.array(repeat(partial(drift_trial, eclipsing), options.trials)).T
        print(
            f"drifting {name}: one row, changing {alone.mean():.0%}; within 1, 2 errors:",
            *(f"{np.mean(misses < k):.0%}" for k in (1, 2)),
        )
    for name, red in (("white", 0), ("red", 0.4)):
        flagged = np.mean(repeat(partial(constant_trial, red), options.trials))
        print(f"constant periods flagged changing, {name} noise: {flagged:.0%}")


def stars(repeat, options):
    results = options.pool.map(partial(star_trial, Path(os.environ["MRPERIOD_DATA"])), STARS)
    outcomes = [(name, *pair) for name, pairs in zip(STARS, results, strict=True) for pair in pairs]
    missed = [f"{period} d in {name}" for name, period, hit in outcomes if not hit]
    print(f"{len(outcomes) - len(missed)} of {len(outcomes)} published periods; missed {missed}")


def populations(repeat, options):
    with tarfile.open(Path(os.environ["MRPERIOD_DATA"]) / "stripe82-rr-lyrae.tar.gz") as tar:
        files = {x.name: tar.extractfile(x).read().decode().splitlines() for x in tar}
    names, periods = zip(*map(str.split, files["periods.txt"]), strict=True)
    g_band = [np.loadtxt(files[f"{name}.dat"], usecols=(5, 6, 7)) for name in names]
    g_band = [x[(x[:, 1] > 0) & (x[:, 2] > 0) & (x[:, 2] < 9)].T for x in g_band]
    hits = list(options.pool.map(first_trial, g_band, map(float, periods)))
    print(f"RR Lyrae stars with the catalogue period first: {sum(hits)} of {len(hits)}")


if __name__ == "__main__":
    parts = (sensitivity, errors, false_alarms, rotation, changing, stars, populations)
    parts = {x.__name__: x for x in parts}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trials", type=int, default=100)
    options = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    os.environ["MRPERIOD_NUM_THREADS"] = "1"
    with ProcessPoolExecutor() as options.pool:
        for part in options.parts or parts:
            rng = np.random.default_rng(options.seed)
            parts[part](
                lambda trial, n, rng=rng: list(options.pool.map(trial, rng.spawn(n))), options
            )
