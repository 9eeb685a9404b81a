"""Decide which periods in a light curve are real."""

from .find import check_settings, find_periods, fit_periods
from .limits import period_ranges
from .report.flags import FLAGS
from .report.result import PeriodSearch
from .report.shapes import SHAPES

__all__ = [
    "FLAGS",
    "SHAPES",
    "PeriodSearch",
    "check_settings",
    "find_periods",
    "fit_periods",
    "period_ranges",
]
