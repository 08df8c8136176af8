"""The parameters of a Python function, and how it takes them."""

from __future__ import annotations

import inspect
import types
from collections.abc import Callable, Mapping, Sequence
from inspect import Parameter
from typing import Any, NamedTuple

import numpy as np

from .._support import InputError

AnyFunction = Callable[..., Any]
_MOST_REMEMBERED = 256


class Convention(NamedTuple):
    names: tuple[str, ...]
    by_name: bool = False
    as_vector: bool = False  # f(x, beta)

    def call(self, f: AnyFunction, x: Any, p: Any) -> Any:
        if self.as_vector:
            return f(x, np.array(p))
        if self.by_name:
            return f(x, **dict(zip(self.names, p, strict=True)))
        try:
            return f(x, *p)
        except IndexError as fault:  # with one parameter, no signature tells beta from beta[0]
            if "scalar" not in str(fault):
                raise
            if len(p) > 1:
                raise InputError(
                    f"The function takes {', '.join(self.names)} as single numbers, but indexes "
                    "one. To take a vector, write it as f(x, beta), with no other arguments."
                ) from fault
        return f(x, np.array(p))


class Signature(NamedTuple):
    """Of the arguments after x."""

    named: tuple[str, ...]
    optional: frozenset[str]
    positional: tuple[str, ...]
    open_ended: bool
    takes_any_by_position: bool

    @property
    def required(self) -> list[str]:
        return [name for name in self.named if name not in self.optional]

    def takes_vector(self, count: int) -> bool:
        return count > 1 and len(self.named) == len(self.positional) == 1 and not self.open_ended


_signatures: dict[tuple[Any, ...], Signature] = {}


def signature_of(f: Any) -> Signature:
    """Plain functions are remembered by their code: `inspect` takes as long as a small fit."""
    if isinstance(f, np.vectorize):
        f = f.pyfunc
    if type(f) is not types.FunctionType or f.__dict__:
        return _inspected(f)
    key = f.__code__, len(f.__defaults__ or ()), *(f.__kwdefaults__ or ())
    if (known := _signatures.get(key)) is None:
        if len(_signatures) >= _MOST_REMEMBERED:
            _signatures.clear()
        known = _signatures[key] = _inspected(f)
    return known


def _inspected(f: Any) -> Signature:
    try:
        arguments = list(inspect.signature(f).parameters.values())[1:]
    except (TypeError, ValueError):
        arguments = []
    named = [a for a in arguments if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)]
    return Signature(
        named=tuple(a.name for a in named),
        optional=frozenset(a.name for a in named if a.default is not a.empty),
        positional=tuple(a.name for a in named if a.kind != a.KEYWORD_ONLY),
        open_ended=not arguments or len(named) < len(arguments),
        takes_any_by_position=not arguments
        or any(a.kind == Parameter.VAR_POSITIONAL for a in arguments),
    )


def convention_of(f: Any, start: Any, fixed: Sequence[str]) -> Convention:
    """An argument with a default is a parameter only if there is a value to start it from."""
    signature = signature_of(f)
    if start is None:
        example = ", ".join(f"{name!r}: 1.0" for name in signature.named)
        raise InputError(f"A function needs start values for its parameters: start={{{example}}}.")
    if isinstance(start, Mapping):
        given = list(dict.fromkeys([*start, *fixed]))
        names = [n for n in signature.named if n in given or n not in signature.optional]
        names += [name for name in given if signature.open_ended and name not in names]
    else:
        count = len(start) if type(start) in (list, tuple) else np.size(start)
        if signature.takes_vector(count):
            return Convention(tuple(f"{signature.named[0]}{k}" for k in range(count)), False, True)
        if count == len(signature.positional) == len(signature.named):
            return Convention(signature.named)
        names = _first_names(signature, count)
    in_order = list(signature.positional[: len(names)]) == names
    return Convention(tuple(names), not (in_order or signature.takes_any_by_position))


def _first_names(signature: Signature, count: int) -> list[str]:
    optional = [name for name in signature.named if name in signature.optional]
    unused = optional[max(0, count - len(signature.required)) :]
    names = [name for name in signature.named if name not in unused]
    if signature.open_ended:
        names += [f"p{k}" for k in range(len(names), count)]
    return names
