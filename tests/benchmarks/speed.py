"""Measure speed and memory beside peers, in one process and with the same threads.

    pip install nifty-ls "cuperiod[fast]" phasedm
    python tests/benchmarks/speed.py [PART ...]

Run it on an idle Linux machine. MRPERIOD_DATA names the folder of real light curves.
"""

import argparse
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import astropy_mrperiod as mr
from astropy_mrperiod.kernels.runtime import single_threaded, thread_count

sys.path.insert(0, str(Path(__file__).parents[1]))
import curves

#: Points and frequencies.
SHAPES = {
    "monitor": (8270, 3400),
    "TESS": (19_000, 3200),
    "Kepler": (65_000, 6500),
    "sparse": (500, 100_000),
}


def shape(name, factor=1):
    """Return times, values and a grid with five samples to a peak."""
    n, count = (factor * size for size in SHAPES[name])
    rng = np.random.default_rng(0)
    if name == "monitor":
        t = mr.simulate(n_points=n, span=679 * factor).time.mjd
    elif name == "sparse":
        t = np.sort(rng.uniform(0, 3000, n))
    else:
        t = np.sort(rng.choice(int(1.08 * n), n, False)) * (2 if name == "TESS" else 29.4) / 1440
    t = t - t[0]
    y = curves.sine(t, t[-1] / 40) + rng.normal(size=n)
    return t, y, np.arange(1, count + 1) / (5 * t[-1])


def fastest(*functions, rounds=5):
    """Return the best time of each function, taking turns so that all see the same machine."""
    times = np.empty((rounds + 1, len(functions)))
    for i, j in np.ndindex(times.shape):
        start = time.perf_counter()
        functions[j]()
        times[i, j] = time.perf_counter() - start
    return times[1:].min(axis=0)


def mrpdm(t, y, frequency):
    return mr.MultiresolutionPDM(t, y, n_planes=6).power(frequency)


def fold_one(name):
    import cuperiod
    import phasedm

    t, y, f = shape(name)
    grid = cuperiod.GridSpec("frequency", f, uniform=True)
    settings = cuperiod.PDMSettings(n_bins=10, n_covers=3, precision="float64")

    def on_one_thread():
        with single_threaded():
            mrpdm(t, y, f)

    peer, other, planes, alone, serial = fastest(
        lambda: cuperiod.periodogram((t, y), "PDM", backend="numba", grid=grid, settings=settings),
        lambda: phasedm.pdm(t, y, f[0], f[-1], f.size, n_bins=10),
        lambda: mrpdm(t, y, f),
        lambda: mr.PDM(t, y).power(f),
        on_one_thread,
    )
    print(
        f"{name}: MRPDM {planes * 1e3:.0f} ms, {7 * peer / planes:.1f}x seven cuperiod calls, "
        f"{serial / planes:.2f}x one thread, {serial / t.size / f.size * 1e9:.2f} ns a point and "
        f"frequency; PDM {alone * 1e3:.0f} ms, {peer / alone:.1f}x cuperiod, "
        f"{other / alone:.1f}x phasedm"
    )


def folding():
    for name in SHAPES:
        fold_one(name)


def clean():
    import nifty_ls

    t, y, f = shape("monitor")
    f = f[:1700]
    peer, ours = fastest(
        lambda: nifty_ls.lombscargle(t, y, fmin=f[0], fmax=f[-1], Nf=f.size, nthreads=1),
        lambda: mr.MultiresolutionCLEAN(t, y, sigma0=1, n_planes=6).power(f),
        rounds=20,
    )
    print(f"MRCLEAN {ours * 1e3:.1f} ms, {ours / (7 * peer):.2f} times seven nifty-ls calls")


def prewhiten(t, y, dy=None, shortest=2):
    """The usual recipe: the top Lomb-Scargle peak at 1 %, six harmonics subtracted, repeat."""
    import nifty_ls  # noqa: F401  registers "fastnifty"
    from astropy.timeseries import LombScargle

    limits = {"minimum_frequency": 2 / t[-1], "maximum_frequency": 1 / shortest}
    for _ in range(4):
        search = LombScargle(t, y, dy)
        frequency, power = search.autopower(method="fastnifty", samples_per_peak=8, **limits)
        if search.false_alarm_probability(power.max(), **limits) >= 0.01:
            break
        close = frequency[power.argmax()] + np.linspace(-1, 1, 41) / (8 * t[-1])
        best = close[search.power(close, method="cython").argmax()]
        y = y - LombScargle(t, y, dy, nterms=6).model(t, best)


def search():
    curve = mr.simulate()
    t, y = curve.time.mjd - curve.time.mjd[0], np.array(curve["y"])
    peer, ours = fastest(lambda: prewhiten(t, y), lambda: mr.find_periods(t, y, minimum_period=2))
    print(f"find_periods, the paper's curve: {ours:.2f} s, {ours / peer:.1f} times prewhitening")
    rng = np.random.default_rng(0)
    t = curves.sparse(rng)
    y = t / 0.57 % 1 + 0.05 * rng.normal(size=t.size)
    print(f"find_periods, 60 points in 9 years: {fastest(lambda: mr.find_periods(t, y))[0]:.2f} s")
    many_modes()
    in_child("kepler_like")
    if os.environ.get("MRPERIOD_DATA"):
        cepheids()


def long_curves():
    for points in ("20000", "200000"):
        in_child("wave_and_transit", points)
    if os.environ.get("MRPERIOD_DATA"):
        for name in ("DW_UMa_TESS_PDCSAP.tsv", "files/eta_aql_aavso_all.csv"):
            in_child("real_file", name)


def peaks():
    t, y, _ = shape("TESS")
    for kind in (mr.MultiresolutionPDM, mr.MultiresolutionCLEAN):
        (seconds,) = fastest(lambda kind=kind: kind(t, y).significant_peaks(), rounds=1)
        print(f"{kind.__name__}.significant_peaks, a TESS sector: {seconds:.1f} s")


def modes(seed):
    rng, t = np.random.default_rng(seed), curves.sector(minutes=2)
    each = zip(np.geomspace(10, 0.15, 30), rng.uniform(5, 60, 30), strict=True)
    return t, sum(a * curves.sine(t, 1 / f, rng.random()) for a, f in each) + rng.normal(
        size=t.size
    )


def many_modes():
    import cuperiod

    t, y = modes(0)
    settings = cuperiod.PreWhitenSettings(maximum_frequency=360, max_frequencies=40)
    peer, ours = fastest(
        lambda: cuperiod.prewhiten((t, y), settings=settings),
        lambda: mr.find_periods(t, y, max_signals=40),
        rounds=1,
    )
    rows = [len(mr.find_periods(*modes(seed), max_signals=40).signals) for seed in range(10)]
    print(f"find_periods, 30 modes: {ours:.1f} s, {ours / peer:.1f} times cuperiod; rows {rows}")


def cepheids(count=20):
    with tarfile.open(Path(os.environ["MRPERIOD_DATA"]) / "ogle-lmc-cepheids.tar.gz") as tar:
        files = [x for x in tar if x.name.endswith(".dat")][:count]
        stars = [np.loadtxt(tar.extractfile(x), usecols=(0, 1, 2)).T for x in files]
    stars = [(t - t[0], y, dy) for t, y, dy in stars]
    peer, ours = fastest(
        lambda: [prewhiten(*x, 1 / 24) for x in stars],
        lambda: [mr.find_periods(*x) for x in stars],
        rounds=1,
    )
    print(f"find_periods, a Cepheid: {ours / count:.2f} s, {ours / peer:.1f} times prewhitening")


def kepler_like():
    t, rng = shape("Kepler")[0], np.random.default_rng(1)
    spots = curves.coloured(t, lambda f: 1 / (1 + ((f - 0.08) / 0.004) ** 2) ** 2, rng)
    y = 20 * spots + curves.walk(t, 0.5, rng) - 3 * curves.boxes(t, 9.37, 0.012)
    return lambda: mr.find_periods(t, y + rng.normal(size=t.size))


def wave_and_transit(points):
    t = np.arange(int(points)) / 720
    y = 3 * curves.sine(t, 5.3) - 2 * curves.boxes(t, 3.71, 0.027)
    return lambda: mr.find_periods(t, y + curves.white(t, np.random.default_rng(0)))


def real_file(name):
    curve = mr.read_light_curve(Path(os.environ["MRPERIOD_DATA"]) / name)
    return lambda: mr.find_periods(curve)


def tenfold(name):
    t, y, f = shape(name, 10)
    print(f"{t.size} points, {f.size} frequencies: ", end="")
    return lambda: mrpdm(t, y, f)


def in_child(*job):
    """Run a job in a process of its own, where the peak memory is the job's."""
    subprocess.run([sys.executable, __file__, "--job", *job], check=True)


def peak_megabytes():
    """Read Linux's own record: ru_maxrss starts from the parent's peak."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) // 1024


def run_job(name, *arguments):
    mr.find_periods(mr.simulate(n_points=500), minimum_period=5).pdm  # noqa: B018  loads the code
    before = peak_megabytes()
    job = globals()[name](*arguments)
    start = time.perf_counter()
    job()
    seconds, peak = time.perf_counter() - start, peak_megabytes()
    print(name, *arguments, f"{seconds:.1f} s, peak {peak} MB ({before} before)")


def scale():
    for name in SHAPES:
        in_child("tenfold", name)
    for n in (10**5, 10**6, 10**7):
        t = np.cumsum(np.random.default_rng(0).exponential(size=n))
        (seconds,) = fastest(lambda t=t: mr.decompose(t, t % 7, sigma0=2, n_planes=10), rounds=1)
        print(f"decompose, 10 planes of {n} points: {seconds:.2f} s")


def startup():
    with tempfile.TemporaryDirectory() as cache:
        for name, argument in [("first demo", "demo"), ("later demo", "demo"), ("help", "--help")]:
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "astropy_mrperiod", argument],
                env={**os.environ, "NUMBA_CACHE_DIR": cache},
                capture_output=True,
                check=True,
            )
            print(f"{name}: {time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    parts = {x.__name__: x for x in (startup, scale, folding, clean, peaks, search, long_curves)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--job", nargs="+", help=argparse.SUPPRESS)
    options = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    warnings.simplefilter("ignore")
    for variable in ("NUMBA_NUM_THREADS", "RAYON_NUM_THREADS"):
        os.environ[variable] = str(thread_count())
    if options.job:
        run_job(*options.job)
    else:
        for name in options.parts or parts:
            parts[name]()
