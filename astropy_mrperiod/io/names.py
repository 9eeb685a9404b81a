"""What column names mean. Each list holds patterns, the most preferred first."""

import re
from functools import lru_cache
from typing import NamedTuple

from astropy.table import Table

MAXIMUM_COLUMNS = 10_000
SCALES = "tdb|tcb|tcg|tai|tt|utc"
_BEFORE = "(time|t|date|obs|observation|exp)?(mid|midpt|midpoint)?"
_AFTER = f"({SCALES}|ut|obs|mid|avg|cent(er|re)|time|days?)*"
#: Julian dates, and other counts of days from a fixed zero.
DAY_COUNTS = (
    rf"{_BEFORE}(bjd|btjd|bkjd|tbjd|bary(centric)?(m?jd|julianda(te|y))){_AFTER}",
    rf"{_BEFORE}(hjd|hmjd|bmjd|mhjd|jdhel(io)?|helio(centric)?(m?jd|julianda(te|y))){_AFTER}",
    rf"{_BEFORE}(mjd|modifiedjulianda(te|y)){_AFTER}",
    rf"{_BEFORE}(jd|rjd|jdb|jdgeo|julianda(te|y)){_AFTER}",
)
#: Names that a time of day may have.
CLOCKS = r"(ut|utc|obs|start|mid)?(time|hours?)(obs|utc?|ofday)?|utc?|uth(ours)?|gmt"
TIMES = (
    DAY_COUNTS[0],
    "barytime",
    *DAY_COUNTS[1:],
    rf"(time|times|t|timebincenter|obstime|timedays?|days?elapsed)({SCALES}|ut)?",
    rf"(ut|utc|obs|iso)?date(time|obs)?({SCALES}|ut)?|timestamp|utc?|epoch|timebinstart",
    r"(observation|mid|midexposure|exposure(mid|midpoint))time|t(ime)?mid",
    r"(time|t|elapsed)([kmun]?s|secs?|seconds|h|hrs?|hours|mins?|minutes)|time(d|yrs?|years)"
    r"|elapsed(time)?|seconds|hours|minutes|days?|met",
    r"(t|time|[bhm]?jd)(start|beg|begin)|start(time|[bhm]?jd)",
    r"(dec|decimal|frac|j)?year|yr",
    "x",
)
VALUES = (
    "pdcsapflux",
    "mag|magnitude|magpsf|psfmag",
    "flux|(net|count)?rate|(psf|photon|energy)flux|(norm|normali[sz]ed|rel|relative)flux"
    "|flux(density|[mun]?jy)",
    "mnvel|rv|vrad|vel|velocity|radialvelocity|radvel",
    "sapflux|m|(average|mean|diff|delta|rel|inst|instrumental)mag(nitude)?",
    "[a-z]mag(nitude)?|mag(nitude)?[a-z]|[a-z]+flux",
    "y",  # in photometry tables, a position on the detector
    "value|signal|brightness|intensity|counts?",
)
#: What turns the name of a value into the name of its error, at any place in it.
ERROR_WORDS = "errors?|errs?|uncertaint(y|ies)|uncert|unc|sigma|sig|stdev|stddev|std"
#: Errors whose names do not say what they belong to.
ERRORS = (rf"(stat|tot|total|y|1)?({ERROR_WORDS})|dy|e|errvel|svrad|[mf]err|magerr|sigmapsf",)
#: Columns that share the unit of the values, but are about something else.
NOT_THE_STAR = (
    rf"[des].?(mag|flux)|dy|e.?|d.|.*({ERROR_WORDS}|rms|lim|sky|bkg|back|bg|zp|zero|comp|ref).*"
)
BANDS = (
    r"band|filter|filter(code|name|id)|bandname|filt|passband|bandpass|fid|photfilter",
    r"tel|telescope|instrument|inst|instr|spectrograph",
    r"sector|quarter|campaign",
)
OBJECTS = r"(object|obj|diaobject|source|star|target)(id|name)?|name|id|masterid|oid"
RA, DEC = "(obj|coord)?ra(deg|j2000|icrs)?", "(obj|coord)?(dec?(deg|j2000|icrs)|decl?)"

#: What the brokers put before the names of an alert's fields.
_BROKER = re.compile(
    r"^([ir]:(?=\w)|candidate\.|lsst_diaSource_|ant_(?=mjd)"
    r"|ztf_(?=(fid|magpsf|sigmapsf|isdiffpos|magnr|distnr)$))"
)
_BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")
# As in "BJD - 2457000", "HJD (2450000+)" and "MJD-55000".
_OFFSET = re.compile(r"[-–+_\s]*(?<![\d.])(2[34]\d{5}|(?<=[-–])\s*[3-6]\d{4})(\.\d*)?(?!\d)\+?")


class Name(NamedTuple):
    """A column's name in parts. `parse` makes it."""

    key: str  #: The letters and digits outside brackets, in lower case.
    words: tuple[str, ...]  #: The same, split where the name shows a break.
    remarks: tuple[str, ...]  #: What stands in each pair of brackets.
    offset: float | None  #: The date that has been subtracted.

    def rank(self, patterns: tuple[str, ...]) -> int:
        """Return how preferred the name is among ``patterns``, or 0 if it matches none."""
        return next((len(patterns) - i for i, x in enumerate(patterns) if self.matches(x)), 0)

    def matches(self, pattern: str) -> bool:
        """Return whether the whole key matches."""
        return re.fullmatch(pattern, self.key) is not None

    @property
    def time(self) -> int:
        """The name's `rank` as a time."""
        return self.rank(TIMES)

    @property
    def value(self) -> int:
        """The name's `rank` as a measurement."""
        other = r"[de](mag|flux)|.*(err|limit|lim|sky|bkg|background).*"
        return 0 if self.matches(other) else self.rank(VALUES)


@lru_cache(maxsize=2**15)
def parse(text: str) -> Name:
    """Split a column's name, or the text of its unit."""
    text = re.sub(r"(?<=\d),(?=\d{3})", "", _BROKER.sub("", text[:300]))
    offset = _OFFSET.search(text)
    text = text.replace(offset[0], " ") if offset else text
    remarks = (x.strip() for x in _BRACKETS.findall(text))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", text))
    words = tuple(re.findall(r"[^\W_]+", spaced.lower()))
    return Name(
        "".join(words),
        words,
        tuple(x for x in remarks if x and not re.fullmatch(r"column \d+", x)),
        float(offset[1] + (offset[2] or "")) if offset else None,
    )


def check_width(width: int) -> None:
    """Refuse a text with more columns than any light curve has."""
    if width > MAXIMUM_COLUMNS:
        raise ValueError(f"a row has over {MAXIMUM_COLUMNS} cells. Save one measurement to a row.")


def unique_names(names: list[str]) -> list[str]:
    """Name empty columns by their number, and number the repeats of a name."""
    result: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = name or f"col{number}"
        while name in result:
            name += f" (column {number})"
        result[name] = None
    return list(result)


def unreserved(table: Table) -> list[str]:
    """Return the columns that may give times, values or errors: all but the regressors."""
    return [x for x in table.colnames if x not in table.meta.get("reserved", ())]


def matching(names: list[str], pattern: str) -> list[str]:
    """Return the names whose keys match."""
    return [x for x in names if parse(x).matches(pattern)]
