"""IsoplotR's format 6: 2N rows, all x and then all y, beside their covariance."""

from __future__ import annotations

import numpy as np

from .._support import InputError
from .._tables import Table, Tabulation, index_column, key, read_matrix
from .._values import Data, shape_of


def _columns(table: Table) -> list[int]:
    """Those of the values and the matrix, without row names or empty columns at the side."""
    index = index_column(table)
    start = next((j for j in range(table.width) if j != index and table.is_numeric(j)), table.width)
    end = next((j for j in range(table.width, start, -1) if table.is_numeric(j - 1)), start)
    return [j for j in range(start, end) if j not in table.ignored]


def looks_like(table: Table) -> bool:
    if (
        any(key(name) in ("sx1", "sy1") for name in table.header)
        and table.find("[X,Y]") is not None
    ):
        return True
    columns = _columns(table)
    if (
        len(columns) != len(table) + 1
        or len(table) % 2
        or {"x", "y"} <= set(map(key, table.header))
    ):
        return False
    if len(table) > 8:
        return True
    # Four points with their correlations have the same shape, but are not symmetric.
    block = np.array([table.numbers(j, np.nan) for j in columns[1:]])
    gaps = np.isnan(block).sum() == len(table) * (len(table) - 1) // 2
    zeros = not (np.tril(block, -1).any() and np.triu(block, 1).any())
    return bool(gaps or zeros) or np.allclose(block, block.T, rtol=1e-2, atol=0)


def read_points(table: Table, errors: str | None) -> Data:
    if errors not in (None, "1s"):
        raise table.error(
            f"it holds a covariance matrix, which contradicts the errors option {errors!r}."
        )
    columns, count = _columns(table), len(table)
    names = ["[X,Y]", *(f"s[,{axis}{k + 1}]" for axis in "XY" for k in range(count // 2))]
    places = {key(name): j for j, name in enumerate(table.header)}
    if all(key(name) in places for name in names):  # in any order
        named = [places[key(name)] for name in names]
        columns = named + sorted(set(columns) - set(named))
    if count % 2 or len(columns) < count + 1:
        raise table.error(
            f"format 6 has 2N rows and 2N + 1 columns, but this has {count} and {len(columns)}."
        )
    for extra in columns[count + 1 :]:
        if key(table.header[extra]).startswith(("sx", "sy")) or not table.header[extra]:
            raise table.error(f"the matrix has more columns than its {count} rows.", column=extra)
    table.explain(columns[0], "x, then y")
    values = table.numbers(columns[0])
    cov = read_matrix(table, columns[1 : count + 1], "their covariances")
    table.notes.append(
        f"Read IsoplotR's format 6: {count // 2} x, then as many y, with their covariance."
    )
    try:
        return Data(*np.split(values, 2), cov=cov, check=True)
    except InputError as fault:
        row = fault.point
        if row is not None and str(fault).partition("[")[0].endswith("y"):
            row += count // 2
        raise table.error(str(fault), row) from None


def as_matrix(data: Data) -> Tabulation:
    """With no comment line, which IsoplotR could not read; its format number is the version."""
    if shape_of(data) != (1, 1) or not data.has_errors:
        raise InputError(
            "Format 6 holds one x and one y per point, with errors. Write .npz instead."
        )
    names = [f"s[,{axis}{k + 1}]" for axis in "XY" for k in range(len(data))]
    rows = np.column_stack([np.concatenate([data.x, data.y]), data.cov])
    return Tabulation(["[X,Y]", *names], (row.tolist() for row in rows))
