"""Percent columns, as shares of the measured values or of the true ones."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._support import InputError
from .data import Data


def marked_as_percent(data: Data, in_percent: Sequence[bool]) -> Data:
    """Independent points, which remember the variables whose errors came in percent."""
    if not any(in_percent):
        return data
    return data._derived(
        data._unverified, _as_relative=functools.partial(_relative, data, in_percent)
    )


def came_in_percent(data: Data) -> bool:
    return data._as_relative is not None


def as_relative(data: Data, source: str) -> Data:
    """With those errors as fractions of the true values."""
    if data._as_relative is None:
        raise InputError(
            f"{source}: relative applies to errors in percent, and there are none. Head them with "
            "%, or say so with the errors option: 1s% or 2s%."
        )
    out = data._as_relative()
    notes = (*data.notes, "Took the percent errors as shares of the true values.")
    out._set(notes=notes, _missing=data._missing)
    return out


def _relative(data: Data, in_percent: Sequence[bool]) -> Data:
    sizes = np.where(in_percent, np.abs(np.column_stack([data.x, data.y])), 1.0)
    if not sizes.all():
        point = int(np.argwhere(sizes == 0)[0, 0])
        raise InputError(
            f"Point {point} has a value of zero, of which a percent error says nothing. Give that "
            "column absolute errors, or delete the row.",
            point,
        )
    covs = data.point_covs / sizes[:, :, None] / sizes[:, None, :]
    fractions = _core.Data.per_point(
        data._unverified.x, data._unverified.y, covs.reshape(len(covs), -1)
    )
    return data._derived(fractions.relative([float(one) for one in in_percent], False))
