"""IsoplotR's tables as arrays, from and to our own types. Nothing here needs R."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np

from .._support import FitWarning, Floats, InputError, first_index
from .._values import Data, Estimate, error_parts
from ._calls import Tagged

_PAIRS = ([0, 0, 1], [1, 2, 2])


def table(data: Data | Estimate, function: str, labelled: bool = False) -> Tagged:
    """The matrix that ogls, york, titterington or weightedmean takes."""
    require_shape(data, function)
    if isinstance(data, Data) and data.has_relative_errors:
        warnings.warn(
            "IsoplotR's tables hold only absolute errors, so the relative ones are taken at the "
            "observed values, which can bias a fit. Pass omnigls.fit(data).data instead.",
            FitWarning,
            stacklevel=3,
        )
    if function != "ogls" and correlated(data):
        raise InputError(
            f"IsoplotR's {function} has no place for correlations between points, which these "
            "data have. Only its ogls does."
        )
    if isinstance(data, Estimate):
        columns, names, labels = [data.values, data.stderr], ["X", "errX"], data.names
    elif function == "ogls":
        # IsoplotR's help page has x and y alternating, but its code reads all x, then all y.
        columns, labels = [np.r_[data.x, data.y], data.cov], data.labels and data.labels * 2
        names = ["[X,Y]", *(f"s[,{v}{i + 1}]" for v in "XY" for i in range(len(data)))]
    elif function in ("york", "isochron"):
        columns, labels = [data.x, data.sx, data.y, data.sy, data.rho], data.labels
        names = ["X", "sX", "Y", "sY", "rXY"]
    else:
        errors = np.column_stack([data.sx, data.sy])
        unit = np.where(errors > 0, errors, np.inf)
        rho = (data.point_covs / unit[:, None] / unit[:, :, None])[:, *_PAIRS]
        pairs = np.stack([np.column_stack([data.x, data.y]), errors], axis=2)
        columns, labels = [pairs.reshape(-1, 6), rho], data.labels
        names = ["X", "sX", "Y", "sY", "Z", "sZ", "rXY", "rXZ", "rYZ"]
    return Tagged(
        np.column_stack(columns), {"dimnames": [labels if labelled else None, tuple(names)]}
    )


def require_shape(data: Data | Estimate, function: str) -> None:
    if function == "weightedmean":
        fits, wanted = isinstance(data, Estimate), "an omnigls.Estimate(values, stderr=)"
    elif function == "titterington":
        fits = isinstance(data, Data) and data.x.ndim == 1 and data.y.shape[1:] == (2,)
        wanted = "points in three dimensions, as omnigls.Data(x, yz, cov=) with yz of shape (N, 2)"
    else:
        fits = isinstance(data, Data) and data.x.ndim == data.y.ndim == 1
        wanted = "an omnigls.Data with one x and one y per point"
    if not fits:
        raise InputError(f"IsoplotR's {function} needs {wanted}.")


def correlated(data: Data | Estimate) -> bool:
    """Whether the errors of any two points are correlated."""
    if isinstance(data, Estimate):
        parts = error_parts(data)
        if parts.own.ndim == 1 and not parts.shared.any():
            return False
        return bool(np.count_nonzero(data.cov) > np.count_nonzero(data.cov.diagonal()))
    if data.structure == "per-point":
        return False
    return bool(np.count_nonzero(data.cov) > np.count_nonzero(data.point_covs))


def is_format_6(matrix: Floats) -> bool:
    """Four rows of york's table, or eight of titterington's, have the same shape."""
    rows, columns = matrix.shape
    if rows % 2 or columns != rows + 1:
        return False
    return rows not in (4, 8) or np.allclose(matrix[:, 1:], matrix[:, 1:].T, rtol=1e-3, atol=0)


def from_format_6(matrix: Floats, labels: Sequence[str] | None) -> Data:
    count = len(matrix) // 2
    if matrix.shape != (2 * count, 2 * count + 1):
        raise InputError(f"Format 6 has 2N rows and 2N + 1 columns, not the shape {matrix.shape}.")
    x, y = matrix[:, 0].reshape(2, count)
    return Data(x, y, cov=matrix[:, 1:], labels=labels and labels[:count])


def from_columns(matrix: Floats, labels: Sequence[str] | None) -> Data | Estimate:
    count = matrix.shape[1]
    if count == 2:
        return Estimate(matrix[:, 0], stderr=matrix[:, 1], names=labels)
    if count in (4, 5):
        x, sx, y, sy = matrix[:, :4].T
        # IsoplotR too reads a blank correlation as none.
        rho = np.where(np.isnan(matrix[:, 4]), 0, matrix[:, 4]) if count == 5 else None
        return Data(x, y, sx=sx, sy=sy, rho=rho, labels=labels)
    if count != 9:
        raise InputError(
            f"A table of shape {matrix.shape} is none of IsoplotR's: weightedmean takes 2 columns, "
            "york 4 or 5, titterington 9, and ogls 2N + 1 with 2N rows."
        )
    errors, rho = matrix[:, 1:6:2], np.tile(np.eye(3), (len(matrix), 1, 1))
    if (row := first_index((errors < 0).any(axis=1))) is not None:
        raise InputError(f"Row {row + 1} of the table has a negative standard error.", int(row))
    rho[:, *_PAIRS] = rho[:, *_PAIRS[::-1]] = matrix[:, 6:]
    cov = rho * errors[:, None] * errors[:, :, None]
    return Data(matrix[:, 0], matrix[:, [2, 4]], cov=cov, labels=labels)
