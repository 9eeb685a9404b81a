"""The scans, which nominate new signals. They are run in the order of `SCANS`."""

from .double_mode import two_modes
from .elusive import broad_peaks, drifting_periods, unlike_bands
from .families import known_families
from .modes import combinations, several_modes
from .orbits import eccentric_orbits
from .round import Candidate, Round, Scan, Trial
from .strong import strong_quasi_periods, strong_waves
from .templates import matched_filters

SCANS = [
    Scan("combinations", combinations),
    Scan("several modes", several_modes),
    Scan("known family", known_families),
    Scan("strong wave", strong_waves),
    Scan("strong quasi-period", strong_quasi_periods, fallback=True),
    Scan("matched filter", matched_filters),
    Scan("eccentric orbit", eccentric_orbits),
    Scan("two modes", two_modes),
    Scan("unlike bands", unlike_bands, fallback=True),
    Scan("broad peak", broad_peaks, fallback=True),
    Scan("drifting period", drifting_periods, fallback=True),
]

__all__ = ["SCANS", "Candidate", "Round", "Scan", "Trial"]
