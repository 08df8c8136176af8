"""The core has only real numbers, and NumPy treats truth values and whole numbers otherwise."""

from __future__ import annotations

import enum
import functools

import numpy as np

from .recording import Unrecordable

BITWISE = {"bitwise_and": "logical_and", "bitwise_or": "logical_or", "invert": "logical_not"}
_ON_TRUTHS = BITWISE | {"add": "logical_or", "multiply": "logical_and"}
_TESTS = ("less", "greater", "equal", "not_equal", "logical")
_CHOICES = ("where", "maximum", "minimum", "absolute")
_KEEP_WHOLE = ("add", "subtract", "multiply", "negative", "positive", "square", "sign", "power")


class Kind(enum.IntEnum):
    TRUTH, WHOLE, REAL = range(3)


def kind_of(number: type) -> Kind:
    if number is float:
        return Kind.REAL
    if issubclass(number, bool | np.bool_):
        return Kind.TRUTH
    return Kind.WHOLE if issubclass(number, int | np.integer) else Kind.REAL


@functools.cache
def as_numpy_does(operation: str, *arguments: Kind) -> tuple[str, Kind]:
    """The core's operation for arguments of these kinds, and the kind of its result."""
    widest = max(arguments[1:] if operation == "where" else arguments)
    if operation.startswith(_TESTS):
        return operation, Kind.TRUTH
    if widest == Kind.TRUTH and operation in _ON_TRUTHS:
        return _ON_TRUTHS[operation], Kind.TRUTH
    if operation in _CHOICES or (widest == Kind.WHOLE and operation in _KEEP_WHOLE):
        return operation, widest
    in_doubles = widest == Kind.REAL or operation == "divide"
    if in_doubles and operation not in BITWISE:
        return operation, Kind.REAL
    raise Unrecordable(f"calls {operation} on whole numbers or truth values")
