"""Reproduce Table 1 and the three figures of Otazu et al. (2004, arXiv:astro-ph/0403066).

    python tests/benchmarks/paper.py --output build/paper

paper_table1.csv is the paper's table. docs/paper.rst explains the tests and the results.
"""

import argparse
import csv
import re
from pathlib import Path

import numpy as np
import paper_figures
from paper_trials import PERIODS, measure
from tqdm import tqdm

from astropy_mrperiod.kernels.runtime import run_tasks
from astropy_mrperiod.periodograms.significance import Null

FALSE_ALARM = 0.01
SETTINGS = ("fwhm", "period", "amplitude", "noise")
# Each method's statistic, and its rows: the data, or the planes.
METHODS = {
    "pdm": (0, slice(0, 1)),
    "clean": (1, slice(0, 1)),
    "mrpdm": (0, slice(1, None)),
    "mrclean": (1, slice(1, None)),
}
WHOLE_GRID = -1


def trials(seeds, cases, label, subtract):
    """Return `measure`'s arrays with a first axis over the draws."""
    with tqdm(total=len(seeds), desc=label, disable=None) as bar:
        results = run_tasks(lambda seed: (measure(seed, cases, subtract), bar.update())[0], seeds)
    return [np.array(each) for each in zip(*results, strict=True)]


def levels_from(heights):
    """Return the level of each case, method, row and search, from pulse-free draws."""
    null = Null(heights.reshape(len(heights), -1), is_share=False)
    return null.level(np.array(FALSE_ALARM)).reshape(heights.shape[1:])


def firm_planes(entry):
    """Return the planes of a firm entry (none for PDM or CLEAN), or None if it is not firm."""
    if entry == "-" or "?" in entry.split()[0]:
        return None
    planes = re.findall(r"[(,](\d)(\??)", entry)
    if planes and all(doubt for _, doubt in planes):
        return None
    return [int(plane) for plane, _ in planes]


def score(paper, noises, levels, height, is_peak, period):
    """Return one record for each of the paper's rows and each method."""
    records = []
    for case, row in enumerate(paper):
        settings = {name: float(row[name]) for name in SETTINGS}
        level, window = levels[noises.index(settings["noise"])], PERIODS.index(settings["period"])
        for name, (statistic, rows) in METHODS.items():
            at = np.s_[:, case, statistic, rows, window]
            known = is_peak[at] & (height[at] > level[statistic, rows, window])
            blind = is_peak[at] & (height[at] > level[statistic, rows, WHOLE_GRID])
            listed = firm_planes(row[name])
            in_listed = known[:, np.array(listed) - 1] if listed else known
            errors = period[at][known] - settings["period"]
            records.append(
                {
                    **settings,
                    "method": name,
                    "paper": row[name],
                    "firm": listed is not None,
                    "known": known.any(axis=1).mean(),
                    "known_in_listed_plane": in_listed.any(axis=1).mean(),
                    "blind": blind.any(axis=1).mean(),
                    "planes": ",".join(map(str, 1 + np.flatnonzero(known.mean(axis=0) >= 0.5)))
                    * name.startswith("mr"),
                    "period_error": round(np.median(np.abs(errors)), 4) if errors.size else "",
                }
            )
    return records


def summarise(records, levels, height, is_peak):
    """Return each method's totals. ``height`` and ``is_peak`` are of fresh pulse-free draws."""
    fired = is_peak & (height > levels)
    summary = []
    for name, (statistic, rows) in METHODS.items():
        own = [record for record in records if record["method"] == name]
        firm = [record for record in own if record["firm"]]
        alarms = fired[:, :, statistic, rows].any(axis=2)
        summary.append(
            {
                "Method": name.upper(),
                "Firm in the paper": len(firm),
                "Of those, found at the known period": found(firm, "known_in_listed_plane"),
                "Of those, found blind": found(firm, "blind"),
                "Of all 51, found at the known period": found(own, "known"),
                "Of all 51, found blind": found(own, "blind"),
                "No pulses: fires at the known period": f"{alarms[..., :WHOLE_GRID].mean():.1%}",
                "No pulses: fires blind": f"{alarms[..., WHOLE_GRID].mean():.1%}",
            }
        )
    return summary


def found(records, test):
    return sum(record[test] >= 0.5 for record in records)


def side_by_side(records):
    """Return the paper's rows, with its entry and our rates in each method's cell."""
    rows = {}
    for record in records:
        settings = {
            name.capitalize().replace("Fwhm", "FWHM"): f"{record[name]:g}" for name in SETTINGS
        }
        row = rows.setdefault(tuple(settings.values()), settings)
        name, planes = record["method"].upper(), record["planes"]
        row[f"{name}, paper"] = record["paper"].replace("-", "–")
        row[f"{name}, here"] = f"{100 * record['known']:.0f}/{100 * record['blind']:.0f}" + (
            f" ({planes})" if planes else ""
        )
    return list(rows.values())


def write(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default=Path("build/paper"), help="a folder")
    parser.add_argument("--draws", type=int, default=40, help="draws of each row")
    parser.add_argument("--null-draws", type=int, default=100, help="draws that set the levels")
    parser.add_argument("--subtract", action="store_true", help="remove the dominant period first")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)

    with Path(__file__).with_name("paper_table1.csv").open(encoding="utf-8") as file:
        paper = list(csv.DictReader(file))
    cases = [tuple(float(row[name]) for name in SETTINGS) for row in paper]
    noises = sorted({case[-1] for case in cases})
    empty = [(0, 0, 0, noise) for noise in noises]
    count = options.draws + options.null_draws
    seeds = np.random.default_rng(options.seed).choice(2**31, count, replace=False).tolist()

    levels = levels_from(trials(seeds[options.draws :], empty, "levels", options.subtract)[0])
    height, is_peak, period = trials(
        seeds[: options.draws], cases + empty, "table", options.subtract
    )
    records = score(paper, noises, levels, height, is_peak, period)
    summary = summarise(records, levels, height[:, len(cases) :], is_peak[:, len(cases) :])
    write(options.output / "paper-rates.csv", records)
    write(options.output / "paper-table.csv", side_by_side(records))
    write(options.output / "paper-summary.csv", summary)
    for draw in (paper_figures.figure_1, paper_figures.figure_2, paper_figures.figure_3):
        draw().savefig(options.output / f"{draw.__name__}.png", dpi=150)
    for column in summary[0]:
        print(f"{column:38}", *(f"{row[column]:>8}" for row in summary))
    print(f"Tables and figures are in {options.output}")


if __name__ == "__main__":
    main()
