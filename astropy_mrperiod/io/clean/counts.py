"""Give errors to the bins that had no counts."""

import astropy.units as u
import numpy as np
from astropy.table import Table

from ...series import Array
from ..cells import Mask
from ..columns.units import stated_unit
from ..names import parse

#: Below this mean of counts in a bin, errors from each bin's own counts would bias every fit.
FEW_COUNTS = 10


def mend_counts(
    table: Table, y: str, values: Array, errors: Array, kept: Mask, exposed: bool
) -> list[str]:
    """Give errors, in place, to bins that had no counts. ``exposed`` if the file says they were.

    Their errors of zero are only the square roots of their counts.
    """
    empty, lit = kept & (values == 0) & (errors == 0), kept & (values > 0) & (errors > 0)
    if not empty.any() or not lit.any():
        return []
    unit = stated_unit(table, y)
    counted = parse(y).matches(".*(rate|counts?|cts).*") or u.ct in getattr(unit, "bases", ())
    one_count = errors[lit] ** 2 / values[lit]
    poisson = np.ptp(one_count) < 0.02 * one_count.min() < np.ptp(values[lit])
    # Beside values below zero, from which a background was taken, a zero means no data.
    if not (poisson or (counted and (exposed or (values[kept] >= 0).all()))):
        return []
    errors[empty] = np.median(errors[lit])
    mean = values[lit | empty].mean()
    if mean > FEW_COUNTS * np.median(one_count):
        return [f"{empty.sum()} bins without counts were kept, with the median error."]
    errors[lit] = np.sqrt(mean * one_count)
    errors[empty] = np.median(errors[lit])
    return [f"{empty.sum()} bins have no counts, so all errors are those of the mean rate."]
