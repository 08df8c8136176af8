"""Square matrices in tables."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._support import Floats, first_cell
from .table import Table


def read_matrix(table: Table, columns: Sequence[int], meaning: str) -> Floats:
    """A symmetric matrix, of which the file may give only one triangle."""
    n = len(columns)
    if n != len(table):
        raise table.error(f"the matrix has {len(table)} rows but {n} columns; it must be square.")
    for j in columns:
        table.explain(j, "")
    table.explain(columns[0], meaning, f"a matrix, to column {columns[-1] + 1}")
    out = np.array([table.numbers(j, np.nan) for j in columns]).T
    if bad := list(table.faults or ()):  # they are to be left out, so any variance will do
        out[bad], out[:, bad] = 0, 0
        out[bad, bad] = 1
    gaps = np.isnan(out)
    if gaps.any() and np.array_equal(gaps, np.add.outer(range(n), range(n)) >= n):
        out = np.array([np.roll(row, i) for i, row in enumerate(out)])  # upper, pushed left
        gaps = np.isnan(out)
    if gaps.any():
        out = np.where(gaps, out.T, out)
        if cell := first_cell(np.isnan(out)):
            i, j = cell
            raise table.error("the cell is empty, and so is its mirror image.", i, columns[j])
    if (out[0, 1:] != 0).any() and (out[1:, 0] != 0).any():
        return out
    lower, upper = np.tril(out, -1), np.triu(out, 1)
    if lower.any() == upper.any():
        return out
    table.notes.append("One triangle of the matrix is all zeros; the other was mirrored.")
    mirrored: Floats = out + lower.T + upper.T
    return mirrored
