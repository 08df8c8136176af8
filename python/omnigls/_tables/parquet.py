"""Parquet files, through pyarrow."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np

from .._support import InputError
from .assembly import is_stamp
from .chunks import arrow_floats, arrow_texts
from .columns import SAMPLE, Cells, ParsedCells
from .heading import as_typed
from .source import MAX_ARCHIVE_BYTES, Source, refuse_over
from .table import Table

_STAMP = b"omnigls"  # the key in the file's metadata


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1\x15")


def names_parquet(path: object) -> bool:
    return str(path).lower().endswith(".parquet")


def require_pyarrow(name: object) -> tuple[Any, Any]:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f"{name}: Parquet needs the extra 'parquet' of omnigls. Add it: pip install pyarrow"
        ) from None
    return pyarrow, parquet


def table_of_parquet(source: Source) -> Table:
    """The comment that a CSV of omnigls has in its first line is in the metadata."""
    pyarrow, parquet = require_pyarrow(source.name)
    try:
        file = parquet.ParquetFile(
            pyarrow.BufferReader(source.read()), page_checksum_verification=True
        )
        refuse_over(8 * file.metadata.num_rows * file.metadata.num_columns, MAX_ARCHIVE_BYTES, "it")
        found = file.read()
        stamp = (found.schema.metadata or {}).get(_STAMP, b"").decode()
        kept = [j for j, name in enumerate(found.column_names) if not name.startswith("__index_")]
        columns = [_cells(found.column(j), pyarrow) for j in kept]
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as fault:
        raise InputError(f"{source.name} cannot be read as Parquet: {fault}") from None
    if not columns or not len(found):
        raise InputError(f"{source.name} has no rows of numbers. Check that it is the right file.")
    table = Table(source.name, as_typed([found.column_names[j] for j in kept]), columns)
    table.preamble = [[stamp]] if stamp else []
    table.guards_labels, table.is_ours = False, is_stamp(source.name, stamp)
    return table


def _cells(column: Any, pyarrow: Any) -> Cells:
    if pyarrow.types.is_float64(column.type):
        return Cells(np.concatenate([arrow_floats(part) for part in column.chunks]))
    is_text = pyarrow.types.is_string(column.type) or pyarrow.types.is_large_string(column.type)
    if not is_text or column.null_count:
        return Cells(column.to_pylist())
    texts = arrow_texts(pyarrow.chunked_array([column.combine_chunks().dictionary_encode()])).cells
    return ParsedCells(len(texts), None, texts[:SAMPLE], lambda: texts)


def write_parquet(
    stream: BinaryIO, header: Sequence[str], columns: Sequence[Sequence[Any]], stamp: str | None
) -> None:
    pyarrow, parquet = require_pyarrow("The output")
    # Readers want each column named, as pandas names those of a matrix that have no header.
    names = [name or f"Unnamed: {j}" for j, name in enumerate(header)]
    arrays = [pyarrow.array(column, from_pandas=True) for column in columns]
    table = pyarrow.Table.from_arrays(arrays, names, metadata={_STAMP: stamp} if stamp else None)
    parquet.write_table(table, stream, write_page_checksum=True)
