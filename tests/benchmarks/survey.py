"""Run the survey command on OGLE's Cepheids of the Large Magellanic Cloud.

    python tests/benchmarks/survey.py [--stars N] [--workers 1 2]

MRPERIOD_DATA names the folder with ogle-lmc-cepheids.tar.gz: light curves, and periods.txt.
"""

import argparse
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np
from accuracy import matches
from astropy.table import Table

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--stars", type=int, help="only the first N")
parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
options = parser.parse_args()

archive = Path(os.environ["MRPERIOD_DATA"]) / "ogle-lmc-cepheids.tar.gz"
with tempfile.TemporaryDirectory() as folder, tarfile.open(archive) as tar:
    catalogue = [
        line.split() for line in tar.extractfile("periods.txt").read().decode().splitlines()
    ]
    periods = {Path(folder, f"{name}.dat"): float(x) for name, x in catalogue[: options.stars]}
    for path in periods:
        path.write_bytes(tar.extractfile(path.name).read())
    for workers in options.workers:
        output = Path(folder, f".{workers}.ecsv")
        command = ["survey", folder, "--output", output, "--workers", str(workers)]
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "astropy_mrperiod", *command], check=True)
        seconds = time.perf_counter() - start
        first = {Path(row["source"]): row["period"] for row in Table.read(output)[::-1]}
        missed = [
            f"{path.stem}: {first[path]:.6g} for {period}"
            for path, period in periods.items()
            if not matches(first[path], period, np.ptp(np.loadtxt(path)[:, 0]))
        ]
        print(
            f"{workers} workers: {seconds:.0f} s, {len(periods) / seconds / workers:.2f} stars a "
            f"second a core; {len(periods) - len(missed)} of {len(periods)} right. Missed: {missed}"
        )
