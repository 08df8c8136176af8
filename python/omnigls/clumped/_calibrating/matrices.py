"""The matrices between samples in D47calib's tables."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from ..._support import Floats, first_cell
from ..._tables import Table, key, read_matrix, without_unit

_KIND = r"(?P<kind>cor(?:r|rel|relation)?|cov(?:ar|ariance)?)"
_OF_A_QUANTITY = re.compile(r"(T|[Dd]\d\d\w*?)_(correl|covar)(_from_\w+)?")
# What pandas, R, polars and Excel call a column that has no header.
_UNNAMED = re.compile(r"|Unnamed: \d+|X(\.\d+)?|\.{3}\d+|_duplicated_\d+|Column\d+")


class Matrix(NamedTuple):
    what: str  # the quantity
    correlations: bool  # or else covariances
    columns: list[int]


def matrix_columns(table: Table, first: int) -> list[int]:
    """A matrix whose first column alone has a header."""
    last = first
    while last + 1 < table.width and _UNNAMED.fullmatch(table.header[last + 1]):
        last += 1
    while last - first >= len(table) and table.is_empty(last):
        last -= 1
    return list(range(first, last + 1))


def find_matrix(table: Table, what: str, name: str, alone: bool) -> Matrix | None:
    """Numbered columns, or one and the unnamed after it. ``name`` is a pattern for the quantity.

    If that is ``alone`` in the table, the header need not name it.
    """
    found: list[tuple[str, int, int]] = []
    prefix = f"(?:{name})?" if alone else f"(?:{name})"
    for j, header in enumerate(key(without_unit(text)) for text in table.header):
        match = re.fullmatch(rf"{prefix}{_KIND}(\d*)", header)
        match = match or re.fullmatch(rf"{_KIND}{name}(\d*)", header)
        if match and j not in table.ignored:
            found.append((match["kind"][:3], int(match[2] or 0), j))
    if not found:
        return None
    if len({kind for kind, _, _ in found}) > 1:
        raise table.error(f"{what} has both correlations and covariances. Keep one of the two.")
    columns = [j for _, _, j in sorted(found)]
    columns = matrix_columns(table, columns[0]) if len(columns) == 1 else columns
    return Matrix(what, found[0][0] == "cor", columns)


def other_matrices(table: Table) -> list[int]:
    """The columns of those that are left out, or whose headers plainly say whose they are."""
    named = (j for j, name in enumerate(table.header) if _OF_A_QUANTITY.fullmatch(name))
    firsts = [j for j in named if "_from_" not in table.header[j] or _has_whole(table, j)]
    return [j for first in (*firsts, *table.ignored) for j in matrix_columns(table, first)]


def _has_whole(table: Table, part: int) -> bool:
    return table.header[part].partition("_from_")[0] in table.header


def read_covariance(
    table: Table, found: Matrix, stderr: Floats | None, errors: str | None, scale: float
) -> Floats:
    """``scale`` turns the unit of the values into that of ``stderr``."""
    columns = found.columns
    if len(columns) != len(table):
        raise table.error(
            f"the matrix that starts here has {len(columns)} columns for {len(table)} rows. When "
            "you add or delete a row, do the same to its column.",
            column=columns[0],
        )
    kind = "correlations" if found.correlations else "covariances"
    matrix = read_matrix(table, columns, f"{kind} of {found.what}")
    diagonal = matrix.diagonal()
    size = np.sqrt(np.abs(np.outer(diagonal, diagonal)))

    def refuse(wrong: Any, fault: str) -> None:
        wrong[list(table.faults or ())] = False
        if cell := first_cell(wrong):
            i, j = cell
            raise table.error(f"{matrix[i, j]:g} {fault}", i, columns[j])

    if found.correlations:
        refuse(
            np.diag(np.abs(diagonal - 1) > 1e-6),
            "is on the diagonal of a correlation matrix, which must be 1. Were the rows sorted?",
        )
        refuse(np.abs(matrix) > 1 + 1e-9, "is not a correlation (-1 to 1).")
    refuse(np.abs(matrix - matrix.T) > 1e-6 * size, "differs from its mirror image in the matrix.")
    if found.correlations:
        if stderr is None:
            raise table.error("correlations need a column of standard errors.", column=columns[0])
        return np.asarray(matrix * stderr * stderr[:, None])
    if stderr is None and errors not in (None, "1s"):
        raise table.error(f"covariances contradict the errors option, {errors!r}.")
    if stderr is not None:
        refuse(
            np.diag(np.abs(scale * np.sqrt(np.abs(diagonal)) - stderr) > 0.1 * stderr),
            "is not the square of this row's standard error. Keep whichever is right.",
        )
    return matrix * scale**2
