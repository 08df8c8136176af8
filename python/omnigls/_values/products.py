"""New variables that are products of powers of the old, as one isotope ratio is of others."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._support import Floats
from .access import core_data, with_core
from .data import Data
from .sources import taken_apart


def products(
    data: Data, powers: Floats, factors: Floats, predictors: int, names: Sequence[str]
) -> Data:
    """Variable j is ``factors[j]`` times the product of the old ones to the ``powers[j]``.

    Unlike `Data.transform`, this keeps a relative error a share of the true value.
    """
    core = core_data(data)
    old = [*core.x.T, *core.y.T]
    values = np.empty((len(data), len(powers)))
    jacobians = np.zeros((len(data), *powers.shape))
    for j, (row, factor) in enumerate(zip(powers.tolist(), factors.tolist(), strict=True)):
        terms = {i: old[i] ** power for i, power in enumerate(row) if power}
        values[:, j] = math.prod(terms.values(), start=factor)
        for i in terms:  # with no division by a value, which may be zero
            others = math.prod((terms[k] for k in terms if k != i), start=factor * row[i])
            jacobians[:, j, i] = others * old[i] ** (row[i] - 1)
    x, y = values[:, :predictors], values[:, predictors:]
    if data.has_relative_errors:
        out = _with_relative_errors(data, x, y, powers, jacobians)
    else:
        out = with_core(data, core.transformed(x, y, jacobians.reshape(len(data), -1)))
    twin = data._as_relative
    out._set(
        names=tuple(names),
        _missing=data._missing,
        _as_relative=twin and (lambda: products(twin(), powers, factors, predictors, names)),
    )
    return out


def _with_relative_errors(
    data: Data, x: Floats, y: Floats, powers: Floats, jacobians: Floats
) -> Data:
    core, count = core_data(data), len(data)
    own, shared = taken_apart(data)
    if np.array_equal(own.point_covs, taken_apart(data, (2 * core.x, 2 * core.y))[0].point_covs):
        new = core_data(own).transformed(x, y, jacobians.reshape(count, -1))
    else:  # they are relative too
        old = np.column_stack([core.x, core.y])
        to_fractions = powers / np.where(old == 0, np.inf, old)[:, None]
        new = core_data(own).transformed(x, y, to_fractions.reshape(count, -1))
        new = new.relative([1.0] * len(powers), True)
    shifts = np.where(shared.relative, powers @ shared.shifts, jacobians @ shared.shifts)
    return shared._replace(shifts=shifts).added_to(with_core(own, new))
