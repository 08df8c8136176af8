"""A Python function, or a formula in a string, as a model."""

from __future__ import annotations

import contextlib
import pickle
from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _core
from .._support import Fields, Floats, Indices, InputError, stored
from .callbacks import Callbacks
from .model import Model
from .parsing import parse, right_side
from .recording import Recording, Unrecordable
from .signatures import AnyFunction, Convention, convention_of, signature_of
from .tracing import agrees, record

_SAMPLED_POINTS = 1000
_CORNERS = {
    *("less", "less_equal", "greater", "greater_equal", "maximum", "minimum"),
    *("absolute", "sign", "floor", "ceil", "remainder", "heaviside"),
}
_NO_FUNCTIONS = (None, None, None)


@stored("Function")
class Function(Model):
    """Any function ``f(x, p1, p2, ...)`` or ``f(x, beta)``, or a formula such as "a * exp(-k * x)".

    Either can be passed to a fit in its place. x is (N,), or (N, m) with several predictors, and
    the result is (N,) or (N, q), or a list of the q responses. Each result may depend on its own
    point's x alone.

    A fit records what the function does, and then has exact derivatives and no need of Python. A
    function that cannot be recorded, such as one of single numbers, is differentiated numerically.

    Parameters
    ----------
    d_dx, d_dp
        Optional derivatives, with the arguments of ``f``. ``d_dx`` returns (N,), or (N, q, m) less
        any axis of length one; ``d_dp`` returns one result like that of ``f`` for each parameter.
        They are checked, and serve where the function cannot be recorded.
    names
        The parameters, if the signature of ``f`` does not show them.
    """

    _curved = True
    _functions: tuple[AnyFunction | None, ...] = _NO_FUNCTIONS
    _by_name = _as_vector = False
    _responses = 1
    _title = "f"
    _text: str | None = None  # of a formula
    _recording: Recording | None = None
    _unrecorded = ""  # why there is none

    def __init__(
        self,
        f: AnyFunction | str,
        *,
        d_dx: AnyFunction | None = None,
        d_dp: AnyFunction | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        if not isinstance(f, str):
            title = getattr(f, "__name__", "f")
            self._set(_functions=(f, d_dx, d_dp), names=tuple(names or ()), _title=title)
        elif d_dx or d_dp or names:
            raise InputError("A formula has its own derivatives and names, so give none.")
        else:
            self._set(_text=f, names=())

    @property
    def _convention(self) -> Convention:
        return Convention(self.names, self._by_name, self._as_vector)

    @property
    def _callbacks(self) -> Callbacks:
        return Callbacks(self._functions, self._convention, self._responses)

    def _build(self) -> _core.Model:
        if self._recording is not None:
            return self._recording.compiled(self.names)
        if self._functions[0] is None:
            raise InputError(
                "This fit was pickled without its function, since pickle cannot store a lambda or "
                "a local function. Define it at the top of a module, and fit again."
            )
        return self._callbacks.core()

    def _changed(self, **fields: Any) -> Function:
        out = object.__new__(Function)
        own = out.__dict__
        own |= self.__dict__
        own.pop("_handle", None)
        own |= fields
        return out

    def _export(self) -> Fields:
        """A recording is stored in place of its function, so it opens in any program."""
        model = self if self.names or _can_be_pickled(self) else _recorded_on_its_own(self)
        fields = Model._export(model)
        return fields if model._recording is None else fields | {"_functions": _NO_FUNCTIONS}

    def __str__(self) -> str:
        if self._text is not None:
            return f"y = {right_side(self._text)}"
        title = self._title if self._title.isidentifier() else "f"
        return f"y = {title}({', '.join(['x', *self.names])})"

    def __repr__(self) -> str:
        return f"<Function {self}>"


def with_parameters(
    function: Function, start: Any, fixed: Iterable[str], shape: tuple[int, int]
) -> Function:
    """A copy for data of this shape, which knows its parameters. Those depend on ``start``."""
    predictors, responses = shape
    if function._text is not None:
        names, recording = parse(function._text, predictors)
        return function._changed(names=names, _recording=recording, _responses=responses)
    f = function._functions[0]
    if f is None:
        return function._changed(_responses=responses)
    if function.names:
        as_vector = signature_of(f).takes_vector(len(function.names))
        convention = function._convention._replace(as_vector=as_vector)
    else:
        convention = convention_of(f, start, list(fixed))
    return function._changed(
        names=convention.names,
        _by_name=convention.by_name,
        _as_vector=convention.as_vector,
        _responses=responses,
        _recording=None,  # what the function refers to may have changed since it was last recorded
    )


class Trial:
    """A function that knows its parameters, with a recording for as long as that agrees with it."""

    def __init__(self, function: Function, x: Floats, kept: Indices | None = None) -> None:
        """``x`` is (N, m). Of those points, only the ``kept`` are fitted."""
        self.model, self._x = function, x
        self._recorded: _core.Model | None = None
        f = function._functions[0]
        if f is None:
            return
        self._callbacks = function._callbacks
        try:
            recording, self._recorded = record(f, self._callbacks.convention, x.shape[1])
        except Unrecordable as reason:
            self.model = function._changed(_unrecorded=str(reason))
            return
        self.model = function._changed(_recording=recording, _handle=self._recorded)
        if kept is not None and any(len(one) == len(x) for one in recording.per_point):
            with contextlib.suppress(IndexError):  # constants of several lengths will not agree
                self.model = function._changed(_recording=recording.take(kept))
        elif kept is not None:
            self._x = x[kept]

    @property
    def has_corners(self) -> bool:
        """Whether it has a recording with jumps or kinks, and a function to turn to."""
        steps = self.model._recording.steps if self._recorded and self.model._recording else ()
        return any(operation in _CORNERS for operation, _ in steps)

    @property
    def suits_any_points(self) -> bool:
        return not (self.model._recording and self.model._recording.per_point)

    def seems_to_hold_at(self, p: Floats) -> bool:
        """As `holds_at`, but a sample of many points will do."""
        if self._recorded is not None and len(self._x) > 2 * _SAMPLED_POINTS:
            sample = self._x[:: len(self._x) // _SAMPLED_POINTS]
            if agrees(self._recorded, self._callbacks, sample, p):
                return True
        return self.holds_at(p)

    def holds_at(self, p: Floats, x: Floats | None = None) -> bool:
        """False if that makes `model` give up its recording."""
        if self._recorded is None:
            return True
        if agrees(self._recorded, self._callbacks, self._x if x is None else x, p):
            return True
        self.give_up("or a derivative that was given does not agree with its recording")
        return False

    def give_up(self, reason: str) -> None:
        self._recorded = None
        self.model = self.model._changed(_recording=None, _unrecorded=reason)


def faithful_at(model: Model, x: Floats, p: Floats, fitted_x: Floats) -> Model:
    """Without its recording, if that parts from the function at points beyond those of its fit.

    If they now differ at those too, it is the function that has changed, and the recording stands.
    """
    if not isinstance(model, Function) or model._functions[0] is None:
        return model
    if model._recording is None or model._recording.per_point:
        return model
    recorded, callbacks = model._handle, model._callbacks
    if agrees(recorded, callbacks, x, p) or not agrees(recorded, callbacks, fitted_x, p):
        return model
    return model._changed(_recording=None)


def is_numerical(model: Model) -> bool:
    return isinstance(model, Function) and model._recording is None


def why_numerical(model: Model) -> str:
    """What follows "the function"; empty if that is not known."""
    return model._unrecorded if isinstance(model, Function) else ""


def is_formula(model: Model) -> bool:
    """Whether it came as a string."""
    return isinstance(model, Function) and model._text is not None


def storable(model: Model) -> Model:
    """The model itself; or a copy without its functions, if they cannot be pickled or recorded."""
    if isinstance(model, Function) and is_numerical(model) and not _can_be_pickled(model):
        return model._changed(_functions=_NO_FUNCTIONS)
    return model


def lacks_function(model: Model) -> bool:
    """Whether it is such a copy, which can no longer be evaluated."""
    return isinstance(model, Function) and is_numerical(model) and model._functions[0] is None


def _can_be_pickled(function: Function) -> bool:
    try:
        pickle.dumps(function._functions)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


def _recorded_on_its_own(function: Function) -> Function:
    """For one that was never fitted: with one x and one y, if its signature leaves no choice."""
    signature = signature_of(function._functions[0])
    if signature.optional or signature.open_ended:
        return function
    p = np.linspace(0.6, 0.9, len(signature.named))
    trial = Trial(with_parameters(function, p, (), (1, 1)), np.linspace(0.1, 2, 7)[:, None])
    trial.holds_at(p)
    return function if is_numerical(trial.model) else trial.model
