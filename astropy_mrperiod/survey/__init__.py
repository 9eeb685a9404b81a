"""`~astropy_mrperiod.find_periods` over a catalogue."""

from .learning import learn_templates
from .review import write_review
from .run import run_survey
from .star import best_period

__all__ = ["best_period", "learn_templates", "run_survey", "write_review"]
