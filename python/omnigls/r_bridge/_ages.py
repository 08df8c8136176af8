"""U-Pb, Th-U and plateau ages. IsoplotR is given the constants and the anchors of the result."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from .._fitting import RobustFit, was_scaled, weighted_mean
from .._support import Floats, InputError
from .._values import Data, at_observed_values
from ..geochron import (
    Age,
    AliquotAges,
    ConcordiaAge,
    Discordia,
    Plateau,
    ThoriumIsochron,
    TotalIsochron,
    argon_of,
    as_ratios,
    equation_of,
    line_at,
    measured_aliquots,
    solved_of,
)
from ._answer import Answer, Plan, numbers, statistics
from ._calls import CannotFitError, call, call_for_object, settings
from ._tables import correlated

Dated = Age | AliquotAges | Plateau

_WETHERILL = ("207Pb/235U", "206Pb/238U")
_PER_KYR = ("234U", "230Th", "226Ra", "231Pa")  # as IsoplotR has these decay constants
_ACTIVITIES = {"U48": "234U/238U", "ThU": "230Th/238U", "RaU": "226Ra/238U", "PaU": "231Pa/235U"}
_COLUMNS = {"207Pb/235U": 0, "206Pb/238U": 2, "207Pb/206Pb": 4, "concordia": 6}  # of its ages
_ANCHORS = {"none": 0, "common lead": 1, "age": 2, "evolving": 3}
_MEAN_OPTIONS = {"detect.outliers": False, "plot": False}
_UNSCALED = "Errors are not scaled for overdispersion."
_TITTERINGTON = (
    "IsoplotR's line in three dimensions mostly stays at its start, a separate York fit of each "
    "ratio. The repeat is its age of the detritus-free end of the line that omnigls found."
)


def plan(result: Dated) -> tuple[str, Plan]:
    """With IsoplotR's name for it."""
    if isinstance(result, Plateau):
        return "weightedmean", _plateau(result)
    if isinstance(result, AliquotAges):
        return "age", _aliquots(result)
    if isinstance(result, ConcordiaAge):
        return "age(type=2)", _concordia(result)
    if isinstance(result, Discordia | TotalIsochron):
        return "ludwig", _line(result)
    if isinstance(result, ThoriumIsochron):
        return "isochron", _thorium(result)
    raise InputError("This is the mean of another result. Check that result as a whole.")


def _plan(age: Age, ours: Answer, run: Callable[[], Answer], **more: Any) -> Plan:
    if "repeat" in more:
        more["repeat"] = _guarded(age, more["repeat"])
    more["notes"] = [f"Ages are in {age.unit}. {_UNSCALED}", *more.get("notes", ())]
    return Plan(ours, age.fit.dof, _guarded(age, run), cautions=age.cautions, **more)


def _guarded(age: Age, attempt: Callable[[], Answer]) -> Callable[[], Answer]:
    def within_settings() -> Answer:
        _require_comparable(age)
        with settings(_constants(age)):
            return attempt()

    return within_settings


def _require_comparable(age: Age) -> None:
    stated = solved_of(age).problem.stated
    for fault, reason in (
        (correlated(age.data), "it takes no errors that aliquots share"),
        (age.dispersion is not None or was_scaled(age.fit), "its ways with scatter are others"),
        (isinstance(age.fit, RobustFit), "it has no robust fit"),
        (getattr(age, "space", "wetherill") != "wetherill", "it fits only in Wetherill's space"),
        (
            age.external and not isinstance(age, ConcordiaAge),
            "its external errors are not those of the fit",
        ),
        (any(one.stderr for one in stated.values()), "it is checked only with exact anchors"),
        ("measured 234U/238U" in stated, "it takes a measured 234U/238U with a prior of its own"),
    ):
        if fault:
            raise CannotFitError(reason)


def _constants(age: Age) -> dict[str, tuple[float, float]]:
    """With the stated common lead, which IsoplotR also reads from its settings."""
    units = dict.fromkeys(_PER_KYR, 1e-3)
    found = {
        name: (one.value * units.get(name, 1), one.stderr * units.get(name, 1))
        for name, one in age.constants.items()
        if name != "J"
    }
    stated = solved_of(age).problem.stated
    return found | {
        name.removeprefix("common "): one[:2]
        for name, one in stated.items()
        if name.startswith("common ")
    }


def _rows(data: Data) -> Floats:
    """Each value and its error, and then the correlation of each pair."""
    data = at_observed_values(data)
    covs, values = data.point_covs, np.column_stack([data.x, data.y])
    errors = np.sqrt(covs.diagonal(axis1=1, axis2=2))
    products = errors[:, :, None] * errors[:, None]
    rho = covs / np.where(products > 0, products, np.inf)
    pairs = itertools.combinations(range(values.shape[1]), 2)
    beside = np.dstack([values, errors]).reshape(len(data), -1)
    return np.column_stack([beside, *(rho[:, a, b] for a, b in pairs)])


def _uranium_lead(age: Age, data: Data) -> Any:
    """IsoplotR's object, in the one of its formats that the equation calls for."""
    equation, stated = equation_of(solved_of(age)), solved_of(age).problem.stated
    index, lead = equation.index, equation.leads[-1]
    names: tuple[str, ...] = _WETHERILL
    layout = 1
    if index and len(equation.leads) == 1:
        names = ("238U/206Pb" if lead == "206Pb" else "235U/207Pb", f"{index}/{lead}")
        layout = 9 + (lead == "207Pb") + 2 * (index == "208Pb")
    elif index:
        layout, names = (
            (4, (*names, "204Pb/238U")) if index == "204Pb" else (7, (*names, "208Pb/232Th"))
        )
        if layout == 7 and not equation.has_thorium:
            raise CannotFitError("it needs 232Th/238U beside 208Pb")
    rows = _rows(as_ratios(data, [*names, *["232Th/238U"] * equation.has_thorium], age))
    if layout > 10 and not equation.has_thorium:
        rows = np.insert(rows, [4, 4, 5, 5], 0, axis=1)
    activities = {
        theirs: {"x": stated[f"initial {ours}"].value, "option": 1}
        for theirs, ours in _ACTIVITIES.items()
        if f"initial {ours}" in stated
    }
    return call_for_object(
        "read.data", rows, method="U-Pb", format=layout, d=call_for_object("diseq", **activities)
    )


def _line(age: Discordia | TotalIsochron) -> Plan:
    solved, estimate = solved_of(age), age.estimate
    equation, stated = equation_of(solved), solved.problem.stated
    common = {"a0": "common 207Pb/206Pb"}
    if equation.index:
        common = {
            "a0" if lead == "206Pb" else "b0": f"common {lead}/{equation.index}"
            for lead in equation.leads
        }
    names = {
        theirs: ours
        for theirs, ours in ({"t": "age"} | common).items()
        if ours in solved.problem.start
    }

    @cache
    def run() -> Answer:
        anchored = set(common.values()) & set(stated)
        is_partly = any(name.startswith("common") for name in stated) and anchored != set(
            common.values()
        )
        if is_partly or "anchored intercept" in stated or math.isnan(age.age_stderr):
            raise CannotFitError(
                "it has no such anchor, and no age for a line that misses the concordia"
            )
        kind = (
            "age"
            if "age" in stated
            else "evolving"
            if equation.evolving
            else "common lead"
            if anchored
            else "none"
        )
        anchor = [_ANCHORS[kind], *[age.age] * (kind == "age")]
        result = call("ludwig", _uranium_lead(age, age.data), anchor=np.array(anchor))
        places = [("t", "a0", "b0").index(name) for name in names]
        cov = numbers(result, "cov")[np.ix_(places, places)]
        return Answer.of(list(names), numbers(result, "par")[places], cov, *statistics(result))

    if "t" in names:  # IsoplotR gives whichever intercept its search runs into
        with contextlib.suppress(CannotFitError):
            theirs = _guarded(age, run)().values["t"][0]
            intercepts = [
                "age",
                *(name for name in estimate.names or () if name.endswith("intercept")),
            ]
            names["t"] = intercepts[int(np.abs(estimate[intercepts].values - theirs).argmin())]
    found = estimate[list(names.values())]
    ours = Answer.of(list(names), found.values, found.cov, age.mswd, age.p_value)
    legend = ", ".join(f"{theirs} is the {ours}" for theirs, ours in names.items())
    return _plan(
        age, ours, run, notes=[f"{legend}."], misfit=lambda answer: answer.mswd * age.fit.dof
    )


def _concordia(age: ConcordiaAge) -> Plan:
    ours = Answer({"t": (age.age, age.age_stderr)}, {}, age.mswd, age.p_value)

    def run() -> Answer:
        result = call("age", _uranium_lead(age, age.data), type=2, exterr=age.external)
        combined = (numbers(result, name)[-1] for name in ("mswd", "p.value"))
        return Answer({"t": tuple(numbers(result, "age")[:2])}, {}, *combined)

    return _plan(
        age, ours, run, notes=["The MSWD is that of equivalence and concordance together."]
    )


def _aliquots(result: AliquotAges) -> Plan:
    age, data = result.mean, measured_aliquots(result)
    equation, is_corrected = equation_of(solved_of(age)), "corrected" in age.kind
    ours = {
        f"{name} of {label}": (
            each.values[i],
            math.nan if is_corrected or name == "concordia" else each.stderr[i],
        )
        for name, each in result.ages.items()
        for i, label in enumerate(result.labels)
    }
    errors = np.concatenate([each.stderr for each in result.ages.values()])
    notes = [
        "IsoplotR averages the ages, so the mean here is theirs, and not that of the ratios.",
        "The errors of concordia ages are not compared: IsoplotR's depend on the discordance.",
    ]
    if is_corrected:
        notes = ["Errors are not compared: IsoplotR's leave out that of the correction."]
    else:
        mean = weighted_mean(result.ages[result.ratio][np.flatnonzero(result.in_mean).tolist()])
        ours["mean"] = mean.params[0], mean.stderr[0]

    def run() -> Answer:
        if equation.index:
            raise CannotFitError("its corrections with 204Pb and 208Pb are not checked")
        source = _uranium_lead(age, data)
        table = call("age", source, **{"common.Pb": 3 if equation.evolving else int(is_corrected)})
        theirs = {
            f"{name} of {label}": tuple(table[i, _COLUMNS[name] : _COLUMNS[name] + 2])
            for name in result.ages
            for i, label in enumerate(result.labels)
        }
        chosen = table[result.in_mean, _COLUMNS[result.ratio] : _COLUMNS[result.ratio] + 2]
        mean = numbers(call("weightedmean", chosen, **_MEAN_OPTIONS), "mean")
        return Answer(theirs | {"mean": tuple(mean[:2])}, {})

    yardsticks = dict(zip(ours, errors.tolist(), strict=False))
    return _plan(age, Answer(ours, {}), run, notes=notes, yardsticks=yardsticks)


def _thorium(age: ThoriumIsochron) -> Plan:
    has_234 = age.data.y.ndim == 2
    initial = age.estimate["initial 234U/238U" if has_234 else "initial 230Th/232Th"]
    values = {"t": (age.age, age.age_stderr), "y0": (initial.values[0], initial.stderr[0])}

    def source(data: Data) -> Any:
        if solved_of(age).problem.stated:
            raise CannotFitError("it is checked only with no anchor")
        if has_234:  # IsoplotR has 234U before 230Th
            data = data.transform(data.x, data.y[:, ::-1], np.eye(3)[[0, 2, 1]])
        return call_for_object("read.data", _rows(data), method="Th-U", format=2 if has_234 else 4)

    def run() -> Answer:
        result = call("isochron", source(age.data), plot=False)
        found = {
            name: tuple(numbers(result, key)[:2]) for name, key in (("t", "age"), ("y0", "y0"))
        }
        return Answer(found, {}, *statistics(result))

    def repeat() -> Answer:
        end = line_at(age, np.zeros((1, 1)))
        twice = Data([0, 0], [end.values] * 2, cov=[np.pad(end.cov, (1, 0))] * 2)
        t, t_stderr, y0, y0_stderr = call("age", source(twice))[0, :4]
        return Answer({"t": (t, t_stderr), "y0": (y0, y0_stderr)}, {}, age.mswd, age.p_value)

    more = {"repeat": repeat, "reason": _TITTERINGTON} if has_234 else {}
    notes = [f"y0 is the {(initial.names or ())[0]}."]
    return _plan(age, Answer(values, {}, age.mswd, age.p_value), run, notes=notes, **more)


def _plateau(result: Plateau) -> Plan:
    age, argon = result.mean, argon_of(result)
    if age is None:
        raise InputError("There is no plateau to check. Choose its steps.")

    def run() -> Answer:
        if argon is None:
            found = call("weightedmean", _rows(age.data), **_MEAN_OPTIONS)
        else:
            steps, header = _rows(argon.inverse.take(result.in_plateau)), np.zeros((3, 6))
            header[1, :2] = age.constants["J"][:2]
            rows = np.vstack(
                [header, np.column_stack([steps, result.fractions[result.in_plateau]])]
            )
            with settings({"40Ar/36Ar": argon.air[:2]}):
                source = call_for_object("read.data", rows, method="Ar-Ar", format=2)
                found = call("weightedmean", source, i2i=False, **_MEAN_OPTIONS)
        return Answer({"t": tuple(numbers(found, "mean")[:2])}, {}, *statistics(found))

    ours = Answer({"t": (age.age, age.age_stderr)}, {}, age.mswd, age.p_value)
    notes = [
        "IsoplotR is given the steps of this plateau, since its own search has other criteria."
    ]
    excuse = "Make the air ratio exact." if argon and argon.air.stderr else ""
    return _plan(age, ours, run, notes=notes, excuse=excuse)
