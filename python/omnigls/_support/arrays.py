"""Arrays: from what users give, and the first entry at fault."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_FLOAT64 = np.dtype(np.float64)


def floats(value: Any, name: str, dims: Iterable[int] = (0, 1, 2)) -> Floats:
    """``value`` as float64, without a copy where it is that already."""
    if type(value) is np.ndarray and value.dtype is _FLOAT64 and value.flags.aligned:
        array = value
    elif type(value) is float or (type(value) is list and set(map(type, value)) == {float}):
        array = np.array(value)
    else:
        array = _converted(value, name)
    if array.ndim not in dims:
        wanted = " or ".join(str(d) for d in dims)
        raise InputError(f"{name} has shape {array.shape}, but must have {wanted} dimensions.")
    return array


def _converted(value: Any, name: str) -> Floats:
    if (where := first_masked(value)) is not None:
        raise InputError(f"{name}{where} is masked. Fill it in, or leave the point out.")
    try:
        raw = np.asarray(value)
        if raw.dtype.kind in "cmM":
            raise TypeError(f"it has the type {raw.dtype}")
        converted = np.asarray(raw, np.float64)
        return converted if converted.flags.aligned else converted.copy("K")
    except (TypeError, ValueError) as cause:
        raise InputError(f"{name} must be an array of real numbers: {cause}.") from None
    except MemoryError:
        size = 8 * np.size(value) / 1e9
        raise InputError(f"{name} needs {size:.1f} GB as float64, more than is free.") from None


def first_masked(value: Any) -> list[int] | None:
    """Where an array has a mask, or any array within a list: converting it would drop the mask."""
    if "numpy.ma" not in sys.modules:  # slow to import, and then nothing can be masked
        return None
    if isinstance(value, np.ma.MaskedArray):
        found = np.argwhere(np.ma.getmaskarray(value))
        return found[0].tolist() if len(found) else None
    if isinstance(value, list | tuple) and not set(map(type, value)) <= {float, int}:
        for k, item in enumerate(value):
            if (where := first_masked(item)) is not None:
                return [k, *where]
    return None


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Lock an array that nobody else holds."""
    array.flags.writeable = False
    return array


def squeezed(array: Floats) -> Floats:
    """A single column as a vector."""
    return array[:, 0] if array.shape[1] == 1 else array


def first_index(mask: ArrayLike) -> int | None:
    """Where a vector is first true; None if it is nowhere."""
    found = np.flatnonzero(mask)
    return int(found[0]) if len(found) else None


def first_cell(mask: ArrayLike) -> tuple[int, ...] | None:
    """The row and column at which a matrix is first true, row by row; None if it is nowhere."""
    found = np.argwhere(mask)
    return tuple(found[0].tolist()) if len(found) else None
