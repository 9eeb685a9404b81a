"""Read light curves from files, and write tables.

A file goes through five folders in turn: `load`, `recognise`, `columns`, `times` and `clean`.
`curve` takes it through them. `cells`, `names` and `ucds` hold what all need: how a cell, and a
column's name and label, are read.
"""

from .reader import read_light_curve

__all__ = ["read_light_curve"]
