"""Each move proposes changed models, and keeps the one with the best score."""

from ...refine.shaping import with_own_width
from .adding import try_additions
from .drift import without_vague_drift
from .judging import Trial
from .lone import with_lone_events, with_wide_event, worth_a_scan
from .modes import with_modes
from .named import with_named
from .revising import is_stale, revise

__all__ = [
    "Trial",
    "is_stale",
    "revise",
    "try_additions",
    "with_lone_events",
    "with_modes",
    "with_named",
    "with_own_width",
    "with_wide_event",
    "without_vague_drift",
    "worth_a_scan",
]
