"""Each move proposes changed models, and keeps the one with the best score."""

from .adding import additions
from .judging import Trial
from .modes import with_modes
from .revising import revised

__all__ = ["Trial", "additions", "revised", "with_modes"]
