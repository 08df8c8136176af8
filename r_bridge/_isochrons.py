"""Isochron ages, with IsoplotR's kind of errors and the constants that it has been set to."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from .._base import Floats
from .._data import Data
from .._dispersion import DispersionFit
from .._errors import InputError
from ..geochron import CONSTANTS, Isochron, isochron
from ..geochron._frames import line_of
from ..geochron._systems import find_system
from . import _anchors, _model3
from ._answer import Answer, Plan, numbers, root, statistics
from ._calls import CannotFitError, call, call_for_object
from ._lines import convention_notes, dispersion_yardstick, independent, read_line
from ._session import locked

_SETTINGS = {
    "40K": ("lambda", "K40"),
    "87Rb": ("lambda", "Rb87"),
    "147Sm": ("lambda", "Sm147"),
    "176Lu": ("lambda", "Lu176"),
    "187Re": ("lambda", "Re187"),
    "235U": ("lambda", "U235"),
    "238U": ("lambda", "U238"),
    "238U/235U": ("iratio", "U238U235"),
}
# read.data skips this many rows of a numeric table, as it would the headers of a file.
_HEADER_ROWS = {"Ar-Ar": 3, "K-Ca": 1}
_WTYPES = {"inherited": 1, "age": 2}
_OVER_THE_PARENT = (
    "IsoplotR fits a spread of ages as that of the intercept, after dividing by the parent. That "
    "likelihood differs from the one of the conventional slope, which omnigls and the repeat use."
)


def plan(data: Data, given: Isochron | None, system: str, **options: Any) -> Plan:
    """``options`` are those of `omnigls.geochron.isochron`."""
    constants = {
        name: tuple(call("settings", *_SETTINGS[name]))
        for name in find_system(system).constants
        if name in _SETTINGS
    }
    if options.get("dispersion"):
        options["method"] = "profile"
    else:
        options["information"] = "expected"
    own = isochron(data, system, constants=constants, **options)
    checked = own if given is None else given
    if not isinstance(checked, Isochron):
        raise InputError("fit must come from omnigls.geochron.isochron.")
    if own.dispersion_on and not checked.dispersion_on:
        raise InputError("fit has no dispersion; fit one, or leave dispersion out.")
    points = _absolute(own)
    ours = _answer(checked)
    plain = Plan(
        ours,
        own.fit.dof,
        lambda: _york(own, points),
        notes=_notes(own, checked),
        cautions=checked.cautions,
    )
    if own.dispersion_on:
        return _dispersed(plain, own, checked, points)
    return _anchored(plain, own, points) if own.anchor else plain


def _anchored(plain: Plan, own: Isochron, points: Data) -> Plan:
    assert own.anchor is not None
    values, covariances = dict(plain.ours.values), dict(plain.ours.covariances)
    notes = list(plain.notes)
    if own.anchor[0] == "age":
        del values["age ext"]
        notes.append(
            '"ext" is not compared. IsoplotR adds the errors of the constants to an anchored age; '
            "omnigls lets them move the ratio that the anchor stands for."
        )
    # In IsoplotR, the error of an exact number is rounding, or NaN.
    held = _anchors.held_errors(own)
    exact = [name for name in held if _answer(own).values[name][1] == 0 == values[name][1]]
    for name in exact:
        values[name] = (values[name][0], math.nan)
    if {"a", "b"} & set(exact):
        covariances["a", "b"] = math.nan

    def repeat() -> Answer:
        rows = np.vstack([_rows(points), _anchors.as_aliquot(own)])
        return _york_answer(own, *_run(own, rows))

    return plain._replace(
        ours=plain.ours._replace(values=values, covariances=covariances),
        repeat=repeat,
        reason=_anchors.REASON,
        notes=notes,
        yardsticks={name: held[name] for name in exact},
    )


def _dispersed(plain: Plan, own: Isochron, checked: Isochron, points: Data) -> Plan:
    fit = own.fit
    assert isinstance(fit, DispersionFit) and own.dispersion_on is not None
    wtype = _WTYPES[own.dispersion_on]

    @cache
    def first() -> tuple[Mapping[str, Any], Mapping[str, Any]]:
        return _run(own, _rows(points), model=3, wtype=wtype)

    def run() -> Answer:
        line = _model3.read(first()[0], "disp")
        found = _ages(*first()) | {"w": (line.w, line.w_stderr)}
        return Answer.of("ab", line.params, line.cov).plus(found)

    def repeat() -> Answer:
        starts = []
        with contextlib.suppress(CannotFitError):
            seen = run().values
            slope = _conventional_slope(own, seen["a"][0], seen["b"][0])
            starts.append([seen["inherited"][0], slope, seen["w"][0] / own._spread])
        return _from_conventional(own, _model3.finished(fit, starts))

    spread: Any = (checked.dispersion, checked.dispersion_stderr)
    notes = [*plain.notes, _model3.PROFILE]
    if own.dispersion_on == "age":
        notes.append(_OVER_THE_PARENT)
    return plain._replace(
        ours=plain.ours.plus({"w": spread})._replace(mswd=math.nan, p_value=math.nan),
        run=run,
        repeat=repeat,
        reason=_model3.SEARCH,
        notes=notes,
        yardsticks={"w": dispersion_yardstick(fit) * own._spread},
    )


def _conventional_slope(own: Isochron, a: float, b: float) -> float:
    if not own.inverse:
        return b
    return a if own.system == "Pb-Pb" else -b / a


def _from_conventional(own: Isochron, line: _model3.Dispersed) -> Answer:
    """A conventional line in the user's axes, with the ages that IsoplotR gives its slope."""
    intercept, slope = line.params
    options: dict[str, Any] = {"method": "Pb207-Pb206" if own.system == "Pb-Pb" else own.system}
    if own.system == "Ar-Ar":
        options["J"] = np.array(own.constants["J"][:2])

    def age(error: float, external: bool = False) -> tuple[float, float]:
        value, sigma = call("age", np.array([slope, error]), exterr=external, **options).ravel()
        return value, sigma

    slope_error = root(line.cov[1, 1])
    unit = age(slope_error)[1] / slope_error if own.dispersion_on == "age" else 1.0
    found = {
        "inherited": (intercept, root(line.cov[0, 0])),
        "age": age(slope_error),
        "age ext": age(slope_error, external=True),
        "w": (line.w * unit, line.w_stderr * unit),
    }
    params, jacobian = line_of(line.params[::-1], find_system(own.system), own.inverse, 0.0)
    return Answer.of("ab", params, jacobian @ line.cov[::-1, ::-1] @ jacobian.T).plus(found)


def _answer(result: Isochron) -> Answer:
    line = Answer.of("ab", result.line.values, result.line.cov, result.mswd, result.p_value)
    ages = {
        "inherited": (result.inherited, float(np.sqrt(result._internal[1, 1]))),
        "age": (result.age, result.age_stderr_internal),
        "age ext": (result.age, result.age_stderr_external),
    }
    return line.plus(ages)


def _notes(own: Isochron, checked: Isochron) -> list[str]:
    form = "inverse" if own.inverse else "conventional"
    if own.dispersion_on:
        errors = (
            f"w is the spread of {'ages' if own.dispersion_on == 'age' else 'inherited ratios'}."
        )
    else:
        errors = "Errors are York's, not scaled for overdispersion."
    notes = [
        f'{own.system}, {form}. Ages are in Ma; "ext" includes the errors of the constants. '
        f"{errors}"
    ]
    for name, (value, error, *_) in own.constants.items():
        if checked is not own or name not in _SETTINGS:
            continue
        if not np.allclose((value, error), CONSTANTS[name][:2], 1e-12, 0):
            notes.append(
                f"Both use IsoplotR's {name} of {value:.8g} ± {error:.3g}, which is not the "
                "default of omnigls."
            )
    for name in ("anchor", "dispersion_on"):
        if (found := getattr(checked, name)) != (asked := getattr(own, name)):
            notes.append(f"The fit has {name}={found!r}, but the check was asked for {asked!r}.")
    return [*notes, *convention_notes(own.fit, checked.fit)]


def _absolute(own: Isochron) -> Data:
    """The aliquots, with any relative errors evaluated at the fit."""
    if not own.data.has_relative_errors:
        return own.data
    if own._origin or (own.inverse and (own.anchor or own.dispersion_on)):
        raise InputError(
            "IsoplotR takes only absolute errors, and this isochron evaluates its relative ones in "
            "other axes than those of the data. Check the fit.data of its plain isochron instead."
        )
    return own.fit._evaluated


def _rows(points: Data) -> Floats:
    rows: Floats = independent(points, "isochron").value
    return rows


def _york(own: Isochron, points: Data) -> Answer:
    with _anchors.argument(own) as anchor:
        return _york_answer(own, *_run(own, _rows(points), anchor=anchor))


def _york_answer(own: Isochron, inner: Mapping[str, Any], outer: Mapping[str, Any]) -> Answer:
    (params, cov), found = read_line(inner), _ages(inner, outer)
    if own._origin:  # IsoplotR gives only the intercept, at a 206Pb/204Pb of zero
        row = np.array([own._origin, 1] if own.inverse else [1, own._origin])
        found["inherited"] = (row @ params, math.sqrt(abs(row @ cov @ row)))
    return Answer.of("ab", params, cov, *statistics(inner)).plus(found)


def _ages(inner: Mapping[str, Any], outer: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    return {
        "inherited": tuple(numbers(inner, "y0")[:2]),
        "age": tuple(numbers(inner, "age")[:2]),
        "age ext": tuple(numbers(outer, "age")[:2]),
    }


def _run(own: Isochron, rows: Floats, **more: Any) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
    """IsoplotR's isochron, without and with the external errors."""
    header = np.zeros((_HEADER_ROWS.get(own.system, 0), 5))
    options: dict[str, Any] = {"inverse": own.inverse, "plot": False, **more}
    if own.system == "Ar-Ar":
        header[1, :2] = own.constants["J"][:2]
    if own.system == "K-Ca":
        options["bratio"] = own.constants["branching"].value
    with locked():
        source = call_for_object(
            "read.data", np.vstack([header, rows]), method=own.system, format=1 + own.inverse
        )
        inner, outer = (call("isochron", source, exterr=flag, **options) for flag in (False, True))
    return inner, outer
