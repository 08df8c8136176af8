"""Isochron ages (Daëron & Vermeesch 2024, section 3 and Table 4)."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from .._base import choice
from .._data import Data, Points
from .._dispersion import DispersionFit, Scatter
from .._errors import FitError, FitWarning, InputError
from .._estimate import Estimate, coverage_factor
from .._fit import begin, fit
from .._result import Fit, select
from .._setup import Information, Options, Scale
from .._text import plus_minus, roughly
from ._clocks import OLDEST, Accumulation, Clock, LeadLead
from ._constants import Constant, Overrides, Uncertain, resolve, value_and_error
from ._frames import AGE, INHERITED, TERMS, Frame, frame_for, line_of
from ._irradiations import Fluxes, on_one_scale
from ._result import Isochron
from ._systems import System, convert, system_of

_STEP = 0.01  # of a constant's error, for its effect on an anchored fit
_SOLAR_SYSTEM = 4600.0  # Ma, with room for the errors of the constants
_BEYOND_CHANCE = 5.0  # standard errors below zero, which no sound young sample reaches


def isochron(
    data: Data,
    system: str,
    inverse: bool = False,
    J: Fluxes = None,
    external: bool = False,
    *,
    irradiations: Iterable[Any] | None = None,
    anchor_age: Uncertain | None = None,
    anchor_inherited: Uncertain | None = None,
    inherited_206_204: float | None = None,
    dispersion: Literal["age", "inherited"] | None = None,
    method: Literal["reml", "profile"] = "reml",
    constants: Overrides = None,
    omit: Points | None = None,
    information: Information = "observed",
    scale: Scale = False,
) -> Isochron:
    """The age and the inherited ratio of aliquots whose errors may be correlated in any way.

    Parameters
    ----------
    system
        "Ar-Ar", "Pb-Pb", "Rb-Sr", "Sm-Nd", "Re-Os", "Lu-Hf" or "K-Ca".
    inverse
        The form that the data are in. `convert` changes it.
    J, irradiations
        For Ar-Ar: a number or ``(value, sigma)``. For several irradiations, a mapping of these by
        name or an `Estimate` with names, and the name of each aliquot's irradiation.
    external
        Whether ``age_stderr`` includes the errors of decay constants, J and 238U/235U.
    anchor_age, anchor_inherited
        A known age (Ma) or inherited ratio: a number if exact, else ``(value, sigma)``. The ratio
        is daughter over stable isotope, such as 40Ar/36Ar, in both forms.
    inherited_206_204
        For Pb-Pb, whose line does not say where on it the inherited lead lies. With this, the
        inherited ratio is 207Pb/204Pb; without, it is only the conventional intercept.
    dispersion, method
        Fit the excess scatter as a spread of ages or of inherited ratios; see `fit_dispersion`.
    constants
        Replacements for entries of `CONSTANTS`: a number if exact, else ``(value, sigma)``.
    omit, information, scale
        As for `omnigls.fit`. "expected" gives the errors of York (2004) and IsoplotR. The error of
        an anchor is never scaled: beside one, True means "own".

    Examples
    --------
    >>> data = Data([0.1, 1.0, 2.0], [0.7054, 0.7181, 0.7321], sx=0.002, sy=5e-5)
    >>> result = isochron(data, "Rb-Sr")
    >>> round(result.age), round(result.age_stderr)
    (999, 3)
    """
    choice(inverse, "inverse", (False, True))
    choice(external, "external", (False, True))
    choice(dispersion, "dispersion", (None, *TERMS))
    choice(method, "method", ("reml", "profile"))
    found = system_of(data, system, inverse)
    known = resolve(found.constants, constants)
    notes = []
    if found.name == "Ar-Ar":
        data, known["J"] = on_one_scale(data, J, irradiations)
        if known["J"].source != "given":
            notes.append(
                "39Ar is scaled to the first J; the Js' errors against each other are internal."
            )
    elif J is not None or irradiations is not None:
        raise InputError(f"J and irradiations belong to Ar-Ar, not to {found.name}.")
    clock = _clock(found, known)
    origin = _origin(found, inherited_206_204, anchor_inherited is not None)
    anchor = _anchor(anchor_age, anchor_inherited)
    dispersed = None if dispersion is None else TERMS[dispersion]
    omit = None if omit is None else data._indices(omit)
    points = select(data, omit)
    # In the inverse form, the daughter is exact given the other amounts, so the profile likelihood
    # is infinite at no dispersion. It is that of the conventional form which has a meaning.
    converted = bool(inverse and dispersion and method == "profile")
    fitted = convert(data, found.name, inverse=False) if converted else data
    frame = frame_for(fitted, found, inverse and not converted, origin, bool(anchor), dispersed)
    if anchor and inverse and found.name != "Pb-Pb" and anchor[:2] == ("inherited", 0):
        raise InputError(
            "With no inherited daughter, an inverse isochron is vertical. Use the other form."
        )

    def regress(clock: Clock, scale: Scale) -> Fit:
        options = _constraints(frame, clock, anchor)
        options.update({"information": information, "scale": scale})
        if dispersed is None:
            return fit(frame.data, omit=omit, **options)
        scatter = Scatter(frame.on, method, predictor=frame.predictor)
        return DispersionFit._fitted(*begin(frame.data, None, omit, options), scatter)

    result = regress(clock, scale)
    if anchor and anchor[2] > 0 and result._scaled and scale != "own":
        scale = "own"
        result = regress(clock, scale)
        notes.append("Scaling leaves the error of the anchor as it was given.")
    terms, jacobian = frame.terms(result.params)
    root = jacobian @ result._root
    age, doubt = _age(clock, result._estimate(terms, root), found, inverse)
    if doubt:
        warnings.warn(doubt, FitWarning, stacklevel=2)
    to_age = np.array([1 / clock.rate(age), 1])
    # A constant moves the age at a given ratio, and also the ratio that an anchored age stands for.
    shifts = np.outer([-1, 0], list(clock.shifts(age).values()))
    if anchor and anchor[0] == "age":
        for k, (name, constant) in enumerate(known.items()):
            if constant.stderr == 0:
                continue
            ends = (constant.value + sign * _STEP * constant.stderr for sign in (-1, 1))
            clocks = (_clock(found, known | {name: constant._replace(value=end)}) for end in ends)
            low, high = (frame.terms(regress(other, scale).params)[0] for other in clocks)
            shifts[:, k] += (high - low) / (2 * _STEP)
        if anchor[2] == 0:
            age, shifts[AGE] = anchor[1], 0
    line, to_line = line_of(terms, found, inverse, origin)
    ratio = found.ratios(False)[1]
    only_intercept = found.name == "Pb-Pb" and not origin
    return Isochron._make(
        root * to_age[:, None],
        shifts * to_age[:, None],
        system=found.name,
        inverse=bool(inverse),
        external=bool(external),
        ratios=found.ratios(inverse),
        inherited_name=f"{ratio} intercept" if only_intercept else f"inherited {ratio}",
        age=age,
        inherited=float(terms[INHERITED]),
        line=result._estimate(line, to_line @ root, ("a", "b")),
        data=points.data,
        omitted=points.omitted,
        fit=result,
        anchor=anchor,
        dispersion_on=dispersion,
        _constants=known,
        _spread=float(to_age[dispersed or AGE]),
        _notes=tuple(notes),
        _doubt=doubt,
        _origin=origin,
    )


def _origin(system: System, given: float | None, anchored: bool) -> float:
    if given is None:
        if anchored and system.name == "Pb-Pb":
            raise InputError(
                "A Pb-Pb anchor is a point: give inherited_206_204 as well as the inherited "
                "207Pb/204Pb."
            )
        return 0.0
    if system.name != "Pb-Pb":
        raise InputError(f"inherited_206_204 belongs to Pb-Pb, not to {system.name}.")
    value, sigma = value_and_error(given, "inherited_206_204")
    if sigma:
        raise InputError(
            "inherited_206_204 takes no error; give that of 207Pb/204Pb at this value."
        )
    return value


def _anchor(age: Uncertain | None, inherited: Uncertain | None) -> tuple[str, float, float] | None:
    if age is not None and inherited is not None:
        raise InputError("Anchor either the age or the inherited ratio, not both.")
    if age is None and inherited is None:
        return None
    term, given = ("inherited", inherited) if age is None else ("age", age)
    value, sigma = value_and_error(given, f"anchor_{term}", positive=False)
    if value < 0:
        raise InputError(f"anchor_{term} is {value:g}; it must be zero or a positive number.")
    if term == "age" and value > OLDEST:
        raise InputError(f"anchor_age is {value:g}; give it in millions of years.")
    return term, value, sigma


def _clock(system: System, known: dict[str, Constant]) -> Clock:
    return LeadLead(known) if system.name == "Pb-Pb" else Accumulation(known, system.constants[0])


def _constraints(frame: Frame, clock: Clock, anchor: tuple[str, float, float] | None) -> Options:
    fixed = {"a": 0.0} if frame.through_origin else {}
    if anchor is None:
        return {"fixed": fixed}
    term, value, sigma = anchor
    if term == "age":
        value, sigma = clock.ratio(value), sigma * clock.rate(value)
    name = frame.names[TERMS[term]]
    if sigma:
        return {"fixed": fixed, "priors": {name: (value, sigma)}}
    return {"fixed": fixed | {name: value}}


def _age(clock: Clock, terms: Estimate, system: System, inverse: bool) -> tuple[float, str]:
    """The age, and any doubt about it. One below zero is kept if chance can explain it."""
    ratio, sigma = float(terms.values[AGE]), float(terms.stderr[AGE])
    age = clock.age(ratio) if math.isfinite(ratio) else math.nan
    x, y = system.ratios(inverse)
    advice = (
        f"Check that x is {x} and y is {y}, as in the {('conventional', 'inverse')[inverse]} form."
    )
    # Errors that come from the scatter of a few points are exceeded more often.
    allowance = _BEYOND_CHANCE * terms._factors(0.95)[AGE] / coverage_factor(0.95, None)
    if math.isnan(age) or ratio + allowance * sigma < clock.ratio(0):
        raise FitError(
            f"The slope gives no age: the line has a radiogenic {system.daughter}/{system.parent} "
            f"of {plus_minus(ratio, sigma)}, but that ratio starts from {clock.ratio(0):.4g} at "
            f"age zero. {advice}"
        )
    inherited, error = float(terms.values[INHERITED]), sigma / clock.rate(age)
    doubt = ""
    if system.name != "Pb-Pb" and inherited < 0:
        below = roughly(-inherited / terms.stderr[INHERITED])
        doubt = f"The inherited ratio is negative ({inherited:.3g}), by {below} standard errors. "
        doubt += advice
    elif age < 0 and error > 0:
        doubt = (
            f"The age is negative ({age:.3g} Ma), by {roughly(-age / error)} standard errors, as "
            "chance can make that of a young sample. Keep it as it is in a mean, quote its upper "
            "limit, or narrow it with anchor_inherited."
        )
    elif age - 2 * error > _SOLAR_SYSTEM:
        doubt = f"The age of {age:.0f} Ma is greater than that of the solar system. {advice}"
    return age, doubt
