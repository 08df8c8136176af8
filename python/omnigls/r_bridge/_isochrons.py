"""Isochron ages, with IsoplotR's kind of errors and the constants that it has been set to."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from .._fitting import DispersionFit, undispersed_data
from .._isotopes import CONSTANTS
from .._support import Floats, InputError
from .._values import Data
from ..geochron import (
    Isochron,
    find_system,
    internal_inherited_stderr,
    isochron,
    line_of,
    origin_of,
    spread_per_dispersion,
)
from . import _anchors, _model3
from ._answer import Answer, Plan, numbers, root, statistics
from ._calls import CannotFitError, call, call_for_object, setting_of
from ._lines import convention_notes, dispersion_yardstick, independent, read_line
from ._session import locked

_SHARED_SYSTEMS = ("Ar-Ar", "Pb-Pb", "Rb-Sr", "Sm-Nd", "Re-Os", "Lu-Hf", "Th-Pb", "K-Ca")
# read.data skips this many rows of a numeric table, as it would the headers of a file.
_HEADER_ROWS = {"Ar-Ar": 3, "K-Ca": 1, "Th-Pb": 1}
_WTYPES = {"inherited": 1, "age": 2}
_OVER_THE_PARENT = (
    "IsoplotR fits a spread of ages as that of the intercept, after dividing by the parent. That "
    "likelihood differs from the one of the conventional slope, which omnigls and the repeat use."
)


def _their_constants(system: str) -> dict[str, tuple[float, float]]:
    """IsoplotR's values. It takes a branching ratio as an argument, so there ours is used."""
    found = find_system(system)
    if found.name not in _SHARED_SYSTEMS:
        raise InputError(f"{found.name} isochrons have no cross-check. Cross-check their line.")
    return {
        name: tuple(call("settings", *setting_of(name)))
        for name in found.constants
        if name != "branching"
    }


def plan(data: Data, given: Isochron | None, system: str, **options: Any) -> Plan:
    """``options`` are those of `omnigls.geochron.isochron`."""
    constants = _their_constants(system)
    if options.get("dispersion"):
        options["method"] = "profile"
    else:
        options["information"] = "expected"
    our_fit = isochron(data, system, constants=constants, **options)
    checked = our_fit if given is None else given
    if not isinstance(checked, Isochron):
        raise InputError("fit must come from omnigls.geochron.isochron.")
    if our_fit.dispersion_on and not checked.dispersion_on:
        raise InputError("fit has no dispersion; fit one, or leave dispersion out.")
    points = _absolute(our_fit)
    ours = _answer(checked)
    plain = Plan(
        ours,
        our_fit.fit.dof,
        lambda: _york(our_fit, points),
        notes=_notes(our_fit, checked),
        cautions=checked.cautions,
    )
    if our_fit.dispersion_on:
        return _dispersed(plain, our_fit, checked, points)
    return _anchored(plain, our_fit, points) if our_fit.anchor else plain


def _anchored(plain: Plan, our_fit: Isochron, points: Data) -> Plan:
    assert our_fit.anchor is not None
    values, covariances = dict(plain.ours.values), dict(plain.ours.covariances)
    notes = list(plain.notes)
    if our_fit.anchor[0] == "age":
        del values["age ext"]
        notes.append(
            '"ext" is not compared. IsoplotR adds the errors of the constants to an anchored age; '
            "omnigls lets them move the ratio that the anchor stands for."
        )
    # In IsoplotR, the error of an exact number is rounding, or NaN.
    held = _anchors.held_errors(our_fit)
    exact = [name for name in held if _answer(our_fit).values[name][1] == 0 == values[name][1]]
    for name in exact:
        values[name] = (values[name][0], math.nan)
    if {"a", "b"} & set(exact):
        covariances["a", "b"] = math.nan

    def repeat() -> Answer:
        rows = np.vstack([_rows(points), _anchors.as_aliquot(our_fit)])
        return _york_answer(our_fit, *_run(our_fit, rows))

    return plain._replace(
        ours=plain.ours._replace(values=values, covariances=covariances),
        repeat=repeat,
        reason=_anchors.REASON,
        notes=notes,
        yardsticks={name: held[name] for name in exact},
    )


def _dispersed(plain: Plan, our_fit: Isochron, checked: Isochron, points: Data) -> Plan:
    fit = our_fit.fit
    assert isinstance(fit, DispersionFit) and our_fit.dispersion_on is not None
    wtype = _WTYPES[our_fit.dispersion_on]

    @cache
    def first() -> tuple[Mapping[str, Any], Mapping[str, Any]]:
        return _run(our_fit, _rows(points), model=3, wtype=wtype)

    def run() -> Answer:
        line = _model3.read(first()[0], "disp")
        found = _ages(*first()) | {"w": (line.w, line.w_stderr)}
        return Answer.of("ab", line.params, line.cov).plus(found)

    def repeat() -> Answer:
        starts = []
        with contextlib.suppress(CannotFitError):
            seen = run().values
            slope = _conventional_slope(our_fit, seen["a"][0], seen["b"][0])
            starts.append(
                [seen["inherited"][0], slope, seen["w"][0] / spread_per_dispersion(our_fit)]
            )
        return _from_conventional(our_fit, _model3.finished(fit, starts))

    spread: Any = (checked.dispersion, checked.dispersion_stderr)
    notes = [*plain.notes, _model3.PROFILE]
    if our_fit.dispersion_on == "age":
        notes.append(_OVER_THE_PARENT)
    return plain._replace(
        ours=plain.ours.plus({"w": spread})._replace(mswd=math.nan, p_value=math.nan),
        run=run,
        repeat=repeat,
        reason=_model3.SEARCH,
        notes=notes,
        yardsticks={"w": dispersion_yardstick(fit) * spread_per_dispersion(our_fit)},
    )


def _conventional_slope(our_fit: Isochron, a: float, b: float) -> float:
    if not our_fit.inverse:
        return b
    return a if our_fit.system == "Pb-Pb" else -b / a


def _from_conventional(our_fit: Isochron, line: _model3.Dispersed) -> Answer:
    """A conventional line in the user's axes, with the ages that IsoplotR gives its slope."""
    intercept, slope = line.params
    options: dict[str, Any] = {
        "method": "Pb207-Pb206" if our_fit.system == "Pb-Pb" else our_fit.system
    }
    if our_fit.system == "Ar-Ar":
        options["J"] = np.array(our_fit.constants["J"][:2])

    def age(error: float, external: bool = False) -> tuple[float, float]:
        value, sigma = call("age", np.array([slope, error]), exterr=external, **options).ravel()
        return value, sigma

    slope_error = root(line.cov[1, 1])
    unit = age(slope_error)[1] / slope_error if our_fit.dispersion_on == "age" else 1.0
    found = {
        "inherited": (intercept, root(line.cov[0, 0])),
        "age": age(slope_error),
        "age ext": age(slope_error, external=True),
        "w": (line.w * unit, line.w_stderr * unit),
    }
    params, jacobian = line_of(line.params[::-1], find_system(our_fit.system), our_fit.inverse, 0.0)
    return Answer.of("ab", params, jacobian @ line.cov[::-1, ::-1] @ jacobian.T).plus(found)


def _answer(result: Isochron) -> Answer:
    line = Answer.of("ab", result.line.values, result.line.cov, result.mswd, result.p_value)
    ages = {
        "inherited": (result.inherited, internal_inherited_stderr(result)),
        "age": (result.age, result.age_stderr_internal),
        "age ext": (result.age, result.age_stderr_external),
    }
    return line.plus(ages)


def _notes(our_fit: Isochron, checked: Isochron) -> list[str]:
    form = "inverse" if our_fit.inverse else "conventional"
    if our_fit.dispersion_on:
        spread = "ages" if our_fit.dispersion_on == "age" else "inherited ratios"
        errors = f"w is the spread of {spread}."
    else:
        errors = "Errors are York's, not scaled for overdispersion."
    notes = [
        f'{our_fit.system}, {form}. Ages are in Ma; "ext" includes the errors of the constants. '
        f"{errors}"
    ]
    for name, (value, error, *_) in our_fit.constants.items():
        if checked is not our_fit or name not in CONSTANTS:
            continue
        if not np.allclose((value, error), CONSTANTS[name][:2], 1e-12, 0):
            notes.append(
                f"Both use IsoplotR's {name} of {value:.8g} ± {error:.3g}, which is not the "
                "default of omnigls."
            )
    for name in ("anchor", "dispersion_on"):
        if (found := getattr(checked, name)) != (asked := getattr(our_fit, name)):
            notes.append(f"The fit has {name}={found!r}, but the check was asked for {asked!r}.")
    return [*notes, *convention_notes(our_fit.fit, checked.fit)]


def _absolute(our_fit: Isochron) -> Data:
    """The aliquots, with any relative errors evaluated at the fit."""
    if not our_fit.data.has_relative_errors:
        return our_fit.data
    if origin_of(our_fit) or (our_fit.inverse and (our_fit.anchor or our_fit.dispersion_on)):
        raise InputError(
            "IsoplotR takes only absolute errors, and this isochron evaluates its relative ones in "
            "other axes than those of the data. Check the fit.data of its plain isochron instead."
        )
    return undispersed_data(our_fit.fit)


def _rows(points: Data) -> Floats:
    rows: Floats = independent(points, "isochron").value
    return rows


def _york(our_fit: Isochron, points: Data) -> Answer:
    with _anchors.argument(our_fit) as anchor:
        return _york_answer(our_fit, *_run(our_fit, _rows(points), anchor=anchor))


def _york_answer(our_fit: Isochron, inner: Mapping[str, Any], outer: Mapping[str, Any]) -> Answer:
    (params, cov), found = read_line(inner), _ages(inner, outer)
    if origin_of(our_fit):  # IsoplotR gives only the intercept, at a 206Pb/204Pb of zero
        row = np.array([origin_of(our_fit), 1] if our_fit.inverse else [1, origin_of(our_fit)])
        found["inherited"] = (row @ params, math.sqrt(abs(row @ cov @ row)))
    return Answer.of("ab", params, cov, *statistics(inner)).plus(found)


def _ages(inner: Mapping[str, Any], outer: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    return {
        "inherited": tuple(numbers(inner, "y0")[:2]),
        "age": tuple(numbers(inner, "age")[:2]),
        "age ext": tuple(numbers(outer, "age")[:2]),
    }


def _run(
    our_fit: Isochron, rows: Floats, **more: Any
) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
    """IsoplotR's isochron, without and with the external errors."""
    header = np.zeros((_HEADER_ROWS.get(our_fit.system, 0), 5))
    options: dict[str, Any] = {"inverse": our_fit.inverse, "plot": False, **more}
    if our_fit.system == "Ar-Ar":
        header[1, :2] = our_fit.constants["J"][:2]
    if our_fit.system == "K-Ca":
        options["bratio"] = our_fit.constants["branching"].value
    with locked():
        source = call_for_object(
            "read.data",
            np.vstack([header, rows]),
            method=our_fit.system,
            format=1 + our_fit.inverse,
        )
        inner, outer = (call("isochron", source, exterr=flag, **options) for flag in (False, True))
    return inner, outer
