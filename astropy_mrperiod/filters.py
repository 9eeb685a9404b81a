"""Photometric filters, known by their usual labels."""

import re
from typing import NamedTuple


class Filter(NamedTuple):
    """A passband."""

    wavelength: float  #: The effective one, in nm.
    to_ab: float = 0.0  #: What a magnitude in its usual system needs added, to be an AB magnitude.


#: Surveys' filters of one letter differ by less than the stars of one family do.
FILTERS = {
    "u": Filter(358),
    "g": Filter(477),
    "r": Filter(622),
    "i": Filter(755),
    "z": Filter(885),
    "y": Filter(970),
    # Johnson and Cousins, with the offsets of Blanton & Roweis (2007, AJ 133, 734).
    "U": Filter(362, 0.79),
    "B": Filter(438, -0.09),
    "V": Filter(545, 0.02),
    "R": Filter(641, 0.21),
    "I": Filter(798, 0.45),
    # Gaia.
    "G": Filter(622, 0.11),
    "BP": Filter(511, 0.02),
    "RP": Filter(777, 0.36),
    # ATLAS.
    "c": Filter(533),
    "o": Filter(679),
}
_OTHER_NAMES = {"1": "g", "2": "r", "3": "i", "Y": "y", "cyan": "c", "orange": "o"}
_SLOAN = "sdss|sloan|ps1?|panstarrs|lsst|rubin|ztf|des|decam|hsc|ptf|asas-?sn|skymapper|p1"
#: Each pattern's group is the filter's letter, which the function puts in its usual case.
_SPELLINGS = (
    (rf"(?:(?:{_SLOAN})\W*_?)+([ugrizy])'?", str.lower),
    (rf"([ugrizy])[\W_]*(?:{_SLOAN}|'|p|prime)", str.lower),
    (r"[zs]([ugriz])", str.lower),  # ZTF's zg, and the AAVSO's SG
    (r"(?:johnson|cousins|bessell?)[\W_]*([ubvri])", str.upper),
    (r"([ubvri])[\W_]*(?:j|c|johnson|cousins)", str.upper),
    (r"(?:gaia\w*?|g)?[\W_]*(bp|rp)", str.upper),
    (r"gaia\w*?[\W_]*(g)", str.upper),
    (r"atlas[\W_]*([co])", str.lower),
)


def filter_of(label: str) -> Filter | None:
    """Return the filter that a band's label names, if it is a usual one.

    Case tells ``r`` from ``R`` only in a label of one letter.
    """
    label = re.sub(r"[\W_]*(band|mag)$", "", label.strip(), flags=re.I)
    for pattern, case in () if label in FILTERS else _SPELLINGS:
        if match := re.fullmatch(pattern, label, re.I):
            return FILTERS[case(match[1])]
    return FILTERS.get(_OTHER_NAMES.get(label, label))
