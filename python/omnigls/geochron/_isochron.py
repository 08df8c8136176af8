"""Isochron ages (Daëron & Vermeesch 2024, section 3 and Table 4)."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from .._fitting import (
    Fit,
    Information,
    Scale,
    Scatter,
    fit,
    fit_robust,
    fit_with_scatter,
    select,
    was_scaled,
)
from .._isotopes import Clock, Overrides, Uncertain, resolve, value_and_error
from .._support import FitError, FitWarning, InputError, choice, plus_minus, roughly
from .._values import (
    Data,
    Estimate,
    Points,
    coverage_factor,
    error_parts,
    indices_of,
    interval_factors,
    mapped,
)
from ._anchor import constraints_of, read_anchor
from ._frames import AGE, INHERITED, TERMS, frame_for, line_of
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
    robust: bool = False,
    constants: Overrides = None,
    omit: Points | None = None,
    information: Information = "observed",
    scale: Scale = False,
) -> Isochron:
    """The age and the inherited ratio of aliquots whose errors may be correlated in any way.

    Parameters
    ----------
    system
        "Ar-Ar", "Pb-Pb", "Rb-Sr", "Sm-Nd", "Re-Os", "Lu-Hf", "Th-Pb" or "K-Ca".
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
    robust
        Fit the spine of the aliquots; see `omnigls.fit_robust`.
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
    choice(robust, "robust", (False, True))
    if robust and dispersion:
        raise InputError("robust and dispersion are two accounts of the same scatter; choose one.")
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
    clock = found.clock(known)
    origin = _origin(found, inherited_206_204, anchor_inherited is not None)
    anchor = read_anchor(anchor_age, anchor_inherited)
    dispersed = None if dispersion is None else TERMS[dispersion]
    omit = None if omit is None else indices_of(data, omit)
    points = select(data, omit)
    # In the inverse form, the daughter is exact given the other amounts, so the profile likelihood
    # is infinite at no dispersion. It is that of the conventional form which has a meaning.
    converted = bool(inverse and dispersion and method == "profile")
    fitted = convert(data, found.name, inverse=False) if converted else data
    frame = frame_for(fitted, found, inverse and not converted, origin, bool(anchor), dispersed)
    if (
        anchor
        and inverse
        and found.name != "Pb-Pb"
        and (anchor.term, anchor.value) == ("inherited", 0)
    ):
        raise InputError(
            "With no inherited daughter, an inverse isochron is vertical. Use the other form."
        )

    def regress(clock: Clock, scale: Scale) -> Fit:
        options = constraints_of(frame, clock, anchor)
        options.update({"information": information, "scale": scale})
        if dispersed is None:
            return (fit_robust if robust else fit)(frame.data, omit=omit, **options)
        scatter = Scatter(frame.on, method, predictor=frame.predictor)
        return fit_with_scatter(frame.data, None, scatter, omit, options)

    result = regress(clock, scale)
    if anchor and anchor.stderr > 0 and was_scaled(result) and scale != "own":
        scale = "own"
        result = regress(clock, scale)
        notes.append("Scaling leaves the error of the anchor as it was given.")
    terms, jacobian = frame.terms(result.params)
    balance = mapped(result.estimate, terms, jacobian)
    age, doubt = _age(clock, balance, found, inverse)
    if doubt:
        warnings.warn(doubt, FitWarning, stacklevel=2)
    to_age = np.array([1 / clock.rate(age), 1])
    # A constant moves the age at a given ratio, and also the ratio that an anchored age stands for.
    shifts = np.outer([-1, 0], list(clock.shifts(age).values()))
    if anchor and anchor.term == "age":
        for k, (name, constant) in enumerate(known.items()):
            if constant.stderr == 0:
                continue
            ends = (constant.value + sign * _STEP * constant.stderr for sign in (-1, 1))
            clocks = (found.clock(known | {name: constant._replace(value=end)}) for end in ends)
            low, high = (frame.terms(regress(other, scale).params)[0] for other in clocks)
            shifts[:, k] += (high - low) / (2 * _STEP)
        if anchor.stderr == 0:
            age, shifts[AGE] = anchor.value, 0
    line, to_line = line_of(terms, found, inverse, origin)
    ratio = found.ratios(False)[1]
    only_intercept = found.name == "Pb-Pb" and not origin
    return Isochron._make(
        error_parts(balance).shared * to_age[:, None],
        shifts * to_age[:, None],
        system=found.name,
        inverse=bool(inverse),
        external=bool(external),
        ratios=found.ratios(inverse),
        inherited_name=f"{ratio} intercept" if only_intercept else f"inherited {ratio}",
        age=age,
        inherited=float(terms[INHERITED]),
        line=mapped(balance, line, to_line, ("a", "b")),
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


def _age(clock: Clock, terms: Estimate, system: System, inverse: bool) -> tuple[float, str]:
    """The age, and any doubt about it. One below zero is kept if chance can explain it."""
    ratio, sigma = float(terms.values[AGE]), float(terms.stderr[AGE])
    age = clock.age(ratio) if math.isfinite(ratio) else math.nan
    x, y = system.ratios(inverse)
    form = "inverse" if inverse else "conventional"
    advice = f"Check that x is {x} and y is {y}, as in the {form} form."
    # Errors that come from the scatter of a few points are exceeded more often.
    allowance = _BEYOND_CHANCE * interval_factors(terms, 0.95)[AGE] / coverage_factor(0.95, None)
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
