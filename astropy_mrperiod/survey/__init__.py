"""`~astropy_mrperiod.find_periods` over a catalogue."""

from .review import write_review
from .run import run_survey
from .star import best_period

__all__ = ["best_period", "run_survey", "write_review"]
