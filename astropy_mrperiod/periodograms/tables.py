"""Take a periodogram's data from a table."""

from typing import Any

from ..series import band_column, table_columns


def table_arguments(
    table: Any, signal: str | None, uncertainty: Any, options: dict[str, Any]
) -> tuple[tuple[Any, Any, Any], dict[str, Any]]:
    """Return ``t``, ``y`` and ``dy``, and the options with the labels that ``band`` stands for."""
    data, options = table_columns(table, signal, uncertainty), dict(options)
    band = options.pop("band", None)
    # A subclass that knows nothing of bands is not given the keyword for nothing.
    if band is not False and (labels := band_column(table, band)) is not None:
        options["band"] = labels
    return data, options
