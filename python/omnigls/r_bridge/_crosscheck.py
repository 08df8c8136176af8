"""Fitting the same data with omnigls and with IsoplotR."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack, get_args, overload

from .._fitting import Fit
from .._support import FitError, InputError, choice, progress
from .._values import Data, Estimate
from . import _lines, _means, _model3
from ._answer import Plan
from ._judge import judge, unchecked
from ._result import CrossCheck, CrossChecks
from ._session import versions
from ._tables import require_shape

if TYPE_CHECKING:
    from ..geochron import Isochron
    from ._ages import Dated

TOLERANCE = 0.01

Method = Literal["ogls", "york", "model2", "model3", "titterington", "weightedmean", "isochron"]
Subject = Data | Estimate

_PLANS: dict[tuple[str, bool], Callable[..., Plan]] = {
    ("ogls", False): _lines.ogls,
    ("ogls", True): _lines.random_effects,
    ("york", False): _lines.york,
    ("model2", False): _lines.model2,
    ("titterington", False): _lines.titterington,
    ("weightedmean", False): _means.plain,
    ("weightedmean", True): _means.random_effects,
}
_ANCHORS = ("anchor_age", "anchor_inherited")
_OF_ISOCHRONS = ("inverse", "J", "dispersion", *_ANCHORS, "inherited_206_204")
_RELATIVE = (
    "The relative errors went to IsoplotR as absolute ones, evaluated at the fit of omnigls."
)


class Options(TypedDict, total=False):
    random_effects: bool
    system: str | None
    inverse: bool
    J: float | tuple[float, float] | None
    dispersion: Literal["intercept", "slope", "age", "inherited"] | None
    anchor_age: float | tuple[float, float] | None
    anchor_inherited: float | tuple[float, float] | None
    inherited_206_204: float | None
    tolerance: float


@overload
def crosscheck(  # type: ignore[overload-overlap]
    data: Subject | Dated,
    method: Method | None = None,
    *,
    fit: Fit | Isochron | None = None,
    **options: Unpack[Options],
) -> CrossCheck: ...
@overload
def crosscheck(
    data: Iterable[Subject | Dated] | Mapping[Any, Subject | Dated],
    method: Method | None = None,
    **options: Unpack[Options],
) -> CrossChecks: ...
def crosscheck(
    data: Subject | Dated | Iterable[Subject | Dated] | Mapping[Any, Subject | Dated],
    method: Method | None = None,
    *,
    fit: Fit | Isochron | None = None,
    **options: Unpack[Options],
) -> CrossCheck | CrossChecks:
    """Fit data with omnigls and with IsoplotR, under IsoplotR's conventions, and compare.

    Parameters
    ----------
    data
        A `Data`, or an `Estimate` of values to average; or a finished U-Pb age, Th-U isochron or
        plateau, which needs no method. A list of these, or a dict of them by name, gives
        `CrossChecks`; there, a set that omnigls cannot fit is "unchecked".
    method
        IsoplotR's function: "ogls", "york", "titterington", "weightedmean" or "isochron"; or
        "model2" or "model3", its orthogonal and its dispersed regression. By default it follows
        from the data, ``system`` and ``dispersion``, and is "ogls" for a line.
    fit
        A result of your own for these data, to be judged in place of a new one.
    random_effects
        With "ogls" or "weightedmean", also fit a dispersion.
    dispersion
        What scatters: for "model3", "intercept" (the default) or "slope"; for "isochron", "age" or
        "inherited". The fit of omnigls is by ``method="profile"``.
    system, inverse, J, anchor_age, anchor_inherited, inherited_206_204
        For "isochron", as in `omnigls.geochron.isochron`. An anchor excludes a dispersion.
    tolerance
        The largest difference that counts as agreement, in standard errors; 0.01 by default.

    Examples
    --------
    >>> data = Data([1, 2, 3, 4], [2.1, 3.9, 6.2, 7.8], sx=0.05, sy=0.1)
    >>> crosscheck(data).agrees  # doctest: +SKIP
    True
    """
    for name in options:
        choice(name, "An option", tuple(Options.__annotations__))
    choice(method, "method", (None, *get_args(Method)))
    if isinstance(data, Data | Estimate) or _is_dated(data):
        return check_one(None, data, method, options, fit)
    if fit is not None:
        raise InputError("fit belongs to one data set; check each on its own.")
    return check_many([(name, item, method, options) for name, item in _named(data)])


def check_many(jobs: Sequence[tuple[str, Any, Method | None, Options]]) -> CrossChecks:
    checks = []
    with progress(len(jobs), "Cross-checking") as advance:
        for name, data, method, options in jobs:
            try:
                checks.append(check_one(name, data, method, options))
            except FitError as fault:
                outcome = unchecked(f"omnigls cannot fit these data: {fault}")
                checks.append(_record(name, _method(data, method, options), options, outcome))
            except InputError as fault:
                raise InputError(f"{name}: {fault}", fault.point) from None
            advance(1)
    return CrossChecks(checks)


def check_one(
    name: str | None, data: Any, method: Method | None, options: Options, fit: Any = None
) -> CrossCheck:
    if _is_dated(data):
        return _check_dated(name, data, method, options, fit)
    method = _method(data, method, options)
    versions()
    if isinstance(data, Data) and not data.has_errors and method != "model2":
        reason = 'IsoplotR cannot fit these data: they have no errors, which only "model2" allows.'
        return _record(name, method, options, unchecked(reason))
    plan = _plan(data, method, options, fit)
    if isinstance(data, Data) and data.has_relative_errors and method != "model2":
        plan = plan._replace(notes=[*plan.notes, _RELATIVE])
    return _record(name, method, options, judge(plan, options.get("tolerance", TOLERANCE)))


def _is_dated(subject: object) -> bool:
    if isinstance(subject, Data | Estimate):  # which spares the import
        return False
    from ._ages import Dated

    return isinstance(subject, Dated)


def _check_dated(
    name: str | None, result: Dated, method: Method | None, options: Options, fit: Any
) -> CrossCheck:
    from . import _ages

    if method or fit or any(value for key, value in options.items() if key != "tolerance"):
        raise InputError("A finished age is checked as it was fitted, so only tolerance applies.")
    tolerance = _tolerance(options)
    versions()
    function, plan = _ages.plan(result)
    return _record(name, function, options, judge(plan, tolerance))


def _tolerance(options: Options) -> float:
    if not 0 < (tolerance := options.get("tolerance", TOLERANCE)) < math.inf:
        raise InputError(f"tolerance is {tolerance}; give a positive number.")
    return tolerance


def _plan(data: Any, method: Method, options: Mapping[str, Any], fit: Any) -> Plan:
    if method == "isochron":
        from . import _isochrons

        chosen = {name: options[name] for name in _OF_ISOCHRONS if name in options}
        return _isochrons.plan(data, fit, options["system"], **chosen)
    if method == "model3":
        return _model3.plan(data, fit, options.get("dispersion") or "intercept")
    return _PLANS[method, options.get("random_effects", False)](data, fit)


def _method(data: Subject, method: Method | None, options: Options) -> Method:
    """The method, once it is known to suit the data and the options."""
    if method is None:
        if isinstance(data, Estimate):
            method = "weightedmean"
        elif options.get("system"):
            method = "isochron"
        elif options.get("dispersion"):
            method = "model3"
        else:
            method = "ogls" if data.y.ndim == 1 else "titterington"
    require_shape(data, method)
    _tolerance(options)
    choice(options.get("random_effects", False), "random_effects", (False, True))
    if options.get("random_effects") and (method, True) not in _PLANS:
        raise InputError(f"Random effects are checked with ogls and weightedmean, not {method}.")
    if method == "isochron" and not options.get("system"):
        raise InputError('An isochron needs its system, such as "Rb-Sr".')
    given = options.get("system") or options.get("inverse") or options.get("J") is not None
    if method != "isochron" and given:
        raise InputError(f"system, inverse and J belong to isochron, not to {method}.")
    _check_dispersion_and_anchor(method, options)
    return method


def _check_dispersion_and_anchor(method: Method, options: Options) -> None:
    dispersion = options.get("dispersion")
    anchored = any(options.get(name) is not None for name in _ANCHORS)
    if anchored and method != "isochron":
        raise InputError(f"An anchor belongs to isochron, not to {method}. Name the system.")
    if options.get("inherited_206_204") is not None and options.get("anchor_inherited") is None:
        raise InputError("inherited_206_204 is checked only as a part of anchor_inherited.")
    if dispersion is None:
        return
    if method not in ("isochron", "model3"):
        raise InputError(f"dispersion belongs to isochron and model3, not to {method}.")
    kinds = ("age", "inherited") if method == "isochron" else ("intercept", "slope")
    choice(dispersion, f"For {method}, dispersion", kinds)
    if anchored:
        raise InputError(
            "An anchor with a dispersion has no cross-check, since IsoplotR then takes the "
            "anchor's error for the dispersion. Check each on its own."
        )


def _record(name: str | None, method: str, options: Options, outcome: dict[str, Any]) -> CrossCheck:
    return CrossCheck(
        name=name,
        method=_call(method, options),
        tolerance=options.get("tolerance", TOLERANCE),
        _versions=versions(),
        **outcome,
    )


def _call(method: str, options: Options) -> str:
    """As IsoplotR's user would write it."""
    if method == "model3" or options.get("dispersion"):
        wtype = 2 if options.get("dispersion") in ("slope", "age") else 1
        return f"isochron(model=3, wtype={wtype})"
    if method == "model2":
        return "isochron(model=2)"
    if options.get("anchor_inherited") is not None:
        return "isochron(anchor=1)"
    if options.get("anchor_age") is not None:
        return "isochron(anchor=2)"
    return f"{method}(random.effects=TRUE)" if options.get("random_effects") else method


def _named(sets: object) -> list[tuple[str, Any]]:
    if isinstance(sets, Mapping):
        named = [(str(name), item) for name, item in sets.items()]
    elif isinstance(sets, Iterable) and not isinstance(sets, str):
        named = [(f"set {k}", item) for k, item in enumerate(sets)]
    else:
        named = [("", sets)]
    for _, item in named:
        if not (isinstance(item, Data | Estimate) or _is_dated(item)):
            raise InputError(
                f"Expected a Data or an Estimate, but got {type(item).__name__}. Read a file with "
                "omnigls.read(path); to judge a fit, write crosscheck(data, fit=fit)."
            )
    if not named:
        raise InputError("There are no data sets to check.")
    return named
