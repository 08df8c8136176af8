"""Records a Python function, and checks the recording against the function itself."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._support import Floats, InputError
from .callbacks import Callbacks
from .recording import Recording, Unrecordable
from .signatures import AnyFunction, Convention
from .stand_ins import Columns, Symbol, Tape

# Two ways to the same value may differ by this share of it, or where terms cancel, of the largest.
_OF_EACH, _OF_LARGEST = 1e-9, 1e-13
_OF_A_DERIVATIVE = 1e-6  # of the largest, for those that the user gives


def record(
    f: AnyFunction, convention: Convention, predictors: int
) -> tuple[Recording, _core.Model]:
    """Raises `Unrecordable`. A fault of the function's own shows again when it is called."""
    tape = Tape()
    xs = [tape.symbol(("x", k), True) for k in range(predictors)]
    p = [tape.symbol(("parameter", k), False) for k in range(len(convention.names))]
    Unrecordable.seen.reason = None
    try:
        x = Columns(xs) if predictors > 1 else next(iter(xs), None)
        result = convention.call(f, x, p)
        outputs = _places(tape, result)
    except Exception as fault:
        reason = fault if isinstance(fault, Unrecordable) else fault.__cause__
        if not isinstance(reason, Unrecordable):
            reason = Unrecordable("uses more of an array than its arithmetic")
        raise reason from None
    if caught := Unrecordable.seen.reason:
        raise Unrecordable(caught)
    recording = Recording(tuple(tape.steps), outputs, predictors, tuple(tape.per_point))
    try:
        return recording, recording.compiled(convention.names)
    except InputError:
        raise Unrecordable("takes too many operations") from None


def _places(tape: Tape, result: Any) -> tuple[int, ...]:
    """Of the responses."""
    if type(result) is Symbol and result.tape is tape:
        return (result.place,)
    responses: Any = [result]
    if isinstance(result, Columns):
        responses = result.symbols
    elif isinstance(result, list | tuple) or getattr(result, "dtype", None) == np.dtype(object):
        responses = np.array(result, dtype=object).ravel()
    return tuple(tape.lifted(one).place for one in responses)


def agrees(recorded: _core.Model, callbacks: Callbacks, x: Floats, p: Floats) -> bool:
    """At these points and parameters, with any derivatives that were given too."""
    try:
        wanted = callbacks.values(x.copy(), p)
        if not _core.gives(recorded, x, p, wanted, _OF_EACH):
            found = _core.evaluate(recorded, x, p)
            if found.shape != wanted.shape or not _same(found, wanted, _OF_LARGEST):
                return False
        return not (callbacks.d_dx or callbacks.d_dp) or _same_slopes(recorded, callbacks, x, p)
    except Exception:  # which the numerical path will report
        return False


def _same_slopes(recorded: _core.Model, callbacks: Callbacks, x: Floats, p: Floats) -> bool:
    curve = _core.Curve(None, None, p, np.eye(len(p)), None)
    _, gradient, slopes = _core.predict(recorded, curve, x, True)
    pairs: list[tuple[Floats, Floats]] = []
    if callbacks.d_dx:
        pairs += zip(slopes.T, callbacks.slopes(x.copy(), p).T, strict=True)
    if callbacks.d_dp:
        given = callbacks.gradient(x.copy(), p).reshape(gradient.shape, order="F")
        pairs += zip(gradient.T, given.T, strict=True)
    return all(_same(found, wanted, _OF_A_DERIVATIVE) for found, wanted in pairs)


def _same(found: Floats, wanted: Floats, of_largest: float) -> bool:
    with np.errstate(invalid="ignore", over="ignore"):
        largest = np.abs(wanted[np.isfinite(wanted)]).max(initial=0)
        return np.allclose(found, wanted, _OF_EACH, of_largest * largest, equal_nan=True)
