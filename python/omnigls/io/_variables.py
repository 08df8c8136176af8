"""Tables in which no variable is the x: values to average, and points in k dimensions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._support import InputError, first_index
from .._tables import (
    Table,
    find_roles,
    index_column,
    is_npz,
    key,
    label_column,
    read_table,
    standard_errors,
)
from .._values import Data
from ._files import in_fixed_layout, read, with_notes
from ._points import point_data


def read_variables(
    source: Any,
    errors: str | None,
    sheet: str | None,
    columns: Mapping[str, Any],
    group_by: str | None = None,
) -> tuple[Data, list[str] | None]:
    """The data, and each row's group. ``columns`` may name "y", "sy" and "label"."""
    if is_npz(source):
        return read(
            source, errors, columns=columns or ({"label": group_by} if group_by else None)
        ), None
    table = read_table(source, sheet)
    skip = [] if group_by is None else [table.choose(group_by)]
    groups = group_labels(table, skip[0]) if skip else None
    label = table.choose(columns["label"]) if "label" in columns else label_column(table, skip)
    if (data := _with_matrix(table, errors, label, skip)) is not None:
        return with_notes(data, table), groups
    if not columns and not skip and (data := in_fixed_layout(table, errors)) is not None:
        return data, None
    ys, error_columns = ([table.choose(c) for c in columns.get(role, ())] for role in ("y", "sy"))
    if error_columns and len(error_columns) != len(ys):
        raise InputError("Name as many columns for sy as for y.")
    roles = find_roles(table, [*skip, *error_columns, *([] if label is None else [label])])
    if not table.has_header and not ys and len(roles.values) == 2 and not roles.errors:
        table.notes.append("Took the columns in order: the values, then their errors.")
        roles = roles._replace(values=roles.values[:1], errors={roles.values[0]: roles.values[1]})
    roles = roles._replace(
        errors=roles.errors | dict(zip(ys, error_columns, strict=False)), label=label
    )
    ys = ys or list(roles.errors) or roles.values[: len(roles.values) == 1]
    if not ys:
        raise table.error(
            f"it is not clear which columns hold the values. {table.describe()} Head each column "
            "of errors after its values, as X and sX, or name them (--y, --sy)."
        )
    table.notes.append(f"The values are in {' and '.join(map(table.name, ys))}.")
    return with_notes(
        point_data(table, roles, [], sorted(ys) if "y" not in columns else ys, errors, None, skip),
        table,
    ), groups


def _with_matrix(
    table: Table, errors: str | None, label: int | None, skip: list[int]
) -> Data | None:
    """Values beside their covariance; or beside their errors and then their correlations."""
    numeric = [
        j
        for j in range(table.width)
        if j not in (label, index_column(table), *skip) and table.is_numeric(j)
    ]
    lead, matrix = numeric[: -len(table)], numeric[-len(table) :]
    if len(lead) not in (1, 2) or any(
        re.match(r"r(ho|[xyz]{2})$", key(name)) for name in table.header
    ):
        return None
    if not re.search("cov" if len(lead) == 1 else "cor", key(table.header[matrix[0]])):
        return None
    values, cov = table.numbers(lead[0]), table.matrix(matrix)
    if len(lead) == 2:
        if (row := first_index(np.abs(cov.diagonal() - 1) > 1e-3)) is not None:
            raise table.error("a value's correlation with itself must be 1.", row, matrix[row])
        sigma = standard_errors(table, lead[1], lead[0], errors)
        cov = cov * np.outer(sigma, sigma)
    elif errors not in (None, "1s"):
        raise table.error(
            f"it holds a covariance matrix, which contradicts the errors option {errors!r}."
        )
    table.notes.append(
        f"The values are in {table.name(lead[0])}, with a matrix from {table.name(matrix[0])} on."
    )
    try:
        labels = None if label is None else table.texts(label)
        return Data(
            np.empty((len(table), 0)),
            values,
            cov_y=cov,
            check=True,
            labels=labels,
            names=[table.header[lead[0]] or "y"],
        )
    except InputError as fault:
        raise table.error(str(fault), fault.point) from None


def group_labels(table: Table, column: int) -> list[str]:
    return table.filled_texts(column, "the cell is empty, so this row is in no group. Fill it in.")
