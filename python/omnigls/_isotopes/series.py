"""Values and errors that a user gives by the name of a nuclide or a ratio."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from .._support import Floats, InputError, first_index, floats
from .._tables import column_name, standard
from .._values import Data


def named_series(table: Mapping[str, ArrayLike], name: str) -> tuple[list[str], Floats]:
    """The names, as `column_name` spells them, and the (N, k) values of a mapping or a frame."""
    if not hasattr(table, "keys") or not len(table.keys()):
        raise InputError(f"Give {name} as a mapping from each name to its values.")
    keys = list(table.keys())
    names = [column_name(key) for key in keys]
    spellings = [standard(key) for key in keys]
    arrays = [floats(table[key], f"{name}[{key!r}]", (1,)) for key in keys]
    for key, text, array in zip(keys, names, arrays, strict=True):
        if spellings.count(standard(text)) > 1:
            raise InputError(f"{name} has {text} twice.")
        if len(array) != len(arrays[0]):
            raise InputError(
                f"{name}[{key!r}] has {len(array)} values, but {keys[0]!r} has {len(arrays[0])}."
            )
        if (point := first_index(~np.isfinite(array))) is not None:
            raise InputError(f"{name}[{key!r}][{point}] is {array[point]}, not a number.", point)
    return names, np.column_stack(arrays)


def point_covariances(
    names: list[str], values: Floats, stderr: Mapping[str, ArrayLike] | None, cov: ArrayLike | None
) -> Floats:
    """(N, k, k), checked, from standard errors by name or from the matrices themselves."""
    count, width = values.shape
    if (stderr is None) == (cov is None):
        raise InputError("State the errors with either stderr (by name) or cov, (N, k, k).")
    if stderr is None:
        matrices = floats(cov, "cov", (3,))
        return Data(np.empty((count, 0)), values, cov=matrices).point_covs
    keys = {standard(key): key for key in stderr.keys()} if hasattr(stderr, "keys") else {}  # noqa: SIM118
    if set(keys) != set(map(standard, names)):
        raise InputError(f"stderr must be a mapping with an entry for each of {', '.join(names)}.")
    out = np.zeros((count, width, width))
    for k, name in enumerate(names):
        errors = floats(stderr[keys[standard(name)]], f"stderr[{name!r}]", (0, 1)).ravel()
        if len(errors) not in (1, count):
            raise InputError(f"stderr[{name!r}] has {len(errors)} values, but needs {count}.")
        if (point := first_index(~((errors >= 0) & (errors < np.inf)))) is not None:
            raise InputError(
                f"stderr[{name!r}][{point}] is {errors[point]}; it must be zero or more.", point
            )
        out[:, k, k] = errors**2
    return out
