"""Count how often `fit_periods`, told a search's own periods, gives its first row again.

    python tests/benchmarks/refits.py [NAME ...] [--every N] [--start N]

It takes the stars of catalogues.py whose first row has no flag, and prints those that differ.
"""

import argparse
import warnings

from catalogues import CATALOGUES, arguments, stars

import astropy_mrperiod as mr


def difference(name, star):
    """Return how the first row changes, "" if it does not, or None if there is none to test."""
    data, options = arguments(name, star)
    rows = mr.find_periods(*data, **options).signals
    if not len(rows) or rows["flags"][0]:
        return None
    first, again = rows[0], mr.fit_periods(*data, band=options["band"], periods=rows["period"])
    again = again.signals[0]
    moved = float(abs(again["period"] - first["period"]) / first["period_err"])
    changes = [f"moves by {moved:.1f} errors"] * (moved > 1)
    changes += [f"{first['shape']} becomes {again['shape']}"] * (first["shape"] != again["shape"])
    return ", ".join(changes)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=", ".join(CATALOGUES))
    parser.add_argument("--every", type=int, default=1, help="take every Nth star")
    parser.add_argument("--start", type=int, default=0, help="the first star's place")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    alike = []
    for name in options.names or CATALOGUES:
        for label, star in stars(name)[options.start :: options.every]:
            if (change := difference(name, star)) is not None:
                alike.append(not change)
            if change:
                print(f"{name} {label.star}: {change}", flush=True)
    print(f"{sum(alike)} of {len(alike)} rows come again")
