"""Calls of IsoplotR's functions. Arguments and results travel as R objects, never as text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ._session import function, locked


class CannotFitError(Exception):
    """IsoplotR has no answer for these data."""


class Tagged(NamedTuple):
    """A value with R attributes, such as its class or its dimnames."""

    value: Any
    attributes: Mapping[str, Any]


def to_r(r: Any, value: Any) -> Any:
    """Dicts and lists become lists, tuples character vectors, and arrays numeric ones."""
    if isinstance(value, r.Sexp):
        return value
    if value is None:
        return r.NULL
    if isinstance(value, Tagged):
        attributes = {name: to_r(r, item) for name, item in value.attributes.items()}
        return r.baseenv["structure"](to_r(r, value.value), **attributes)
    if isinstance(value, dict):
        return to_r(r, Tagged(list(value.values()), {"names": tuple(value)} if value else {}))
    if isinstance(value, list):
        return r.ListSexpVector([to_r(r, item) for item in value])
    if isinstance(value, str | tuple):
        return r.StrSexpVector([value] if isinstance(value, str) else value)
    if isinstance(value, bool | np.bool_):
        return r.BoolSexpVector([bool(value)])
    array = np.asarray(value, np.float64)
    vector = r.FloatSexpVector.from_memoryview(array.flatten("F").data)
    if array.ndim == 2:
        vector.do_slot_assign("dim", r.IntSexpVector(array.shape))
    return vector


def from_r(r: Any, value: Any) -> Any:
    """Lists become dicts, text tuples and numbers arrays; anything else is None."""
    if value.typeof == r.RTYPES.VECSXP:
        names = from_r(r, r.baseenv["names"](value)) or range(len(value))
        return {name: from_r(r, item) for name, item in zip(names, value, strict=True)}
    if value.typeof == r.RTYPES.STRSXP:
        return tuple(map(str, value))
    if value.typeof not in (r.RTYPES.REALSXP, r.RTYPES.INTSXP, r.RTYPES.LGLSXP):
        return None
    flat = r.baseenv["as.double"](value)
    # Not flat.memoryview(): in rpy2 3.5, each call drops a reference to None, and Python 3.11
    # aborts when those run out, some thousands of checks later.
    array = np.array(flat, np.float64) if len(flat) else np.empty(0)
    shape = r.baseenv["dim"](value)
    return array if shape.typeof == r.RTYPES.NILSXP else array.reshape(tuple(shape), order="F")


def call_for_object(target: Any, /, *args: Any, **options: Any) -> Any:
    """The R object that a function returns: one that IsoplotR exports, by name, or one of ours."""
    with locked() as r:
        failed, value = function(_CALL)(*(to_r(r, item) for item in (target, list(args), options)))
        if failed[0]:
            raise CannotFitError(f'R says "{" ".join(value[0].split())}"')
        return value


def call(target: Any, /, *args: Any, **options: Any) -> Any:
    """The same, as dicts and arrays."""
    with locked() as r:
        return from_r(r, call_for_object(target, *args, **options))


# Caught in R, so that nothing reaches the console. Warnings are of NaNs, which we find ourselves.
_CALL = """function(target, args, options) tryCatch({
  if (is.character(target)) target <- getExportedValue("IsoplotR", target)
  list(FALSE, suppressWarnings(do.call(target, c(args, options))))
}, error = function(e) list(TRUE, conditionMessage(e)))"""


def setting_name(name: str) -> str:
    """IsoplotR's name for a nuclide or a ratio: K40 for 40K, and U238U235 for 238U/235U."""
    return re.sub(r"(\d+)([A-Za-z]+)/?", r"\2\1", name)


def setting_of(name: str) -> tuple[str, str]:
    """The arguments of IsoplotR's ``settings`` for a decay constant or a ratio."""
    return "iratio" if "/" in name else "lambda", setting_name(name)


@contextmanager
def settings(wanted: Mapping[str, tuple[float, float]]) -> Iterator[None]:
    """IsoplotR's global constants, each with its error. They are put back afterwards."""
    with locked():
        before = {name: call("settings", *setting_of(name)) for name in wanted}
        try:
            for name, constant in wanted.items():
                call("settings", *setting_of(name), *constant)
            yield
        finally:
            for name, constant in before.items():
                call("settings", *setting_of(name), *constant)
