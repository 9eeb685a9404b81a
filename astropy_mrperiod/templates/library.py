"""`Templates`."""

import hashlib
import io
import os
import warnings
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, cached_property
from importlib.resources import as_file, files
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from astropy.table import QTable, Table
from astropy.utils.exceptions import AstropyUserWarning

from ..files import check_new, printable, text_lines, whole_file
from ..signals import Family
from .table import as_table, from_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The label of stars that were given none.
UNLABELLED = "learnt"


class Templates:
    """Families of light-curve shapes, each with its usual periods, sizes and colours.

    With them, `find_periods` can name the period of a star that was seen on only a few nights.
    Get them from `default`, `learn` or `read`.

    Parameters
    ----------
    table : `~astropy.table.Table`
        A row for each family, as in `table`. Rows may be left out, or given other weights.

    Attributes
    ----------
    table : `~astropy.table.QTable`
        Each family's ``label``, ``n_stars``, ``weight``, ``period`` and ``size``, then its shape
        and its bands. Each column describes itself.

    Examples
    --------
    >>> from astropy_mrperiod import Templates
    >>> table = Templates.default().table
    >>> rr_lyrae = Templates(table[table["label"] == "RRab"])
    """

    def __init__(self, table: Table) -> None:
        try:
            self._families = from_table(table)
        except (ValueError, TypeError, AttributeError) as error:
            raise ValueError(
                f"These templates cannot be used: {str(error).rstrip('.')}. "
                "Give what Templates.write wrote, or learn them again."
            ) from None
        self._table = QTable(table)

    def __len__(self) -> int:
        return len(self._families)

    def __repr__(self) -> str:
        labels = ", ".join(dict.fromkeys(printable(x.label) for x in self._families))
        stars = sum(x.n_stars for x in self._families)
        return f"<Templates: {len(self)} families from {stars} stars: {labels}>"

    @property
    def table(self) -> QTable:
        """A copy of the table."""
        return self._table.copy()

    @cached_property
    def digest(self) -> str:
        """A short text that differs if the families do. A survey records it."""
        text = io.StringIO()
        as_table(self._families).write(text, format="ascii.no_header", include_names=["label"])
        numbers = (
            np.asarray(x, float).round(5) + 0 for x in as_table(self._families).columns[1:].values()
        )
        content = text.getvalue().encode() + b"".join(np.nan_to_num(x).tobytes() for x in numbers)
        return hashlib.sha256(content + repr(self._table.meta["bands"]).encode()).hexdigest()[:12]

    @classmethod
    def default(cls) -> "Templates":
        """Return the families that ship with the package. The table's ``meta`` credits the data."""
        return _default()

    @classmethod
    def learn(cls, curves: Iterable[Any], periods: Any, *, labels: Any = None) -> "Templates":
        """Learn families from well-observed stars whose periods are known.

        A star that shows no clear cycle at its period, or has under 30 points, is left out with a
        warning. So is a label with under five stars.

        Parameters
        ----------
        curves : iterable of `~astropy.timeseries.TimeSeries` or ``LightCurve``
            One for each star, in magnitudes or as a flux, with any ``band`` column.
        periods : `~astropy.units.Quantity` or array-like
            One for each star. A binary's is its orbit. Each is refined by up to half a cycle over
            the span.
        labels : sequence of str, optional
            The kind of each star. Stars of different labels never share a family, and each
            label's weight is its share of the stars.

        Returns
        -------
        Templates
        """
        from .cycles import Cycle, cycle_of
        from .grouping import FEWEST, grouped

        if isinstance(curves, Table) or not (np.iterable(curves) and np.iterable(periods)):
            raise TypeError("curves and periods must be lists, with one item for each star.")
        curves, periods = list(curves), list(periods)
        names = [UNLABELLED] * len(curves) if labels is None else [str(x) for x in labels]
        if isinstance(labels, str) or not len(curves) == len(periods) == len(names):
            raise ValueError(
                f"There are {len(curves)} curves, {len(periods)} periods and {len(names)} labels. "
                "Give one of each for every star."
            )
        cycles: dict[str, list[Cycle]] = defaultdict(list)
        refused: dict[str, list[int]] = defaultdict(list)
        for number, (curve, period, name) in enumerate(zip(curves, periods, names, strict=True)):
            try:
                cycle = cycle_of(curve, period)
            except ValueError as error:
                refused[str(error).rstrip(".")].append(number)
            else:
                cycles[name or UNLABELLED].append(cycle)
        notes = [f"{_stars(numbers)}: {reason}" for reason, numbers in refused.items()]
        notes += [
            f"{x!r}: only {len(y)} usable stars" for x, y in cycles.items() if len(y) < FEWEST
        ]
        cycles = {name: own for name, own in cycles.items() if len(own) >= FEWEST}
        if not cycles:
            raise ValueError(
                f"A family needs {FEWEST} stars of one label with clear cycles. "
                f"{'Left out were ' + '; '.join(notes) + '. ' if notes else ''}"
                "Give more stars, and check their periods."
            )
        if notes:
            warnings.warn(f"Left out were {'; '.join(notes)}.", AstropyUserWarning, stacklevel=2)
        total = sum(map(len, cycles.values()))
        return cls(
            as_table([y for name, x in cycles.items() for y in grouped(x, name, len(x) / total)])
        )

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Templates":
        """Read what `write` wrote."""
        content = Path(path).read_bytes()
        try:
            with warnings.catch_warnings(action="ignore"):
                table = Table.read(text_lines(content), format="ascii.ecsv")
        except Exception as error:  # the reader's errors are of many kinds
            raise ValueError(
                f"{path} is damaged, or is no ECSV table ({str(error).splitlines()[0][:200]}). "
                "Give what Templates.write or mrperiod learn wrote."
            ) from None
        if table.meta.get("n_families", len(table)) != len(table):
            raise ValueError(
                f"{path} has {len(table)} of its {table.meta['n_families']} families, so it may "
                "have been cut short. Copy it again, or mend n_families in its header."
            )
        try:
            return cls(table)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    def write(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the families as one ECSV table, whole or not at all."""
        table, text = self.table, io.StringIO()
        table.meta["n_families"] = len(table)
        check_new(Path(path), overwrite)
        # A label in the first column could begin with #, and its row be read as a comment.
        table["n_stars", *(x for x in table.colnames if x != "n_stars")].write(
            text, format="ascii.ecsv"
        )
        with whole_file(Path(path)) as draft:
            draft.write_text(text.getvalue(), encoding="utf-8", newline="")

    def plot(self, *, title: str | None = None) -> "Figure":
        """Draw each family's mean cycle and spread, and its period and size among the others."""
        from ..plotting.families import Drawn, plot_families

        drawn = [
            Drawn(
                x.label,
                x.mean_shape.shape.table,
                x.scatter,
                x.period,
                x.period_spread,
                x.size,
                x.size_spread,
            )
            for x in self._families
        ]
        return plot_families(drawn, title)


def families_of(templates: Any) -> tuple[Family, ...]:
    """Return the families that ``templates=`` stands for."""
    return () if templates is False else resolved(templates)._families


def resolved(templates: Any) -> Templates:
    """Return the default for None or True, and read a path."""
    if templates is None or templates is True:
        return Templates.default()
    if isinstance(templates, str | os.PathLike):
        return Templates.read(templates)
    if not isinstance(templates, Templates):
        raise TypeError(
            f"templates is a {type(templates).__name__}. Give a Templates, the path of one, "
            "or False for none."
        )
    return templates


@cache
def _default() -> Templates:
    with as_file(files(__package__) / "default.ecsv") as path:
        return Templates.read(path)


def _stars(numbers: list[int]) -> str:
    shown = ", ".join(map(str, numbers[:8])) + ", ..." * (len(numbers) > 8)
    return f"star {shown}" if len(numbers) == 1 else f"{len(numbers)} stars ({shown})"
