"""Decide which periods in a light curve are real."""

from .flags import FLAGS
from .result import PeriodSearch, find_periods

__all__ = ["FLAGS", "PeriodSearch", "find_periods"]
