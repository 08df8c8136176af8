"""A Python function as a model."""

from __future__ import annotations

import inspect
import pickle
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .. import _core
from .._support import Floats, InputError, floats, squeezed, stored
from .model import Model

AnyFunction = Callable[..., Any]

# How NumPy objects to an array where a function expects one number.
_SCALAR_ONLY = ("converted to Python scalars", "truth value of an array")


@stored("Function")
class Function(Model):
    """Any function ``f(x, p1, p2, ...)``. A bare function can be passed to a fit in its place.

    x is (N,), or (N, m) with several predictors, and the result is (N,) or (N, q), or a list of
    the q responses. Each result may depend on its own point's x alone. A function of single numbers
    works too, more slowly.

    Parameters
    ----------
    d_dx, d_dp
        Optional derivatives, with the arguments of ``f``. ``d_dx`` returns (N,), or (N, q, m) less
        any axis of length one; ``d_dp`` returns one result like that of ``f`` for each parameter.
        They are checked against numerical ones, which serve where they are left out.
    names
        The parameters, if the signature of ``f`` does not show them.
    """

    _curved = True
    _functions: tuple[AnyFunction | None, ...]
    _by_name: bool
    _responses: int
    _title: str

    def __init__(
        self,
        f: AnyFunction,
        *,
        d_dx: AnyFunction | None = None,
        d_dp: AnyFunction | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        title = getattr(f, "__name__", "f")
        self._set(
            _functions=(f, d_dx, d_dp), names=tuple(names or ()), _by_name=False, _responses=1
        )
        self._set(_title=title if title.isidentifier() else "f")

    def _build(self) -> _core.Model:
        f, d_dx, d_dp = self._functions
        if f is None:
            raise InputError(
                "This fit was pickled without its function, since pickle cannot store a lambda or "
                "a local function. Define it at the top of a module, and fit again."
            )
        names, q = self.names, self._responses
        keywords = names if self._by_name else None

        layout = _Layout(lambda x, p: _call(f, x, p, keywords), q)

        def values(x: Floats, p: Floats) -> Floats:
            result = layout.by_point(_call(f, x, p, keywords), x, p)
            return _shaped(result, (len(x), q), "The model")

        def slopes(x: Floats, p: Floats) -> Floats:
            result = _shaped(_call(d_dx or f, x, p, keywords), (len(x), q, x.shape[1]), "d_dx")
            return result.reshape(len(x), -1)

        def gradient(x: Floats, p: Floats) -> Floats:
            parts = _call(d_dp or f, x, p, keywords)
            parts = [parts[name] for name in names] if isinstance(parts, Mapping) else parts
            if len(parts) != len(p):
                raise InputError(f"d_dp returned {len(parts)} results for {len(p)} parameters.")
            parts = [layout.by_point(part, x, p) for part in parts]
            return np.stack([_shaped(part, (len(x), q), "d_dp") for part in parts], axis=-1)

        return _core.Model.function(names, values, d_dx and slopes, d_dp and gradient, q)

    def __str__(self) -> str:
        return f"y = {self._title}({', '.join(['x', *self.names])})"

    def __repr__(self) -> str:
        return f"<Function {self}>"


def with_parameters(
    function: Function, start: Any, fixed: Iterable[str], responses: int
) -> Function:
    """A copy that knows its parameters, which depend on the start values given."""
    out = _changed(function, _responses=responses)
    if not function.names:
        names, by_name = _parameters(function._functions[0], start, list(fixed))
        out._set(names=names, _by_name=by_name)
    return out


def storable(model: Model) -> Model:
    """The model itself, or a copy without its functions if they cannot be pickled."""
    if not isinstance(model, Function):
        return model
    try:
        pickle.dumps(model._functions)
    except (pickle.PicklingError, AttributeError, TypeError):
        return _changed(model, _functions=(None, None, None))
    return model


def lacks_function(model: Model) -> bool:
    """Whether it is such a copy, which can no longer be evaluated."""
    return isinstance(model, Function) and model._functions[0] is None


def _changed(function: Function, **fields: Any) -> Function:
    out = object.__new__(Function)
    out._set(**function._export() | fields)
    return out


class _Layout:
    """Whether a function gives its responses as columns, or as the rows that ``[y1, y2]`` makes."""

    def __init__(self, call: Callable[[Floats, Floats], Any], responses: int) -> None:
        self._call, self._responses = call, responses
        self._in_rows: bool | None = None

    def by_point(self, result: Any, x: Floats, p: Floats) -> Any:
        if self._responses == 1 or result is None:
            return result
        array = floats(result, "The model's result", (0, 1, 2, 3))
        if array.shape != (self._responses, len(x)):
            return array
        if len(x) != self._responses:
            self._in_rows = True
        elif self._in_rows is None:
            self._in_rows = self._probe(x, p)
        return array.T if self._in_rows else array

    def _probe(self, x: Floats, p: Floats) -> bool:
        """With as many points as responses the shape does not tell, but one more point does."""
        try:
            shape = np.shape(self._call(np.vstack([x, x[:1]]), p))
        except (ValueError, IndexError):  # it holds a constant for each point
            shape = ()
        if shape in ((self._responses, len(x) + 1), (len(x) + 1, self._responses)):
            return bool(shape[0] == self._responses)
        # Then move the first point, at parameters that hide no term, and see what moves with it.
        moved, generic = x.copy(), p * 1.01 + 0.01
        moved[0] = x[0] * 1.01 + 0.01
        changed = np.asarray(self._call(moved, generic)) != np.asarray(self._call(x, generic))
        return bool(changed[1:, 0].any() and not changed[:, 1:].any())


def _parameters(f: Any, start: Any, fixed: list[str]) -> tuple[tuple[str, ...], bool]:
    """The names of the parameters, and whether to pass them by name."""
    try:
        arguments = list(inspect.signature(f).parameters.values())[1:]
    except (TypeError, ValueError):
        arguments = []
    named = [a for a in arguments if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)]
    open_ended = not arguments or len(named) < len(arguments)
    if start is None:
        example = ", ".join(f"{a.name!r}: 1.0" for a in named)
        raise InputError(f"A function needs start values for its parameters: start={{{example}}}.")
    if isinstance(start, Mapping):
        given = list(dict.fromkeys([*start, *fixed]))
        names = [a.name for a in named if a.name in given or a.default is a.empty]
        names += [name for name in given if open_ended and name not in names]
    else:
        count = np.size(start)
        names = [a.name for k, a in enumerate(named) if k < count or a.default is a.empty]
        names += [f"p{k}" for k in range(len(names), count) if open_ended]
    in_order = [a.name for a in named if a.kind != a.KEYWORD_ONLY][: len(names)] == names
    by_position = in_order or not arguments or any(a.kind == a.VAR_POSITIONAL for a in arguments)
    return tuple(names), not by_position


def _call(f: AnyFunction, x: Floats, p: Floats, keywords: tuple[str, ...] | None) -> Any:
    args, kwargs = (p, {}) if keywords is None else ((), dict(zip(keywords, p, strict=True)))
    # Trial steps may leave the function's domain; the solver deals with the NaN.
    with np.errstate(all="ignore"):
        try:
            return f(squeezed(x), *args, **kwargs)
        except (TypeError, ValueError) as fault:
            if not any(sign in str(fault) for sign in _SCALAR_ONLY):
                raise
        return [_call_once(f, point, args, kwargs) for point in squeezed(x)]


def _call_once(f: AnyFunction, point: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    try:
        return f(point, *args, **kwargs)
    except (OverflowError, ValueError) as fault:
        if str(fault).startswith(("math ", "expected a ")):  # the math module's way to say NaN
            return np.nan
        raise


def _shaped(result: Any, shape: tuple[int, ...], name: str) -> Floats:
    if result is None:
        raise InputError(f"{name} returned None. Does the function end with a return statement?")
    array = floats(result, f"{name}'s result", (0, 1, 2, 3))
    if array.ndim == 0:
        return np.full(shape, array)
    wanted = (shape[0], *(length for length in shape[1:] if length != 1))
    if array.shape not in (shape, wanted):
        raise InputError(f"{name} returned shape {array.shape}, but the data need {wanted}.")
    return array.reshape(shape)
