"""The options that every fitting function shares, checked and put in the core's terms."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._models import (
    AnyFunction,
    Function,
    Line,
    Model,
    Plane,
    core_model,
    is_formula,
    with_parameters,
)
from .._support import Floats, InputError, choice, floats, stored
from .._values import Estimate

AnyModel = Model | AnyFunction | str | None
Information = Literal["observed", "expected", "sandwich"]
Scale = bool | Literal["overdispersed", "own"]
# In the order of the core's enumerations.
_INFORMATIONS = ("observed", "expected", "sandwich")
_SCALES = (False, True, "overdispersed", "own")


class BatchOptions(TypedDict, total=False):
    """The keyword arguments that are described under `fit`, but for its threads."""

    start: Mapping[str, float] | ArrayLike | None
    fixed: Mapping[str, float] | None
    bounds: Mapping[str, tuple[float | None, float | None]] | None
    priors: Mapping[str, tuple[float, float]] | Estimate | None
    information: Information
    scale: Scale
    max_iterations: int


class Options(BatchOptions, total=False):
    threads: int | None


@stored("Constraint")
class Constraint(NamedTuple):
    """On one parameter: bounds, a prior, or with a sigma of zero a fixed value."""

    parameter: int
    lower: float = -math.inf
    upper: float = math.inf
    mean: float = 0.0
    sigma: float = math.inf

    @property
    def is_prior(self) -> bool:
        return 0 < self.sigma < math.inf


@stored("Settings")
class Settings(NamedTuple):
    information: str = "observed"
    scale: bool | str = False
    start: tuple[float, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    max_iterations: int = 1000
    prior_correlation: tuple[tuple[float, ...], ...] = ()  # (P, P), if the priors have any
    threads: int = 0  # no limit

    def core(self) -> _core.Options:
        if self is _DEFAULT:
            return _DEFAULT_CORE
        return _core.Options(
            _INFORMATIONS.index(self.information),
            _SCALES.index(self.scale),
            self.start,
            self.constraints,
            np.array(self.prior_correlation) if self.prior_correlation else None,
            self.max_iterations,
            self.threads,
        )

    def bounds(self, count: int) -> Floats | None:
        """(P, 2), if there are any."""
        limited = [one for one in self.constraints if one.lower > -math.inf or one.upper < math.inf]
        if not limited:
            return None
        out = np.tile([-math.inf, math.inf], (count, 1))
        for one in limited:
            out[one.parameter] = one.lower, one.upper
        return out

    def admissible(self, p: ArrayLike) -> Floats:
        """A copy, moved to within the bounds and to the fixed values."""
        out = np.array(p, dtype=float)
        for one in self.constraints:
            k = one.parameter
            out[k] = one.mean if one.sigma == 0 else min(max(out[k], one.lower), one.upper)
        return out

    def fixed(self) -> dict[int, float]:
        return {one.parameter: one.mean for one in self.constraints if one.sigma == 0}

    def priors(self) -> dict[int, tuple[float, float]]:
        return {one.parameter: (one.mean, one.sigma) for one in self.constraints if one.is_prior}


_DEFAULT = Settings()
_DEFAULT_CORE = Settings().core()
_LINE = Line()
_MOST_THREADS = 4096


def prepare(
    model: AnyModel, options: BatchOptions, shape: tuple[int, int]
) -> tuple[Model, Settings]:
    """The model and the settings for data with ``shape`` = (predictors, responses)."""
    if model is None:
        model = _LINE if shape == (1, 1) else Plane(*shape)
    elif isinstance(model, type):
        raise InputError(f"Pass a model, not its class: {model.__name__}(...).")
    elif not isinstance(model, Model):
        if not (callable(model) or isinstance(model, str)):
            raise InputError(
                f"{model!r} is not a model. Use Line(), Polynomial([0, 1, 2]), "
                "InverseTemperature([0, 2]), a formula or a function of x and the parameters."
            )
        model = Function(model)
    if isinstance(model, Function):
        model = with_parameters(model, options.get("start"), options.get("fixed") or (), shape)
        if options.get("start") is None and is_formula(model) and core_model(model).needs_start:
            raise InputError(
                f"The formula needs start values for {', '.join(model.names)}. Every name in it is "
                f"a parameter, but for {'x' if shape[0] == 1 else 'x1, x2, ...'} and pi."
            )
    if not options:
        return model, _DEFAULT
    if len(options) == 1 and "start" in options:  # the checks below would show in a small fit
        return model, Settings(start=_start(model.names, options))
    if strangers := options.keys() - Options.__annotations__.keys():
        known = ", ".join(Options.__annotations__)
        raise TypeError(f"Unexpected option {strangers.pop()!r}; there are {known}.")
    information, scale = options.get("information", "observed"), options.get("scale", False)
    choice(information, "information", _INFORMATIONS)
    choice(scale, "scale", _SCALES)
    start, limit = _start(model.names, options), options.get("max_iterations", 1000)
    if not isinstance(limit, int | np.integer) or not 0 < limit < 2**31:
        raise InputError(f"max_iterations is {limit!r}; give a whole number, 1 or more.")
    priors, correlation = options.get("priors"), ()
    if isinstance(priors, Estimate):
        by_name, correlation = _correlated(model.names, priors)
        options = options | {"priors": by_name}
    constraints = _constraints(model.names, options)
    threads = thread_limit(options.get("threads"))
    return model, Settings(information, scale, start, constraints, limit, correlation, threads)


def thread_limit(threads: object) -> int:
    """0 is none."""
    if threads is None:
        return 0
    if not isinstance(threads, int | np.integer) or not 1 <= threads <= _MOST_THREADS:
        raise InputError(
            f"threads is {threads!r}; give a whole number from 1, or None for all cores."
        )
    return int(threads)


def parameter_index(names: tuple[str, ...], name: str, argument: str) -> int:
    if name not in names:
        raise InputError(f"{argument} names {name!r}, but the parameters are {', '.join(names)}.")
    return names.index(name)


def _correlated(
    names: tuple[str, ...], priors: Estimate
) -> tuple[dict[str, tuple[float, float]], Any]:
    """Each prior on its own, and the correlations between them in the order of the parameters."""
    if priors.names is None or len(set(priors.names)) < len(priors):
        raise InputError(
            f"priors must name each of its values once, after a parameter: {', '.join(names)}."
        )
    places = [parameter_index(names, name, "priors") for name in priors.names]
    correlation = np.eye(len(names))
    correlation[np.ix_(places, places)] = priors.correlation
    pairs = zip(priors.values.tolist(), priors.stderr.tolist(), strict=True)
    return dict(zip(priors.names, pairs, strict=True)), tuple(map(tuple, correlation.tolist()))


def _start(names: tuple[str, ...], options: BatchOptions) -> tuple[float, ...]:
    start = options.get("start")
    if start is None:
        return ()
    if isinstance(start, list) and {float, int}.issuperset(map(type, start)):
        return tuple(map(float, start))
    if isinstance(start, Mapping):
        values = {**start, **(options.get("fixed") or {})}
        for name in start:
            parameter_index(names, name, "start")
        if missing := [name for name in names if name not in values]:
            raise InputError(f"start has no value for {', '.join(missing)}.")
        start = [values[name] for name in names]
    return tuple(floats(start, "start", (0, 1)).ravel().tolist())


def _constraints(names: tuple[str, ...], options: BatchOptions) -> tuple[Constraint, ...]:
    def entries(argument: str, form: str, count: int, blanks: Any = ()) -> Any:
        given: Any = options.get(argument) or {}
        if not isinstance(given, Mapping):
            raise InputError(f"Give {argument} by name: {argument}={{{names[0]!r}: {form}}}.")
        for name, value in given.items():
            if blanks and np.shape(value) == (2,):
                value = [blank if v is None else v for v, blank in zip(value, blanks, strict=True)]
            numbers = floats(value, f"{argument}[{name!r}]").ravel().tolist()
            if len(numbers) != count:
                raise InputError(f"{argument}[{name!r}] is {value!r}; it must be {form}.")
            yield parameter_index(names, name, argument), *numbers

    fixed = entries("fixed", "value", 1)
    priors = entries("priors", "(mean, sigma)", 2)
    bounds = entries("bounds", "(low, high)", 2, (-math.inf, math.inf))
    return (
        *(Constraint(k, mean=value, sigma=0.0) for k, value in fixed),
        *(Constraint(k, mean=mean, sigma=sigma) for k, mean, sigma in priors),
        *(Constraint(k, lower=lower, upper=upper) for k, lower, upper in bounds),
    )
