"""Fitting the same data with omnigls and with IsoplotR."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack, get_args, overload

from .._base import choice
from .._data import Data
from .._errors import FitError, InputError
from .._estimate import Estimate
from .._progress import progress
from .._result import Fit
from . import _lines, _means
from ._answer import Plan
from ._judge import judge, unchecked
from ._result import CrossCheck, CrossChecks
from ._session import versions
from ._tables import require_shape

if TYPE_CHECKING:
    from ..geochron import Isochron

TOLERANCE = 0.01

Method = Literal["ogls", "york", "model2", "titterington", "weightedmean", "isochron"]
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


class Options(TypedDict, total=False):
    random_effects: bool
    system: str | None
    inverse: bool
    J: float | tuple[float, float] | None
    tolerance: float


@overload
def crosscheck(  # type: ignore[overload-overlap]
    data: Subject,
    method: Method | None = None,
    *,
    fit: Fit | Isochron | None = None,
    **options: Unpack[Options],
) -> CrossCheck: ...
@overload
def crosscheck(
    data: Iterable[Subject] | Mapping[Any, Subject],
    method: Method | None = None,
    **options: Unpack[Options],
) -> CrossChecks: ...
def crosscheck(
    data: Subject | Iterable[Subject] | Mapping[Any, Subject],
    method: Method | None = None,
    *,
    fit: Fit | Isochron | None = None,
    **options: Unpack[Options],
) -> CrossCheck | CrossChecks:
    """Fit data with omnigls and with IsoplotR, under IsoplotR's conventions, and compare.

    Parameters
    ----------
    data
        A `Data`, or an `Estimate` of values to average. A list of these, or a dict of them by
        name, gives `CrossChecks`; there, a set that omnigls cannot fit is "unchecked".
    method
        IsoplotR's function: "ogls", "york", "titterington", "weightedmean" or "isochron"; or
        "model2", its orthogonal regression. By default it follows from the data and ``system``,
        and is "ogls" for a line.
    fit
        A result of your own for these data, to be judged in place of a new one.
    random_effects
        With "ogls" or "weightedmean", also fit a dispersion.
    system, inverse, J
        For "isochron", as in `omnigls.geochron.isochron`.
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
    if isinstance(data, Data | Estimate):
        return check_one(None, data, method, options, fit)
    if fit is not None:
        raise InputError("fit belongs to one data set; check each on its own.")
    return check_many([(name, item, method, options) for name, item in _named(data)])


def check_many(jobs: Sequence[tuple[str, Subject, Method | None, Options]]) -> CrossChecks:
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
    name: str | None, data: Subject, method: Method | None, options: Options, fit: Any = None
) -> CrossCheck:
    method = _method(data, method, options)
    versions()
    if isinstance(data, Data) and not data.has_errors and method != "model2":
        reason = 'IsoplotR cannot fit these data: they have no errors, which only "model2" allows.'
        return _record(name, method, options, unchecked(reason))
    if method == "isochron":
        from . import _isochrons

        assert isinstance(data, Data)
        form = str(options["system"]), options.get("inverse", False), options.get("J")
        plan = _isochrons.plan(data, fit, *form)
    else:
        plan = _PLANS[method, options.get("random_effects", False)](data, fit)
    return _record(name, method, options, judge(plan, options.get("tolerance", TOLERANCE)))


def _method(data: Subject, method: Method | None, options: Options) -> Method:
    """The method, once it is known to suit the data and the options."""
    if method is None:
        if isinstance(data, Estimate):
            method = "weightedmean"
        elif options.get("system"):
            method = "isochron"
        else:
            method = "ogls" if data.y.ndim == 1 else "titterington"
    require_shape(data, method)
    if not 0 < options.get("tolerance", TOLERANCE) < math.inf:
        raise InputError(f"tolerance is {options['tolerance']}; give a positive number.")
    choice(options.get("random_effects", False), "random_effects", (False, True))
    if options.get("random_effects") and (method, True) not in _PLANS:
        raise InputError(f"Random effects are checked with ogls and weightedmean, not {method}.")
    if method == "isochron" and not options.get("system"):
        raise InputError('An isochron needs its system, such as "Rb-Sr".')
    given = options.get("system") or options.get("inverse") or options.get("J") is not None
    if method != "isochron" and given:
        raise InputError(f"system, inverse and J belong to isochron, not to {method}.")
    return method


def _record(name: str | None, method: str, options: Options, outcome: dict[str, Any]) -> CrossCheck:
    call = "isochron(model=2)" if method == "model2" else method
    return CrossCheck(
        name=name,
        method=call + "(random.effects=TRUE)" * options.get("random_effects", False),
        tolerance=options.get("tolerance", TOLERANCE),
        _versions=versions(),
        **outcome,
    )


def _named(sets: object) -> list[tuple[str, Subject]]:
    if isinstance(sets, Mapping):
        named = [(str(name), item) for name, item in sets.items()]
    elif isinstance(sets, Iterable) and not isinstance(sets, str):
        named = [(f"set {k}", item) for k, item in enumerate(sets)]
    else:
        named = [("", sets)]
    for _, item in named:
        if not isinstance(item, Data | Estimate):
            raise InputError(
                f"Expected a Data or an Estimate, but got {type(item).__name__}. Read a file with "
                "omnigls.read(path); to judge a fit, write crosscheck(data, fit=fit)."
            )
    if not named:
        raise InputError("There are no data sets to check.")
    return named
