"""The one door for data: input is checked here, and units come off and go back on."""

from .core import MINIMUM_POINTS, Array, Series, prepare
from .tables import band_column, table_columns, uncertainty_column

__all__ = [
    "MINIMUM_POINTS",
    "Array",
    "Series",
    "band_column",
    "prepare",
    "table_columns",
    "uncertainty_column",
]
