"""Weighted means (Daëron & Vermeesch 2024, section 2.3; McLean 2014, appendix B)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._models import Means
from .._support import FitError, Indices, InputError, choice, floats, in_terms_of_values
from .._values import Data, Errors, Estimate, Points, error_parts, incomplete, shape_of, unwrapped
from .dispersion import fit_dispersion
from .groups import Groups, numbered_groups
from .least_squares import fit
from .result import Fit
from .robust import fit_robust
from .selection import select
from .settings import Options


def weighted_mean(
    values: ArrayLike | Estimate | Data,
    cov: Errors = None,
    *,
    stderr: Errors = None,
    shared: Errors = None,
    groups: Iterable[Any] | None = None,
    labels: Iterable[Any] | None = None,
    dispersion: Literal["reml", "profile", "correlated"] | bool = False,
    robust: bool = False,
    check: bool | None = None,
    omit: Points | None = None,
    **options: Unpack[Options],
) -> Fit:
    """The mean of correlated values, of groups of them, or of points in k dimensions.

    Parameters
    ----------
    values
        (N,) values or (N, k) points; an `Estimate`; or a `Data`, for the mean of its (x, y).
    cov, stderr, shared
        The errors, as for `Data`. For points, ``cov`` is (N, k, k) or (k N, k N) by component.
    groups
        A label for each value. The result has one mean per group, in order of appearance, and the
        covariance between them.
    dispersion
        True, "reml" or "profile" also fits the excess scatter, as `fit_dispersion` does. For
        points, "correlated" fits the whole covariance of that scatter.
    robust
        Let values far from the mean count for less, as `fit_robust` does.
    check
        As for `Data`.

    The other arguments are those of `fit`. The parameter is named "mean", or the means are named
    after the groups or the variables.

    Examples
    --------
    >>> print(weighted_mean([10.1, 9.7, 10.4], stderr=[0.2, 0.2, 0.4]).estimate)
    mean  9.96 ± 0.13
    """
    choice(dispersion, "dispersion", (False, True, "reml", "profile", "correlated"))
    choice(robust, "robust", (False, True))
    if robust and dispersion:
        raise InputError("robust and dispersion are two accounts of the same scatter; choose one.")
    if isinstance(values, Data | Estimate) and not (
        cov is None and stderr is None and shared is None
    ):
        raise InputError(f"The {type(values).__name__} carries its own errors; give no others.")
    numbered = None if groups is None else numbered_groups(groups)
    if isinstance(values, Data):
        if labels is not None:
            raise InputError("The Data carries its own labels; give no others.")
        data = _as_responses(values)
    else:
        if isinstance(values, Estimate):
            parts = error_parts(values)
            cov, stderr = (parts.own, None) if parts.own.ndim == 2 else (None, np.sqrt(parts.own))
            shared = parts.shared if parts.shared.size else None
            labels = values.names if labels is None else labels
            values = values.values
        errors = {"sy": stderr, "shared_y": shared}
        data, omit = _of_values(values, cov, errors, labels, check, omit, numbered)
    data, model = _grouped(data, numbered)
    if numbered and omit is not None:
        _require_every_group(numbered, select(data, omit).indices, options)
    if not dispersion:
        return (fit_robust if robust else fit)(data, model, omit=omit, **options)
    method: Literal["reml", "profile"] = "profile" if dispersion == "profile" else "reml"
    correlated = dispersion == "correlated"
    return fit_dispersion(data, model, method=method, correlated=correlated, omit=omit, **options)


def _as_responses(data: Data) -> Data:
    if shape_of(data).predictors == 0:
        return data
    points = np.column_stack([data.x, data.y])
    names = data.names or (("x", "y") if points.shape[1] == 2 else None)
    return data.transform(points[:, :0], points, np.eye(points.shape[1]), names=names)


def _of_values(
    values: Any,
    cov: Errors,
    errors: dict[str, Any],
    labels: Iterable[Any] | None,
    check: bool | None,
    omit: Points | None,
    groups: Groups | None,
) -> tuple[Data, Indices | None]:
    if cov is not None:
        if errors["sy"] is not None:
            raise InputError("cov and stderr both state the same errors; give only one.")
        errors["cov" if np.ndim(unwrapped(cov)[0]) == 3 else "cov_y"] = cov
    if omit is None or np.ndim(values) == 0:
        values = floats(values, "values", (1, 2))
    arguments = {"x": np.empty((len(values), 0)), "y": values, **errors}
    if groups and "cov" not in errors and omit is None and values.shape == groups.numbers.shape:
        arguments["x"] = groups.numbers  # which spares `_grouped` a copy of the data
    with in_terms_of_values():
        if omit is None:
            return Data(**arguments, labels=labels, check=check), None
        return incomplete(arguments, omit, labels, check=check)


def _grouped(data: Data, groups: Groups | None) -> tuple[Data, Means]:
    predictors, count = shape_of(data)
    if groups is None:
        numbered = [f"mean{k + 1}" for k in range(count)]
        return data, Means(["mean"] if count == 1 else data.names or numbered, False)
    if count > 1 or len(groups.numbers) != len(data):
        raise InputError(
            f"groups has {len(groups.numbers)} labels, but must have one for each of a single "
            f"column of values, which have shape {data.y.shape}."
        )
    if predictors == 0:
        names = data.names and ("group", *data.names)
        data = data.transform(groups.numbers, data.y, [[0], [1]], names=names)
    return data, Means(groups.names, True)


def _require_every_group(groups: Groups, kept: Indices | None, options: Options) -> None:
    if kept is None or options.get("fixed") or options.get("priors"):  # those can hold a mean
        return
    counts = np.bincount(groups.numbers[kept].astype(np.intp), minlength=len(groups.names))
    if not counts.all():
        raise FitError(
            f"Every value of the group {groups.names[counts.argmin()]!r} is omitted, so it has no "
            "mean. Keep one, or take its rows out of the data."
        )
