"""Each move proposes changed models, and keeps the one with the best score."""

from .adding import additions
from .drift import without_vague_drift
from .judging import Trial
from .lone import with_lone_events, worth_a_scan
from .modes import with_modes
from .revising import is_stale, revised

__all__ = [
    "Trial",
    "additions",
    "is_stale",
    "revised",
    "with_lone_events",
    "with_modes",
    "without_vague_drift",
    "worth_a_scan",
]
