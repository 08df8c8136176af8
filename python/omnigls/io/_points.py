"""Tables with a row for each point: values, their errors and their correlations, in any order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._support import InputError
from .._tables import Roles, Table, Variable, find_roles, x_and_y
from .._values import Data, marked_as_percent, relabelled


def line_data(
    table: Table, errors: str | None, named: Mapping[str, Sequence[int]], skip: Sequence[int] = ()
) -> Data:
    """Of predictors and responses. ``skip`` are columns of another use."""
    roles = find_roles(table, named, skip)
    xs, ys = x_and_y(roles)
    return point_data(roles, roles.variables("x", xs), roles.variables("y", ys), errors)


def point_data(roles: Roles, xs: list[Variable], ys: list[Variable], errors: str | None) -> Data:
    table = roles.survey.table
    measured = roles.read(xs + ys, errors)
    labels = None if roles.label is None else tuple(table.texts(roles.label))
    names = [table.header[one.column] or "xy"[one in ys] for one in xs + ys]
    values = measured.values
    stated: dict[str, Any]
    rho = measured.correlations.get((0, 1))
    # A covariance that was rounded may give a rho just beyond 1, which only a matrix can hold.
    if len(xs) == len(ys) == 1 and (rho is None or -1 <= rho.min() <= rho.max() <= 1):
        (x, y), (sx, sy) = values, measured.sigmas
        stated = {"sx": sx, "sy": sy, "rho": rho}  # no copies, which count in a large file
    else:
        x, y = np.hsplit(np.column_stack(values), [len(xs)])
        stated = {"cov": measured.covs() if measured.has_errors else None}
    try:
        data = Data(x, y, **stated, names=names)
    except InputError as fault:
        raise table.error(str(fault), fault.point) from None
    return marked_as_percent(relabelled(data, labels=labels), measured.in_percent)
