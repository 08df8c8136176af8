"""What a function is handed in place of x and its parameters, to record what it does with them.

A `Symbol` stands for one number, or for one at each point; `Columns` for several at each point.
Neither has a value, or knows how many points there are. So a function that looks at a value, or
goes across the points, raises an exception and is not recorded.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

import numpy as np

from .._support import Floats
from .kinds import BITWISE, Kind, as_numpy_does, kind_of
from .recording import OPERATIONS, Step, Unrecordable

_MOST_STEPS = 20_000  # more than the core takes, so that a long loop is given up early
_SYNONYMS = {"fabs": "absolute", "float_power": "power", "deg2rad": "radians", "rad2deg": "degrees"}
_NUMBERS = (float, int, np.floating, np.integer, np.bool_)


class Tape:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.per_point: list[Floats] = []

    def symbol(self, step: Step, varies: bool, kind: Kind = Kind.REAL) -> Symbol:
        self.steps.append(step)
        return Symbol(self, len(self.steps) - 1, varies, kind)

    def apply(self, operation: str, *arguments: Any) -> Any:
        steps, places, varies, kinds = self.steps, [], False, []
        for argument in arguments:
            if type(argument) is not Symbol or argument.tape is not self:
                if not isinstance(argument, _NUMBERS) and _has_columns(arguments):
                    return _by_column(self, operation, arguments)
                argument = self.lifted(argument)
            places.append(argument.place)
            kinds.append(argument.kind)
            varies = varies or argument.varies
        if len(steps) > _MOST_STEPS:
            raise Unrecordable("takes too many operations")
        operation, kind = as_numpy_does(operation, *kinds)
        steps.append((operation, tuple(places)))
        return Symbol(self, len(steps) - 1, varies, kind)

    def lifted(self, value: Any) -> Symbol:
        """A number or a vector of constants, as a symbol of this tape."""
        if isinstance(value, _NUMBERS):
            return self.symbol(("constant", float(value)), False, kind_of(type(value)))
        if isinstance(value, Symbol):
            if value.tape is not self:
                raise Unrecordable("keeps something from one call to the next")
            return value
        array = np.asanyarray(value)
        if array.size == 1 and not np.ma.is_masked(array) and array.dtype.kind in "fiubO":
            if isinstance(only := array.item(), (Symbol, *_NUMBERS)):
                return self.lifted(only)
        elif array.ndim == 1 and array.dtype.kind in "fiub" and type(array) is np.ndarray:
            self.per_point.append(array.astype(float))
            return self.symbol(
                ("per_point", len(self.per_point) - 1), True, kind_of(array.dtype.type)
            )
        raise Unrecordable("uses an array that is not a real number for each point")


def _binary(operation: str) -> tuple[Any, Any]:
    return (
        lambda self, other: self.tape.apply(operation, self, other),
        lambda self, other: self.tape.apply(operation, other, self),
    )


def _in_place(operation: str) -> Any:
    return lambda self, other: self.become(self.tape.apply(operation, self, other))


def _unary(operation: str) -> Any:
    return lambda self: self.tape.apply(operation, self)


class _StandIn:
    __slots__ = ()
    tape: Tape
    __pandas_priority__ = 5000  # so that a Series leaves its arithmetic to this class
    dtype = np.dtype(float)

    __add__, __radd__ = _binary("add")
    __sub__, __rsub__ = _binary("subtract")
    __mul__, __rmul__ = _binary("multiply")
    __truediv__, __rtruediv__ = _binary("divide")
    __pow__, __rpow__ = _binary("power")
    __mod__, __rmod__ = _binary("remainder")
    __and__, __rand__ = _binary("bitwise_and")
    __or__, __ror__ = _binary("bitwise_or")
    __lt__, __gt__ = _binary("less")
    __le__, __ge__ = _binary("less_equal")
    __eq__, __ne__ = _binary("equal")[0], _binary("not_equal")[0]
    __neg__, __pos__ = _unary("negative"), _unary("positive")
    __abs__, __invert__ = _unary("absolute"), _unary("invert")
    __iadd__, __isub__ = _in_place("add"), _in_place("subtract")
    __imul__, __itruediv__ = _in_place("multiply"), _in_place("divide")
    __ipow__, __imod__ = _in_place("power"), _in_place("remainder")
    __iand__, __ior__ = _in_place("bitwise_and"), _in_place("bitwise_or")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = _SYNONYMS.get(ufunc.__name__, ufunc.__name__)
        if method == "__call__" and not options:
            if name in OPERATIONS or name in BITWISE:
                return self.tape.apply(name, *inputs)
            if name == "matmul":
                return _dot(*inputs)
        raise Unrecordable(f"calls {ufunc.__name__}")

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        if function.__name__ not in _FUNCTIONS:
            raise Unrecordable(f"calls {function.__name__}")
        return _FUNCTIONS[function.__name__](self.tape, *arguments, **options)

    def __bool__(self) -> NoReturn:
        raise Unrecordable("branches on a value, where np.where could be recorded")

    def __float__(self) -> NoReturn:
        raise Unrecordable("needs plain numbers, as the math module, solvers and dtype= do")

    __int__ = __index__ = __complex__ = __float__

    def astype(self, dtype: Any) -> Any:
        if np.dtype(dtype) != np.float64:
            raise Unrecordable(f"converts to {np.dtype(dtype)}")
        return self.tape.apply("multiply", 1.0, self)


class Symbol(_StandIn):
    __slots__ = ("kind", "place", "tape", "varies")

    def __init__(self, tape: Tape, place: int, varies: bool, kind: Kind) -> None:
        self.tape, self.place, self.varies, self.kind = tape, place, varies, kind

    def copy(self) -> Symbol:
        return Symbol(self.tape, self.place, self.varies, self.kind)

    def become(self, result: Symbol) -> Symbol:
        """An array changes under all of its names, and a number under one."""
        if not self.varies:
            return result
        self.place = result.place
        return self

    def __getattr__(self, name: str) -> Callable[[], Any]:
        """A ufunc of an array of symbols calls each one's method of its own name."""
        if OPERATIONS.get(name) != 1:
            raise AttributeError(name)
        return functools.partial(self.tape.apply, name, self)

    def __getitem__(self, key: Any) -> Any:
        if key is None or _is(key, (None, slice(None))):
            return Columns([self], in_rows=True)
        if _is(key, (slice(None), None)):
            return Columns([self])
        if not self.varies and _is((key,), (0,)):  # the one parameter of f(x, beta)
            return self
        raise Unrecordable("picks out some of the points")

    def __iter__(self) -> NoReturn:
        raise Unrecordable("loops over the points")


class Columns(_StandIn):
    """An (N, k) array; or (k, N), if they are in rows."""

    __slots__ = ("in_rows", "symbols", "tape")
    ndim = 2

    def __init__(self, symbols: Sequence[Symbol], in_rows: bool = False) -> None:
        self.tape, self.symbols, self.in_rows = symbols[0].tape, list(symbols), in_rows

    def copy(self) -> Columns:
        return Columns([symbol.copy() for symbol in self.symbols], self.in_rows)

    def become(self, result: Columns) -> Columns:
        for symbol, new in zip(self.symbols, result.symbols, strict=True):
            symbol.place = new.place
        return self

    @property
    def T(self) -> Columns:
        return Columns(self.symbols, not self.in_rows)

    def __getitem__(self, key: Any) -> Any:
        if not self.in_rows:
            if not (isinstance(key, tuple) and len(key) == 2 and _is_everything(key[0])):
                raise Unrecordable("picks out some of the points")
            key = key[1]
        if isinstance(key, slice):
            return Columns(self.symbols[key], self.in_rows)
        return self.symbols[operator.index(key)]

    def __iter__(self) -> Iterator[Symbol]:
        if not self.in_rows:
            raise Unrecordable("loops over the points")
        return iter(self.symbols)

    def __matmul__(self, other: Any) -> Any:
        return _dot(self, other)

    dot = __matmul__

    def sum(self, axis: int | None = None) -> Any:
        if axis not in ((0, -2) if self.in_rows else (1, -1)):
            raise Unrecordable("sums over the points")
        return sum(self.symbols[1:], 0 + self.symbols[0])  # which counts truth values


def _is(key: Any, wanted: tuple[Any, ...]) -> bool:
    """Whether an index is that one. It may hold arrays or symbols, which == would not do for."""
    if not isinstance(key, tuple) or len(key) != len(wanted):
        return False
    return all(type(a) is type(b) and a == b for a, b in zip(key, wanted, strict=True))


def _is_everything(key: Any) -> bool:
    return key is Ellipsis or _is((key,), (slice(None),))


def _has_columns(arguments: Sequence[Any]) -> bool:
    return any(isinstance(one, Columns) for one in arguments)


def _by_column(tape: Tape, operation: str, arguments: Sequence[Any]) -> Columns:
    in_rows = next(one.in_rows for one in arguments if isinstance(one, Columns))
    parts = [_parts(one, in_rows) for one in arguments]
    count = max(map(len, parts))
    rows = zip(*(part * count if len(part) == 1 else part for part in parts), strict=True)
    return Columns([tape.apply(operation, *row) for row in rows], in_rows)


def _parts(value: Any, in_rows: bool) -> list[Any]:
    """What meets each of the columns, as NumPy broadcasts it."""
    if isinstance(value, Columns) and value.in_rows == in_rows:
        return value.symbols
    if isinstance(value, Symbol) and (in_rows or not value.varies):
        return [value]
    if isinstance(value, _StandIn):
        raise Unrecordable("combines each point with the others")
    array = np.atleast_2d(value)
    return list(array if in_rows else array.T)


def _dot(left: Any, right: Any) -> Any:
    """(N, k) times a vector or a matrix, or a vector times (k, N)."""
    if isinstance(right, Columns) and right.in_rows and np.ndim(left) == 1:
        left, right = right.T, left
    if not isinstance(left, Columns) or left.in_rows or isinstance(right, _StandIn):
        raise Unrecordable("combines each point with the others")
    weights = np.asarray(right)
    if weights.ndim == 2:
        return Columns([_dot(left, column) for column in weights.T])
    return (left * weights).sum(axis=1)


def _stack(tape: Tape, parts: Sequence[Any], axis: int = 0) -> Columns:
    return Columns([tape.lifted(part) for part in parts], in_rows=axis in (0, -2)).copy()


def _clip(tape: Tape, value: Any, low: Any, high: Any) -> Any:
    value = value if low is None else tape.apply("maximum", value, low)
    return value if high is None else tape.apply("minimum", value, high)


def _select(tape: Tape, tests: Sequence[Any], choices: Sequence[Any], default: Any = 0) -> Any:
    for test, choice in reversed(list(zip(tests, choices, strict=True))):
        default = tape.apply("where", test, choice, default)
    return default


def _polyval(_: Tape, coefficients: Sequence[Any], x: Any) -> Any:
    return functools.reduce(lambda total, one: total * x + one, coefficients, 0.0)


def _full_like(tape: Tape, like: Any, value: Any) -> Any:
    if any(one.kind != Kind.REAL for one in getattr(like, "symbols", [like])):
        raise Unrecordable("fills an array of whole numbers or truth values")
    return tape.apply("where", like, 1.0 * value, 1.0 * value)


# NumPy's functions that are no ufuncs. One that is called in another way raises TypeError.
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "where": lambda tape, test, yes, no: tape.apply("where", test, yes, no),
    "sinc": lambda tape, x: tape.apply("sinc", x),
    "clip": _clip,
    "select": _select,
    "polyval": _polyval,
    "dot": lambda _, left, right: _dot(left, right),
    "sum": lambda _, columns, axis=None: Columns.sum(columns, axis),
    "stack": _stack,
    "vstack": _stack,
    "column_stack": lambda tape, parts: _stack(tape, parts, axis=1),
    "transpose": lambda _, columns: columns.T,
    "atleast_1d": lambda _, x: x,
    "full_like": _full_like,
    "ones_like": lambda tape, like: _full_like(tape, like, 1),
    "zeros_like": lambda tape, like: _full_like(tape, like, 0),
}
