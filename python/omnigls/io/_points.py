"""Tables with a row for each point: values, their errors and their correlations, in any order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._support import InputError
from .._tables import (
    Roles,
    Table,
    index_column,
    link_covariances,
    linked_pairs,
    may_name_errors,
    standard_errors,
)
from .._values import Data, marked_as_percent


def point_data(
    table: Table,
    roles: Roles,
    xs: list[int],
    ys: list[int],
    errors: str | None,
    covariances: bool | None = None,
    skip: Sequence[int] = (),
) -> Data:
    """``covariances`` says what the links hold, if their headers are not to decide."""
    chosen = xs + ys
    if len(set(chosen)) < len(chosen):
        raise table.error("one column is named for two variables.")
    values = np.column_stack([table.numbers(j) for j in chosen])
    sigmas = np.zeros_like(values)
    for k, j in enumerate(chosen):
        if j in roles.errors:
            sigmas[:, k] = standard_errors(table, roles.errors[j], j, errors)
    covs = sigmas[:, :, None] * sigmas[:, None, :] * np.eye(len(chosen))
    used = {
        *chosen,
        *(roles.errors.get(j) for j in chosen),
        roles.label,
        index_column(table),
        *skip,
    }
    for column, pair in linked_pairs(table, roles):
        if set(pair) <= set(chosen):
            a, b = map(chosen.index, pair)
            covs[:, a, b] = covs[:, b, a] = link_covariances(
                table, column, sigmas[:, a] * sigmas[:, b], covariances
            )
            used.add(column)
    for j in (j for j in chosen if j not in roles.errors and j + 1 not in used):
        if j + 1 < table.width and may_name_errors(table.header[j + 1]):
            raise table.error(
                f"it may hold the errors of {table.name(j)}, but cannot be read as such. Name it "
                "as sx or sy, or give it another header.",
                column=j + 1,
            )
    table.note_unused(used)
    has_errors = any(j in roles.errors for j in chosen)
    if not has_errors and errors is not None:
        raise table.error(
            f"no column of errors was found to read as {errors!r}. {table.describe()}"
        )
    try:
        data = Data(
            values[:, : len(xs)],
            values[:, len(xs) :],
            cov=covs if has_errors else None,
            labels=None if roles.label is None else table.texts(roles.label),
            names=[table.header[j] or "xy"[j in ys] for j in chosen],
        )
    except InputError as fault:
        raise table.error(str(fault), fault.point) from None
    return marked_as_percent(data, [roles.errors.get(j) in table.in_percent for j in chosen])
