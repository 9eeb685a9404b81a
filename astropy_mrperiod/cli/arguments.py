"""The command's options. Nothing heavy is imported here."""

import argparse
import re
from pathlib import Path
from typing import Any

from ..version import __version__

_DAYS = {"s": 1 / 86400, "min": 1 / 1440, "m": 1 / 1440, "h": 1 / 24, "d": 1, "yr": 365.25}
_SPELT = (
    "(s)(?:ec(?:ond)?s?)?|(m)(?:in(?:ute)?s?)?|(h)(?:rs?|ours?)?|(d)(?:ays?)?|(yr)s?|y(?:ears?)?"
)
#: What ``--write`` takes.
TABLES = (
    "sinusoids",
    "bands",
    "regressors",
    "periodogram",
    "limits",
    "events",
    "timing",
    "orbits",
    "eclipses",
)
_EXAMPLES = {
    "find": [
        "mrperiod find star.fits",
        "mrperiod find star.csv --minimum-period 2h --output periods.ecsv --plot star.pdf",
        "mrperiod find star.fits --plot star.html",
        "mrperiod find sector1.fits sector2.fits sector3.fits",
        "mrperiod find table.txt --time 3 --y 4 --time-format mjd",
    ],
    "fit": [
        "mrperiod fit star.fits --period 3.5247d",
        "mrperiod fit star.csv --period 2.1h --fixed --regressor airmass --write sinusoids f.ecsv",
    ],
    "show": ["mrperiod show search.fits --plot star.pdf --events events.ecsv"],
    "periodogram": [
        "mrperiod periodogram star.fits --method clean --sigma0 30min --plot planes.png",
        "mrperiod periodogram star.fits --subtract auto --minimum-period 2d",
        "mrperiod periodogram star.fits --window 200d --minimum-period 10d --plot dynamic.png",
    ],
    "demo": ["mrperiod demo --plot demo.png"],
    "survey": [
        "mrperiod survey curves/ --output periods.ecsv",
        "mrperiod survey all.parquet --object-column id --output periods.parquet",
    ],
    "review": ["mrperiod review periods.ecsv --output pages"],
    "learn": ["mrperiod learn periods.ecsv --output templates.ecsv"],
}


def days(text: str) -> float:
    """Read a time such as ``2h`` or ``1.5``, which is days."""
    match = re.fullmatch(
        rf"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*({_SPELT})?", text.strip().lower()
    )
    if not match or not float(match[1]):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a time above zero, such as 90s, 20min, 2h, 1.5d or 3yr"
        )
    unit = next((x for x in match.groups()[2:] if x), "yr" if match[2] else "d")
    return float(match[1]) * _DAYS[unit]


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of all subcommands."""
    parser = argparse.ArgumentParser(
        prog="mrperiod",
        description="Find the periods in unevenly sampled light curves.",
        **_epilog([examples[0] for examples in _EXAMPLES.values()]),
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text, **_epilog(_EXAMPLES[name]))

    find = command("find", "list every period in a light curve, with its error and significance")
    fit = command("fit", "fit and test periods that are already known, with no search")
    show = command("show", "print, draw and write tables from a search that was saved")
    periodogram = command("periodogram", "list the significant peaks of MRPDM or MRCLEAN")
    demo = command("demo", "run both on the simulation of Otazu et al. (2004)")
    survey = command("survey", "run find on many stars; the same command resumes a run")
    review = command("review", "write pages for looking through the folds of a finished survey")
    learn = command("learn", "learn templates from the sure periods of a finished survey")

    for each in (find, fit, periodogram):
        each.add_argument(
            "file", type=Path, help="FITS, text, VOTable, Parquet, a workbook and more"
        )
    for each in (find, periodogram):
        each.add_argument("--sigma0", type=days, metavar="TIME", help="width of the first filter")
        each.add_argument("--n-planes", type=int, metavar="N", help="number of planes")
    for each, flag in (find, "--known"), (fit, "--period"):
        each.add_argument(
            "more",
            nargs="*",
            type=Path,
            default=[],
            help="other files of the star, each as its own band",
        )
        each.add_argument(
            flag,
            type=days,
            action="append",
            required=each is fit,
            metavar="TIME",
            help="a period to fit, test and list in any case (may be repeated)",
        )
        each.add_argument("--save", type=Path, metavar="FILE", help="keep the search, as .fits")
    show.add_argument("file", type=Path, help="what --save wrote")
    for each in (find, fit, show):
        _add_tables(each)
    fit.add_argument("--fixed", action="store_true", help="hold the periods exactly")
    for each in (find, fit, periodogram, survey):
        _add_reading(each, one_star=each is not survey, regressors=each is not periodogram)
    for each in (find, fit, show, periodogram, demo, survey, review, learn):
        each.add_argument("--traceback", action="store_true", help="show where an error arose")
    for each in (find, periodogram, survey):
        each.add_argument(
            "--minimum-period", type=days, metavar="TIME", help="such as 20min, 2h or 1.5d"
        )
        each.add_argument(
            "--maximum-period", type=days, metavar="TIME", help="a bare number is days"
        )
        each.add_argument(
            "--false-alarm",
            type=float,
            default=0.01,
            metavar="P",
            help="accepted chance that noise adds a signal (0.01)",
        )
    for each in (find, survey):
        each.add_argument(
            "--max-signals", type=int, default=8, metavar="N", help="most signals for a star (8)"
        )
        each.add_argument(
            "--exclude",
            type=days,
            nargs=2,
            action="append",
            metavar="TIME",
            help="list no period between these two (may be repeated)",
        )
        each.add_argument(
            "--no-orbit-prior",
            dest="orbit_prior",
            action="store_false",
            help="never take a shape alone for two like eclipses",
        )
        each.add_argument(
            "--templates",
            type=lambda text: False if text.lower() == "none" else Path(text),
            metavar="FILE",
            help="families of shapes from mrperiod learn, or none (the package's own)",
        )
    for each in (find, fit, show, periodogram, demo):
        each.add_argument(
            "-o", "--output", type=Path, metavar="TABLE", help="write .ecsv, .fits, .csv or .json"
        )
        kinds = ".png, .pdf or .svg" if each is periodogram else ".png, .pdf, .svg or an .html page"
        each.add_argument("--plot", type=Path, metavar="FIGURE", help=f"write {kinds}")
        each.add_argument("--overwrite", action="store_true", help="replace files that exist")

    periodogram.add_argument("--method", choices=("pdm", "clean"), default="pdm", help="(pdm)")
    periodogram.add_argument(
        "--scheme",
        choices=("gaussian", "atrous", "diffusion"),
        default="gaussian",
        help="(gaussian)",
    )
    periodogram.add_argument(
        "--samples-per-peak", type=float, default=5, metavar="N", help="fineness of the grid (5)"
    )
    periodogram.add_argument(
        "--subtract",
        type=lambda text: text if text == "auto" else days(text),
        action="append",
        metavar="TIME",
        help="remove this period first (may be repeated), or with auto the dominant one",
    )
    periodogram.add_argument(
        "--window", type=days, metavar="TIME", help="give power against time, in windows this wide"
    )
    periodogram.add_argument(
        "--step", type=days, metavar="TIME", help="time between windows (a quarter of their width)"
    )
    _add_survey(survey)
    _add_finished(review, "FOLDER", "a new or empty folder", "an earlier review")
    _add_finished(learn, "FILE", "write .ecsv", "the file if it exists")
    return parser


def _epilog(examples: list[str]) -> dict[str, Any]:
    lines = "\n".join(f"  {example}" for example in examples)
    return {
        "epilog": f"examples:\n{lines}",
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }


def _add_tables(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("further tables")
    group.add_argument(
        "--events", type=Path, metavar="TABLE", help="write each transit, eclipse or outburst"
    )
    group.add_argument("--timing", type=Path, metavar="TABLE", help="write a signal's O-C timings")
    group.add_argument(
        "--write",
        nargs=2,
        action="append",
        default=[],
        metavar=("WHAT", "TABLE"),
        help=f"write one of {', '.join(TABLES)} (may be repeated)",
    )
    group.add_argument(
        "--timing-row",
        "--row",
        type=int,
        default=0,
        metavar="N",
        help="the signal to time, or to leave in the periodogram, from 0 (0)",
    )
    group.add_argument(
        "--limit-duration", type=days, metavar="TIME", help="write limits for dips this long"
    )


def _add_reading(parser: argparse.ArgumentParser, *, one_star: bool, regressors: bool) -> None:
    group = parser.add_argument_group(
        "reading", "Needed only if the file is ambiguous. A column is a name, or a number from 1."
    )
    for name, text in {
        "time": "times",
        "y": "values",
        "dy": "errors, or none",
        "band": "filter or instrument, or none",
    }.items():
        group.add_argument(f"--{name}", metavar="COLUMN", help=text)
    group.add_argument(
        "--time-format",
        metavar="FORMAT",
        help="jd, mjd, btjd, bkjd, unix, excel, decimalyear, days, hours, "
        "minutes, seconds, years, dmy or mdy",
    )
    group.add_argument(
        "--frame",
        choices=("plain", "heliocentric", "barycentric"),
        help="what the times already are, whatever the file says",
    )
    if regressors:
        parser.add_argument(
            "--regressor",
            dest="regressors",
            action="append",
            metavar="COLUMN",
            help="fit this column too, such as airmass (may be repeated)",
        )
    group.add_argument("--y-unit", metavar="UNIT", help="unit of the values, such as mag or mJy")
    group.add_argument("--keep-flagged", action="store_true", help="keep rows with quality flags")
    if one_star:
        group.add_argument(
            "--position",
            metavar='"RA DEC"',
            help='bring the times to the barycentre: "83.633 22.015" or "05:34:32 +22:00:52"',
        )


def _add_survey(survey: argparse.ArgumentParser) -> None:
    survey.add_argument("inputs", nargs="+", type=Path, metavar="FILE_OR_FOLDER")
    survey.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="TABLE",
        help="write .ecsv, .fits or .parquet",
    )
    survey.add_argument(
        "--overwrite", action="store_true", help="discard earlier work and start again"
    )
    survey.add_argument(
        "--object-column", metavar="COLUMN", help="names the star in a table of many"
    )
    where = survey.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local processes (one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use this running Dask scheduler")
    survey.add_argument(
        "--dashboard", action="store_true", help="serve the local cluster's dashboard"
    )


def _add_finished(parser: argparse.ArgumentParser, kind: str, output: str, old: str) -> None:
    parser.add_argument("table", type=Path, help="the output of mrperiod survey")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar=kind, help=output)
    parser.add_argument(
        "--input",
        dest="inputs",
        type=Path,
        nargs="+",
        default=[],
        metavar="FILE_OR_FOLDER",
        help="the light curves, if they are not where the table says",
    )
    parser.add_argument("--overwrite", action="store_true", help=f"replace {old}")
