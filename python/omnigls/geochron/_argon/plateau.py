"""The search for a plateau."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..._fitting import weighted_mean
from ..._isotopes import CONSTANTS, Constant, Uncertain, resolve, value_and_error
from ..._support import FitError, Floats, Indices, InputError, first_index, floats, read_only
from ..._values import (
    Data,
    Estimate,
    as_values,
    estimate_of,
    missing_points,
    shape_of,
)
from .._dating import (
    AGE,
    Age,
    AgeOptions,
    Method,
    Problem,
    expressed_as,
    method_of,
    middle_values,
    ratio_names,
    solve,
)
from .._irradiations import Fluxes, on_one_scale
from .result import Argon, Criteria, Plateau
from .steps import AIR, INVERSE, ApparentAge, ages_of, radiogenic_ratios, with_blanks

_EARTH = 4600.0  # Ma
_ROUNDING = 1e-12  # of a share of the gas
_LEAST_TRAPPED = 0.1  # as 40Ar/36Ar; that of air, upside down, is 0.0033


def plateau(
    data: Data | Estimate,
    amounts: ArrayLike,
    J: Fluxes = None,
    *,
    steps: tuple[int, int] | None = None,
    min_steps: int = 3,
    min_fraction: float = 0.5,
    min_p: float = 0.05,
    air: Uncertain | None = None,
    blank_stderr: Mapping[str, float] | None = None,
    irradiations: Iterable[Any] | None = None,
    **options: Unpack[AgeOptions],
) -> Plateau:
    """The age spectrum of heating steps, and the weighted mean age of its plateau, if it has one.

    Parameters
    ----------
    data
        The steps in their order: two ratios of 36Ar, 39Ar and 40Ar by name, as `read_steps` and
        `from_signals` give them; or their ages.
    amounts
        The 39Ar of each step, in any unit.
    J, irradiations
        As for `isochron`. With ``external``, the errors of J and of the decay constant count.
    steps
        The first and the last of the plateau, counted from 1. By default it is the run of at least
        ``min_steps`` with the most 39Ar, at least ``min_fraction`` of it, whose MSWD has a p of at
        least ``min_p`` under the whole covariance.
    air
        The 40Ar/36Ar of the trapped argon, whose error all steps share. By default, that of air.
    blank_stderr
        By nuclide, in the unit of ``amounts``: the error of a blank that was taken from every step,
        if it is not in their errors already.

    The other options are those of `Age`. An omitted step does not break a run, but adds no 39Ar.
    """
    data = as_values(data) if isinstance(data, Estimate) else data
    method, criteria = method_of(data, options), _criteria(min_steps, min_fraction, min_p)
    if missing := missing_points(data):
        raise InputError(
            f"Step {missing[0] + 1} lacks a number, so the spectrum has a gap. Fill it in, or "
            "delete its row.",
            missing[0],
        )
    released = _amounts(amounts, len(data))
    constants: dict[str, Constant] = {}
    if sum(shape_of(data)) == 1:
        given = (J, air, irradiations, blank_stderr or None, options.get("constants") or None)
        if method.external or any(one is not None for one in given):
            raise InputError(
                "These steps are ages already, so J, air, blanks and constants do not apply. Give "
                "the error of J as one that they share (--shared y=0.3%)."
            )
        ages, argon, total = data.transform(data.x, data.y, [[1.0]], names=[AGE]), None, None
    else:
        inverse = with_blanks(_inverse_form(data, method), released, blank_stderr)
        constants = resolve(["40K"], options.get("constants"))
        scaled, constants["J"] = on_one_scale(inverse, J, irradiations)
        argon = Argon(scaled, _air(air))
        ratios = radiogenic_ratios(*argon)
        ages = ages_of(ratios, constants)
        total = _total_gas(ratios, released * scaled.x / inverse.x, constants)
    fractions = released / released.sum()
    run = (
        _search(ages, fractions, method, criteria)
        if steps is None
        else _chosen(steps, len(ages), method)
    )
    mean = None if run is None else _mean(ages, run, method, constants)
    return Plateau.of(
        ages=estimate_of(ages),
        fractions=read_only(fractions),
        in_plateau=read_only(np.isin(np.arange(len(ages)), [] if run is None else run)),
        mean=mean,
        total_gas=total,
        _argon=argon,
        _omitted=tuple(np.delete(np.arange(len(ages)), method.kept(len(ages))).tolist()),
        criteria=criteria if steps is None else None,
    )


def _criteria(steps: int, fraction: float, p: float) -> Criteria:
    if not (isinstance(steps, int | np.integer) and steps >= 2):
        raise InputError(f"min_steps is {steps!r}; give a whole number, 2 or more.")
    for name, share in (("min_fraction", fraction), ("min_p", p)):
        if not 0 <= share <= 1:
            raise InputError(f"{name} is {share:g}; give a share from 0 to 1, not a percentage.")
    return Criteria(int(steps), float(fraction), float(p))


def _amounts(given: ArrayLike, count: int) -> Floats:
    amounts = floats(given, "amounts", (1,))
    if len(amounts) != count:
        raise InputError(f"amounts has {len(amounts)} values, but there are {count} steps.")
    if (step := first_index(~((amounts >= 0) & (amounts < math.inf)))) is not None:
        raise InputError(
            f"Step {step + 1} has {amounts[step]:g} of 39Ar; it must be zero or more.", step
        )
    if not amounts.any():
        raise InputError("No step has any 39Ar.")
    return amounts


def _inverse_form(data: Data, method: Method) -> Data:
    have = ratio_names(data, str(list(INVERSE)))
    middle_values(data, have, method)  # which refuses negative ratios
    inverse = expressed_as(data, have, INVERSE[:1], INVERSE[1:], Method())
    if (step := first_index(inverse.x <= 0)) is not None:
        raise InputError(
            f"Step {step + 1} has a {INVERSE[0]} of {inverse.x[step]:g}, so it has no age. Delete "
            "its row.",
            step,
        )
    return inverse


def _air(given: Uncertain | None) -> Constant:
    air = CONSTANTS[AIR] if given is None else Constant(*value_and_error(given, "air"), "given")
    if air.value < _LEAST_TRAPPED:
        raise InputError(f"air is {air.value:g}; give it as {AIR}, such as 298.56.")
    return air


def _total_gas(ratios: Data, amounts: Floats, constants: dict[str, Constant]) -> Estimate:
    """The age of all the steps together."""
    weights = amounts / amounts.sum()
    ratio = estimate_of(ratios).transform([weights @ ratios.y], weights[None])
    return estimate_of(ages_of(as_values(ratio), constants))


def _search(ages: Data, fractions: Floats, method: Method, criteria: Criteria) -> Indices | None:
    kept = method.kept(len(ages))
    released = np.concatenate([[0], np.cumsum(fractions[kept])])
    runs = [
        (released[end] - released[start], end - start, start)
        for start in range(len(kept))
        for end in range(start + criteria.steps, len(kept) + 1)
    ]
    for share, length, start in sorted(runs, reverse=True):
        if share < criteria.fraction - _ROUNDING:
            break
        run = kept[start : start + length]
        if weighted_mean(ages.take(run)).p_value >= criteria.p_value:
            return run
    return None


def _chosen(steps: tuple[int, int], count: int, method: Method) -> Indices:
    ends = np.asarray(steps)
    if ends.shape != (2,) or ends.dtype.kind not in "iu" or not 1 <= ends[0] <= ends[1] <= count:
        raise InputError(f"steps is {steps!r}; give the first and the last, from 1 to {count}.")
    run = np.intersect1d(np.arange(ends[0] - 1, ends[1]), method.kept(count))
    if not len(run):
        raise InputError("Each of the chosen steps is omitted.")
    return run


def _mean(ages: Data, run: Indices, method: Method, constants: dict[str, Constant]) -> Age:
    start = float(np.median(ages.y[run]))
    if constants and start > _EARTH:
        raise FitError(
            f"The steps are about {start:.0f} Ma old, more than the Earth. Check J, and the "
            "headers."
        )
    problem = Problem(ApparentAge(constants), {AGE: start}, {}, constants, (-math.inf, math.inf))
    return Age.of(solve(problem, ages, method._replace(omit=np.delete(np.arange(len(ages)), run))))
