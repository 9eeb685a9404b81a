"""Families as one table, with a row for each."""

from collections.abc import Sequence
from typing import Any

import astropy.units as u
import numpy as np
from astropy.table import QTable, Table

from ..signals import Family
from ..signals.photometry import Photometry

#: Raise this when the table changes, and keep reading the earlier formats.
FORMAT_VERSION = 1
#: The columns of single numbers, each with its unit and meaning.
NUMBERS = {
    "n_stars": (None, "stars that it was learnt from"),
    "weight": (None, "its share of the prior"),
    "period": (u.day, "median period"),
    "period_spread": (None, "spread of ln(period)"),
    "size": (u.mag, "median standard deviation of a cycle"),
    "size_spread": (None, "spread of ln(size)"),
}
#: The columns of arrays. Those by band follow the table's ``bands``, with NaN where not known.
ARRAYS = {
    "cosines": "of each harmonic of the mean cycle, in magnitudes at unit size",
    "sines": "the same for the sines",
    "spreads": "spread of each harmonic's cosine, and of its sine",
    "band_sizes": "ln(factor on the size) in each band",
    "band_size_spreads": "spread of that",
    "colours": "mean magnitude in each band, less any one number",
    "colour_covariance": "covariance of those",
}


def as_table(families: Sequence[Family]) -> QTable:
    """Return the families, with their numbers rounded to five digits or so."""
    bands = sorted({name for x in families for name in x.photometry.bands})

    def row(family: Family) -> dict[str, object]:
        own = [bands.index(x) for x in family.photometry.bands]
        by_band, covariance = np.full((3, len(bands)), np.nan), np.zeros((len(bands),) * 2)
        by_band[:, own], covariance[np.ix_(own, own)] = family.photometry[1:4], family.photometry[4]
        shape = family.harmonics.real, -family.harmonics.imag, family.spreads
        arrays = [*(x.round(5) + 0 for x in (*shape, *by_band)), covariance.round(7) + 0]
        numbers = {x: type(getattr(family, x))(f"{getattr(family, x):.6g}") for x in NUMBERS}
        return {"label": family.label, **numbers, **dict(zip(ARRAYS, arrays, strict=True))}

    return QTable(
        [row(x) for x in families],
        units={name: unit for name, (unit, _) in NUMBERS.items() if unit},
        descriptions={name: text for name, (_, text) in NUMBERS.items()} | ARRAYS,
        meta={"templates_format": FORMAT_VERSION, "bands": bands},
    )


def from_table(table: Table) -> tuple[Family, ...]:
    """Return the families of a table, or raise ValueError with what is wrong with it."""
    version = table.meta.get("templates_format")
    if not isinstance(version, int):
        raise ValueError("it is not a table of templates")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"it has format {version}, and this version of the package reads {FORMAT_VERSION}"
        )
    if missing := [x for x in ("label", *NUMBERS, *ARRAYS) if x not in table.colnames]:
        raise ValueError(f"it lacks the columns {', '.join(missing)}")
    if not len(table):
        raise ValueError("it has no rows")
    table, bands = QTable(table), np.array(table.meta.get("bands", ()), str)
    numbers = {x: u.Quantity(table[x], unit or u.one) for x, (unit, _) in NUMBERS.items()}
    plain: dict[str, Any] = {x: np.ma.filled(np.ma.array(table[x], float), np.nan) for x in ARRAYS}
    plain |= {x: np.where(getattr(y, "mask", False), np.nan, y.value) for x, y in numbers.items()}
    count, width = len(table), plain["spreads"].shape[-1]
    shapes = [(count, width)] * 3 + [(count, bands.size)] * 3 + [(count, bands.size, bands.size)]
    for name, shape in zip(ARRAYS, shapes, strict=True):
        if plain[name].shape != shape:
            raise ValueError(f"its column {name} has the shape {plain[name].shape}, not {shape}")
    for name, values in plain.items():
        least = 0 if name in NUMBERS or "spread" in name else -np.inf
        given = values[np.isfinite(plain["band_sizes"])] if name == "band_size_spreads" else values
        if name not in ("band_sizes", "colours") and not np.all((given > least) & (given < np.inf)):
            raise ValueError(f"its column {name} holds a value that is missing or out of range")
    if np.linalg.eigvalsh(plain["colour_covariance"]).min() < -1e-5:
        raise ValueError("its colour_covariance is no covariance")
    if not (plain["cosines"].any(axis=1) | plain["sines"].any(axis=1)).all():
        raise ValueError("one of its shapes is flat")

    def family(i: int, label: str) -> Family:
        row = {name: values[i] for name, values in plain.items()}
        own = np.isfinite(row["band_sizes"])
        by_band = (row[x][own] for x in ("band_sizes", "band_size_spreads", "colours"))
        photometry = Photometry._make(
            [tuple(bands[own].tolist()), *by_band, row["colour_covariance"][own][:, own]]
        )
        given = {x: float(row[x]) for x in NUMBERS if x != "n_stars"}
        given["weight"] /= plain["weight"].sum()
        harmonics = row["cosines"] - 1j * row["sines"]
        return Family(
            label,
            int(row["n_stars"]),
            **given,
            harmonics=harmonics,
            spreads=row["spreads"],
            photometry=photometry,
        )

    return tuple(family(i, str(x)) for i, x in enumerate(np.ma.filled(table["label"], "").tolist()))
