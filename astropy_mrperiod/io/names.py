"""What column names mean. Each list holds patterns, the most preferred first."""

import re

TIMES = (
    r"(tmid|time|t)?(bjd|btjd|bkjd)(tdb|utc)?",
    r"(time|t)?(hjd|hmjd|bmjd|mhjd|heliocentricjd)(utc)?",
    r"(time|t|obs|midpoint)?mjd(utc|obs|mid|center|centre|tai)?",
    r"(time|t|obs)?(jd|rjd|juliandate|julianday)(utc)?",
    r"time|times|t|timebincenter|obstime|timedays?|days?elapsed",
    r"(ut|utc|obs|iso)?date(time|obs)?(utc?)?|timestamp|utc?|epoch",
    r"(time|t)(s|secs?|seconds|h|hours|min|minutes)|seconds|hours|minutes|days?",
    r"(dec|decimal|frac)?year|yr",
    "x",
)
VALUES = (
    "pdcsapflux|fcor|kspsapflux|detflux",
    "ujy",
    "mag|magnitude|magpsf|psfmag",
    "flux|(net|count)?rate|psfflux|(norm|normalized|normalised|rel|relative)flux",
    "mnvel|rv|vrad|vel|velocity|radialvelocity|radvel",
    "sapflux|m",
    "y",  # in photometry tables, a position on the detector
    "[a-z]mag|mag[a-z]|[a-z]+flux",
    "value|signal|brightness|intensity|counts?",
)
#: Errors named after their values, at ``{}``, and errors that stand alone.
OWN_ERRORS = (
    r"(d|e|s|err|error|sig|sigma|u){}|{}(e|err|errs|error|errors|unc|uncertainty|sig|sigma)",
)
ERRORS = (r"dy|yerr|err|errs|errors?|uncertainty|unc|sigma|sig|errvel|svrad|merr|magerr|sigmapsf",)
BANDS = (
    r"band|filter|filtercode|filtername|filt|passband|bandpass|fid",
    r"tel|telescope|instrument|inst|instr|spectrograph",
    r"sector|quarter|campaign",
)
#: Columns in which anything but zero marks a bad row.
FLAGS = r"(sap|data)?quality|(data|cat|quality)?flags?|moving|blend|fainterthan|(is)?upperlimit"
OBJECTS = r"(object|obj|source|star|target)(id|name)?|name|id|masterid|oid"


class Name:
    """A column's name, split into a key (lower-case letters and digits), a unit and an offset."""

    def __init__(self, text: str) -> None:
        # As in "BJD - 2457000".
        offset = re.search(r"\s*[-−–]\s*(2[34]\d{5}(?:\.\d*)?)", text)
        self.offset = float(offset[1]) if offset else None
        text = text.replace(offset[0], "") if offset else text
        unit = re.search(r"[(\[](.*)[)\]]", text)
        self.unit = unit[1].strip() if unit else ""
        self.key = re.sub(r"[\W_]", "", text.replace(unit[0], "") if unit else text).lower()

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
        return 0 if self.matches(r"[de](mag|flux)|.*(err|limit|lim).*") else self.rank(VALUES)
