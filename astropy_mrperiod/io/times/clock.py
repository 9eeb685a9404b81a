"""What a column's name, unit and header say about its times."""

import re
from functools import lru_cache
from typing import NamedTuple

import astropy.units as u
from astropy.time import Time

from ...series.join import BARYCENTRIC, HELIOCENTRIC, PLAIN
from ..names import DAY_COUNTS, SCALES, parse

MJD_ZERO = 2400000.5
SCALE_NAMES = {x: x for x in Time.SCALES} | {
    "tdt": "tt",
    "et": "tt",
    "iat": "tai",
    "gps": "gps",
    "gmt": "utc",
    "ut": "utc",
}
FRAMES = {
    BARYCENTRIC: "b[tkm]?jd|jdb|bary|solarsystem",
    HELIOCENTRIC: "hm?jd|jdhel|helio",
    PLAIN: "^(local$|topocent|geocent)",
}
_SPELLINGS = {
    "days?": "d",
    "hrs?|hours?": "h",
    "mins|minutes?": "min",
    "secs?|seconds?": "s",
    "ksec": "ks",
    "msec|milliseconds?": "ms",
    "y|yrs|[jb]?years?": "yr",
}
#: Words that say which instant or frame is meant, but nothing of the unit.
_REMARKS = re.compile(
    rf"{SCALES}|ut|gmt|(bary|helio|geo)(centric)?|mid(dle|point)?|start|end|cent(er|re)|exp(osure)?"
    r"|obs|of|in|decimal|elapsed|relative|corrected|bin|met|time|date|julian|modified|utc\d*|-+"
)
_DAY_COUNT = re.compile(rf"{'|'.join(DAY_COUNTS)}|unix")


class Clock(NamedTuple):
    """How to read a column of numbers as times. Any part may be unknown."""

    zero: tuple[float, float] | None = None  #: Its Julian date, in two parts.
    scale: str = ""
    unit: str = ""  #: Of a column that states none.
    label: str = ""  #: How to name the zero.
    #: Numbers become ``start + step * number``, and ``shift`` is then added, in ``unit``.
    start: float = 0.0
    step: float = 1.0
    shift: float = 0.0
    #: Whether the file states the zero so plainly that an option may not override it.
    firm: bool = False
    #: Whether it comes from a header that may have outlived a change to the column.
    loose: bool = False
    frame: str = ""  #: Where the clock stands: one of `FRAMES`.
    order: str = ""  #: Of dates as text: ``dmy`` or ``mdy``.


class Stated(NamedTuple):
    """What a column's own name and unit say."""

    unit: u.UnitBase | None
    zero: float | None
    scale: str
    kind: str  #: The count of days that it names, such as ``hjd``.
    frame: str  #: Where the clock stands, if it names the Sun or the barycentre.


def scale_named(text: str) -> str:
    """Return astropy's name for the time scale in a header, or ``gps``."""
    key = parse(text).key  # TT(TAI) is TT
    if not key or _DAY_COUNT.fullmatch(key):
        return _scale_in((key,))
    if key not in SCALE_NAMES:
        raise ValueError(
            f"the time scale '{text}' is unknown. Mend it, or say what the times are with "
            "--time-format."
        )
    return SCALE_NAMES[key]


def frame_named(text: str) -> str:
    """Return the place that a word such as ``hjd`` or ``TOPOCENTER`` gives a clock, if any."""
    return next((x for x, pattern in FRAMES.items() if re.search(pattern, text.lower())), "")


@lru_cache(maxsize=1024)
def unit_named(text: str) -> u.UnitBase | None:
    """Return the unit of time that a text spells, or None."""
    spelt = next((x for key, x in _SPELLINGS.items() if re.fullmatch(key, text.lower())), text)
    units = (u.Unit(x, parse_strict="silent") for x in (spelt, spelt.lower()))
    return next((x for x in units if x.is_equivalent(u.s)), None)


def stated(name: str, unit_text: str = "", *, strict: bool = True) -> Stated:
    """Read a name such as ``JD(TCB)``, and a unit such as ``BJD - 2457000, days``.

    If ``strict``, refuse a text that stands where a unit should and is none.
    """
    own = parse(name)
    texts = [x for x in (unit_text.strip(), *own.remarks) if x]
    offset = own.offset or parse(unit_text).offset
    unit = since = None
    kinds, words, unknown = [own.key], list(own.words), []
    for text in texts:
        text, *origin = re.split(r"\s*\b(?:since|from|after)\b\s*", text, maxsplit=1)
        since = _origin(origin[0]) if origin else since
        whole, parts = unit_named(text), parse(re.sub(r"[()\[\]]", " ", text))
        unit = unit or whole
        for word in () if whole else (parts.key,) if parts.rank(DAY_COUNTS) else parts.words:
            kinds.append(word)
            words.append(word)
            unit = unit or unit_named(word)
            if not (unit_named(word) or _REMARKS.fullmatch(word) or _DAY_COUNT.fullmatch(word)):
                unknown.append(text)
    kind = next((x for x in kinds if _DAY_COUNT.fullmatch(x)), "")
    if len(own.words) > 1 or own.matches("seconds|minutes|hours?|days?|.*year|yr"):
        unit = unit or (None if kind else unit_named(re.sub(".*year", "yr", own.words[-1])))
    if own.matches("time(s|secs?|seconds|h|hours|min|minutes|days?)") and own.key != "times":
        unit = unit or unit_named(own.key[4:])
    if strict and unknown and not (unit or kind or offset):
        raise ValueError(
            f"the times of column {name} are in '{unknown[0]}', which is not a known unit of "
            "time. Say what they are with --time-format."
        )
    zero = since if offset is None else offset + MJD_ZERO * (offset < 1e5)
    frame = next((x for word in (kind, *words) if (x := frame_named(word))), "")
    return Stated(unit, zero, _scale_in((*words, kind)), kind, frame)


def _scale_in(words: tuple[str, ...]) -> str:
    found = (re.fullmatch(rf"(?:.*jd|time|date)?({SCALES})", x) for x in words)
    return next((x[1] for x in found if x), "")


def _origin(text: str) -> float | None:
    """Return the Julian date in ``days since ...``, if it is one."""
    if count := re.fullmatch(r"[bh]?(m?)jd[ =]*(\d+\.?\d*)", text.lower()):
        return float(count[2]) + MJD_ZERO * bool(count[1])
    try:
        return float(Time(re.sub(r"\s*(Z|UTC?)$", "", text), scale="tt").jd)
    except ValueError:
        return None
