"""Regressors: other series, such as airmass or an activity index, that the values follow."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy.table import Table
from astropy.utils.exceptions import AstropyUserWarning
from numpy.typing import NDArray

from . import convert
from .convert import Array

#: A regressor repeats others if they leave under this share of its standard deviation.
REPEATS = 1e-6


def names_if_any(regressors: Any) -> list[str] | None:
    """Return the names of columns, if that is what ``regressors`` holds."""
    names = [regressors] if isinstance(regressors, str) else regressors
    if isinstance(names, list | tuple) and all(isinstance(x, str) for x in names):
        return list(names)
    return None


def checked_columns(regressors: Any, size: int) -> dict[str, Array]:
    """Return each regressor by its name, as ``size`` floats with NaN where one is missing."""
    if regressors is None or names_if_any(regressors) == []:
        return {}
    if names_if_any(regressors):
        raise TypeError(
            f"regressors={regressors!r} names columns, but the data are not a table. "
            "Pass the values instead, as an array of points × regressors."
        )
    if isinstance(regressors, Table | Mapping) or hasattr(regressors, "columns"):
        named = {str(name): regressors[name] for name in regressors.keys()}  # noqa: SIM118
    elif (
        isinstance(regressors, list | tuple) and len(regressors) != size and np.ndim(regressors[0])
    ):
        named = {f"x{i}": column for i, column in enumerate(regressors)}
    else:
        values = convert.numbers(regressors, "regressors")[0]
        if values.ndim not in (1, 2) or len(values) != size:
            raise ValueError(
                f"regressors has shape {values.shape} but t has length {size}. "
                "Give one row for each point, and one column for each regressor."
            )
        named = {f"x{i}": column for i, column in enumerate(values.reshape(size, -1).T)}
    columns = {name: convert.numbers(x, f"The regressor {name!r}")[0] for name, x in named.items()}
    for name, column in columns.items():
        if column.shape != (size,):
            raise ValueError(
                f"The regressor {name!r} has shape {column.shape} but t has length {size}. "
                "Give one value for each point."
            )
        if not np.isfinite(column).any():
            raise ValueError(f"The regressor {name!r} has no finite value. Leave it out.")
    return columns


def independent(columns: dict[str, Array], t: Array, band: NDArray[np.intp]) -> dict[str, Array]:
    """Leave out, with a warning, those that add nothing to the levels, a slope and the others."""
    if not columns:
        return {}
    basis = np.linalg.qr(np.column_stack([band[:, None] == range(band.max() + 1), t]))[0]
    if len(columns) + basis.shape[1] + 3 > t.size:
        raise ValueError(
            f"{len(columns)} regressors are too many for {t.size} usable points. Give fewer."
        )
    kept = {}
    for name, column in columns.items():
        left = column - column.mean()
        left -= basis @ (left @ basis)
        if np.ptp(column) and left.std() > REPEATS * column.std():
            kept[name], basis = column, np.column_stack([basis, left / np.linalg.norm(left)])
            continue
        fault = "repeats other regressors, the bands' levels or the slope in time"
        warnings.warn(
            f"The regressor {name!r} {fault if np.ptp(column) else 'is constant'}, "
            "so it is left out.",
            AstropyUserWarning,
            stacklevel=5,
        )
    return kept
