"""Array conversion and immutability, for every other module."""

from __future__ import annotations

import contextlib
import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._text import Report

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

PICKLE_FORMAT = 1
_FLOAT64 = np.dtype(np.float64)


def floats(value: Any, name: str, dims: Iterable[int] = (0, 1, 2)) -> Floats:
    """``value`` as float64, without a copy where it is that already."""
    if type(value) is np.ndarray and value.dtype is _FLOAT64 and value.flags.aligned:
        array = value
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
        return np.require(raw, np.float64, "A")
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


def choice(value: object, name: str, allowed: tuple[object, ...]) -> None:
    if value not in allowed:
        raise InputError(f"{name} is {value!r}; choose from {', '.join(map(repr, allowed))}.")


def confidence(level: float) -> float:
    if not 0 < level < 1:
        raise InputError(f"level is {level}; give a probability between 0 and 1, such as 0.95.")
    return level


@contextlib.contextmanager
def in_terms_of_values() -> Iterator[None]:
    """Reword the core's messages for arguments that are called values, stderr, cov and shared."""
    try:
        yield
    except InputError as fault:
        names = {"y": "values", "sy": "stderr", "cov_y": "cov", "shared_y": "shared"}
        message = re.sub(r"\b(s|cov_|shared_)?y(?=\[| has| is)", lambda m: names[m[0]], str(fault))
        raise InputError(message, fault.point) from None


class Frozen:
    """Immutable, and pickled with a format version."""

    def _set(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} objects cannot be changed")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} objects cannot be changed")

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def _export(self) -> dict[str, Any]:
        return dict(self.__dict__)

    def _restore(self, fields: dict[str, Any]) -> None:
        self._set(**fields)

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        return PICKLE_FORMAT, self._export()

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        version, fields = state
        if version > PICKLE_FORMAT:
            raise InputError(f"This pickle has format {version}; upgrade omnigls to open it.")
        for value in fields.values():
            if isinstance(value, np.ndarray):
                read_only(value)
        self._restore(fields)


class Reported(Frozen):
    """A result that prints its report, in a terminal and in a notebook."""

    def _report(self) -> Report:
        raise NotImplementedError

    def _whole_report(self) -> Report:
        return self._report()

    def __repr__(self) -> str:
        return self._whole_report().text()

    def _repr_html_(self) -> str:
        return self._whole_report().html()


class Cautioned(Reported):
    """A result whose report ends with its cautions."""

    @property
    def cautions(self) -> tuple[str, ...]:
        """Why these error bars may not hold: what is wrong, what it costs and what mends it."""
        return ()

    def _whole_report(self) -> Report:
        return self._report().cautioned(self.cautions)
