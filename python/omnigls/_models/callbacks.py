"""A Python function and its derivatives, in the shapes in which the core calls them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._support import Floats, InputError, floats, squeezed
from .signatures import AnyFunction, Convention

# How NumPy objects to an array where a function expects one number.
_SCALAR_ONLY = ("converted to Python scalars", "truth value of an array")
_Call = Callable[[Floats, Floats], Any]


class Callbacks:
    """Each takes x as (N, m), and the parameters as a vector."""

    def __init__(
        self, functions: tuple[AnyFunction | None, ...], convention: Convention, responses: int
    ) -> None:
        self._f, self.d_dx, self.d_dp = functions
        self.convention, self._responses = convention, responses

    @cached_property
    def _layout(self) -> _Layout:
        return _Layout(self._responses)

    def core(self) -> _core.Model:
        slopes, gradient = self.d_dx and self.slopes, self.d_dp and self.gradient
        names = self.convention.names
        return _core.Model.function(names, self.values, slopes, gradient, self._responses)

    def values(self, x: Floats, p: Floats) -> Floats:
        """(N, q)."""
        result = self._call(self._f, x, p)
        if type(result) is np.ndarray and result.shape == (len(x),) and self._responses == 1:
            return floats(result, "The model's result")[:, None]
        result = self._layout.by_point(result, self._of_f, x, p)
        return _shaped(result, (len(x), self._responses), "The model")

    def slopes(self, x: Floats, p: Floats) -> Floats:
        """(N, q m)."""
        shape = len(x), self._responses, x.shape[1]
        return _shaped(self._call(self.d_dx, x, p), shape, "d_dx").reshape(len(x), -1)

    def gradient(self, x: Floats, p: Floats) -> Floats:
        """(N, q, P)."""
        parts = self._call(self.d_dp, x, p)
        if isinstance(parts, Mapping):
            parts = [parts[name] for name in self.convention.names]
        if len(parts) != len(p):
            raise InputError(f"d_dp returned {len(parts)} results for {len(p)} parameters.")
        parts = [self._layout.by_point(part, self._of_f, x, p) for part in parts]
        shape = len(x), self._responses
        return np.stack([_shaped(part, shape, "d_dp") for part in parts], axis=-1)

    def _of_f(self, x: Floats, p: Floats) -> Any:
        return self._call(self._f, x, p)

    def _call(self, f: Any, x: Floats, p: Floats) -> Any:
        # Trial steps may leave the function's domain; the solver deals with the NaN.
        with np.errstate(all="ignore"):
            try:
                return self.convention.call(f, squeezed(x), p)
            except (TypeError, ValueError, OverflowError) as fault:
                if not (_is_nan(fault) or any(sign in str(fault) for sign in _SCALAR_ONLY)):
                    raise
            return [self._call_once(f, point, p) for point in squeezed(x)]

    def _call_once(self, f: AnyFunction, point: Any, p: Floats) -> Any:
        try:
            return self.convention.call(f, point, p)
        except (OverflowError, ValueError) as fault:
            if _is_nan(fault):
                return np.nan
            raise


def _is_nan(fault: Exception) -> bool:
    """Whether it is the math module's way to say so."""
    return not isinstance(fault, TypeError) and str(fault).startswith(("math ", "expected a "))


class _Layout:
    """Whether a function gives its responses as columns, or as the rows that ``[y1, y2]`` makes."""

    def __init__(self, responses: int) -> None:
        self._responses = responses
        self._in_rows: bool | None = None

    def by_point(self, result: Any, call: _Call, x: Floats, p: Floats) -> Any:
        if self._responses == 1 or result is None:
            return result
        array = floats(result, "The model's result", (0, 1, 2, 3))
        if array.shape != (self._responses, len(x)):
            return array
        if len(x) != self._responses:
            self._in_rows = True
        elif self._in_rows is None:
            self._in_rows = self._probe(call, x, p)
        return array.T if self._in_rows else array

    def _probe(self, call: _Call, x: Floats, p: Floats) -> bool:
        """With as many points as responses the shape does not tell, but one more point does."""
        try:
            shape = np.shape(call(np.vstack([x, x[:1]]), p))
        except (ValueError, IndexError):  # it holds a constant for each point
            shape = ()
        if shape in ((self._responses, len(x) + 1), (len(x) + 1, self._responses)):
            return bool(shape[0] == self._responses)
        # Then move the first point, at parameters that hide no term, and see what moves with it.
        moved, generic = x.copy(), p * 1.01 + 0.01
        moved[0] = x[0] * 1.01 + 0.01
        changed = np.asarray(call(moved, generic)) != np.asarray(call(x, generic))
        return bool(changed[1:, 0].any() and not changed[:, 1:].any())


def _shaped(result: Any, shape: tuple[int, ...], name: str) -> Floats:
    if result is None:
        raise InputError(f"{name} returned None. Does the function end with a return statement?")
    array = floats(result, f"{name}'s result", (0, 1, 2, 3))
    if array.ndim == 0:
        return np.full(shape, array)
    wanted = (shape[0], *(length for length in shape[1:] if length != 1))
    if array.shape not in (shape, wanted):
        raise InputError(
            f"{name} returned shape {array.shape}, but the data need {wanted}. "
            "Its first argument must be x, with a row for each point."
        )
    return array.reshape(shape)
