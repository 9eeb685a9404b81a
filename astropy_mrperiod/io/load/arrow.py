"""Parquet and Feather files, from any writer."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from astropy.table import MaskedColumn, Table

from .described import load_header, restore
from .text import unique_names

PARQUET, FEATHER = b"PAR1", b"ARROW1"


def arrow_parts(file: Any, size: int | None = None) -> Iterator[Table]:
    """Yield the table in an open file. A Parquet file comes in parts of ``size`` rows."""
    try:
        import pyarrow.feather
        import pyarrow.parquet
    except ImportError:
        raise ValueError("reading Parquet or Feather needs pyarrow: pip install pyarrow.") from None
    feather = file.read(len(FEATHER)) == FEATHER
    file.seek(0)
    try:
        if feather:
            yield _table(pyarrow.ipc.open_file(file).read_all())
            return
        source = pyarrow.parquet.ParquetFile(file)
        yield from map(_table, source.iter_batches(size) if size else [source.read()])
    except (pyarrow.ArrowException, OSError) as error:
        kind = "Feather" if feather else "Parquet"
        raise ValueError(f"the {kind} file is damaged ({error}). Save it again.") from None


def _table(batch: Any) -> Table:
    import pyarrow as pa

    table = Table()
    names = unique_names(batch.schema.names)
    for name, field, column in zip(names, batch.schema, batch.columns, strict=True):
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if not pa.types.is_nested(column.type):
            table[name] = _array(column)
            table[name].unit = (field.metadata or {}).get(b"unit", b"").decode() or None
    described = (batch.schema.metadata or {}).get(b"table_meta_yaml")
    return restore(table, load_header(described.decode())) if described else table


def _array(column: Any) -> Any:
    import pyarrow as pa

    kind, types = column.type, pa.types
    if types.is_date(kind):
        column = column.cast(pa.timestamp("s"))
    elif types.is_decimal(kind):
        column = column.cast(pa.float64())
    elif types.is_integer(kind) or types.is_boolean(kind):  # as floats, identifiers lose digits
        values = column.fill_null(pa.scalar(0).cast(kind)).to_numpy(zero_copy_only=False)
        missing = column.is_null().to_numpy(zero_copy_only=False)
        return MaskedColumn(values, mask=missing) if column.null_count else values
    elif not (types.is_floating(kind) or types.is_timestamp(kind) or types.is_duration(kind)):
        cells = (b"" if x is None else x for x in column.to_pylist())
        return np.array(
            [
                x.decode(errors="backslashreplace") if isinstance(x, bytes) else str(x)
                for x in cells
            ],
            str,
        )
    return column.to_numpy(zero_copy_only=False)
