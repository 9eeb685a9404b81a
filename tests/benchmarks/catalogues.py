"""Score `find_periods`, or a peer, on survey stars with catalogue periods.

    python tests/benchmarks/catalogues.py [NAME ...] [--half 1|2] [--finder NAME] [--kinds]

The folder catalogues/ in MRPERIOD_DATA holds NAME.parquet (star, time, y, dy, band) and NAME.csv
(star, kind, period, tolerance, or_half). It needs pandas, and the peers nifty-ls, cuperiod
and transitleastsquares.
"""

import argparse
import os
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import astropy.units as u
import numpy as np
import pandas as pd
from astropy.timeseries import LombScargle, LombScargleMultiband

import astropy_mrperiod as mr

FLUX = u.electron / u.s
#: The unit, the shortest period, which only the peers are told, and any longest, which all are.
CATALOGUES = {
    "crts_eb": (u.mag, 0.1, None),
    "crts_mixed": (u.mag, 0.04, None),
    "eros1_mixed": (u.mag, 0.1, None),
    "asas_lpv": (u.mag, 2, None),
    "ps1_rrlyr": (u.mag, 0.2, 1.0),
    "sparse_mixed": (u.mag, 0.04, None),
    "vsx_ztf": (u.mag, 0.1, None),
    "kepler_eb": (FLUX, 0.1, None),
    "kepler_rot": (FLUX, 0.1, None),
    "k2_hyades": (FLUX, 0.1, None),
    "ogle_transits": (u.mag, 0.5, None),
    "ogle4_double": (u.mag, 0.1, None),
    "tess_strong": (FLUX, 0.3, None),
    "tess_weak": (FLUX, 0.3, None),
    "tess_multi": (FLUX, 0.3, None),
    "tess_none": (FLUX, 0.3, None),
    "sparse_none": (u.mag, 0.04, None),
    "s82_qso": (u.mag, 0.1, None),
    "macho_qso": (u.mag, 0.1, None),
    "k2_aperiodic": (FLUX, 0.1, None),
}
DOUBTS = {"alias", "double", "half", "sampling", "few_cycles", "edge"}


def stars(name, half=None):
    """Return each star's label and points."""
    folder = Path(os.environ["MRPERIOD_DATA"]) / "catalogues"
    curves = pd.read_parquet(folder / f"{name}.parquet").groupby("star")
    labels = pd.read_csv(folder / f"{name}.csv", dtype={"star": str})
    middle = len(labels) // 2
    labels = {None: labels, 1: labels[:middle], 2: labels[middle:]}[half]
    return [(label, curves.get_group(label.star)) for _, label in labels.iterrows()]


def arguments(name, star):
    """Return the positional and the keyword arguments of a star's search."""
    unit, shortest, longest = CATALOGUES[name]
    t, y, dy = (star[x].to_numpy() for x in ("time", "y", "dy"))
    limits = {"minimum_period": shortest, "maximum_period": longest} if longest else {}
    return (t * u.day, y * unit, dy * unit), {"band": star.band.to_numpy(str), **limits}


def search(name, star, **options):
    data, given = arguments(name, star)
    return mr.find_periods(*data, **given, **options)


def ours(name, star):
    """Return the periods and flags of the rows, and the best candidates."""
    found = search(name, star)
    rows = zip(found.signals["period"].value, found.signals["flags"], strict=True)
    return list(rows), found.candidates["period"].value[:1]


def prepared(name, star):
    """Return the curve with band offsets and a slope removed, and the range of frequencies."""
    t, dy = star.time.to_numpy() - star.time.min(), star.dy.to_numpy(float)
    y = (star.y - star.groupby("band").y.transform("median")).to_numpy()
    _, shortest, longest = CATALOGUES[name]
    limits = {"minimum_frequency": 1 / (longest or t.max() / 2), "maximum_frequency": 1 / shortest}
    return (t, y - np.polyval(np.polyfit(t, y, 1), t), np.hypot(dy, np.median(dy))), limits


def lomb_scargle(name, star):
    import nifty_ls  # noqa: F401  registers the fast method

    curve, limits = prepared(name, star)
    peer = LombScargle(*curve)
    frequency, power = peer.autopower(method="fastnifty", samples_per_peak=8, **limits)
    chance = peer.false_alarm_probability(min(np.nanmax(power), 1 - 1e-12), **limits)
    period = 1 / frequency[np.nanargmax(power)]
    return [(period, "")] if chance < 0.01 else [], [period]


def multiband(name, star):
    """The highest peak of `LombScargleMultiband`, which gives no false-alarm probability."""
    (t, _, dy), limits = prepared(name, star)
    y, band = star.y.to_numpy(float), star.band.to_numpy(str)
    # One sinusoid for all bands, as VanderPlas & Ivezić (2015) advise for sparse data.
    peer = LombScargleMultiband(t, y, band, dy, nterms_base=1, nterms_band=0)
    frequency, power = peer.autopower(**limits)
    return [], [1 / frequency[np.nanargmax(power)]]


def pdm(name, star):
    import cuperiod

    curve, limits = prepared(name, star)
    settings = cuperiod.PDMSettings(**limits, min_detections=8)
    peaks = cuperiod.periodogram(curve, "PDM", settings=settings).best_periods(1)
    return [(peak.period, "") for peak in peaks], []


def tls(name, star):
    """Transit Least Squares on 10-minute bins, with a row at a detection efficiency over 7."""
    from transitleastsquares import transitleastsquares

    bins = star.groupby((star.time * 144).astype(int))[["time", "y"]].mean().astype(float)
    peer = transitleastsquares(bins.time.to_numpy(), bins.y.to_numpy(), verbose=False)
    shortest = CATALOGUES[name][1]
    best = peer.power(period_min=shortest, use_threads=1, show_progress_bar=False, verbose=False)
    return [(best.period, "")] if best.SDE > 7 else [], [best.period]


def verdicts(finder, name, entry):
    label, star = entry
    with warnings.catch_warnings(action="ignore"):
        rows, guesses = finder(name, star)
    sure = [not DOUBTS & {x.split("=")[0] for x in flags.split(",")} for _, flags in rows]
    if np.isnan(label.period):
        return ["row"] * bool(rows) + ["wrong"] * any(sure)

    def agrees(period, truth):
        reach = max(min(1 / np.ptp(star.time), 0.02 / truth), label.tolerance / truth)
        return abs(1 / period - 1 / truth) < reach

    # A transit's star may well have a stronger period of its own.
    first = [x for x, _ in rows[: 1 + name.startswith(("ogle_tr", "tess"))]] or guesses
    hit = any(agrees(x, label.period / k) for x in first for k in (1, 1 + label.or_half))
    if not rows:
        return ["silent"] + ["found"] * hit
    factor = not hit and any(agrees(rows[0][0] * k, label.period) for k in (0.5, 2))
    verdict = [["warned", "wrong"], ["hedged", "right"]][hit][sure[0]]
    return [verdict] + ["found"] * hit + [f"{verdict} by 2"] * factor


def report(title, outcomes):
    tally = Counter(x for outcome in outcomes for x in outcome)
    shares = (f"{key} {count / len(outcomes):.0%}" for key, count in sorted(tally.items()))
    print(f"{title}, {len(outcomes)} stars:", ", ".join(shares), flush=True)


if __name__ == "__main__":
    finders = {x.__name__: x for x in (ours, lomb_scargle, multiband, pdm, tls)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=", ".join(CATALOGUES))
    parser.add_argument("--half", type=int, choices=(1, 2))
    parser.add_argument("--finder", choices=finders, default="ours")
    parser.add_argument("--kinds", action="store_true", help="add a line for each kind of star")
    options = parser.parse_args()
    os.environ["MRPERIOD_NUM_THREADS"] = "1"
    with ProcessPoolExecutor() as pool:
        for name in options.names or CATALOGUES:
            entries = stars(name, options.half)
            start = time.perf_counter()
            outcomes = list(pool.map(partial(verdicts, finders[options.finder], name), entries))
            report(f"{name} in {time.perf_counter() - start:.0f} s", outcomes)
            kinds = [label.kind for label, _ in entries]
            for kind in sorted(set(kinds)) if options.kinds else []:
                report(f"  {kind}", [x for x, k in zip(outcomes, kinds, strict=True) if k == kind])
