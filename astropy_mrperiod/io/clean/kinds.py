"""Find the rows that are not the same kind of measurement as the rest."""

import re

import astropy.units as u
import numpy as np
from astropy.table import Table
from numpy.typing import NDArray

from ...series import Array
from ...series.join import scatter
from ..cells import Mask, is_text, numbers_in, strings
from ..columns.errors import error_column
from ..columns.units import stated_unit
from ..names import matching, parse
from ..recognise.flags import LIMIT_FLAGS, any_mark, not_positive
from ..recognise.products import Product

Labels = NDArray[np.str_]
_SIGNS = ("<", ">", "<=", ">=", "≤", "≥")
_DIFFERENTIAL = ("DIF", "DIFF", "DIFFERENTIAL")
_CALIBRATED = ("", "NA", "STD", "STANDARD", "ABS", "STEP")
_ZERO_POINTS = "zp(t|diff)?|zeropoint|zeropt|magzp(sci)?"
#: Counts on zero points this far apart, in magnitudes, differ by 0.1 %.
_SAME_ZERO = 0.001


def _flat(table: Table, pattern: str) -> list[str]:
    return [x for x in matching(table.colnames, pattern) if table[x].ndim == 1]


def limits(table: Table, product: Product, y: str) -> Mask:
    """Mark the rows that another column shows to be upper or lower limits."""
    marked = np.zeros(len(table), bool)
    for name in _flat(table, LIMIT_FLAGS):
        marked |= any_mark(table, name) | np.isin(strings(table[name]), ["Y", "y", "yes", "Yes"])
    # A flux is measured even where nothing was detected.
    for name in _flat(table, "(is)?detect(ed|ion)") if "mag" in parse(y).key else ():
        marked |= np.isin(
            np.char.upper(strings(table[name])), ["0", "0.0", "F", "FALSE", "N", "NO"]
        )
    key = re.escape(parse(y).key)
    # As in VizieR's l_Vmag, or a column without a name just before the values.
    before = table.colnames[: table.colnames.index(y)][-1:]
    for name in (
        *_flat(table, f"l{key}|({key})?(lim|limit|sign)(flag)?({key})?|{LIMIT_FLAGS}"),
        *before,
    ):
        if is_text(table[name]) and table[name].ndim == 1:
            marked |= np.isin(strings(table[name]), _SIGNS)
    if product.limits_lack_errors:
        others = [x for x in table.colnames if x != y]
        if error := error_column(table, product, y, others, empty_too=True):
            marked |= np.isnan(numbers_in(table, error).values) & np.isfinite(
                numbers_in(table, y).values
            )
    return marked


def unexposed(table: Table, values: Array) -> Mask | None:
    """Mark the bins without exposure, or return None if the table gives none."""
    marks = [not_positive(table, x) for x in _flat(table, "fracexp|livetime|ontime")]
    for name in _flat(table, "exposure|exptime|exposuretime|texp"):
        # Programs also write 0 for an exposure that they do not know, beside a good value.
        if not (none := not_positive(table, name)).all():
            marks.append(none & (values <= 0))
    return np.any(marks, axis=0) if marks else None


def part_bands(table: Table, product: Product, labels: Labels) -> tuple[Labels, list[str]]:
    """Return bands that each have one zero of magnitude or flux, and notes on any split."""
    notes = []
    for name in (x for pattern in product.apart for x in _flat(table, pattern)):
        labels, split = _split(labels, np.char.add(f"{name} ", strings(table[name])))
        notes += [f"Each {name} has its own level, so it was made its own band."] * split
    if (differential := _differential(table)) is not None:
        stars = [strings(table[x]) for x in _flat(table, "cname|compstar1?|comp1")]
        kinds = np.char.add("differential ", stars[0] if stars else "")
        labels, split = _split(labels, np.where(differential, kinds, ""))
        notes += [
            f"{differential.sum()} magnitudes are differential, so they are bands of their own, "
            "one for each comparison star."
        ] * split
    return labels, notes


def _split(labels: Labels, kinds: Labels) -> tuple[Labels, bool]:
    """Add the kind to the label of each band that holds several."""
    bands = np.unique([labels, kinds], axis=1)[0]
    mixed = np.isin(labels, bands[1:][bands[1:] == bands[:-1]])
    return np.where(mixed, np.char.strip(labels + " " + kinds), labels), bool(mixed.any())


def _differential(table: Table) -> Mask | None:
    """Mark the differential magnitudes, if a column tells them from standard ones."""
    for column in table.itercols():
        if is_text(column) and column.ndim == 1:
            codes = _DIFFERENTIAL + _CALIBRATED
            if np.isin(np.char.upper(strings(column[:50])), codes).mean() > 0.8:
                marked = np.isin(np.char.upper(strings(column)), _DIFFERENTIAL)
                if marked.any():
                    return marked
    return None


def one_zero_point(
    table: Table, product: Product, y: str, values: Array, kept: Mask
) -> tuple[Array | float, list[str]]:
    """Return the factors that put counts on one zero point, NaN where it is missing, and a note.

    Some archives list the zero point beside fluxes that are calibrated already. So, unless the
    file's kind is known, the factors must make the values steadier.
    """
    name = next(iter(_flat(table, _ZERO_POINTS)), None)
    unit = stated_unit(table, y)
    counted = unit is None or bool(
        {u.ct, u.adu, u.electron, u.DN} & set(getattr(unit, "bases", ()))
    )
    if name in (None, y) or not counted or not parse(y).matches(".*(flux|count|rate|adu).*"):
        return 1.0, []
    zeros = numbers_in(table, str(name)).values
    zeros = np.where((zeros > 0) & (zeros < 50), zeros, np.nan)
    known = kept & np.isfinite(zeros)
    if not known.any() or np.ptp(zeros[known]) < _SAME_ZERO:
        return 1.0, []
    middle = round(float(np.median(zeros[known])), 2)
    factors = 10 ** (0.4 * (middle - zeros))
    certain = product.raw_counts or _flat(table, "zpsys|magsys")
    if certain or scatter((values * factors)[known]) < scatter(values[known]):
        return factors, [f"The counts were put on one zero point, {name} = {middle:g}."]
    return 1.0, [f"The zero point {name} varies, but {y} does not follow it, so was left as it is."]
