"""Tables in which no variable is the x: values to average, and points in k dimensions."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._support import InputError
from .._tables import (
    Leaving,
    NamedColumns,
    Table,
    find_roles,
    index_column,
    is_npz,
    key,
    label_column,
    named_columns,
    read_matrix,
    read_table,
    standard_errors,
)
from .._values import Data, Points, as_relative
from ._files import in_fixed_layout, read_numbered
from ._groups import group_labels
from ._leaving import leaving_out, numbered_points, remaining_points
from ._points import point_data
from ._shared import SharedSpecs, declared_errors

_ROLES = ("y", "sy", "rho", "label")


def read_values(
    source: Any,
    errors: str | None = None,
    *,
    columns: NamedColumns | None = None,
    sheet: str | None = None,
    relative: bool = False,
    shared: SharedSpecs = None,
    omit: Points | None = None,
    skip_missing: bool = False,
) -> Data:
    """Read a table in which no variable is the x, for `weighted_mean` or `fit_line_nd`.

    It has values beside their errors or their covariance matrix; or several such pairs, with their
    correlations. ``columns`` takes "y", "sy", "rho", "label" and "ignore". The other arguments are
    those of `read`.
    """
    leaving = leaving_out(omit, skip_missing)
    data, _ = read_variables(
        source, errors, sheet, columns or {}, leaving, relative=relative, shared=shared
    )
    return remaining_points(data, leaving)


def read_variables(
    source: Any,
    errors: str | None,
    sheet: str | None,
    columns: NamedColumns,
    leaving: Leaving,
    group_by: str | None = None,
    *,
    relative: bool = False,
    shared: SharedSpecs = None,
) -> tuple[Data, list[str] | None]:
    """A point for each row, as `numbered_points` gives them; and each row's group."""
    if is_npz(source):
        refused = columns or ({"label": group_by} if group_by else None)
        return read_numbered(source, errors, refused, sheet, relative, shared=shared), None
    table = read_table(source, sheet)
    declared = declared_errors(table, shared)
    data, groups = _from_table(table, errors, columns, leaving, group_by)
    return declared.added_to(as_relative(data, table.source) if relative else data), groups


def _from_table(
    table: Table, errors: str | None, columns: NamedColumns, leaving: Leaving, group_by: str | None
) -> tuple[Data, list[str] | None]:
    named = named_columns(table, columns, _ROLES)
    skip = [] if group_by is None else [table.choose(group_by)]
    label = named["label"][0] if "label" in named else label_column(table, skip)
    lead, matrix = _beside_matrix(table, [label, *skip])
    if not (matrix or named or skip) and (data := in_fixed_layout(table, errors)) is not None:
        return data, None
    groups: list[str] = []

    def read() -> Data:
        groups[:] = group_labels(table, skip[0]) if skip else ()
        if matrix:
            return _with_matrix(table, lead, matrix, errors, label)
        return _with_errors(table, named, errors, skip)

    return numbered_points(table, read, leaving), groups or None


def _with_errors(
    table: Table, named: Mapping[str, Sequence[int]], errors: str | None, skip: list[int]
) -> Data:
    roles = find_roles(table, named, skip)
    survey = roles.survey
    values = [j for j in survey.values if j not in table.ignored]
    if len(values) == 2 and not (table.has_header or named.keys() & {"y", "sy"} or survey.errors):
        table.notes.append("Took the columns in order: the values, then their errors.")
        roles = find_roles(table, {**named, "y": values[:1], "sy": values[1:]}, skip)
    ys = roles.named.get("y") or [j for j in values if j in survey.errors]
    if not ys and len(values) != 1:
        raise table.error(
            f"it is not clear which columns hold the values. {table.describe()} Head each column "
            "of errors after its values, as X and sX, or name them (--y, --sy)."
        )
    return point_data(roles, [], roles.variables("y", ys or values), errors)


def _beside_matrix(table: Table, skip: list[int | None]) -> tuple[list[int], list[int]]:
    """Values and their covariances; or values with their errors, and their correlations."""
    apart = {index_column(table), *skip, *table.ignored}
    numeric = [j for j in range(table.width) if j not in apart and table.is_numeric(j)]
    lead, matrix = numeric[: -len(table)], numeric[-len(table) :]
    of_points = any(re.match(r"r(ho|[xyz]{2})$", key(name)) for name in table.header)
    if len(lead) not in (1, 2) or of_points:
        return [], []
    is_headed = re.search("cov" if len(lead) == 1 else "cor", key(table.header[matrix[0]]))
    return (lead, matrix) if is_headed else ([], [])


def _with_matrix(
    table: Table, lead: list[int], matrix: list[int], errors: str | None, label: int | None
) -> Data:
    table.explain(lead[0], "y")
    values = table.numbers(lead[0])
    cov = read_matrix(table, matrix, "covariances of y" if len(lead) == 1 else "correlations of y")
    if len(lead) == 2:
        for row in np.flatnonzero(np.abs(cov.diagonal() - 1) > 1e-3).tolist():
            raise table.error("a value's correlation with itself must be 1.", row, matrix[row])
        sigma = standard_errors(table, lead[1], lead[0], errors)
        cov = cov * np.outer(sigma, sigma)
    elif errors not in (None, "1s"):
        raise table.error(
            f"it holds a covariance matrix, which contradicts the errors option {errors!r}."
        )
    if label is not None:
        table.explain(label, "label")
    try:
        return Data(
            np.empty((len(table), 0)),
            values,
            cov_y=cov,
            check=True,
            labels=None if label is None else table.texts(label),
            names=[table.header[lead[0]] or "y"],
        )
    except InputError as fault:
        raise table.error(str(fault), fault.point) from None
