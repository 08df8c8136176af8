"""Which analyses are of which reference, and what is true of each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._isotopes import OLDEST, Constant, Uncertain, place_among, value_and_error
from .._support import Floats, Indices, InputError, stored
from .._values import Estimate, covariance_root, estimate_from
from ._run import Run, one_name
from ._trend import Trend
from ._uranium_lead import RATIOS, clock_of

Accepted = Mapping[str, Uncertain] | Estimate
# No reference is known this poorly, so such an error is more likely a second value.
IMPLAUSIBLE_ERROR = 0.1


@stored("drift.Material")
class Material(NamedTuple):
    """One reference."""

    name: str
    rows: Indices  # in the run, omitted or not
    accepted: Estimate  # its true ratios


def materials_of(
    run: Run, reference: Any, age: Any, accepted: Any, constants: dict[str, Constant]
) -> tuple[Material, ...]:
    """From the arguments of `calibrate`."""
    stated = _stated(reference, age, accepted)
    materials: list[Material] = []
    for name, its_age, its_ratios in stated:
        whose = "the reference" if len(stated) == 1 else f"the reference {name!r}"
        truth = _true_ratios(run.names, its_age, its_ratios, constants, whose)
        rows = run._of_sample(name)
        for other in materials:
            if len(both := np.intersect1d(rows, other.rows)):
                raise InputError(
                    f"{run.labels[both[0]]} matches both the references {other.name!r} and "
                    f"{name!r}. Give names that tell them apart."
                )
        materials.append(Material(name, rows, truth))
    return tuple(materials)


def as_first(run: Run, materials: Sequence[Material]) -> Run:
    """The run with every reference scaled to what the first would have measured in its place."""
    if len(materials) == 1:
        return run
    scale = np.ones_like(run.values)
    for one in materials:
        scale[one.rows] = materials[0].accepted.values / one.accepted.values
    covs = run.point_covs * scale[:, :, None] * scale[:, None]
    return run._changed(values=run.values * scale, point_covs=covs)


def membership(materials: Sequence[Material], references: Indices) -> Floats:
    """(n, m): 1 where an analysis is of a material."""
    return np.column_stack([np.isin(references, one.rows) for one in materials]).astype(float)


def accepted_shifts(
    materials: Sequence[Material], alike: Run, references: Indices, trend: Trend, times: Floats
) -> Floats:
    """(N, k, a), relative: each true ratio moves an unknown by its analyses' share of the curve."""
    shifts = [covariance_root(m.accepted.cov) / m.accepted.values[:, None] for m in materials]
    if len(materials) == 1:
        return np.tile(shifts[0], (len(times), 1, 1))
    weights, values = trend.weights(times), alike.values[references]
    shares = [
        (weights * is_its) @ values / (weights @ values)
        for is_its in membership(materials, references).T
    ]
    parts = [share[:, :, None] * shift for share, shift in zip(shares, shifts, strict=True)]
    return np.concatenate(parts, axis=2)


def _stated(reference: Any, age: Any, accepted: Any) -> list[tuple[str, Any, Any]]:
    """The name, the age and the ratios of each."""
    remedy = "For several, give a list of names, or a mapping from each name to its age or ratios."
    if isinstance(reference, Mapping) and reference:
        if age is not None or accepted is not None:
            raise InputError(
                "A mapping of references holds their ages or ratios; leave out age and accepted."
            )
        return [
            (one_name(name, "reference", remedy), *_age_or_ratios(truth))
            for name, truth in reference.items()
        ]
    if isinstance(reference, np.ndarray):
        reference = reference.tolist()
    if not (isinstance(reference, list | tuple) and reference):
        return [(one_name(reference, "reference", remedy), age, accepted)]
    names = [one_name(name, "Each reference", remedy) for name in reference]
    ages, ratios = _of_each(age, "age", names), _of_each(accepted, "accepted", names)
    return list(zip(names, ages, ratios, strict=True))


def _age_or_ratios(truth: Any) -> tuple[Any, Any]:
    if isinstance(truth, Estimate):
        are_ratios = any("/" in name for name in truth.names or ())
    else:
        are_ratios = isinstance(truth, Mapping)
    return (None, truth) if are_ratios else (truth, None)


def _of_each(given: Any, argument: str, names: list[str]) -> list[Any]:
    """A tuple of numbers is never a list, since (value, sigma) would pass for two ages."""
    if given is None:
        return [None] * len(names)
    if isinstance(given, Mapping) and set(map(str, given)) <= set(names):
        by_name = {str(name): value for name, value in given.items()}
        return [by_name.get(name) for name in names]
    is_pair = isinstance(given, tuple) and all(map(np.isscalar, given))
    items = given.tolist() if isinstance(given, np.ndarray) else given
    if isinstance(items, list | tuple) and not is_pair and len(items) == len(names):
        return list(items)
    if len(names) == 1:
        return [given]
    raise InputError(
        f"There are {len(names)} references, so {argument} must be a list with an entry for each "
        f"(None where it has none), or a mapping from their names; it is {given!r}."
    )


def _true_ratios(
    names: tuple[str, ...],
    age: Uncertain | None,
    accepted: Accepted | None,
    constants: dict[str, Constant],
    whose: str,
) -> Estimate:
    stated: dict[str, tuple[float, Floats]] = {}  # the value, and its shifts
    if isinstance(accepted, Mapping) and accepted:
        pairs = [value_and_error(v, f"The accepted {name}") for name, v in accepted.items()]
        accepted = Estimate([p[0] for p in pairs], stderr=[p[1] for p in pairs], names=accepted)
    width = 0
    if isinstance(accepted, Estimate) and accepted.names:
        shifts = covariance_root(accepted.cov)
        width = shifts.shape[1]
        for key, value, row in zip(accepted.names, accepted.values, shifts, strict=True):
            if (k := place_among(key, names)) is None:
                raise InputError(f"accepted names {key!r}, but the run has {', '.join(names)}.")
            stated[names[k]] = value_and_error(value, f"The accepted {key}")[0], np.r_[row, 0]
    elif accepted is not None and not isinstance(accepted, Mapping):
        raise InputError(f"Give accepted by name: accepted={{{names[0]!r}: (value, sigma)}}.")
    if age is not None:
        years, sigma = value_and_error(age, "The reference's age")
        if sigma > IMPLAUSIBLE_ERROR * years and not isinstance(age, tuple | Estimate):
            raise InputError(
                f"age is [{years:g}, {sigma:g}], which looks like the ages of two references. Name "
                "both in a list; or, if the second is an error, give the tuple (age, sigma)."
            )
        if years > OLDEST:
            raise InputError(f"The reference's age is {years:g}; give it in millions of years.")
        for name in set(names) & set(RATIOS) - set(stated):
            clock = clock_of(name, constants)
            stated[name] = clock.ratio(years), np.r_[np.zeros(width), sigma * clock.rate(years)]
    for name in names:
        if name not in stated:
            means = "its age, or that ratio" if name in RATIOS else "that ratio"
            raise InputError(f"The true {name} of {whose} is not known: give {means}.")
    values, rows = zip(*(stated[name] for name in names), strict=True)
    return estimate_from(np.array(values), shared=np.array(rows), names=names)
