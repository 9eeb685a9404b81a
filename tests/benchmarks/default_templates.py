"""Build the default library of templates from survey stars with catalogue periods.

Of each catalogue only the first half is used, so that the second half can measure the result.
Stripe 82's RR Lyrae stars that are also in the sparse catalogues are left out.
"""

import argparse
import tarfile
from pathlib import Path

import astropy.units as u
import numpy as np
import pandas as pd
from astropy.time import Time
from astropy.timeseries import TimeSeries

import astropy_mrperiod
from astropy_mrperiod import Templates

#: Each label's share of the prior: about its share of the large-amplitude stars in a deep survey.
WEIGHTS = {
    "RRab": 0.27,
    "RRc": 0.16,
    "contact binary": 0.24,
    "detached binary": 0.08,
    "Cepheid": 0.09,
    "delta Scuti": 0.06,
    "long-period": 0.10,
}
#: The label of each catalogue's kinds. Catalina's RR Lyrae are left to Stripe 82's, in five bands.
KINDS = {
    "crts_eb": {"EW_EB": "contact binary", "EA": "detached binary"},
    "crts_mixed": {
        "ACEP": "Cepheid",
        "CEPII": "Cepheid",
        "DSCT": "delta Scuti",
        "LPV": "long-period",
    },
    "asas_lpv": {"Mira": "long-period", "SR": "long-period"},
    "ogle4_double": {"1O/2O": "Cepheid", "F/1O": "Cepheid"},
}
CREDIT = (
    "Statistics of stars from SDSS Stripe 82 (Sesar et al. 2010), the Catalina surveys (Drake et "
    "al. 2017), OGLE (Soszynski et al. 2008) and ASAS-3 (Pojmanski 2002; periods from the GCVS)."
)
#: The power of the wavelength that sizes follow, for stars that were seen in one band only.
BINARIES, PULSATORS = -0.15, -0.9
WAVELENGTHS = {"u": 358, "g": 477, "V": 545, "r": 622, "i": 755, "I": 798, "z": 885}


def curve(t, y, dy, band):
    columns = {"y": y * u.mag, "dy": dy * u.mag, "band": np.broadcast_to(band, len(t))}
    return TimeSeries(time=Time(t, format="mjd", scale="tai"), data=columns)


def catalogue(folder, name):
    labels = pd.read_csv(folder / f"{name}.csv", dtype={"star": str})
    points = pd.read_parquet(folder / f"{name}.parquet").groupby("star")
    for star in labels.iloc[: len(labels) // 2].itertuples():
        if star.kind in KINDS[name]:
            own = points.get_group(star.star)
            values = (own[x].to_numpy(float) for x in ("time", "y", "dy"))
            yield curve(*values, own.band.to_numpy(str)), star.period, KINDS[name][star.kind]


def archive(path):
    with tarfile.open(path) as files:
        for line in files.extractfile("periods.txt").read().decode().splitlines():
            name, period = line.split()
            yield np.loadtxt(files.extractfile(f"{name}.dat")), float(period)


def stripe_82(data):
    tables = (pd.read_csv(data / "catalogues" / f"{x}.csv") for x in ("ps1_rrlyr", "sparse_mixed"))
    tested = np.concatenate([x.period for x in tables])
    for table, period in archive(data / "stripe82-rr-lyrae.tar.gz"):
        t, y, dy = table[:, 2:].reshape(-1, 3).T
        seen, band = (t > 0) & (y > 0), np.tile(list("ugriz"), len(table))
        if abs(tested / period - 1).min() > 3e-6:
            label = "RRab" if period > 0.44 else "RRc"
            yield curve(t[seen], y[seen], dy[seen], band[seen]), period, label


def with_size_law(table):
    """Give the families that were seen in one band their sizes in others, but no colours."""
    bands = np.array(table.meta["bands"])
    wavelengths = np.array([WAVELENGTHS[x] for x in bands])
    for row in table:
        seen = np.isfinite(row["band_sizes"])
        if seen.sum() < 5:
            power = BINARIES if "binary" in row["label"] else PULSATORS
            # Beyond the Balmer jump the sizes grow no further.
            sizes = power * np.log(np.maximum(wavelengths, 420))
            row["band_sizes"] = (sizes - (sizes - row["band_sizes"])[seen].mean()).round(5)
            row["band_size_spreads"] = 0.12
    return table


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real light curves")
    shipped = Path(astropy_mrperiod.__file__).parent / "templates" / "default.ecsv"
    parser.add_argument("--output", type=Path, default=shipped)
    args = parser.parse_args()
    stars = [x for name in KINDS for x in catalogue(args.data / "catalogues", name)]
    cepheids = list(archive(args.data / "ogle-lmc-cepheids.tar.gz"))[::8]
    stars += [(curve(*table.T[:3], "I"), period, "Cepheid") for table, period in cepheids]
    curves, periods, labels = zip(*stars, *stripe_82(args.data), strict=True)
    table = with_size_law(Templates.learn(curves, periods, labels=labels).table)
    table = table[
        table["n_stars"] > 5
    ]  # the smallest are strays, such as periods that were doubled
    for label, weight in WEIGHTS.items():
        own = table["label"] == label
        table["weight"][own] = (weight * table["weight"][own] / table["weight"][own].sum()).round(5)
    table.meta["credit"] = CREDIT
    Templates(table).write(args.output, overwrite=True)
    table[
        "label", "n_stars", "weight", "period", "period_spread", "size", "size_spread"
    ].pprint_all()


if __name__ == "__main__":
    main()
