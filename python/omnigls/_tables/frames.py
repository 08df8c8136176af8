"""Tables that come as columns: frames and mappings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._support import InputError, first_masked
from .encodings import repaired
from .table import Table


def table_of_frame(frame: Any, name: str = "the table") -> Table:
    names = frame.keys() if isinstance(frame, Mapping) else getattr(frame, "columns", None)
    if names is None:
        raise InputError(f"Give a path, a frame or a dict of columns, not {type(frame).__name__}.")
    names = list(getattr(frame, "column_names", names))  # an Arrow table's columns are its arrays
    columns = [frame[name] for name in names]
    columns = [np.asarray(c) if hasattr(c, "to_numpy") else c for c in columns]
    columns = [_unmasked(c) if first_masked(c) is not None else c for c in columns]
    lengths = {str(name): len(column) for name, column in zip(names, columns, strict=True)}
    if len(set(lengths.values())) != 1 or not len(columns[0]):
        raise InputError(f"The columns must have one length, and not zero, but have {lengths}.")
    return Table(name, [repaired(str(name)) for name in names], columns)


def _unmasked(column: Any) -> list[Any]:
    """A masked value is an empty cell, whatever number lies under the mask."""
    return [None if cell is np.ma.masked else cell for cell in column]
